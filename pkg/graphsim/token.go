package graphsim

import (
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"
)

// accessToken is the content of an app-only access token of version 1.0, which is what Graph takes.
type accessToken struct {
	jwt.RegisteredClaims
	// Resource hides the embedded Audience, which would be encoded as a list where Entra has a string.
	Resource         string   `json:"aud"`
	IdentityProvider string   `json:"idp"`
	IdentityType     string   `json:"idtyp"`
	TenantID         string   `json:"tid"`
	ObjectID         string   `json:"oid"`
	AppID            string   `json:"appid"`
	AppName          string   `json:"app_displayname,omitempty"`
	CredentialClass  string   `json:"appidacr"`
	Roles            []string `json:"roles,omitempty"`
	TokenID          string   `json:"uti"`
	Version          string   `json:"ver"`
}

// tokenRequest is a request for a token that the login service has agreed to.
type tokenRequest struct {
	clientID, issuer string
	// byAssertion is true for a certificate or a federated credential, and false for a secret.
	byAssertion bool
}

func (t *tenant) newAccessToken(r tokenRequest, now time.Time, lifetime time.Duration) accessToken {
	token := accessToken{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: r.issuer, IssuedAt: jwt.NewNumericDate(now),
			NotBefore: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(lifetime)),
		},
		Resource: "https://" + clouds[t.cloud].graphHost, IdentityProvider: r.issuer, IdentityType: "app",
		TenantID: t.id, ObjectID: stableGUID("servicePrincipal", t.id+r.clientID),
		AppID: r.clientID, CredentialClass: "1",
		Roles: t.apps[r.clientID].Permissions, TokenID: uuid.NewString(), Version: "1.0",
	}
	// The subject is the app's service principal in this tenant, never its registration.
	if sp := t.principalsByAppID[r.clientID]; sp != nil {
		token.ObjectID, token.AppName = sp.id, sp.displayName
	}
	token.Subject = token.ObjectID
	if r.byAssertion {
		token.CredentialClass = "2"
	}
	return token
}
