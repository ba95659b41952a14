package transport

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"
)

func FuzzRetryAfter(f *testing.F) {
	for _, seed := range []string{"10", "2.128", "-1", "Inf", "1e400", "0x1p-2", "Fri, 31 Dec 9999 23:59:59 GMT"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		if wait := parseRetryAfter(header, epoch); wait < 0 || wait > maxRetryAfter {
			t.Errorf("waits %v", wait)
		}
	})
}

func FuzzErrorBody(f *testing.F) {
	for _, seed := range []string{
		"", htmlPage, `{"error":"invalid_client","error_codes":[7000215],` +
			`"error_description":"AADSTS7000215: No.\r\nTrace ID: a"}`,
		`{"error":{"code":"A\n","message":"\u001b[2J\ud800",` +
			`"innerError":{"innererror":{"code":429,"request-id":"a)"}}}}`,
	} {
		f.Add(uint16(404), []byte(seed))
	}
	f.Fuzz(func(t *testing.T, status uint16, body []byte) {
		fromGraph := classify(int(status), http.Header{}, body, epoch)
		fromLogin := loginError(int(status), http.Header{}, body, epoch)
		for _, e := range []*Error{fromGraph, fromLogin} {
			text := e.Error()
			printable := utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
			if e.Class == "" || len(text) > 1024 || !printable {
				t.Errorf("class %q, text %q", e.Class, text)
			}
			if e.Class == NotFound && (status != http.StatusNotFound || !isObject(body)) {
				t.Errorf("%d %q is taken for not found", status, body)
			}
		}
	})
}

func FuzzNextLink(f *testing.F) {
	const endpoint = "https://graph.example"
	for _, seed := range []string{
		"/beta/users?$skiptoken=a b", ":443/beta/x#y", ".other.example/beta/x", "@other.example/beta/x",
		"/beta/%2e%2e/x", "/beta//other.example", "/beta/x?%zz",
	} {
		f.Add(endpoint + seed)
	}
	f.Fuzz(func(t *testing.T, link string) {
		target, err := linkTarget(link, endpoint)
		if err != nil {
			return
		}
		equal(t, "origin of the link", origin(must(url.Parse(link))(t)), endpoint)
		sent := must(url.Parse(endpoint + apiVersion + target))(t)
		belowVersion := strings.HasPrefix(sent.Path, "/beta/") && !strings.Contains(sent.Path+"/", "/../")
		if origin(sent) != endpoint || !belowVersion {
			t.Errorf("%q leads to %q", link, sent)
		}
	})
}

func FuzzEnvelope(f *testing.F) {
	f.Add([]byte(`{"value":[null,{"id":1}]}`))
	f.Add([]byte(`{"responses":[{"id":"-1","status":200},{"id":"0","status":200,"headers":{"a":[]}}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		items, _, err := parsePage(body, func(raw []byte) ([]byte, error) { return raw, nil })
		if err == nil && items == nil {
			t.Error("a page without a list")
		}
		for _, item := range splitBatch(reply{status: http.StatusOK, body: body}, 2) {
			if item.status == 0 && item.err == nil {
				t.Error("a batch item without an outcome")
			}
		}
	})
}

func TestParseRetryAfter(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"10": 10 * time.Second, " 2.128 ": 2128 * time.Millisecond, "1e99": time.Hour,
		"Sun, 01 Mar 2026 12:00:30 GMT": 30 * time.Second, "Sun, 01 Mar 2026 11:00:00 GMT": 0,
		"": 0, "0": 0, "-1": 0, "NaN": 0, "soon": 0,
	} {
		equal(t, value, parseRetryAfter(value, epoch), want)
	}
}
