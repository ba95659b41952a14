package dispatch

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const lag = 5 * time.Minute

// fixture is a plan and its history.
type fixture struct {
	plan    converge.Plan
	past    History
	now     time.Time
	writes  []v1alpha1.Write
	unknown journal.UnknownOutcome
}

// newFixture reads a plan such as "a held, b after=a withdraws". Each change is a step of its own name.
func newFixture(t *testing.T, plan string) *fixture {
	f := &fixture{now: time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)}
	f.past.Journal = journal.New(&f.writes, &f.now, lag, &f.unknown)
	for text := range strings.SplitSeq(plan, ", ") {
		words := strings.Fields(text)
		if len(words) == 0 {
			continue
		}
		change := converge.Change{Subject: words[0], Step: converge.Step(words[0])}
		change.Writes = []journal.KeyValue{{Key: words[0], Value: journal.Present}}
		for _, trait := range words[1:] {
			f.give(t, &change, trait)
		}
		f.plan.Changes = append(f.plan.Changes, change)
	}
	return f
}

func (f *fixture) give(t *testing.T, change *converge.Change, trait string) {
	switch trait, step, _ := strings.Cut(trait, "="); trait {
	case "after":
		change.After = append(change.After, converge.Step(step))
	case "held":
		change.Hold = converge.Waitf("Held", "")
	case "delayed":
		change.Delay = 2 * time.Second
	case "withdraws":
		change.Withdraws = true
	case "reducible":
		change.Reduced = &converge.Change{Subject: "part-of-" + change.Subject}
	case "once":
		change.NotIdempotent = true
	case "rejected":
		f.past.Attempts.NoteRejected(*change, &graph.Error{Class: graph.Rejected})
	case "tried":
		f.past.Journal.Intend(change.Writes...)
	case "unanswered":
		f.past.Journal.Intend(change.Writes...)
		f.unknown.Raise(f.now)
	case "ignored":
		for range 2 {
			f.past.Journal.Accept(change.Writes...)
			f.now = f.now.Add(lag)
		}
	case "endless":
		for range maxRepeats {
			f.past.Attempts.NoteAccepted(*change)
		}
	default:
		t.Fatalf("unknown trait %q", trait)
	}
}

func subjects(changes []converge.Change) string {
	var names []string
	for _, change := range changes {
		names = append(names, change.Subject)
	}
	return strings.Join(names, " ")
}

func TestNext(t *testing.T) {
	for name, test := range map[string]struct {
		plan    string
		permits int32
		waited  time.Duration
		// problem is the reason to report, where nothing is sent.
		send, problem string
	}{
		"nothing to do":                        {},
		"changes go in order":                  {plan: "b, a, c", send: "b a c"},
		"one waits for another":                {plan: "a, b after=a, c", send: "a c"},
		"but not for one that is done":         {plan: "b after=a", send: "b"},
		"a hold keeps back only its own":       {plan: "a held, b", send: "b"},
		"and those that wait for it":           {plan: "a held, b after=a", problem: "Held"},
		"changes that wait for each other":     {plan: "a after=b, b after=a", problem: "Progressing"},
		"a delay":                              {plan: "a delayed, b after=a", waited: time.Second, problem: "Progressing"},
		"a delay that is over":                 {plan: "a delayed, b after=a", waited: 2 * time.Second, send: "a"},
		"a rejected change is not sent again":  {plan: "a rejected, b", send: "b"},
		"and is reported at the end":           {plan: "a rejected, b after=a, c held", problem: "Rejected"},
		"an unanswered write is repeated":      {plan: "a unanswered", send: "a"},
		"unless it must not be":                {plan: "a once unanswered", problem: "Progressing"},
		"a write that Graph never shows":       {plan: "a ignored", problem: "Rejected"},
		"a plan that never ends":               {plan: "a endless", problem: "Rejected"},
		"each removal takes a permit":          {plan: "a withdraws, b, c withdraws", permits: 1, send: "a b"},
		"a retry too":                          {plan: "a withdraws tried", problem: "Braked"},
		"a held removal takes none":            {plan: "a withdraws held, b withdraws", permits: 1, send: "b"},
		"what waits for a braked one waits":    {plan: "a withdraws, b after=a", problem: "Braked"},
		"the brake is reported before a fault": {plan: "a ignored, b withdraws", problem: "Braked"},
		"with a permit, the whole write goes":  {plan: "a withdraws reducible", permits: 1, send: "a"},
		"without one, its reduced form does":   {plan: "a withdraws reducible, b after=a", send: "part-of-a"},
		"an unrelated removal takes no other past its successor": {
			plan: "successor ignored, member withdraws, owner withdraws after=successor", permits: 9, send: "member",
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, test.plan)
			f.past.Waited = test.waited
			decision := Next(f.plan, f.past, Permits{Count: test.permits, Refusal: converge.Stallf("Braked", "")})
			problem := ""
			if len(decision.Send) == 0 && decision.Problem != nil {
				problem = decision.Problem.Reason
			}
			if got := subjects(decision.Send); got != test.send || problem != test.problem {
				t.Errorf("sends %q with problem %q, want %q with %q", got, problem, test.send, test.problem)
			}
		})
	}
}

func TestThePlansOwnProblemAndTimeStandUnlessAChangeIsStuck(t *testing.T) {
	for plan, want := range map[string]string{
		"":          "Own 1h0m0s",
		"a held":    "Own 1h0m0s",
		"a ignored": "Rejected 0s",
		"a delayed": "Progressing 2s",
	} {
		f := newFixture(t, plan)
		f.plan.Problem, f.plan.Recheck = converge.Stallf("Own", ""), time.Hour
		decision := Next(f.plan, f.past, Unlimited)
		if got := fmt.Sprint(decision.Problem.Reason, " ", decision.Recheck); got != want {
			t.Errorf("%q: got %s, want %s", plan, got, want)
		}
	}
}

func TestALongPlanIsSentInBatchesAndNothingIsLost(t *testing.T) {
	f := newFixture(t, strings.Repeat("a, ", 2*batchSize+1))
	var sizes []int
	for len(f.plan.Changes) > 0 {
		decision := Next(f.plan, f.past, Unlimited)
		sizes, f.plan.Changes = append(sizes, len(decision.Send)), decision.Later
	}
	if got := fmt.Sprint(sizes); got != "[100 100 1]" {
		t.Errorf("batches of %s", got)
	}
}

func TestRemovals(t *testing.T) {
	for plan, want := range map[string]brake.Request{
		"a":                                {},
		"a withdraws, b withdraws":         {Now: 2, Planned: 2},
		"a withdraws, b withdraws after=a": {Now: 1, Planned: 2},
		"a withdraws, b withdraws held":    {Now: 1, Planned: 1},
		"a withdraws tried, b withdraws":   {Now: 2, Retries: 1, Planned: 2},
		"a withdraws once unanswered":      {Planned: 1},
	} {
		f := newFixture(t, plan)
		if got := Removals(f.plan, f.past); got != want {
			t.Errorf("%q: got %+v, want %+v", plan, got, want)
		}
	}
}
