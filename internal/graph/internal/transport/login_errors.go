package transport

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	remedyFederation = "Give the app a federated credential with this cluster's issuer, " +
		"the operator's service account as subject, and the token's audience. A new one takes some minutes to work."
	remedyIssuer = "Entra could not fetch the cluster's OIDC discovery document or keys. " +
		"This can pass by itself; if it lasts, make the issuer's URL reachable from the internet."
	remedyTenant = "Check the tenant id and the cloud."
)

// loginRemedies are keyed by AADSTS number: for one cause, the HTTP status and
// the OAuth error have changed over time.
var loginRemedies = map[int]string{
	7000215: "Use the client secret's value, not its ID.",
	7000222: "Create a new client secret for the app and store it in place of the old one.",
	700016:  "Check the client id and the tenant id, and that an admin has consented to the app in this tenant.",
	7000229: "Have an admin of this tenant consent to the app.",
	7000112: "Enable the app in this tenant.",
	90002:   remedyTenant,
	900023:  remedyTenant,
	90038:   remedyTenant,
	70011:   "Check the cloud.",
	70021:   remedyFederation,
	700211:  remedyFederation,
	700212:  remedyFederation,
	700213:  remedyFederation,
	7002138: "Correct the letter case of the federated credential's subject: it must match exactly.",
	70025:   "The app has no federated credential; check the client id. " + remedyFederation,
	50166:   remedyIssuer,
	90061:   remedyIssuer,
	501661:  remedyIssuer,
	700024:  "Check that the projected token is being renewed and that the clock is right.",
	700027:  "Upload this certificate to the app registration, and check that it has not expired.",
	700231:  "Let the app trust the service account directly, not through a managed identity.",
}

// AADSTS numbers that say nothing about the credential.
const (
	loginTransientFault       = 90024
	loginDirectoryUnavailable = 90033
	loginThrottled            = 90055
)

var (
	loginCodePrefix = regexp.MustCompile(`^AADSTS(\d{1,9}):\s*`)
	// assertionClaim matches what Entra saw in a federated token, which the admin must compare with the credential.
	assertionClaim = regexp.MustCompile(`Assertion (?:Issuer|Subject|Audience): '[^']*'`)
)

// loginError classifies a reply of the login service other than 200.
func loginError(status int, header http.Header, body []byte, now time.Time) *Error {
	var reply struct {
		Error       string `json:"error"`
		Description string `json:"error_description"`
		Codes       []int  `json:"error_codes"`
		TraceID     string `json:"trace_id"`
	}
	_ = json.Unmarshal(body, &reply) // What cannot be read stays empty.
	number, text := 0, reply.Description
	if match := loginCodePrefix.FindStringSubmatch(text); match != nil {
		number, _ = strconv.Atoi(match[1])
		text = text[len(match[0]):]
	}
	if len(reply.Codes) > 0 {
		number = reply.Codes[0]
	}
	e := &Error{
		Class:      Unavailable,
		Status:     status,
		Code:       identifier(reply.Error),
		Message:    firstSentence(text),
		RequestID:  identifier(reply.TraceID),
		RetryAfter: parseRetryAfter(header.Get("Retry-After"), now),
	}
	for _, claim := range assertionClaim.FindAllString(text, 3) {
		claim = tidy(claim)
		if !strings.Contains(e.Message, claim) {
			e.Message += " " + claim + "."
		}
	}
	if number > 0 {
		e.Code = "AADSTS" + strconv.Itoa(number)
	}
	switch {
	case status == http.StatusTooManyRequests || number == loginThrottled:
		e.Class = Throttled
		e.RetryAfter = cmp.Or(e.RetryAfter, refusalMemory)
	case e.Code == "":
		e.Message = "the login service sent a reply that is not an OAuth error"
	case status >= http.StatusInternalServerError, reply.Error == "temporarily_unavailable",
		number == loginTransientFault, number == loginDirectoryUnavailable:
		// These faults pass by themselves, so the class stays Unavailable.
	default:
		e.Class = SignInFailed
		remedy := cmp.Or(loginRemedies[number], "Check the app registration and its credential.")
		e.Message = strings.TrimSpace(e.Message + " " + remedy)
	}
	return e
}

func firstSentence(text string) string {
	text, _, _ = strings.Cut(text, "\n")
	text, _, _ = strings.Cut(text, "Trace ID:")
	text, _, _ = strings.Cut(text, ". ")
	text = strings.TrimSuffix(tidy(text), ".")
	if text == "" {
		return ""
	}
	return text + "."
}
