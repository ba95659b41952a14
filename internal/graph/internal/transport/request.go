// Package transport carries requests to Graph: sign-in, pacing, batching, paging and errors. It knows no endpoint.
//
// The SDK's middleware is not used, because it sleeps on 429 and repeats writes. A call
// that has to wait returns Paced or Throttled with a RetryAfter.
package transport

import (
	"cmp"
	"net/http"
	"strings"
)

// Operation is a kind of call.
type Operation struct {
	Name       string
	Permission string
	// Units is the cost in the directory's resource units; 0 means 1.
	Units int
	// Batchable marks a read that may wait for others to share a $batch.
	Batchable bool
	// Provisioning marks a call to the provisioning service, which answers a missing permission with 401.
	Provisioning bool
	// Log marks a read of the provisioning log, which has a small quota of its own.
	Log bool
}

// Request is one call, ready to send.
type Request struct {
	Op     Operation
	Method string
	// Target is the escaped path and query below the API version.
	Target  string
	Content []byte
	// Teams is set on calls to Teams.
	Teams *TeamsScope
	// AskOnce believes the first 404. Otherwise a read of the directory is sent again to confirm it.
	AskOnce bool
	// Invalid is why the request could not be built; sending it returns this.
	Invalid *Error
}

// TeamsScope is what Teams limits requests by. ChannelID is empty for a whole team.
type TeamsScope struct{ TeamID, ChannelID string }

// Refuse returns a request that fails with err instead of being sent.
func Refuse(op Operation, err error) *Request {
	return &Request{Op: op, Invalid: &Error{Class: Rejected, Message: tidy(err.Error())}}
}

// Query adds an escaped query string.
func (r *Request) Query(query string) *Request {
	r.Target += "?" + query
	return r
}

// As changes the method, where Graph documents one that the SDK lacks.
func (r *Request) As(method string) *Request {
	r.Method = method
	return r
}

// On puts the request under the Teams limits of a channel.
func (r *Request) On(teamID, channelID string) *Request {
	r.Teams = &TeamsScope{strings.ToLower(teamID), channelID}
	return r
}

func (r *Request) isWrite() bool { return r.Method != http.MethodGet }

// isForDirectory reports whether the request counts against the directory's limits, and shares its pauses.
func (r *Request) isForDirectory() bool { return r.Teams == nil && !r.Op.Log }

func (r *Request) units() int { return cmp.Or(r.Op.Units, 1) }
