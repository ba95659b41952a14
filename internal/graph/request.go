package graph

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	abstractions "github.com/microsoft/kiota-abstractions-go"
)

const maxIDLength = 1024

// operation is a kind of call.
type operation struct {
	name       string
	permission string
	// units is the cost in the directory's resource units; 0 means 1.
	units int
	// batchable marks a read that may wait for others to share a $batch.
	batchable bool
}

// request is one call, ready to send.
type request struct {
	op     operation
	method string
	// target is the escaped path and query below the API version.
	target  string
	content []byte
	// teams is set on calls to Teams. Its ChannelID is empty for a whole team.
	teams *ChannelRef
	// prepaid says that the request need not wait for resource units.
	prepaid bool
	// askOnce takes a 404 at its word.
	askOnce bool
	// invalid is why the request could not be built; sending it returns this.
	invalid *Error
}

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
	return &request{op: op, method: info.Method.String(), target: uri.RequestURI(), content: info.Content}
}

// get builds a read whose SDK request builder is in a package too large to
// import. The template has one variable.
func (op operation) get(template, id string) *request {
	parameters := root()
	parameters[pathVariable.FindStringSubmatch(template)[2]] = id
	return op.request(abstractions.NewRequestInformationWithMethodAndUrlTemplateAndPathParameters(
		abstractions.GET, "{+baseurl}"+template, parameters), nil)
}

func (op operation) refuse(err error) *request {
	return &request{op: op, invalid: &Error{Class: Rejected, Message: tidy(err.Error())}}
}

func checkID(name, id string) error {
	switch {
	case id == "":
		return fmt.Errorf("the %s is empty", name)
	case id == ".", id == "..", len(id) > maxIDLength, !utf8.ValidString(id), strings.ContainsFunc(id, unicode.IsControl):
		return fmt.Errorf("%.64q is not a valid %s", id, name)
	}
	return nil
}

// query adds a constant query string.
func (r *request) query(query string) *request {
	r.target += "?" + query
	return r
}

// as changes the method, where Graph documents one that the SDK lacks.
func (r *request) as(method string) *request {
	r.method = method
	return r
}

// on puts the request under the Teams limits of a channel.
func (r *request) on(ref ChannelRef) *request {
	ref.TeamID = strings.ToLower(ref.TeamID)
	r.teams = &ref
	return r
}

func (r *request) isWrite() bool { return r.method != http.MethodGet }

func (r *request) units() int { return cmp.Or(r.op.units, 1) }
