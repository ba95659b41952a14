package transport

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpproxy"
)

// proxy is the proxy that the environment names, if it names one.
type proxy struct {
	// variable is HTTPS_PROXY, in the letter case in which it is set.
	variable string
	choose   func(*url.URL) (*url.URL, error)
}

// proxyFromEnvironment refuses an address that cannot work. Go alone would drop it and connect directly.
func proxyFromEnvironment() (proxy, error) {
	config := httpproxy.FromEnvironment()
	variable := "HTTPS_PROXY"
	if config.HTTPSProxy != os.Getenv(variable) {
		variable = "https_proxy"
	}
	config.HTTPSProxy = PlainText(config.HTTPSProxy)
	config.NoProxy = PlainText(config.NoProxy)
	if fault := faultOfProxyAddress(config.HTTPSProxy); fault != "" {
		return proxy{}, fmt.Errorf("%s cannot be used, because %s. Write it as http://USER:PASSWORD@HOST:PORT, "+
			"and percent-encode special characters in the user and the password, such as %%25 for %% and %%23 for #",
			variable, fault)
	}
	return proxy{variable: variable, choose: config.ProxyFunc()}, nil
}

var (
	proxySchemes = []string{"http", "https", "socks5", "socks5h"}
	hostName     = regexp.MustCompile(`^[\pL\pN._-]+$`)
)

// faultOfProxyAddress says what is wrong with an address, or returns "".
// It quotes neither the address nor Go's error, because both can show the password.
func faultOfProxyAddress(address string) string {
	if address == "" {
		return ""
	}
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil {
		return "it is not a URL"
	}
	// A / ? or # in a password ends the host early. The user's name then passes for the host.
	hostCutShort := strings.ContainsAny(u.Path+u.RawQuery+u.Fragment, "@:")
	_, ipErr := netip.ParseAddr(u.Hostname())
	hasHost := ipErr == nil || hostName.MatchString(u.Hostname())
	_, portErr := strconv.ParseUint(u.Port(), 10, 16)
	switch {
	case !slices.Contains(proxySchemes, u.Scheme):
		return "its scheme is none of " + strings.Join(proxySchemes, ", ")
	case hostCutShort:
		return "it has a /, ? or # before the host"
	case !hasHost:
		return "it has no valid host"
	case u.Port() != "" && portErr != nil:
		return "its port is out of range"
	case strings.HasSuffix(u.Path, ".pac"), strings.HasSuffix(u.Path, "/wpad.dat"):
		return "it names an auto-configuration file, and not the proxy itself"
	default:
		return ""
	}
}

// forRequest returns the proxy's URL, or nil if the request goes directly.
func (p proxy) forRequest(r *http.Request) (*url.URL, error) { return p.choose(r.URL) }

// carries reports whether a request goes through the proxy.
func (p proxy) carries(r *http.Request) bool {
	chosen, _ := p.forRequest(r)
	return chosen != nil
}

// String names the proxy in a message. It leaves out the address, which can hold a password.
func (p proxy) String() string { return "the proxy that " + p.variable + " names" }

// checkTunnel turns the proxy's refusal of a CONNECT into an error that keeps the status.
// It uses none of the proxy's own text, which could repeat the password.
func (p proxy) checkTunnel(_ context.Context, address *url.URL, connect *http.Request, answer *http.Response) error {
	if answer.StatusCode == http.StatusOK {
		return nil
	}
	status := strings.TrimSpace(strconv.Itoa(answer.StatusCode) + " " + http.StatusText(answer.StatusCode))
	cure := "have its admin allow that host"
	switch {
	case answer.StatusCode == http.StatusProxyAuthRequired:
		cure = p.cureForAuthentication(address, answer.Header.Values("Proxy-Authenticate"))
	case answer.StatusCode >= http.StatusInternalServerError:
		cure = "check that the proxy can reach that host"
	}
	return &Error{
		Class:   Unavailable,
		Message: fmt.Sprintf("%s refused to connect to %s, with %s; %s", p, connect.Host, status, cure),
	}
}

func (p proxy) cureForAuthentication(address *url.URL, challenges []string) string {
	takesBasic := strings.Contains(strings.ToLower(strings.Join(challenges, ",")), "basic")
	switch {
	case len(challenges) > 0 && !takesBasic:
		return "it does not offer Basic authentication, the only kind that tenantlink has (not NTLM or Kerberos), " +
			"so have its admin allow that host without a sign-in"
	case address.User == nil:
		return "put a user and a password in " + p.variable + ", as http://USER:PASSWORD@HOST:PORT"
	default:
		return "check the user and the password in " + p.variable
	}
}
