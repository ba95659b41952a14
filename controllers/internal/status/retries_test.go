package status

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

func TestJudge(t *testing.T) {
	var (
		waiting   = converge.Waitf("A", "")
		other     = converge.Waitf("B", "")
		suspected = converge.Suspectf("A", "")
		stalled   = converge.Stallf("A", "")
		throttled = &converge.Problem{Severity: converge.Transient, Reason: "A", RetryAfter: time.Hour}
		stray     = &converge.Problem{Severity: converge.Suspected, Reason: "A", AtFirst: other}
	)
	times := func(n int, problems ...*converge.Problem) []*converge.Problem { return slices.Repeat(problems, n) }
	for name, tc := range map[string]struct {
		// before is on Ready at the start, as after a restart.
		before   *converge.Problem
		met      []*converge.Problem
		severity converge.Severity
		wait     time.Duration
	}{
		"a first wait":                     {nil, times(1, waiting), converge.Waiting, time.Second},
		"waits double":                     {nil, times(4, waiting), converge.Waiting, 8 * time.Second},
		"up to a limit":                    {nil, times(100, waiting), converge.Waiting, SlowestQuickRetry},
		"alternating reasons back off too": {nil, times(4, waiting, other), converge.Waiting, 8 * time.Second},
		"a suspicion":                      {nil, times(3, suspected), converge.Suspected, 4 * time.Second},
		"a confirmed one":                  {nil, times(4, suspected), converge.NeedsPerson, 80 * time.Second},
		"one confirmed before a restart":   {stalled, times(1, suspected), converge.NeedsPerson, 10 * time.Second},
		"a stalled object is retried":      {nil, times(100, stalled), converge.NeedsPerson, 10 * time.Minute},
		"Retry-After wins":                 {nil, times(1, throttled), converge.Transient, time.Hour},
		"a stand-in":                       {nil, times(9, stray), converge.Waiting, 256 * time.Second},
		"and its end":                      {nil, times(10, stray), converge.NeedsPerson, 10 * time.Minute},
	} {
		var (
			retries Retries
			health  v1alpha1.Health
			judged  *converge.Problem
			wait    time.Duration
		)
		SetReady(&health, 1, time.Time{}, tc.before, "")
		for _, problem := range tc.met {
			judged, wait = retries.Judge("ns/object", problem, &health, 10*time.Minute)
		}
		if judged.Severity != tc.severity || wait < tc.wait || wait > tc.wait+tc.wait/10 {
			t.Errorf("%s: severity %d and a wait of %s, want %d and %s", name, judged.Severity, wait, tc.severity, tc.wait)
		}
	}
}

func TestObjectsThatFailTogetherRetryApartAndAlwaysAlike(t *testing.T) {
	firstWait := func(name string) time.Duration {
		_, wait := (&Retries{}).Judge(name, &converge.Problem{}, &v1alpha1.Health{}, time.Hour)
		return wait
	}
	tenths := map[time.Duration]bool{}
	for i := range 100 {
		name := fmt.Sprintf("ns/partner-%03d", i)
		wait := firstWait(name)
		if again := firstWait(name); again != wait {
			t.Errorf("%s waits %s once and %s again", name, wait, again)
		}
		tenths[wait.Truncate(firstRetry/100)] = true
	}
	if len(tenths) != 10 {
		t.Errorf("the waits fall in %d tenths of the jitter's span, want all", len(tenths))
	}
}

func TestKeepsReady(t *testing.T) {
	for name, tc := range map[string]struct {
		problem converge.Problem
		tries   int
		want    bool
	}{
		"two faults":      {converge.Problem{Severity: converge.Transient}, 2, true},
		"three":           {converge.Problem{Severity: converge.Transient}, 3, false},
		"a suspicion":     {converge.Problem{Severity: converge.Suspected}, 1, true},
		"a long pause":    {converge.Problem{Severity: converge.Transient, RetryAfter: time.Minute}, 1, false},
		"a person's task": {converge.Problem{Severity: converge.NeedsPerson}, 1, false},
	} {
		if got := (&Retries{total: tc.tries}).KeepsReady(&tc.problem); got != tc.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
