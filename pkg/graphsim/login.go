package graphsim

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"
)

const (
	discoveryPath = "/v2.0/.well-known/openid-configuration"
	tokenPath     = "/oauth2/v2.0/token"
)

func loginError(status int, kind string, number int, text string) *reply {
	traceID, correlationID, now := uuid.NewString(), uuid.NewString(), time.Now().UTC().Format("2006-01-02 15:04:05Z")
	return &reply{status: status, body: object{
		"error": kind,
		"error_description": fmt.Sprintf("AADSTS%d: %s Trace ID: %s Correlation ID: %s Timestamp: %s",
			number, text, traceID, correlationID, now),
		"error_codes":    []int{number},
		"timestamp":      now,
		"trace_id":       traceID,
		"correlation_id": correlationID,
	}}
}

func invalidClient(number int, text string) *reply {
	return loginError(http.StatusUnauthorized, "invalid_client", number, text)
}

func (s *Server) serveLogin(r *http.Request, body []byte) *reply {
	name, endpoint, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	s.mu.Lock()
	t := cmp.Or(s.tenants[fold(name)], s.domains[fold(name)])
	s.mu.Unlock()

	record := s.describe(r.Method, r.URL.Path, r.URL.RawQuery, r.Header)
	record.Login = true
	if t != nil {
		record.Tenant = t.id
	}
	return s.observe(record, func(time.Duration) *reply {
		switch r.Method + " /" + endpoint {
		case "GET " + discoveryPath:
			if t == nil {
				return unknownTenant("invalid_tenant", name)
			}
			base := origin(r) + "/" + t.id
			return &reply{status: http.StatusOK, body: object{
				"issuer": base + "/v2.0", "authorization_endpoint": base + "/oauth2/v2.0/authorize",
				"token_endpoint": base + tokenPath,
			}}
		case "POST " + tokenPath:
			if t == nil {
				return unknownTenant("invalid_request", name)
			}
			form, _ := url.ParseQuery(string(body)) // what cannot be read counts as missing
			return s.issueToken(t, origin(r), r.URL.Path, form)
		default:
			return &reply{status: http.StatusNotFound}
		}
	})
}

func unknownTenant(kind, name string) *reply {
	if !isGUID(name) && !strings.Contains(name, ".") {
		// Invented wording.
		return loginError(http.StatusBadRequest, kind, 900023,
			fmt.Sprintf("Specified tenant identifier '%s' is not a valid name.", name))
	}
	return loginError(http.StatusBadRequest, kind, 90002, fmt.Sprintf("Tenant '%s' not found.", name))
}

func (s *Server) issueToken(t *tenant, origin, path string, form url.Values) *reply {
	at := s.lock()
	defer s.mu.Unlock()

	if form.Get("grant_type") != "client_credentials" {
		// Invented wording.
		return loginError(http.StatusBadRequest, "unsupported_grant_type", 70003,
			"Only the client_credentials grant is supported.")
	}
	clientID := fold(form.Get("client_id"))
	a := t.apps[clientID]
	if a == nil {
		return loginError(http.StatusBadRequest, "unauthorized_client", 700016,
			fmt.Sprintf("Application with identifier '%s' was not found in the directory '%s'.",
				clientID, t.displayName))
	}
	if refusal := a.verify(form, origin+path); refusal != nil {
		return refusal
	}
	if refusal := checkScope(t, origin, form.Get("scope")); refusal != nil {
		return refusal
	}

	request := tokenRequest{
		clientID: clientID, issuer: origin + "/" + t.id + "/", byAssertion: form.Get("client_assertion") != "",
	}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256,
		t.newAccessToken(request, at.now, s.cfg.TokenLifetime)).SignedString(s.tokenKey)
	if err != nil {
		return loginError(http.StatusInternalServerError, "server_error", 90024, err.Error())
	}
	if s.cfg.OpaqueTokens {
		token = hex.EncodeToString([]byte(token))
	}
	return &reply{status: http.StatusOK, body: object{
		"token_type": "Bearer", "expires_in": max(int(s.cfg.TokenLifetime.Seconds())-1, 1), "access_token": token,
	}}
}

// checkScope wants the default scope of the tenant's own Graph, or of the
// emulator's host.
func checkScope(t *tenant, origin, scope string) *reply {
	// MSAL adds these to every request.
	scopes := slices.DeleteFunc(strings.Fields(scope), func(s string) bool {
		return s == "openid" || s == "offline_access" || s == "profile"
	})
	wanted := strings.Join(scopes, " ")
	if wanted == "https://"+clouds[t.cloud].graphHost+"/.default" || wanted == origin+"/.default" {
		return nil
	}
	// One host plays every cloud, so only the scope shows which one was meant.
	for _, cloud := range clouds {
		if wanted == "https://"+cloud.graphHost+"/.default" {
			return unknownTenant("invalid_request", t.id)
		}
	}
	return loginError(http.StatusBadRequest, "invalid_scope", 70011,
		"The provided value for the input parameter 'scope' is not valid.")
}

// authenticate reads a bearer token. An expired one is returned and refused.
func (s *Server) authenticate(authorization string) (*accessToken, *reply) {
	scheme, text, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return nil, invented(http.StatusUnauthorized, "InvalidAuthenticationToken", "Access token is empty.")
	}
	if unwrapped, err := hex.DecodeString(text); err == nil {
		text = string(unwrapped)
	}
	token := &accessToken{}
	_, err := jwt.ParseWithClaims(text, token, func(*jwt.Token) (any, error) { return s.tokenKey, nil },
		jwt.WithValidMethods([]string{"HS256"}), jwt.WithoutClaimsValidation())
	if err != nil {
		return nil, invented(http.StatusUnauthorized, "InvalidAuthenticationToken", "Access token validation failure.")
	}
	if !s.clock.Now().Before(token.ExpiresAt.Time) {
		return token, usualError(http.StatusUnauthorized)
	}
	return token, nil
}
