package graph

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

const (
	proxyPassword = "pr0xy-pass"
	// Go sends localhost past every proxy, but not its spelling with a dot. The proxies here forward nothing.
	proxiedEndpoint = "https://localhost.:8443"
)

// startProxy returns the address of a proxy that hands the connection of each CONNECT to serve.
func startProxy(t *testing.T, serve func(net.Conn)) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		serve(conn)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func saying(text string) func(net.Conn) {
	return func(conn net.Conn) { _, _ = io.WriteString(conn, text+"\r\n\r\n") }
}

// tunnelling accepts the CONNECT, and answers the start of the TLS handshake with text.
func tunnelling(text string) func(net.Conn) {
	return func(conn net.Conn) {
		saying("HTTP/1.1 200 OK")(conn)
		_, _ = conn.Read(make([]byte, 1<<16))
		_, _ = io.WriteString(conn, text)
	}
}

// inspecting accepts the CONNECT, ends the TLS itself, and answers the request with a page of its own.
func inspecting(config *tls.Config, status string) func(net.Conn) {
	return func(conn net.Conn) {
		saying("HTTP/1.1 200 OK")(conn)
		inner := tls.Server(conn, config)
		_, _ = inner.Read(make([]byte, 1<<16))
		_, _ = fmt.Fprintf(inner, "HTTP/1.1 %s\r\nContent-Length: %d\r\n\r\n%s", status, len(htmlPage), htmlPage)
		_, _ = io.Copy(io.Discard, io.LimitReader(conn, 1))
	}
}

func signInThrough(t *testing.T, proxy, caFile string) string {
	t.Helper()
	t.Setenv("HTTPS_PROXY", proxy)
	for _, name := range []string{"https_proxy", "NO_PROXY", "no_proxy"} {
		t.Setenv(name, "")
	}
	pool := must(NewPool(Options{GraphEndpoint: proxiedEndpoint, LoginEndpoint: proxiedEndpoint, CAFile: caFile}))(t)
	defer pool.Close()
	text := failure(t, must(pool.NewClient(secretOf(tenantA)))(t).SignIn(t.Context(), false), Unavailable).Error()
	if strings.Contains(text, proxyPassword) {
		t.Errorf("the password is in %q", text)
	}
	return text
}

func TestWhatAProxyDoesIsNamed(t *testing.T) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	serving := func(der []byte) *tls.Config {
		return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
	}
	issue := func(host string) []byte {
		template := &x509.Certificate{
			SerialNumber: big.NewInt(0x7abbccdd), NotAfter: certificateEnd, DNSNames: []string{host},
		}
		return must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	}
	trusted := issue("localhost")
	caFile := writeFile(t, asPEM("CERTIFICATE", trusted))
	// Go issues no certificate with a negative serial number, and refuses one before it checks the signature.
	negative := bytes.Replace(trusted, []byte{0x7a, 0xbb, 0xcc, 0xdd}, []byte{0x8a, 0xbb, 0xcc, 0xdd}, 1)
	outdated, demanding := serving(trusted), serving(trusted)
	outdated.MinVersion, outdated.MaxVersion = tls.VersionTLS10, tls.VersionTLS10
	demanding.ClientAuth, demanding.MaxVersion = tls.RequireAnyClientCert, tls.VersionTLS12

	const refused = "the proxy that HTTPS_PROXY names refused to connect to localhost.:8443, with "
	const handshake = "the TLS handshake with the login service (through the proxy that HTTPS_PROXY names) failed: "
	for want, serve := range map[string]func(net.Conn){
		refused + "407 Proxy Authentication Required; check the user": saying("HTTP/1.1 407 Not " + proxyPassword),
		refused + "403 Forbidden; have its admin allow":               saying("HTTP/1.1 403 Blocked"),
		refused + "502 Bad Gateway; check that the proxy can reach":   saying("HTTP/1.1 502 Down"),

		"does not offer Basic":           saying("HTTP/1.1 407 No\r\nProxy-Authenticate: NTLM"),
		"HTTPS_PROXY names) is not HTTP": saying("SSH-2.0-" + proxyPassword),
		"HTTPS_PROXY names) was lost":    func(net.Conn) {},

		handshake + "the answer was not TLS":                tunnelling(htmlPage),
		handshake + "the connection was closed":             tunnelling(""),
		handshake + "the certificate has a negative serial": inspecting(serving(negative), "200 OK"),
		handshake + "tls: protocol version not supported":   inspecting(outdated, "200 OK"),
		handshake + "tls: handshake failure":                inspecting(demanding, "200 OK"),

		"HTTPS_PROXY names) is not trusted":  inspecting(serving(issue("other.example")), "200 OK"),
		"200 OK: the reply is a web page":    inspecting(serving(trusted), "200 OK"),
		"HTTPS_PROXY names may have sent it": inspecting(serving(trusted), "403 Forbidden"),
	} {
		contains(t, signInThrough(t, "http://operator:"+proxyPassword+"@"+startProxy(t, serve), caFile), want)
	}

	plain := startProxy(t, saying("HTTP/1.1 407 No\r\nProxy-Authenticate: Basic realm=x"))
	contains(t, signInThrough(t, plain+"\n", ""), "put a user and a password in HTTPS_PROXY")
	contains(t, signInThrough(t, "https://"+plain, ""),
		"the TLS handshake with the proxy that HTTPS_PROXY names failed: the answer was not TLS")

	stopped := httptest.NewServer(nil)
	stopped.Close()
	address := "operator:" + proxyPassword + "@" + stopped.Listener.Addr().String()
	for _, scheme := range []string{"http://", "socks5://"} {
		const want = "cannot connect to the proxy that HTTPS_PROXY names: connection refused"
		contains(t, signInThrough(t, scheme+address, ""), want)
	}
}

func TestAProxysReplyInGraphsPlaceIsNamed(t *testing.T) {
	for want, reply := range map[string]http.HandlerFunc{
		"the reply is a web page": answer(200, htmlPage), "a proxy asks for a sign-in": answer(407, ""),
	} {
		err := newScripted(t, reply).client(Options{}).ResetJoin(t.Context())
		contains(t, failure(t, err, Unavailable).Message, want)
	}
}

func TestProxyAddressesAreChecked(t *testing.T) {
	const user = "operator:" + proxyPassword
	for address, fault := range map[string]string{
		"127.0.0.1:3128":                             "",
		user + "@proxy_1.example:3128":               "",
		"http://" + user + "%25@[::1]:3128/":         "",
		"http://CORP%5C" + user + "@x@proxy.example": "",
		"socks5://proxy.example:1080":                "",

		"http://" + user + "%to9@127.0.0.1:3128":              "it is not a URL",
		"http://" + user + "#1@127.0.0.1:3128":                "it is not a URL",
		`http://CORP\` + user + "@127.0.0.1:3128":             "it is not a URL",
		`"http://127.0.0.1:3128"`:                             "it is not a URL",
		"http://operator:12#" + proxyPassword + "@127.0.0.1":  "it has a /, ? or # before the host",
		"http://operator:/" + proxyPassword + "@127.0.0.1:80": "it has a /, ? or # before the host",
		"http//127.0.0.1:3128":                                "it has a /, ? or # before the host",
		"htp://" + user + "@127.0.0.1:3128":                   "its scheme is none of",
		"http://" + user + "@":                                "it has no valid host",
		"https=proxy.example:3128":                            "it has no valid host",
		"http://127.0.0.1:312800":                             "its port is out of range",
		"http://127.0.0.1/proxy.pac":                          "it names an auto-configuration file",
	} {
		for variable, other := range map[string]string{"HTTPS_PROXY": "https_proxy", "https_proxy": "HTTPS_PROXY"} {
			t.Setenv(other, "")
			t.Setenv(variable, address)
			_, err := NewPool(Options{})
			if fault == "" {
				noError(t, err)
				continue
			}
			contains(t, fmt.Sprint(err), variable+" cannot be used, because "+fault)
			equal(t, "shows the password", strings.Contains(fmt.Sprint(err), proxyPassword), false)
		}
	}
}
