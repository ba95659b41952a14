package graphsim

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
)

// Request is a request that the server received. It holds no credential.
type Request struct {
	Time time.Time
	// Tenant is the id of the tenant acted on; empty without a genuine token.
	Tenant string
	Method string
	// Path is decoded and has no version, as in /policies/claimsMappingPolicies.
	Path   string
	Query  url.Values
	Header http.Header
	// Body is the uncompressed body; empty for a login request.
	Body string
	// Status is the status that was sent. For a dropped connection it is the
	// status that was lost, or zero if the request was never handled.
	Status int
	// List marks a read that was answered with a collection.
	List bool
	// Batched marks an item of a $batch. The $batch itself is recorded too.
	Batched bool
	// ResourceUnits is what the directory charged; zero for Teams.
	ResourceUnits int
	// Login marks a request to the login service.
	Login bool
}

// IsWrite reports whether the request asked Graph to change something.
func (r Request) IsWrite() bool {
	return !r.Login && r.Method != http.MethodGet && r.Path != batchPath && !r.validates()
}

// validates reports whether the request only tests a synchronization's credentials.
func (r Request) validates() bool { return strings.HasSuffix(r.Path, "/validateCredentials") }

// String returns the method and path, as in "GET /users/x".
func (r Request) String() string { return r.Method + " " + r.Path }

// Stats counts requests since the start or the last ResetRequests.
type Stats struct {
	// RoundTrips counts HTTP requests to Graph; a $batch is one.
	RoundTrips int `json:"roundTrips"`
	// Reads, Writes and Throttled count the items of a $batch one by one.
	Reads     int `json:"reads"`
	Writes    int `json:"writes"`
	Throttled int `json:"throttled"`
	// Tokens counts the access tokens issued.
	Tokens int `json:"tokens"`
}

type recorder struct {
	mu       sync.Mutex
	limit    int // negative for no limit
	requests []Request
	stats    Stats
	units    int
}

func (rec *recorder) add(r Request) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.stats.count(r)
	rec.units += r.ResourceUnits
	if rec.limit == 0 {
		return
	}
	rec.requests = append(rec.requests, r)
	if rec.limit > 0 && len(rec.requests) > rec.limit {
		rec.requests = rec.requests[1:]
	}
}

func (st *Stats) count(r Request) {
	if r.Login {
		if r.Method == http.MethodPost && r.Status == http.StatusOK {
			st.Tokens++
		}
		return
	}
	if !r.Batched {
		st.RoundTrips++
	}
	if r.IsWrite() {
		st.Writes++
	} else if r.Method == http.MethodGet || r.validates() {
		st.Reads++
	}
	if r.Status == http.StatusTooManyRequests {
		st.Throttled++
	}
}

func (rec *recorder) matching(keep func(Request) bool) []Request {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(rec.requests), func(r Request) bool { return !keep(r) })
}

// Requests returns the requests to Graph, oldest first.
func (s *Server) Requests() []Request {
	return s.recorder.matching(func(r Request) bool { return !r.Login })
}

// Writes returns the requests that asked for a change, refused ones included.
func (s *Server) Writes() []Request { return s.recorder.matching(Request.IsWrite) }

// LoginRequests returns the discovery and token requests, oldest first.
func (s *Server) LoginRequests() []Request {
	return s.recorder.matching(func(r Request) bool { return r.Login })
}

// RoundTrips returns the number of HTTP requests to Graph; a $batch is one.
func (s *Server) RoundTrips() int { return s.Stats().RoundTrips }

// Stats returns the counters. GET /_sim/stats serves them as JSON.
func (s *Server) Stats() Stats {
	s.recorder.mu.Lock()
	defer s.recorder.mu.Unlock()
	return s.recorder.stats
}

// ResourceUnits adds up what the directory has charged, over the same span as Stats.
func (s *Server) ResourceUnits() int {
	s.recorder.mu.Lock()
	defer s.recorder.mu.Unlock()
	return s.recorder.units
}

// ResetRequests forgets the recorded requests and zeroes the counters.
func (s *Server) ResetRequests() {
	s.recorder.mu.Lock()
	defer s.recorder.mu.Unlock()
	s.recorder.requests, s.recorder.stats, s.recorder.units = nil, Stats{}, 0
}
