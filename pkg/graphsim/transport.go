package graphsim

import (
	"cmp"
	"compress/gzip"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

const maxBodyBytes = 4 << 20

// ServeHTTP serves Graph under /beta and /v1.0, the counters at /_sim/stats,
// and the login service everywhere else.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	tr := trace{now: s.clock.Now(), requestID: uuid.NewString()}
	tr.clientRequestID = cmp.Or(r.Header.Get("client-request-id"), tr.requestID)
	if r.Method == http.MethodGet && r.URL.Path == "/_sim/stats" {
		s.send(w, r, tr, &reply{status: http.StatusOK, body: convert[object](s.Stats())})
		return
	}

	body, unreadable := readBody(r)
	if s.latency > 0 {
		s.wait(r, time.After(s.latency))
	}
	version, path, _ := strings.Cut(strings.TrimPrefix(r.URL.EscapedPath(), "/"), "/")
	if version != "beta" && version != "v1.0" {
		s.send(w, r, tr, s.serveLogin(r, body))
		return
	}
	c := &call{
		Server: s, trace: tr, method: r.Method, origin: origin(r), version: version,
		path: "/" + path, rawQuery: r.URL.RawQuery, header: r.Header, body: body, refusal: unreadable,
	}
	c.token, c.unauthenticated = s.authenticate(r.Header.Get("Authorization"))
	s.send(w, r, tr, c.serve(false))
}

func origin(r *http.Request) string {
	if r.TLS == nil {
		return "http://" + r.Host
	}
	return "https://" + r.Host
}

func readBody(r *http.Request) ([]byte, *reply) {
	var body io.Reader = r.Body
	if strings.EqualFold(r.Header.Get("Content-Encoding"), "gzip") {
		unzipped, err := gzip.NewReader(body)
		if err != nil {
			return nil, invented(http.StatusBadRequest, "BadRequest", "The body is labelled gzip and is not.")
		}
		body = unzipped
	}
	data, err := io.ReadAll(io.LimitReader(body, maxBodyBytes+1))
	if err != nil {
		return nil, invented(http.StatusBadRequest, "BadRequest", "Unable to read the body.")
	}
	if len(data) > maxBodyBytes {
		return nil, invented(http.StatusRequestEntityTooLarge,
			"RequestEntityTooLarge", "The body is larger than %d bytes.", maxBodyBytes)
	}
	return data, nil
}

// describe returns the record of a request, without its credential.
func (s *Server) describe(method, path, rawQuery string, header http.Header) Request {
	query, _ := url.ParseQuery(rawQuery) // record what can be read
	header = header.Clone()
	header.Del("Authorization")
	return Request{Time: s.clock.Now(), Method: method, Path: path, Query: query, Header: header}
}

// handler answers a request. With staleBy set, a read shows the state of that long ago.
type handler func(staleBy time.Duration) *reply

// observe puts hooks, faults and the record around handle.
func (s *Server) observe(r Request, handle handler) *reply {
	for _, hook := range s.hooks.snapshot() {
		(*hook)(Before, r)
	}
	var rep *reply
	for _, fault := range s.faults.snapshot() {
		if (*fault).hits(r) {
			rep = (*fault).strike(r, handle)
			break
		}
	}
	if rep == nil {
		rep = handle(0)
	}
	r.Status, r.List = rep.status, r.Method == http.MethodGet && rep.isList()
	r.ResourceUnits, _ = strconv.Atoi(rep.header["x-ms-resource-unit"]) // absent means none
	s.recorder.add(r)
	for _, hook := range s.hooks.snapshot() {
		(*hook)(After, r)
	}
	return rep
}

// wait blocks until done fires. If the client gives up or the server closes
// first, it abandons the request.
func (s *Server) wait(r *http.Request, done <-chan time.Time) {
	select {
	case <-done:
		return
	case <-r.Context().Done():
	case <-s.closed:
	}
	panic(http.ErrAbortHandler)
}

func (s *Server) send(w http.ResponseWriter, r *http.Request, tr trace, rep *reply) {
	if rep.breakage == hang {
		s.wait(r, nil)
	}
	body, contentType := rep.encode(tr)
	if rep.breakage == drop || rep.breakage == cut && len(body) == 0 {
		panic(http.ErrAbortHandler)
	}

	for name, value := range rep.header {
		w.Header().Set(name, value)
	}
	w.Header().Set("Date", tr.now.UTC().Format(http.TimeFormat))
	w.Header().Set("request-id", tr.requestID)
	w.Header().Set("client-request-id", tr.clientRequestID)
	if len(body) > 0 {
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	w.WriteHeader(rep.status)
	// A failed write means that the client has gone, so there is nobody to tell.
	if rep.breakage == cut {
		_, _ = w.Write(body[:len(body)/2])
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	_, _ = w.Write(body)
}
