package transport

import (
	"fmt"
	"net/url"
	"strings"
)

// Cloud names one of Microsoft's clouds. The empty string means Global.
type Cloud string

// The clouds that have a Graph service.
const (
	Global          Cloud = "Global"
	USGovernment    Cloud = "USGovernment"
	USGovernmentDoD Cloud = "USGovernmentDoD"
	China           Cloud = "China"
)

const apiVersion = "/beta"

// endpoints are origins: a scheme and a host, with no trailing slash.
type endpoints struct{ graph, login string }

var cloudEndpoints = map[Cloud]endpoints{
	Global:          {"https://graph.microsoft.com", "https://login.microsoftonline.com"},
	USGovernment:    {"https://graph.microsoft.us", "https://login.microsoftonline.us"},
	USGovernmentDoD: {"https://dod-graph.microsoft.us", "https://login.microsoftonline.us"},
	China:           {"https://microsoftgraph.chinacloudapi.cn", "https://login.chinacloudapi.cn"},
}

// nationalAudiences are the audiences of federated credentials outside the global cloud.
var nationalAudiences = map[Cloud]string{
	USGovernment:    "api://AzureADTokenExchangeUSGov",
	USGovernmentDoD: "api://AzureADTokenExchangeUSGov",
	China:           "api://AzureADTokenExchangeChina",
}

// parseEndpoint returns the origin that a flag names, or "" if it is not set.
// The error leaves the value out, as a URL can hold a password.
func parseEndpoint(flag, value string) (string, error) {
	if value == "" {
		return "", nil
	}
	u, err := url.Parse(value)
	isHTTPS := err == nil && u.Scheme == "https" && u.Hostname() != ""
	if !isHTTPS {
		return "", fmt.Errorf("%s must be an https URL, such as https://proxy.example.com:8443", flag)
	}
	hasMoreThanHost := u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != ""
	if hasMoreThanHost {
		return "", fmt.Errorf("%s must be a scheme and a host only: use %s", flag, origin(u))
	}
	return origin(u), nil
}

// origin spells a URL's scheme and host in the one way that can be compared.
func origin(u *url.URL) string {
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), ":443")
}
