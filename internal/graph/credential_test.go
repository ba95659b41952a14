package graph

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"software.sslmate.com/src/go-pkcs12"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func inUTF16(t *testing.T, order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	return must(unicode.UTF16(order, mark).NewEncoder().String(text))(t)
}

// asPowerShellWrites returns what the > of Windows PowerShell makes of text.
func asPowerShellWrites(t *testing.T, text string) string {
	return inUTF16(t, unicode.LittleEndian, unicode.UseBOM, strings.ReplaceAll(text+"\n", "\n", "\r\n"))
}

func asPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

// newChain returns a root, an issuing CA and a leaf, and the leaf's key.
func newChain(t *testing.T) (chain []*x509.Certificate, key *rsa.PrivateKey) {
	for i := range 3 {
		template := &x509.Certificate{
			IsCA: i < 2, BasicConstraintsValid: true, NotAfter: certificateEnd.AddDate(2-i, 0, 0),
		}
		ownKey := must(rsa.GenerateKey(rand.Reader, 2048))(t)
		issuer, issuerKey := template, ownKey
		if i > 0 {
			issuer, issuerKey = chain[i-1], key
		}
		der := must(x509.CreateCertificate(rand.Reader, template, issuer, ownKey.Public(), issuerKey))(t)
		chain, key = append(chain, must(x509.ParseCertificate(der))(t)), ownKey
	}
	return chain, key
}

func TestCertificatesAsTheyAreGivenOut(t *testing.T) {
	chain, key := newChain(t)
	root, issuer := asPEM("CERTIFICATE", chain[0].Raw), asPEM("CERTIFICATE", chain[1].Raw)
	leaf, keyPEM := asPEM("CERTIFICATE", chain[2].Raw), asPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key))
	pfx := func(encoder *pkcs12.Encoder, password string) string {
		return string(must(encoder.Encode(key, chain[0], chain[1:], password))(t))
	}
	vaultPFX := base64.StdEncoding.EncodeToString([]byte(pfx(pkcs12.LegacyDES, "")))
	damaged := asPEM("CERTIFICATE", []byte("damaged"))

	app := graphsim.App{ClientID: clientID, Certificates: []string{leaf}}
	sim := must(graphsim.New(graphsim.Config{Tenants: []graphsim.Tenant{{ID: tenantA, Apps: []graphsim.App{app}}}}))(t)
	noError(t, sim.Start())
	t.Cleanup(sim.Close)
	caFile := writeFile(t, string(sim.CAPEM()))
	pool := must(NewPool(Options{GraphEndpoint: sim.URL(), LoginEndpoint: sim.URL(), CAFile: caFile}))(t)

	for name, tc := range map[string]struct{ certificate, key, password, refusal string }{
		"root first":               {certificate: root + issuer + leaf, key: keyPEM},
		"one file, leaf inside":    {certificate: keyPEM + issuer + leaf + root},
		"an unreadable CA":         {certificate: damaged + leaf + keyPEM},
		"no line end between":      {certificate: strings.TrimSpace(leaf) + keyPEM},
		"byte-order marks":         {certificate: "\ufeff" + root + "\ufeff" + leaf, key: "\ufeff" + keyPEM},
		"UTF-16":                   {certificate: asPowerShellWrites(t, leaf), key: keyPEM},
		"UTF-16 without a mark":    {certificate: inUTF16(t, unicode.BigEndian, unicode.IgnoreBOM, leaf+keyPEM)},
		"UTF-16 appended to UTF-8": {certificate: leaf + asPowerShellWrites(t, keyPEM)},
		"DER":                      {certificate: string(chain[2].Raw), key: string(x509.MarshalPKCS1PrivateKey(key))},
		"PFX with AES":             {certificate: pfx(pkcs12.Modern2023, "pässword "), password: "pässword "},
		"PFX with RC2":             {certificate: pfx(pkcs12.LegacyRC2, "pw"), password: asPowerShellWrites(t, "pw")},
		"PFX with no encryption":   {certificate: pfx(pkcs12.Passwordless, "")},
		"PFX in base64":            {certificate: vaultPFX},
		"PFX in base64 in UTF-16":  {certificate: asPowerShellWrites(t, vaultPFX)},

		"no password":     {certificate: pfx(pkcs12.Modern2023, "word"), refusal: "password of the PFX is missing"},
		"wrong password":  {certificate: vaultPFX, password: secret, refusal: "missing or wrong"},
		"PFX cut short":   {certificate: pfx(pkcs12.Modern2023, "")[:500], refusal: "cannot be read as a PFX"},
		"no leaf":         {certificate: root + issuer, key: keyPEM, refusal: "does not match any"},
		"only a key":      {certificate: keyPEM, refusal: "without its certificate"},
		"unreadable leaf": {certificate: damaged, key: keyPEM, refusal: "certificate cannot be read"},
		"encrypted key":   {certificate: leaf, key: asPEM("ENCRYPTED PRIVATE KEY", nil), refusal: "is encrypted"},
	} {
		t.Run(name, func(t *testing.T) {
			client, err := pool.NewClient(Credential{
				TenantID: tenantA, ClientID: clientID,
				Certificate: []byte(tc.certificate), PrivateKey: []byte(tc.key), CertificatePassword: tc.password,
			})
			if tc.refusal != "" {
				contains(t, fmt.Sprint(err), tc.refusal)
				equal(t, "shows the password", strings.Contains(fmt.Sprint(err), secret), false)
				return
			}
			noError(t, err)
			noError(t, client.SignIn(t.Context(), false))
			equal(t, "expiry", client.CertificateExpiry().Format(time.DateOnly), certificateEnd.Format(time.DateOnly))
		})
	}
}

func TestTextFromWindowsReachesEntraAsItWasIssued(t *testing.T) {
	wide := asPowerShellWrites(t, secret)
	for _, text := range []string{
		"\ufeff" + secret + "\r\n",
		wide,
		inUTF16(t, unicode.BigEndian, unicode.UseBOM, secret),
		inUTF16(t, unicode.LittleEndian, unicode.IgnoreBOM, secret) + "\n",
		strings.ReplaceAll(wide, "\x00", ""), // A shell drops the zeros.
	} {
		s := newScripted(t, nil)
		for _, credential := range []Credential{{ClientSecret: text}, {FederatedTokenFile: writeFile(t, text)}} {
			credential.TenantID, credential.ClientID = tenantA, clientID
			noError(t, must(s.pool(Options{}).NewClient(credential))(t).SignIn(t.Context(), false))
		}
		equal(t, "secret", s.tokenRequests()[0].PostForm.Get("client_secret"), secret)
		equal(t, "federated token", s.tokenRequests()[1].PostForm.Get("client_assertion"), secret)
	}

	pool := must(NewPool(Options{}))(t)
	for text, want := range map[string]string{"\ufeff\r\n": "is empty", asPowerShellWrites(t, "pässword"): "UTF-16"} {
		_, err := pool.NewClient(Credential{TenantID: tenantA, ClientID: clientID, ClientSecret: text})
		contains(t, fmt.Sprint(err), want)
	}
}

func TestCAFileFromWindows(t *testing.T) {
	s := newScripted(t, nil)
	der := s.Certificate().Raw
	text := asPEM("CERTIFICATE", der)
	for _, content := range []string{"\ufeff" + text, asPowerShellWrites(t, text), string(der)} {
		pool := must(NewPool(Options{GraphEndpoint: s.URL, LoginEndpoint: s.URL, CAFile: writeFile(t, content)}))(t)
		noError(t, must(pool.NewClient(secretOf(tenantA)))(t).SignIn(t.Context(), false))
	}
}

func TestARefusedFederationNamesTheAudienceOfANationalCloud(t *testing.T) {
	for cloud, want := range map[Cloud][]string{
		Global:          nil,
		USGovernment:    {"api://AzureADTokenExchangeUSGov."},
		USGovernmentDoD: {"api://AzureADTokenExchangeUSGov."},
		China:           {"api://AzureADTokenExchangeChina."},
	} {
		s := newScripted(t, nil)
		s.setLogin(refusal(400, 700212, "No matching federated identity record found."))
		file := writeFile(t, "token")
		credential := Credential{TenantID: tenantA, ClientID: clientID, Cloud: cloud, FederatedTokenFile: file}
		err := must(s.pool(Options{}).NewClient(credential))(t).SignIn(t.Context(), false)
		words := strings.Fields(failure(t, err, SignInFailed).Message)
		audiences := slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, "api://") })
		if !slices.Equal(audiences, want) {
			t.Errorf("%s: the message names %q, want %q", cloud, audiences, want)
		}
	}
}
