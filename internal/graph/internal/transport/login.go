package transport

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/cloud"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"
)

const maxLoginReply = 1 << 20

// login gets tokens from Microsoft Entra.
type login struct {
	pool        *Pool
	credential  Credential
	home        endpoints
	authority   string
	certificate *x509.Certificate
	key         *rsa.PrivateKey
}

func newLogin(p *Pool, cred Credential, home endpoints) (*login, error) {
	l := &login{pool: p, credential: cred, home: home, authority: cmp.Or(p.Options.LoginEndpoint, home.login)}
	var err error
	switch {
	case len(cred.Certificate) > 0:
		l.certificate, l.key, err = parseClientCertificate(cred)
		l.credential.Certificate, l.credential.PrivateKey, l.credential.CertificatePassword = nil, nil, ""
	case cred.ClientSecret != "":
		l.credential.ClientSecret, err = plainSecret(cred.ClientSecret)
	}
	return l, err
}

func (l *login) scope() string { return l.home.graph + "/.default" }

// signIn returns a new token and how long it lasts. It builds a new azidentity
// credential each time, as there is no other way past that one's token cache.
func (l *login) signIn(ctx context.Context) (string, time.Duration, *Error) {
	ctx, cancel := context.WithTimeout(ctx, l.pool.Options.Timeout)
	defer cancel()
	transport := &loginTransport{login: l}
	cred, err := l.newCredential(transport)
	if err != nil {
		return "", 0, &Error{Class: SignInFailed, Message: tidy(err.Error())}
	}
	token, err := cred.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{l.scope()}})
	switch {
	case err == nil:
		return token.Token, time.Until(token.ExpiresOn), nil
	case ctx.Err() != nil:
		return "", 0, networkError("the login service", ctx.Err())
	case l.credential.AzureCLI:
		cure := " Run: az login --tenant " + l.credential.TenantID
		return "", 0, &Error{Class: SignInFailed, Message: tidy(err.Error()) + cure}
	case transport.failure != nil:
		return "", 0, transport.failure
	default:
		// The library's own text can quote the reply, and so a token.
		return "", 0, &Error{Class: Unavailable, Message: "the login service sent a reply that could not be used"}
	}
}

func (l *login) newCredential(transport policy.Transporter) (azcore.TokenCredential, error) {
	c := l.credential
	if c.AzureCLI {
		return azidentity.NewAzureCLICredential(&azidentity.AzureCLICredentialOptions{TenantID: c.TenantID})
	}
	// No option overrides these two. They move the login host, and one of their
	// values makes the library ask the cloud's metadata service.
	err := errors.Join(os.Unsetenv("AZURE_REGIONAL_AUTHORITY_NAME"), os.Unsetenv("MSAL_FORCE_REGION"))
	if err != nil {
		return nil, err
	}
	options := azcore.ClientOptions{
		Cloud:     cloud.Configuration{ActiveDirectoryAuthorityHost: l.authority},
		Retry:     policy.RetryOptions{MaxRetries: -1},
		Transport: transport,
	}
	// Instance discovery only vouches for a login host, and ours is either a
	// constant or the admin's own flag.
	switch {
	case c.ClientSecret != "":
		return azidentity.NewClientSecretCredential(c.TenantID, c.ClientID, c.ClientSecret,
			&azidentity.ClientSecretCredentialOptions{ClientOptions: options, DisableInstanceDiscovery: true})
	case l.certificate != nil:
		certificates := []*x509.Certificate{l.certificate}
		return azidentity.NewClientCertificateCredential(c.TenantID, c.ClientID, certificates, l.key,
			&azidentity.ClientCertificateCredentialOptions{ClientOptions: options, DisableInstanceDiscovery: true})
	default:
		assertion, err := readFederatedToken(c.FederatedTokenFile)
		if err != nil {
			return nil, err
		}
		return azidentity.NewClientAssertionCredential(c.TenantID, c.ClientID,
			func(context.Context) (string, error) { return assertion, nil },
			&azidentity.ClientAssertionCredentialOptions{ClientOptions: options, DisableInstanceDiscovery: true})
	}
}

func readFederatedToken(path string) (string, error) {
	const remedy = ": project a service account token to that path"
	content, err := os.ReadFile(path)
	if err != nil {
		return "", errors.New("cannot read the federated token: " + err.Error() + remedy)
	}
	token := PlainText(string(content))
	if token == "" {
		return "", errors.New("the federated token file " + path + " is empty" + remedy)
	}
	return token, nil
}

// loginTransport carries one sign-in and keeps why it failed, which azidentity
// would flatten into text.
type loginTransport struct {
	login   *login
	failure *Error
}

// Do implements policy.Transporter.
func (t *loginTransport) Do(req *http.Request) (*http.Response, error) {
	t.failure = t.route(req)
	if t.failure != nil {
		return nil, t.failure
	}
	resp, failure := t.login.pool.send("the login service", req)
	if failure != nil {
		t.failure = failure
		return nil, t.failure
	}
	body, err := readBody(resp, maxLoginReply)
	if err != nil {
		t.failure = networkError("the login service", err)
		return nil, t.failure
	}
	t.failure = t.login.failureOf(req, resp, body)
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, nil
}

// failureOf returns what is wrong with a reply of the login service, or nil.
func (l *login) failureOf(req *http.Request, resp *http.Response, body []byte) *Error {
	if resp.StatusCode == http.StatusOK {
		if isWebPage(body) {
			return &Error{Class: Unavailable, Status: resp.StatusCode, Message: webPageHint}
		}
		return nil
	}
	redacted := redact(body, l.credential.ClientSecret)
	failure := loginError(resp.StatusCode, resp.Header, redacted, l.pool.Options.Clock.Now())
	mayBeFromProxy := failure.Code == "" && failure.Class == Unavailable && l.pool.proxy.carries(req)
	if mayBeFromProxy {
		failure.Message += "; " + l.pool.proxy.String() + " may have sent it"
	}
	audience, isNational := nationalAudiences[l.credential.Cloud]
	if isNational && strings.Contains(failure.Message, remedyFederation) {
		failure.Message += " In this cloud, the token and the credential must both have the audience " + audience + "."
	}
	return failure
}

// route keeps the credential on --login-endpoint, whatever token endpoint the
// discovery document names. Behind a proxy it names the cloud's own host.
func (t *loginTransport) route(req *http.Request) *Error {
	endpoint := t.login.pool.Options.LoginEndpoint
	if endpoint == "" || origin(req.URL) == endpoint {
		return nil
	}
	proxy, err := url.Parse(endpoint)
	if err != nil || origin(req.URL) != t.login.home.login {
		return &Error{
			Class: Unavailable,
			Message: "the login service named a token endpoint outside --login-endpoint; " +
				"the credential was not sent there",
		}
	}
	req.URL.Host, req.Host = proxy.Host, proxy.Host
	return nil
}
