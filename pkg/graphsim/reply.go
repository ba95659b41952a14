package graphsim

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"time"
)

// object is a JSON object. Replies are built as objects because $select and
// PATCH work on members by name.
type object = map[string]any

// reply is the answer to a request. Helpers return a non-nil one to refuse.
type reply struct {
	status int
	header map[string]string
	// At most one of body, err and page is set.
	body object
	err  *graphError
	page string

	breakage breakage
}

// breakage is what happens to the connection.
type breakage int

const (
	intact breakage = iota
	cut
	drop
	hang
)

type graphError struct {
	code, message string
	// innerCode and detailCode are further codes that some errors carry.
	innerCode, detailCode string
}

func (r *reply) setHeader(name, value string) {
	if r.header == nil {
		r.header = map[string]string{}
	}
	r.header[name] = value
}

func noContent() *reply { return &reply{status: http.StatusNoContent} }

// refuse returns an error whose wording is documented or was reported.
func refuse(status int, code, message string) *reply {
	return &reply{status: status, err: &graphError{code: code, message: message}}
}

// invented returns an error for which no real status, code or wording is
// known. A header says so, and no client should depend on it.
func invented(status int, code, format string, args ...any) *reply {
	rep := refuse(status, code, fmt.Sprintf(format, args...))
	rep.setHeader("x-graphsim-invented", "true")
	return rep
}

func inventedBadRequest(format string, args ...any) *reply {
	return invented(http.StatusBadRequest, "Request_BadRequest", format, args...)
}

func usualError(status int) *reply {
	return refuse(status, usualErrors[status].code, usualErrors[status].message)
}

func invalidProperty(name string) *reply {
	return refuse(http.StatusBadRequest, "Request_BadRequest", fmt.Sprintf("Invalid property '%s'", name))
}

func resourceNotFound(id string) *reply {
	return refuse(http.StatusNotFound, "Request_ResourceNotFound",
		fmt.Sprintf("Resource '%s' does not exist or one of its queried reference-property objects are not present.",
			id))
}

func directoryObjectNotFound() *reply {
	return refuse(http.StatusNotFound, "Directory_ObjectNotFound",
		"Unable to read the company information from the directory.")
}

// trace identifies a request in its reply.
type trace struct {
	now                        time.Time
	requestID, clientRequestID string
}

// payload returns the reply's JSON body, or nil.
func (r *reply) payload(tr trace) object {
	if r.err == nil {
		return r.body
	}
	inner := object{
		"date":       tr.now.UTC().Format("2006-01-02T15:04:05"),
		"request-id": tr.requestID, "client-request-id": tr.clientRequestID,
	}
	if r.status == http.StatusTooManyRequests {
		inner["code"], inner["status"], inner["message"] = "429", "429", r.err.message
	}
	if r.err.innerCode != "" {
		inner["code"] = r.err.innerCode
	}
	outer := object{"code": r.err.code, "message": r.err.message, "innerError": inner}
	if r.err.detailCode != "" {
		outer["details"] = []object{{"code": r.err.detailCode, "message": r.err.message}}
	}
	return object{"error": outer}
}

// encode returns the reply's body and its media type.
func (r *reply) encode(tr trace) (body []byte, contentType string) {
	if r.page != "" {
		return []byte(r.page), "text/html"
	}
	if payload := r.payload(tr); payload != nil {
		return mustMarshal(payload), "application/json"
	}
	return nil, ""
}

// mustMarshal encodes one of the emulator's own values, which cannot fail.
func mustMarshal(v any) []byte {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return data
}

// convert changes between the typed and the untyped form of checked JSON.
func convert[T any](v any) (converted T) {
	if err := json.Unmarshal(mustMarshal(v), &converted); err != nil {
		panic(err)
	}
	return converted
}

// with returns a copy of o with one member set.
func with(o object, name string, value any) object {
	changed := maps.Clone(o)
	changed[name] = value
	return changed
}

func orNull(s string) any {
	if s == "" {
		return nil
	}
	return s
}

func timestamp(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UTC().Format(time.RFC3339)
}

func (r *reply) isList() bool {
	_, hasItems := r.body["value"]
	return hasItems
}
