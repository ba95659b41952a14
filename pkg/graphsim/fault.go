package graphsim

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Fault makes chosen requests go wrong. Its first fields choose the requests,
// and an empty one matches all; the rest say what happens.
type Fault struct {
	Tenant string
	Method string
	// Path is a substring of Request.Path, in any letter case.
	Path string
	// Login aims the fault at the login service instead of Graph.
	Login bool
	// Match is a further condition.
	Match func(Request) bool
	// Skip lets this many matching requests pass first.
	Skip int
	// Times ends the fault after this many hits; zero means never.
	Times int

	// Status is the status of the error. Default 500.
	Status int
	// Code and Message default to what Graph sends with Status. For a login
	// request, Code is the AADSTS number, such as "90033".
	Code    string
	Message string
	// RetryAfter is sent in seconds, with any fraction; zero sends no header.
	RetryAfter time.Duration
	// ThrottleScope is sent as x-ms-throttle-scope.
	ThrottleScope string
	// HTML sends a gateway's error page, and EmptyBody no body at all.
	HTML      bool
	EmptyBody bool
	// Apply carries the request out before failing it or hanging.
	Apply bool

	// CutBody drops the connection halfway through the reply: the real one, or
	// the error if Status is set.
	CutBody bool
	// LoseReply carries the request out, then drops the connection.
	LoseReply bool
	// Hang sends nothing until the client gives up or the server closes.
	Hang bool

	// StaleBy answers a read as it would have been answered that long ago, which may be up to 10 minutes.
	StaleBy time.Duration
	// EmptyList answers a read of a collection with no items. Any other request is answered as usual.
	EmptyList bool
}

// Inject adds a fault and returns the function that removes it. When several
// match, the oldest wins. A fault that hits a $batch item and breaks the
// connection breaks it for the whole batch.
func (s *Server) Inject(f Fault) (remove func()) { return s.faults.add(&activeFault{Fault: f}) }

// Phase says when a Hook is called.
type Phase int

// The phases of a request.
const (
	// Before is before the request takes effect.
	Before Phase = iota
	// After is after it took effect and before the reply is sent.
	After
)

// Hook observes a request. It may block, and may call the Server's methods.
type Hook func(Phase, Request)

// OnRequest calls hook around every request, login requests and $batch items
// included, until the returned function is called.
func (s *Server) OnRequest(hook Hook) (remove func()) { return s.hooks.add(hook) }

type activeFault struct {
	Fault
	seen atomic.Int64
}

func (f *activeFault) hits(r Request) bool {
	matches := f.Login == r.Login &&
		(f.Tenant == "" || strings.EqualFold(f.Tenant, r.Tenant)) &&
		(f.Method == "" || strings.EqualFold(f.Method, r.Method)) &&
		strings.Contains(fold(r.Path), fold(f.Path)) &&
		(f.Match == nil || f.Match(r))
	if !matches {
		return false
	}
	hit := int(f.seen.Add(1)) - f.Skip
	return hit > 0 && (f.Times == 0 || hit <= f.Times)
}

// strike returns the reply under the fault, calling handle if the request is to
// take effect.
func (f *Fault) strike(r Request, handle handler) *reply {
	var rep *reply
	switch {
	case f.StaleBy > 0:
		rep = handle(f.StaleBy)
	case f.EmptyList:
		rep = handle(0)
		if r.Method == http.MethodGet && rep.isList() {
			rep.body = object{"@odata.context": rep.body["@odata.context"], "value": []object{}}
		}
	case f.Hang && !f.Apply:
		rep = &reply{}
	case f.Hang, f.LoseReply, f.CutBody && f.Status == 0:
		rep = handle(0)
	case f.Apply:
		handle(0)
		rep = f.failure(r)
	default:
		rep = f.failure(r)
	}
	switch {
	case f.Hang:
		rep.breakage = hang
	case f.LoseReply:
		rep.breakage = drop
	case f.CutBody:
		rep.breakage = cut
	}
	return rep
}

// usualErrors are the errors that Graph is known to send with a status.
var usualErrors = map[int]graphError{
	http.StatusUnauthorized: {
		code: "InvalidAuthenticationToken", message: "Lifetime validation failed, the token is expired.",
	},
	http.StatusForbidden: {
		code: "Authorization_RequestDenied", message: "Insufficient privileges to complete the operation.",
	},
	http.StatusNotFound: {code: "UnknownError", message: "404 page not found"},
	http.StatusConflict: {
		code:    "Directory_ConcurrencyViolation",
		message: "Error due to concurrent requests being made to the tenant. Please wait briefly and retry.",
	},
	http.StatusTooManyRequests: {code: "TooManyRequests", message: "Please retry again later."},
	http.StatusBadGateway:      {code: "BadGateway", message: "Failed to execute backend request."},
}

func (f *Fault) failure(r Request) *reply {
	status := cmp.Or(f.Status, http.StatusInternalServerError)
	var rep *reply
	switch {
	case f.HTML:
		rep = &reply{
			status: status,
			page: fmt.Sprintf("<!DOCTYPE html><html><body><h1>%d %s</h1></body></html>",
				status, http.StatusText(status)),
		}
	case f.EmptyBody:
		rep = &reply{status: status}
	case r.Login:
		number, _ := strconv.Atoi(strings.TrimPrefix(f.Code, "AADSTS")) // no number means the default
		kind := "invalid_client"
		if status >= http.StatusTooManyRequests {
			kind = "temporarily_unavailable"
		}
		rep = loginError(status, kind, cmp.Or(number, 90033), cmp.Or(f.Message, http.StatusText(status)))
	default:
		usual := usualErrors[status]
		rep = refuse(status, cmp.Or(f.Code, usual.code, "UnknownError"),
			cmp.Or(f.Message, usual.message, http.StatusText(status)))
	}
	if f.RetryAfter > 0 {
		rep.setHeader("Retry-After", strconv.FormatFloat(f.RetryAfter.Seconds(), 'f', -1, 64))
	}
	if f.ThrottleScope != "" {
		rep.setHeader("x-ms-throttle-scope", f.ThrottleScope)
	}
	return rep
}

// registry is a list that can be changed while it is being walked.
type registry[T any] struct {
	mu      sync.Mutex
	entries []*T
}

func (r *registry[T]) add(entry T) (remove func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.entries = append(slices.Clip(r.entries), &entry)
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.entries = without(r.entries, &entry)
	}
}

func (r *registry[T]) snapshot() []*T {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.entries
}

// without returns a copy of list that lacks unwanted.
func without[T comparable](list []T, unwanted T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(v T) bool { return v == unwanted })
}
