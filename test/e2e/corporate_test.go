package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"software.sslmate.com/src/go-pkcs12"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/test/stack"
)

// newCertificate returns a self-signed certificate, also as PEM, and its key.
func newCertificate(t *testing.T) (*x509.Certificate, string, *rsa.PrivateKey) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().AddDate(1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(t, err)
	certificate, err := x509.ParseCertificate(der)
	check(t, err)
	return certificate, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), key
}

// doctor runs the plugin's doctor for the first tenant, with further variables, and returns all that it printed.
func (s *scenario) doctor(endpoint string, variables ...string) string {
	plugin, err := s.cluster.Binary(s.Context(), "kubectl-tenantlink")
	check(s.T, err)
	cmd := exec.CommandContext(s.Context(), plugin, "doctor", "--kind", "CrossTenantDefaultPolicy",
		"--graph-endpoint", endpoint, "--login-endpoint", endpoint, "--ca-file", s.graph.CAFile)
	cmd.Env = append([]string{"AZURE_TENANT_ID=" + s.contosoID, "AZURE_CLIENT_ID=" + clientID}, variables...)
	out, _ := cmd.CombinedOutput() // The callers judge by what it printed.
	return string(out)
}

func TestCredentialsFromKeyVaultAndWindows(t *testing.T) {
	const password = "emulated-pfx-secret"
	root, rootPEM, _ := newCertificate(t)
	leaf, leafPEM, key := newCertificate(t)
	keyPEM := string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
	locked, err := pkcs12.Modern2023.Encode(key, root, []*x509.Certificate{leaf}, password)
	check(t, err)
	open, err := pkcs12.LegacyDES.Encode(key, root, []*x509.Certificate{leaf}, "")
	check(t, err)
	wide := func(text string) string {
		encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text + "\r\n")
		check(t, err)
		return encoded
	}
	s := newScenario(t, sharedStack(t))
	s.contoso.SetCertificates(clientID, leafPEM)
	s.startManager("--zap-log-level=debug")

	type keys = map[string]string
	const signsIn, invalid = v1alpha1.ReasonInSync, v1alpha1.ReasonInvalidCredential
	cases := map[string]struct {
		data          keys
		reason, words string
	}{
		"root-first":  {keys{"tls.crt": rootPEM + leafPEM, "tls.key": keyPEM}, signsIn, ""},
		"marked":      {keys{"tls.crt": "\ufeff" + leafPEM, "tls.key": wide(keyPEM)}, signsIn, ""},
		"wide":        {keys{"clientSecret": wide(s.tenants.Tenants[0].Apps[0].Secret)}, signsIn, ""},
		"pfx":         {keys{"App.PFX": string(locked), "password": password + "\n"}, signsIn, ""},
		"vault":       {keys{"tls.crt": base64.StdEncoding.EncodeToString(open), "tls.key": ""}, signsIn, ""},
		"keystore":    {keys{"tls.crt": leafPEM, "tls.key": keyPEM, "keystore.p12": string(locked)}, signsIn, ""},
		"no-password": {keys{"app.pfx": string(locked)}, invalid, `under the key "password"`},
		"two":         {keys{"a.pfx": string(open), "b.p12": string(open)}, invalid, "Keep one"},
		"no-key":      {keys{"tls.crt": leafPEM}, v1alpha1.ReasonCredentialNotFound, `"tls.key"`},
		"misnamed":    {keys{"cert": string(open)}, v1alpha1.ReasonCredentialNotFound, "ends in .pfx"},
	}
	for name, tc := range cases {
		name = s.name + "-" + name
		secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: s.home, Name: name}}
		secret.Data = map[string][]byte{}
		for key, value := range tc.data {
			secret.Data[key] = []byte(value)
		}
		check(t, s.cluster.Client.Create(t.Context(), secret))
		way := "clientCertificate"
		if tc.data["clientSecret"] != "" {
			way = "clientSecret"
		}
		s.apply("apiVersion: tenantlink.dev/v1alpha1\nkind: TenantConnection\n" +
			"metadata: {name: " + name + ", labels: {" + s.name + ": member}}\n" +
			"spec: {tenantId: " + s.contosoID + ", clientId: " + clientID + ",\n" +
			"  auth: {" + way + ": {name: " + name + "}}}")
	}
	for name, tc := range cases {
		connection := &v1alpha1.TenantConnection{ObjectMeta: metav1.ObjectMeta{Name: s.name + "-" + name}}
		s.wantContains(name, s.waitFor(connection, tc.reason), tc.words)
	}

	path := filepath.Join(t.TempDir(), "certificate")
	for _, tc := range []struct{ content, password, want string }{
		{wide(keyPEM + rootPEM + leafPEM), "", "present"},
		{string(locked), password, "present"},
		{string(locked), "", "Put it in AZURE_CLIENT_CERTIFICATE_PASSWORD"},
	} {
		check(t, os.WriteFile(path, []byte(tc.content), 0o600))
		out := s.doctor(s.graph.URL(),
			"AZURE_CLIENT_CERTIFICATE_PATH="+path, "AZURE_CLIENT_CERTIFICATE_PASSWORD="+tc.password)
		s.wantContains("the plugin's output", out, tc.want)
	}
}

func TestAProxysRefusalAndABadAddressAreShown(t *testing.T) {
	// The end of the scenario looks for this password in logs, status and Events.
	const password = "emulated-proxy-secret"
	s := newScenario(t, sharedStack(t))
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusProxyAuthRequired)
	}))
	defer proxy.Close()
	refusing := "HTTPS_PROXY=http://operator:" + password + "@" + proxy.Listener.Addr().String()
	unparsable := strings.Replace(refusing, "@", "%to9@", 1)
	// Go sends 127.0.0.1 and localhost past every proxy, but not this spelling.
	endpoint := strings.Replace(s.graph.URL(), "127.0.0.1", "localhost.", 1)

	s.startManagerWith(stack.ManagerOptions{
		Graph: s.graph, Endpoint: endpoint, Env: []string{refusing}, Args: []string{"--zap-log-level=debug"},
	})
	s.applySamples()
	_, startErr := s.cluster.StartManager(t.Context(), stack.ManagerOptions{Graph: s.graph, Env: []string{unparsable}})
	if startErr == nil {
		t.Fatal("the manager started with a proxy address that cannot be parsed")
	}
	for _, tc := range []struct{ who, got, want string }{
		{"the connection", s.waitFor(s.connection(), v1alpha1.ReasonGraphUnavailable), "with 407"},
		{"the plugin", s.doctor(endpoint, refusing, "AZURE_CLIENT_SECRET=unsent"), "with 407"},
		{"the manager", startErr.Error(), "%25"},
		{"the plugin", s.doctor(endpoint, unparsable, "AZURE_CLIENT_SECRET=unsent"), "%25"},
	} {
		s.wantContains(tc.who, tc.got, "HTTPS_PROXY", tc.want)
		if strings.Contains(tc.got, password) {
			t.Errorf("%s shows the password: %s", tc.who, tc.got)
		}
	}
}
