package graphsim

import (
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

// app is an App with its keys parsed.
type app struct {
	App
	certificates []*x509.Certificate
	federated    []federatedCredential
}

type federatedCredential struct {
	FederatedCredential
	key *rsa.PublicKey
}

func newApp(spec App, cloud Cloud) (*app, error) {
	a := &app{App: spec}
	a.Permissions = slices.Clone(spec.Permissions)
	var err error
	if a.certificates, err = parseCertificates(spec.Certificates); err != nil {
		return nil, err
	}
	for i, credential := range spec.FederatedCredentials {
		key, err := jwt.ParseRSAPublicKeyFromPEM([]byte(credential.PublicKey))
		if err != nil {
			return nil, fmt.Errorf("federatedCredentials[%d].publicKey: "+
				"give the issuer's RSA public key as PEM: %w", i, err)
		}
		credential.Audience = cmp.Or(credential.Audience, clouds[cloud].audience)
		a.federated = append(a.federated, federatedCredential{credential, key})
	}
	return a, nil
}

func parseCertificates(texts []string) ([]*x509.Certificate, error) {
	certificates := make([]*x509.Certificate, len(texts))
	for i, text := range texts {
		block, _ := pem.Decode([]byte(text))
		if block == nil {
			return nil, fmt.Errorf("certificates[%d]: give a certificate as PEM", i)
		}
		var err error
		if certificates[i], err = x509.ParseCertificate(block.Bytes); err != nil {
			return nil, fmt.Errorf("certificates[%d]: give a certificate as PEM: %w", i, err)
		}
	}
	return certificates, nil
}

// verify checks the credential in a token request that was sent to endpoint.
func (a *app) verify(form url.Values, endpoint string) *reply {
	switch secret := form.Get("client_secret"); {
	case a.Disabled:
		return invalidClient(7000112, fmt.Sprintf("Application '%s' is disabled.", a.ClientID)) // invented wording
	case form.Get("client_assertion_type") == assertionType:
		return a.verifyAssertion(form.Get("client_assertion"), endpoint)
	case secret == "":
		return invalidClient(7000216, "'client_assertion' or 'client_secret' is required.") // invented wording
	case secret != a.Secret:
		return invalidClient(7000215, "Invalid client secret provided.")
	case a.SecretExpired:
		return invalidClient(7000222,
			fmt.Sprintf("The provided client secret keys for app '%s' are expired.", a.ClientID))
	default:
		return nil
	}
}

func (a *app) verifyAssertion(assertion, endpoint string) *reply {
	var claims jwt.RegisteredClaims
	if _, _, err := jwt.NewParser().ParseUnverified(assertion, &claims); err != nil {
		return invalidClient(50027, "JWT token is invalid or malformed.") // invented wording
	}
	if !strings.EqualFold(claims.Issuer, a.ClientID) {
		return a.verifyFederated(assertion, claims)
	}
	var keys jwt.VerificationKeySet
	for _, certificate := range a.certificates {
		if now := time.Now(); !now.Before(certificate.NotBefore) && !now.After(certificate.NotAfter) {
			keys.Keys = append(keys.Keys, certificate.PublicKey)
		}
	}
	return verifySignature(assertion, keys,
		jwt.WithValidMethods([]string{"RS256", "PS256"}), jwt.WithAudience(endpoint), jwt.WithSubject(claims.Issuer))
}

func (a *app) verifyFederated(assertion string, claims jwt.RegisteredClaims) *reply {
	// The code names the first of issuer, audience and subject that differs.
	mismatch := 70021
	for _, credential := range a.federated {
		switch {
		case credential.Issuer != claims.Issuer:
			mismatch = max(mismatch, 700211)
		case !slices.Contains(claims.Audience, credential.Audience):
			mismatch = max(mismatch, 700212)
		case credential.Subject != claims.Subject:
			mismatch = 700213
		default:
			return verifySignature(assertion, jwt.VerificationKeySet{Keys: []jwt.VerificationKey{credential.key}},
				jwt.WithValidMethods([]string{"RS256"}))
		}
	}
	return invalidClient(mismatch, "No matching federated identity record found for presented assertion.")
}

// verifySignature goes by wall time, since that is what clients sign with.
func verifySignature(assertion string, keys jwt.VerificationKeySet, options ...jwt.ParserOption) *reply {
	options = append(options, jwt.WithExpirationRequired(), jwt.WithLeeway(5*time.Second))
	_, err := jwt.Parse(assertion, func(*jwt.Token) (any, error) { return keys, nil }, options...)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, jwt.ErrTokenExpired), errors.Is(err, jwt.ErrTokenNotValidYet):
		return invalidClient(700024, "Client assertion is not within its valid time range.")
	case errors.Is(err, jwt.ErrTokenInvalidClaims):
		return invalidClient(50027, "Client assertion has an invalid audience, subject or expiry.") // invented wording
	default:
		return invalidClient(700027, "Client assertion failed signature validation.") // invented wording
	}
}
