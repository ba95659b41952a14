package graph

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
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
		"", htmlPage, `{"error":"invalid_client","error_codes":[7000215],"error_description":"AADSTS7000215: No.\r\nTrace ID: a"}`,
		`{"error":{"code":"A\n","message":"\u001b[2J\ud800","innerError":{"innererror":{"code":429,"request-id":"a)"}}}}`,
	} {
		f.Add(uint16(404), []byte(seed))
	}
	f.Fuzz(func(t *testing.T, status uint16, body []byte) {
		for _, e := range []*Error{classify(int(status), http.Header{}, body, epoch), loginError(int(status), http.Header{}, body, epoch)} {
			text := e.Error()
			if e.Class == "" || len(text) > 1024 || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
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
		"/beta/users?$skiptoken=a b", ":443/beta/x#y", ".other.example/beta/x", "@other.example/beta/x", "/beta/%2e%2e/x", "/beta//other.example", "/beta/x?%zz",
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
		if origin(sent) != endpoint || !strings.HasPrefix(sent.Path, "/beta/") || strings.Contains(sent.Path+"/", "/../") {
			t.Errorf("%q leads to %q", link, sent)
		}
	})
}

func FuzzPathSegment(f *testing.F) {
	for _, seed := range []string{"", "..", "a/b", "a?b#c", "o'b", "%2F", "%", "$ref", "19:a@thread.tacv2", "a b+c", "é\U0001F600\uFFFD", "\xff", "{x}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		r := opGetUser.get("/users/{user}/x", id)
		if r.invalid != nil {
			equal(t, "refused for a reason", checkID("user", id) != nil, true)
			return
		}
		equal(t, "segments", segments(t, r.target), []string{"users", id, "x"})
		equal(t, "literal", segments(t, opGetUser.get("/users('{user}')/x", id).target),
			[]string{"users('" + strings.ReplaceAll(id, "'", "''") + "')", "x"})
	})
}

func FuzzReplyBody(f *testing.F) {
	for _, seed := range []string{
		`{"id":"a","roles":[null,1],"keyCredentials":[[]],"api":7,"definition":[null]}`, `{"value":[null,{"id":1}]}`,
		`{"id":"a","keyCredentials":[{"endDateTime":"x"}]}`, `{"responses":[{"id":"-1","status":200},{"id":"0","status":200,"headers":{"a":[]}}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if member, err := parseChannelMember(body); err == nil && member.MembershipID == "" {
			t.Error("a member without an id")
		}
		if principal, err := parsePrincipal(body); err == nil && principal.ID == "" {
			t.Error("a service principal without an id")
		}
		if entry, err := parsePartner(body); err == nil && entry.partner.TenantID == "" {
			t.Error("a partner without a tenant")
		}
		if items, _, err := parsePage(body, parseClaimsPolicy); err == nil && items == nil {
			t.Error("a page without a list")
		}
		for _, item := range splitBatch(reply{status: http.StatusOK, body: body}, 2) {
			if item.status == 0 && item.err == nil {
				t.Error("a batch item without an outcome")
			}
		}
	})
}
