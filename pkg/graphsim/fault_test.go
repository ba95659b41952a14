package graphsim_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestFaultMatching(t *testing.T) {
	w := newWorld(t, nil)
	w.Inject(graphsim.Fault{Tenant: contoso, Method: "GET", Path: "/joinrequest", Skip: 1, Times: 2, Status: 503})
	w.as(fabrikam, "GET "+join).is(200)
	w.do("GET " + org).is(200)
	w.joinAs(contoso, zero).is(204)
	for _, status := range []int{200, 503, 503, 200} {
		w.do("GET " + join).is(status)
	}

	remove := w.Inject(graphsim.Fault{Match: graphsim.Request.IsWrite})
	w.do("GET " + join).is(200)
	w.joinAs(contoso, zero).is(500)
	remove()
	w.joinAs(contoso, zero).is(204)

	w.Inject(graphsim.Fault{Login: true, Status: 401, Code: "7000229"})
	w.login(contoso).is(401, aadsts(7000229))
	w.do("GET " + join).is(200)
}

func TestOneReadCanBeStaleOrEmpty(t *testing.T) {
	w := newWorld(t, nil)
	const policies = "/policies/claimsMappingPolicies"
	count := func() int { return len(w.do("GET " + policies).is(200).values()) }
	before := count()
	w.clock.Step(time.Hour)
	w.do("POST "+policies, `{"displayName": "New", "definition": ["{\"ClaimsMappingPolicy\":{\"Version\":1}}"]}`).is(201)
	w.clock.Step(30 * time.Second)

	for _, test := range []struct {
		fault graphsim.Fault
		want  int
	}{
		{graphsim.Fault{StaleBy: time.Minute}, before},
		{graphsim.Fault{StaleBy: 10 * time.Second}, before + 1},
		{graphsim.Fault{EmptyList: true}, 0},
	} {
		test.fault.Times = 1
		w.Inject(test.fault)
		if struck, next := count(), count(); struck != test.want || next != before+1 {
			t.Errorf("%+v: %d policies and then %d, want %d and then %d", test.fault, struck, next, test.want, before+1)
		}
	}
}

func TestFaultReplies(t *testing.T) {
	w := newWorld(t, nil)
	create := func(f graphsim.Fault) response {
		defer w.Inject(f)()
		return w.createPolicy(oddlySpaced)
	}
	create(graphsim.Fault{Status: 400, Code: "C", Message: "M"}).is(400, `{"error":{"code":"C","message":"M"}}`)
	create(graphsim.Fault{Status: 409}).says(409, "Directory_ConcurrencyViolation")
	header := create(graphsim.Fault{Status: 429, RetryAfter: 2128 * time.Millisecond, ThrottleScope: "Tenant/Write/a/b"}).is(429).header
	equal(t, header.Get("Retry-After")+" "+header.Get("x-ms-throttle-scope"), "2.128 Tenant/Write/a/b")
	equal(t, create(graphsim.Fault{Status: 429}).header.Get("Retry-After"), "")
	create(graphsim.Fault{Status: 502, HTML: true}).says(502, "<html>")
	equal(t, create(graphsim.Fault{Status: 200, EmptyBody: true}).is(200).body, "")
	equal(t, len(w.Admin(contoso).Policies()), 2)
	create(graphsim.Fault{Status: 502, Apply: true}).is(502)
	equal(t, len(w.Admin(contoso).Policies()), 3)
}

// attempt returns the error that ends a request or the reading of its reply.
func (w *world) attempt(req *http.Request) error {
	resp, err := w.http.Do(req)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, resp.Body)
	return errors.Join(err, resp.Body.Close())
}

func TestBrokenConnections(t *testing.T) {
	const body = `{"tenantId":"` + fabrikam + `"}`
	for name, c := range map[string]struct {
		fault   graphsim.Fault
		applied bool
	}{
		"lost reply":       {graphsim.Fault{LoseReply: true}, true},
		"cut body":         {graphsim.Fault{CutBody: true}, true},
		"cut error":        {graphsim.Fault{CutBody: true, Status: 500}, false},
		"hang":             {graphsim.Fault{Hang: true}, false},
		"apply, then hang": {graphsim.Fault{Hang: true, Apply: true}, true},
	} {
		for _, batched := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", batched ", batched), func(t *testing.T) {
				w := newWorld(t, nil)
				req := w.request(contoso, "POST "+partners, body)
				if batched {
					req = w.request(contoso, "POST /$batch",
						`{"requests":[{"id":"1","method":"POST","url":"`+partners+`","headers":{"Content-Type":"application/json"},"body":`+body+`}]}`)
				}
				ctx, giveUp := context.WithCancel(t.Context())
				defer giveUp()
				w.OnRequest(func(phase graphsim.Phase, _ graphsim.Request) {
					if phase == graphsim.After && c.fault.Hang {
						giveUp()
					}
				})
				c.fault.Path = partners
				w.Inject(c.fault)
				if w.attempt(req.WithContext(ctx)) == nil {
					t.Error("the reply arrived whole")
				}
				_, applied := w.Admin(contoso).Partner(fabrikam)
				equal(t, applied, c.applied)
			})
		}
	}
}

func TestCloseEndsAHang(t *testing.T) {
	w := newWorld(t, nil)
	req := w.request(contoso, "GET "+org, "")
	w.Inject(graphsim.Fault{Hang: true, Path: org})
	arrived, ended := make(chan struct{}, 2), make(chan error)
	w.OnRequest(func(graphsim.Phase, graphsim.Request) { arrived <- struct{}{} })
	go func() { ended <- w.attempt(req) }()
	<-arrived
	<-arrived
	w.Close()
	equal(t, <-ended != nil, true)
}

func TestHooksSurroundTheWrite(t *testing.T) {
	w := newWorld(t, nil)
	w.do("GET " + org)
	seen := make(chan string, 4)
	remove := w.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		seen <- fmt.Sprint(phase, r.Status, len(w.Admin(contoso).Policies()))
	})
	w.createPolicy(oddlySpaced).is(201)
	remove()
	w.createPolicy(oddlySpaced).is(201)
	equal(t, []any{len(seen), <-seen, <-seen}, []any{2, "0 0 2", "1 201 3"})
}

func TestConcurrentCreatesHaveOneWinner(t *testing.T) {
	w := newWorld(t, nil)
	var group sync.WaitGroup
	for range 16 {
		req := w.request(contoso, "POST "+partners, `{"tenantId":"`+fabrikam+`"}`)
		group.Go(func() {
			if err := w.attempt(req); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	statuses := map[int]int{}
	for _, write := range w.Writes() {
		statuses[write.Status]++
	}
	equal(t, statuses, map[int]int{201: 1, 409: 15})
}
