package transport

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	maxMessage    = 500
	maxIdentifier = 80
	// maxRetryAfter keeps one absurd header from silencing a tenant for good.
	maxRetryAfter = time.Hour
)

// errorBody is Graph's error object. encoding/json ignores case, so this reads
// both innerError and innererror.
type errorBody struct {
	Code      string     `json:"code"`
	Message   string     `json:"message"`
	RequestID string     `json:"request-id"`
	Inner     *errorBody `json:"innerError"`
}

// classify turns a reply other than 2xx into an error.
func classify(status int, header http.Header, body []byte, now time.Time) *Error {
	var envelope struct {
		Error errorBody `json:"error"`
	}
	_ = json.Unmarshal(body, &envelope) // What cannot be read stays empty.
	e := &Error{
		Status:     status,
		Code:       identifier(envelope.Error.Code),
		Message:    tidy(envelope.Error.Message),
		RequestID:  identifier(header.Get("request-id")),
		RetryAfter: parseRetryAfter(header.Get("Retry-After"), now),
	}
	for inner := envelope.Error.Inner; inner != nil; inner = inner.Inner {
		e.RequestID = cmp.Or(identifier(inner.RequestID), e.RequestID)
		code := identifier(inner.Code)
		saysMore := code != "" && code != e.Code && code != strconv.Itoa(status)
		if saysMore {
			e.InnerCode = code
		}
	}
	notFromGraph := e.Code == "" && e.Message == "" && len(bytes.TrimSpace(body)) > 0
	e.Class = classOfReply(status, e.Code, notFromGraph)
	blamesCaller := status == http.StatusBadRequest || status == http.StatusForbidden
	switch {
	case blamesCaller && e.IsTeamsBackendFailure():
		e.Class = Unavailable
	case status == http.StatusProxyAuthRequired:
		e.Class = Unavailable
		e.Message = "a proxy asks for a sign-in; check the user and the password in HTTPS_PROXY"
	case status >= 300 && status < 400:
		e.Message = "redirects are not followed"
	case notFromGraph:
		e.Message = "the reply is not a Graph error; a proxy or gateway may have sent it"
	}
	return e
}

// classOfReply returns the class of a failure. notFromGraph marks a body that Graph's API did not write,
// such as a gateway's HTML page. The status of such a reply says nothing about the object.
func classOfReply(status int, code string, notFromGraph bool) Class {
	hasNoRealCode := code == "" || code == "UnknownError"
	switch {
	case status == http.StatusTooManyRequests:
		return Throttled
	case notFromGraph, status < 400, status >= 500,
		status == http.StatusRequestTimeout, status == http.StatusFailedDependency,
		code == "Directory_ConcurrencyViolation", code == "Directory_ExpiredPageToken":
		return Unavailable
	case status == http.StatusUnauthorized:
		return SignInFailed
	case status == http.StatusForbidden:
		return Denied
	case status == http.StatusNotFound && hasNoRealCode:
		return Unavailable
	case status == http.StatusNotFound:
		return NotFound
	case status == http.StatusConflict:
		return Conflict
	default:
		return Rejected
	}
}

// parseRetryAfter reads seconds, whole or not, or an HTTP date. It returns 0 for
// anything else.
func parseRetryAfter(value string, now time.Time) time.Duration {
	value = strings.TrimSpace(value)
	if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds > 0 {
		return time.Duration(math.Round(min(seconds, maxRetryAfter.Seconds()) * float64(time.Second)))
	}
	if date, err := http.ParseTime(value); err == nil && date.After(now) {
		return min(date.Sub(now), maxRetryAfter)
	}
	return 0
}

// volatile matches what differs between two reports of one failure: labelled
// trace ids, and ISO and HTTP times.
var volatile = regexp.MustCompile(`(?i)` +
	`\b(?:trace|correlation|activity|(?:client-)?request)[ _-]?id\W{1,4}[0-9a-f-]{8,}` +
	`|(?:timestamp: *)?\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?` +
	`|\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT`)

// tidy makes a service's text one short line that stays the same on a repeat.
func tidy(text string) string {
	text = volatile.ReplaceAllString(clip(text, 8*maxMessage), "")
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) })
	return clip(strings.Join(words, " "), maxMessage)
}

// Tidy is tidy for the text of a failure that a successful reply describes.
func Tidy(text string) string { return tidy(text) }

func clip(text string, limit int) string {
	if len(text) > limit {
		text = text[:limit] + "..."
	}
	return strings.ToValidUTF8(text, "")
}

// identifier keeps only what a code or a request id is made of.
func identifier(text string) string {
	text = strings.Map(func(r rune) rune {
		isWordPart := unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_.", r)
		if r < unicode.MaxASCII && isWordPart {
			return r
		}
		return -1
	}, text)
	return text[:min(len(text), maxIdentifier)]
}

// redact removes a secret that a server echoed. One too short to be real is left
// in, as it would match ordinary words.
func redact(body []byte, secret string) []byte {
	if len(secret) < 8 {
		return body
	}
	return bytes.ReplaceAll(body, []byte(secret), []byte("[redacted]"))
}
