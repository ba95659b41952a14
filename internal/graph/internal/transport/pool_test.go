package transport

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestProxyFromEnvironment(t *testing.T) {
	t.Setenv("HTTPS_PROXY", "http://127.0.0.1:3128")
	t.Setenv("NO_PROXY", "direct.example")
	proxy := must(NewPool(Options{}))(t).http.Transport.(*http.Transport).Proxy
	chosen := must(proxy(httptest.NewRequest("GET", "https://graph.example/", nil)))(t)
	equal(t, "proxy", fmt.Sprint(chosen), "http://127.0.0.1:3128")
	equal(t, "exception", must(proxy(httptest.NewRequest("GET", "https://direct.example/", nil)))(t), nil)
}

func TestCloudEndpoints(t *testing.T) {
	for cloud, want := range map[Cloud][2]string{
		"":              {"https://graph.microsoft.com", "https://login.microsoftonline.com"},
		Global:          {"https://graph.microsoft.com", "https://login.microsoftonline.com"},
		USGovernment:    {"https://graph.microsoft.us", "https://login.microsoftonline.us"},
		USGovernmentDoD: {"https://dod-graph.microsoft.us", "https://login.microsoftonline.us"},
		China:           {"https://microsoftgraph.chinacloudapi.cn", "https://login.chinacloudapi.cn"},
	} {
		c := clientIn(t, cloud, Options{})
		equal(t, "endpoints", [2]string{c.endpoint, c.login.authority}, want)
	}
}

func TestTheCloudsLoginHostIsRoutedToTheProxy(t *testing.T) {
	const proxy = "https://127.0.0.1:8443"
	req := httptest.NewRequest("POST", "https://login.microsoftonline.com/t/token", nil)
	transport := &loginTransport{login: clientIn(t, Global, Options{LoginEndpoint: proxy}).login}
	equal(t, "routing error", transport.route(req), nil)
	equal(t, "the cloud's host behind a proxy", req.URL.String(), proxy+"/t/token")
}

func clientIn(t *testing.T, cloud Cloud, options Options) *Client {
	credential := Credential{TenantID: teamID, ClientID: teamID, ClientSecret: "secret", Cloud: cloud}
	return must(must(NewPool(options))(t).NewClient(credential))(t)
}
