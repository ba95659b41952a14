package graphsim_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func aadsts(code int) string { return fmt.Sprintf(`{"error_codes":[%d]}`, code) }

func TestDiscovery(t *testing.T) {
	w := newWorld(t, nil)
	discover := func(tenant string) response {
		req, err := http.NewRequest(http.MethodGet, w.URL()+"/"+tenant+"/v2.0/.well-known/openid-configuration", http.NoBody)
		must(t, err)
		return w.send(req)
	}
	base := w.URL() + "/" + contoso
	discover("contoso.com").is(200, `{"issuer":"`+base+`/v2.0","token_endpoint":"`+base+`/oauth2/v2.0/token"}`)
	discover(nobody).is(400, aadsts(90002), `{"error":"invalid_tenant"}`)
}

func TestSecretLogin(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) {
		cfg.Tenants[1].Apps[0].SecretExpired, cfg.Tenants[2].Apps[0].Disabled = true, true
	})
	w.login(strings.ToUpper(contoso), "scope", "https://graph.microsoft.com/.default openid offline_access profile").is(200, `{"token_type":"Bearer"}`)
	w.login(agency, "scope", "https://graph.microsoft.us/.default").is(200)
	w.login(agency, "scope", "https://graph.microsoft.com/.default").is(400, aadsts(90002))
	w.login(contoso, "scope", "User.Read").is(400, aadsts(70011))
	w.login(contoso, "client_secret", "wrong").says(401, "AADSTS7000215: Invalid client secret provided.")
	w.login(contoso, "client_secret", "").is(401, aadsts(7000216))
	w.login(contoso, "client_id", nobody).is(400, aadsts(700016))
	w.login(contoso, "grant_type", "password").is(400)
	w.login(fabrikam).is(401, aadsts(7000222))
	w.login(woodland).is(401, aadsts(7000112))
	w.login(nobody).is(400, aadsts(90002), `{"error":"invalid_request"}`)
	w.login("contoso").is(400, aadsts(900023))
	w.Admin(contoso).SetSecret(clientID, "rotated")
	w.login(contoso).is(401)
	w.login(contoso, "client_secret", "rotated").is(200)
}

func newKey(t *testing.T) (key *rsa.PrivateKey, certificate string) {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	template := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	return key, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

func TestAssertionLogin(t *testing.T) {
	const issuer, subject, audience = "https://cluster.example", "system:serviceaccount:a:b", "api://AzureADTokenExchange"
	key, certificate := newKey(t)
	otherKey, otherCertificate := newKey(t)
	w := newWorld(t, func(cfg *graphsim.Config) {
		app := &cfg.Tenants[0].Apps[0]
		app.Certificates = []string{certificate}
		app.FederatedCredentials = []graphsim.FederatedCredential{{Issuer: issuer, Subject: subject, PublicKey: certificate}}
	})
	login := func(key *rsa.PrivateKey, iss, sub, aud string, life time.Duration) response {
		assertion, err := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims{"iss": iss, "sub": sub, "aud": aud, "exp": time.Now().Add(life).Unix()}).SignedString(key)
		must(t, err)
		return w.login(contoso, "client_secret", "", "client_assertion", assertion, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	}

	login(key, issuer, subject, audience, time.Hour).is(200)
	login(key, "https://other.example", subject, audience, time.Hour).is(401, aadsts(700211))
	login(key, issuer, subject, "other", time.Hour).is(401, aadsts(700212))
	login(key, issuer, "other", audience, time.Hour).is(401, aadsts(700213))
	login(key, issuer, subject, audience, -time.Hour).is(401, aadsts(700024))
	login(otherKey, issuer, subject, audience, time.Hour).is(401, aadsts(700027))

	endpoint := w.URL() + "/" + contoso + "/oauth2/v2.0/token"
	login(key, clientID, clientID, endpoint, time.Hour).is(200)
	login(key, clientID, clientID, audience, time.Hour).is(401, aadsts(50027))
	login(otherKey, clientID, clientID, endpoint, time.Hour).is(401, aadsts(700027))
	w.Admin(contoso).SetCertificates(clientID, otherCertificate)
	login(otherKey, clientID, clientID, endpoint, time.Hour).is(200)
	login(key, clientID, clientID, endpoint, time.Hour).is(401, aadsts(700027))
}

func TestEachCloudHasItsOwnAudience(t *testing.T) {
	key, certificate := newKey(t)
	for cloud, own := range map[graphsim.Cloud]string{
		graphsim.CloudGlobal: "", graphsim.CloudChina: "China",
		graphsim.CloudUSGovernment: "USGov", graphsim.CloudUSGovernmentDoD: "USGov",
	} {
		w := newWorld(t, func(cfg *graphsim.Config) {
			trusted := []graphsim.FederatedCredential{{Issuer: "issuer", Subject: "subject", PublicKey: certificate}}
			app := graphsim.App{ClientID: clientID, FederatedCredentials: trusted}
			cfg.Tenants = []graphsim.Tenant{{ID: contoso, Cloud: cloud, Apps: []graphsim.App{app}}}
		})
		for _, suffix := range []string{"", "USGov", "China"} {
			assertion, err := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims{
				"iss": "issuer", "sub": "subject", "aud": "api://AzureADTokenExchange" + suffix,
				"exp": time.Now().Add(time.Hour).Unix(),
			}).SignedString(key)
			must(t, err)
			got := w.login(contoso, "scope", w.URL()+"/.default", "client_secret", "", "client_assertion", assertion,
				"client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
			if suffix == own {
				got.is(200)
			} else {
				got.is(401, aadsts(700212))
			}
		}
	}
}

func TestTokensKeepPermissionsUntilTheyExpire(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) { cfg.TokenLifetime = 0 })
	w.do("GET " + org).is(200)
	w.Admin(contoso).SetPermissions(clientID)
	w.clock.Step(59 * time.Minute)
	w.do("GET " + org).is(200)
	w.clock.Step(time.Minute)
	w.do("GET "+org).says(401, "the token is expired")
	clear(w.tokens)
	w.do("GET "+org).says(403, "Authorization_RequestDenied")
	w.tokens[contoso] = newWorld(t, nil).login(contoso).text("access_token")
	w.do("GET "+org).says(401, "validation failure")
}

func TestPermissions(t *testing.T) {
	w := newWorld(t, nil)
	for _, c := range []struct{ request, enough, tooLittle string }{
		{"GET " + join, "MultiTenantOrganization.Read.All", "MultiTenantOrganization.ReadBasic.All"},
		{"PATCH " + join, "MultiTenantOrganization.ReadWrite.All", "MultiTenantOrganization.Read.All"},
		{"GET " + partners, "Policy.Read.All", "Policy.ReadWrite.ApplicationConfiguration"},
		{"POST " + partners, "Policy.ReadWrite.CrossTenantAccess", "Policy.Read.All"},
		{"GET /tenantRelationships/findTenantInformationByTenantId(tenantId='x')", "CrossTenantInformation.ReadBasic.All", "Policy.Read.All"},
		{"GET " + shared, "Channel.ReadBasic.All", "ChannelMember.ReadWrite.All"},
		{"GET " + shared + "/members", "ChannelMember.Read.All", "Channel.ReadBasic.All"},
		{"DELETE " + shared + "/members/x", "ChannelMember.ReadWrite.All", "ChannelMember.Read.All"},
		{"GET /users/x", "User.Read.All", "GroupMember.Read.All"},
		{"GET /groups/x/transitiveMembers", "GroupMember.Read.All", "User.Read.All"},
		{"GET /servicePrincipals", "Application.Read.All", "Policy.Read.All"},
		{"POST " + policies, "Policy.ReadWrite.ApplicationConfiguration", "Policy.Read.All"},
		{"GET " + policies + "/x/appliesTo", "Directory.Read.All", "Application.Read.All"},
		{"GET " + assigned, "Policy.Read.All Application.ReadWrite.OwnedBy", "Policy.Read.All Application.Read.All"},
	} {
		w.grant(strings.Fields(c.tooLittle)...)
		w.do(c.request).is(403)
		w.grant(strings.Fields(c.enough)...)
		if got := w.do(c.request); got.status == 403 {
			t.Errorf("%s is refused with %s", c.request, c.enough)
		}
	}
}
