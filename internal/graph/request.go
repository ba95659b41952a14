package graph

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	abstractions "github.com/microsoft/kiota-abstractions-go"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

const maxIDLength = 1024

type (
	operation transport.Operation
	request   = transport.Request
)

// root returns the path parameters that every request builder starts from. The
// base URL is empty because a $batch item needs a relative one.
func root() map[string]string { return map[string]string{"baseurl": ""} }

// pathVariable matches an id in an SDK URL template, with the opening quote if
// it stands in an OData string literal.
var pathVariable = regexp.MustCompile(`('?)\{([^+?}][^}]*)\}`)

// request takes what an SDK request builder returns. The SDK percent-encodes
// ids, but lets empty and dot segments through and does not double quotes.
func (op operation) request(info *abstractions.RequestInformation, err error) *request {
	if err != nil {
		return op.refuse(err)
	}
	for _, match := range pathVariable.FindAllStringSubmatch(info.UrlTemplate, -1) {
		quoted, name := match[1] != "", match[2]
		id := info.PathParameters[name]
		if err := checkID(strings.ReplaceAll(name, "%2D", " "), id); err != nil {
			return op.refuse(err)
		}
		if quoted {
			info.PathParameters[name] = strings.ReplaceAll(id, "'", "''")
		}
	}
	uri, err := info.GetUri()
	if err != nil {
		return op.refuse(err)
	}
	return &request{
		Op: transport.Operation(op), Method: info.Method.String(), Target: uri.RequestURI(), Content: info.Content,
	}
}

// get builds a read whose SDK request builder is in a package too large to
// import. The template has one variable.
func (op operation) get(template, id string) *request {
	parameters := root()
	parameters[pathVariable.FindStringSubmatch(template)[2]] = id
	return op.request(abstractions.NewRequestInformationWithMethodAndUrlTemplateAndPathParameters(
		abstractions.GET, "{+baseurl}"+template, parameters), nil)
}

// getAll is get for a collection whose path has no variable.
func (op operation) getAll(path string) *request {
	return op.request(abstractions.NewRequestInformationWithMethodAndUrlTemplateAndPathParameters(abstractions.GET,
		"{+baseurl}"+path, root()), nil)
}

// withJSON gives a request a method and a body that the SDK lacks, or would lose parts of.
func withJSON(r *request, method string, body any) *request {
	content, err := json.Marshal(body)
	if err != nil {
		return transport.Refuse(r.Op, err)
	}
	r.Content = content
	return r.As(method)
}

// collection builds the read of a constant path and query.
func (op operation) collection(target string) *request {
	return &request{Op: transport.Operation(op), Method: http.MethodGet, Target: target}
}

func (op operation) refuse(err error) *request {
	return transport.Refuse(transport.Operation(op), err)
}

func checkID(name, id string) error {
	switch {
	case id == "":
		return fmt.Errorf("the %s is empty", name)
	case id == ".", id == "..", len(id) > maxIDLength,
		!utf8.ValidString(id), strings.ContainsFunc(id, unicode.IsControl):
		return fmt.Errorf("%.64q is not a valid %s", id, name)
	}
	return nil
}
