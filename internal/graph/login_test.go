package graph

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

var certificateEnd = time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)

func selfSigned(t *testing.T, key crypto.Signer) (certificate, privateKey string) {
	t.Helper()
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: certificateEnd}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))(t)}))
}

func TestCloudEndpoints(t *testing.T) {
	p := must(NewPool(Options{}))(t)
	for cloud, want := range map[Cloud][2]string{
		"":              {"https://graph.microsoft.com", "https://login.microsoftonline.com"},
		Global:          {"https://graph.microsoft.com", "https://login.microsoftonline.com"},
		USGovernment:    {"https://graph.microsoft.us", "https://login.microsoftonline.us"},
		USGovernmentDoD: {"https://dod-graph.microsoft.us", "https://login.microsoftonline.us"},
		China:           {"https://microsoftgraph.chinacloudapi.cn", "https://login.chinacloudapi.cn"},
	} {
		cred := secretOf(strings.ToUpper(tenantA))
		cred.Cloud = cloud
		c := must(p.NewClient(cred))(t)
		equal(t, "tenant", c.TenantID(), tenantA)

		s := newScripted(t, answer(204, ""))
		noError(t, must(s.pool(Options{}).NewClient(cred))(t).AssignPolicy(t.Context(), clientID, objectID))
		contains(t, s.tokenRequests()[0].PostForm.Get("scope"), want[0]+"/.default")
		contains(t, s.received()[0].body, want[0]+"/beta/policies/")
	}
}

func TestBadOptions(t *testing.T) {
	for _, tc := range []struct {
		options Options
		want    string
	}{
		{Options{GraphEndpoint: "http://localhost"}, "--graph-endpoint must be an https URL"},
		{Options{GraphEndpoint: "localhost:8443"}, "--graph-endpoint must be an https URL"},
		{Options{GraphEndpoint: "https://localhost/beta"}, "--graph-endpoint must be a scheme and a host only: use https://localhost"},
		{Options{LoginEndpoint: "https://user:password@localhost"}, "--login-endpoint must be a scheme and a host only: use https://localhost"},
		{Options{CAFile: filepath.Join(t.TempDir(), "missing")}, "--ca-file"},
		{Options{CAFile: writeFile(t, "text")}, "holds no PEM certificate"},
		{Options{Limits: Limits{WritesPerSecond: -1}}, "writes per second"},
		{Options{Timeout: -1}, "time-out"},
	} {
		contains(t, fmt.Sprint(errorOf(NewPool(tc.options))), tc.want)
	}
}

func TestBadCredentials(t *testing.T) {
	p := must(NewPool(Options{}))(t)
	certificate, key := selfSigned(t, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t))
	_, otherKey := selfSigned(t, must(rsa.GenerateKey(rand.Reader, 2048))(t))
	withPEM := func(text string) Credential {
		return Credential{TenantID: tenantA, ClientID: clientID, Certificate: []byte(text)}
	}
	for _, tc := range []struct {
		credential Credential
		want       string
	}{
		{Credential{TenantID: tenantA, ClientID: clientID}, "exactly one"},
		{Credential{TenantID: tenantA, ClientID: clientID, ClientSecret: secret, AzureCLI: true}, "exactly one"},
		{secretOf("../common"), "tenant id must be a GUID"},
		{Credential{TenantID: tenantA, ClientSecret: secret}, "client id must be a GUID"},
		{Credential{TenantID: tenantA, AzureCLI: true, Cloud: "Mars"}, `cloud "Mars" is unknown`},
		{withPEM("text"), "must be PEM"},
		{withPEM(certificate), "private key"},
		{withPEM(certificate + otherKey), "does not match"},
		{withPEM(certificate + key), "not RSA"},
	} {
		contains(t, fmt.Sprint(errorOf(p.NewClient(tc.credential))), tc.want)
	}
}

func TestCredentialIsNotPrintable(t *testing.T) {
	cred := secretOf(tenantA)
	client := must(must(NewPool(Options{}))(t).NewClient(cred))(t)
	text := fmt.Sprintf("%v %+v %#v %s %d %+v", cred, &cred, cred, []Credential{cred}, cred, client) + string(must(json.Marshal(cred))(t))
	contains(t, text, clientID)
	if strings.Contains(text, secret) {
		t.Errorf("the secret is in %s", text)
	}
}

func TestEnvironmentDoesNotSteerSignIn(t *testing.T) {
	elsewhere := newScripted(t, nil)
	t.Setenv("AZURE_AUTHORITY_HOST", elsewhere.URL)
	t.Setenv("AZURE_REGIONAL_AUTHORITY_NAME", "westus")
	t.Setenv("MSAL_FORCE_REGION", "westus")
	t.Setenv("AZURE_TENANT_ID", tenantB)
	s := newScripted(t, nil)
	noError(t, s.client(Options{}).SignIn(t.Context(), false))
	equal(t, "token path", s.tokenRequests()[0].URL.Path, "/"+tenantA+"/oauth2/v2.0/token")
	equal(t, "sign-ins elsewhere", len(elsewhere.tokenRequests()), 0)
}

func TestCredentialStaysOnTheLoginEndpoint(t *testing.T) {
	elsewhere := newScripted(t, nil)
	s := newScripted(t, nil)
	s.setLogin(answer(307, "", "Location", elsewhere.URL+"/t/token"))
	wantClass(t, s.client(Options{}).SignIn(t.Context(), false), Unavailable)

	misleading := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		discovery("https://"+r.Host, elsewhere.URL)(w, r)
	}))
	defer misleading.Close()
	p := must(NewPool(Options{GraphEndpoint: s.URL, LoginEndpoint: misleading.URL, CAFile: s.caFile}))(t)
	err := must(p.NewClient(secretOf(tenantA)))(t).SignIn(t.Context(), false)
	contains(t, failure(t, err, Unavailable).Message, "outside --login-endpoint")
	equal(t, "sign-ins elsewhere", len(elsewhere.tokenRequests()), 0)
}

func TestFederatedTokenIsReadAtEverySignIn(t *testing.T) {
	s, file := newScripted(t, nil), filepath.Join(t.TempDir(), "token")
	c := must(s.pool(Options{}).NewClient(Credential{TenantID: tenantA, ClientID: clientID, FederatedTokenFile: file}))(t)
	contains(t, failure(t, c.SignIn(t.Context(), false), SignInFailed).Message, "cannot read the federated token")
	for i, assertion := range []string{"first", "rotated"} {
		noError(t, os.WriteFile(file, []byte(assertion+"\n"), 0o600))
		noError(t, c.SignIn(t.Context(), true))
		equal(t, "assertion", s.tokenRequests()[i].PostForm.Get("client_assertion"), assertion)
	}
}

func TestAzureCLI(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	az := func(script string) {
		noError(t, os.WriteFile(filepath.Join(dir, "az"), []byte("#!/bin/sh\n"+script), 0o700))
	}
	s := newScripted(t, answer(204, ""))
	c := must(s.pool(Options{}).NewClient(Credential{TenantID: tenantA, AzureCLI: true}))(t)

	az("echo not logged in >&2; exit 1")
	contains(t, failure(t, c.SignIn(t.Context(), false), SignInFailed).Message, "az login --tenant "+tenantA)
	az(`echo '{"accessToken":"from-az","expires_on":4102444800}'`)
	noError(t, c.SignIn(t.Context(), false))
	noError(t, c.ResetJoin(t.Context()))
	equal(t, "Authorization", s.received()[0].header.Get("Authorization"), "Bearer from-az")

	s.setGraph(graphError(403, "Authorization_RequestDenied"))
	contains(t, failure(t, c.ResetJoin(t.Context()), Denied).CureForDenial(), "directory role")
	appToken := "e30." + base64.RawURLEncoding.EncodeToString([]byte(`{"roles":["Policy.Read.All"]}`)) + ".x"
	az(`echo '{"accessToken":"` + appToken + `","expires_on":4102444800}'`)
	noError(t, c.SignIn(t.Context(), true))
	contains(t, failure(t, c.ResetJoin(t.Context()), Denied).CureForDenial(), "Grant the app of az login in tenant "+tenantA)
}

func refusal(status, code int, text string) http.HandlerFunc {
	return answer(status, fmt.Sprintf(`{"error":"invalid_client","error_codes":[%d],"trace_id":"abc","error_description":%q}`,
		code, fmt.Sprintf("AADSTS%d: %s Trace ID: abc Correlation ID: def Timestamp: 2026-03-01 12:00:00Z", code, text)))
}

func TestSignInFailures(t *testing.T) {
	for _, tc := range []struct {
		reply http.HandlerFunc
		class Class
		want  string
	}{
		{refusal(401, 7000215, "Invalid client secret provided. Ensure more."), SignInFailed,
			"sign in: 401 AADSTS7000215: Invalid client secret provided. Use the client secret's value, not its ID. (request-id abc)"},
		{refusal(400, 1234, "Odd "+secret), SignInFailed, "sign in: 400 AADSTS1234: Odd [redacted]. Check the app registration and its credential. (request-id abc)"},
		{refusal(400, 70021, "No matching federated identity record found for presented assertion. Assertion Issuer: 'https://oidc.example/'. Assertion Subject: 'system:serviceaccount:a:b'. See the docs."), SignInFailed,
			"sign in: 400 AADSTS70021: No matching federated identity record found for presented assertion. Assertion Issuer: 'https://oidc.example/'. Assertion Subject: 'system:serviceaccount:a:b'. " +
				"Give the app a federated credential with this cluster's issuer, the operator's service account as subject, and the token's audience. A new one takes some minutes to work. (request-id abc)"},
		{refusal(400, 90033, "Try again."), Unavailable, "sign in: 400 AADSTS90033: Try again. (request-id abc)"},
		{refusal(400, 90055, "Slow down."), Throttled, "sign in: 400 AADSTS90055: Slow down. (request-id abc)"},
		{answer(503, htmlPage), Unavailable, "sign in: 503 Service Unavailable: the login service sent a reply that is not an OAuth error"},
		{answer(200, `{"access_token":"leaked"`), Unavailable, "sign in: the login service sent a reply that could not be used"},
		{hangUp, Unavailable, "sign in: the connection to the login service was lost"},
	} {
		s := newScripted(t, nil)
		s.setLogin(tc.reply)
		equal(t, "text", failure(t, s.client(Options{}).SignIn(t.Context(), false), tc.class).Error(), tc.want)
		equal(t, "attempts", len(s.tokenRequests()), 1)
	}
}

func TestFederationFailuresHaveACure(t *testing.T) {
	for code, cure := range map[int]string{
		50166: "reachable from the internet", 90061: "reachable from the internet", 501661: "reachable from the internet",
		70025: "no federated credential", 7002138: "letter case",
	} {
		s := newScripted(t, nil)
		s.setLogin(refusal(400, code, "Refused."))
		contains(t, failure(t, s.client(Options{}).SignIn(t.Context(), false), SignInFailed).Message, cure)
	}
}

func TestTokenIsSharedAndReused(t *testing.T) {
	s := newScripted(t, answer(204, ""))
	c, ctx := s.client(Options{}), t.Context()
	var group sync.WaitGroup
	for range 10 {
		group.Go(func() { equal(t, "error", c.ResetJoin(ctx), nil) })
	}
	group.Wait()
	s.clock.Step(50 * time.Minute)
	noError(t, c.ResetJoin(ctx))
	equal(t, "sign-ins", len(s.tokenRequests()), 1)

	s.clock.Step(6 * time.Minute)
	s.setLogin(answer(503, ""))
	noError(t, c.ResetJoin(ctx)) // The old token still holds.
	s.clock.Step(5 * time.Minute)
	wantClass(t, c.ResetJoin(ctx), Unavailable)
	s.setLogin(nil)
	noError(t, c.ResetJoin(ctx))
	noError(t, c.SignIn(ctx, true))
	equal(t, "sign-ins", len(s.tokenRequests()), 5)
}

func TestRefusedSignInDoesNotStormLogin(t *testing.T) {
	s := newScripted(t, answer(204, ""))
	s.setLogin(refusal(401, 7000222, "Expired."))
	c := s.client(Options{})
	for range 50 {
		equal(t, "MaybeApplied", failure(t, c.ResetJoin(t.Context()), SignInFailed).MaybeApplied, false)
	}
	equal(t, "sign-ins", len(s.tokenRequests()), 1)
	s.setLogin(nil)
	s.clock.Step(refusalMemory)
	noError(t, c.ResetJoin(t.Context()))
}

func TestNewTokenAfterARefusal(t *testing.T) {
	for status, class := range map[int]Class{401: SignInFailed, 403: Denied} {
		refuse := graphError(status, "Refused")
		s := newScripted(t, inTurn(refuse, answer(204, ""), refuse))
		c, ctx := s.client(Options{}), t.Context()
		noError(t, c.ResetJoin(ctx))
		equal(t, "token of the resend", s.received()[1].header.Get("Authorization"), "Bearer bearer-token-2")
		equal(t, "body of the resend", s.received()[1].body, s.received()[0].body)

		s.clock.Step(renewalGap)
		for range 50 {
			wantClass(t, c.ResetJoin(ctx), class)
		}
		equal(t, "sign-ins for 50 refusals", len(s.tokenRequests()), 3)
		equal(t, "requests", len(s.received()), 2+51)

		s.clock.Step(renewalGap)
		s.setGraph(inTurn(refuse, answer(204, "")))
		noError(t, c.ResetJoin(ctx))
		equal(t, "sign-ins after a later attempt", len(s.tokenRequests()), 4)
	}
}
