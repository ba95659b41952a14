package status

import (
	"fmt"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// triesToConfirm is how often a suspected problem must be met before it is Stalled,
	// because even a brief Stalled fails an Argo CD sync.
	triesToConfirm = 4
	// triesAtFirst is how often a Problem's AtFirst stands in for it: about 8 minutes.
	triesAtFirst = 9
	// triesWhileReady is how many passing faults a routine check takes without losing Ready.
	triesWhileReady = 2

	firstRetry = time.Second
	// SlowestQuickRetry is the longest wait after a problem that needs no person.
	SlowestQuickRetry = 5 * time.Minute
	firstStalledRetry = 10 * time.Second
)

// Retries counts how often in a row an object has not become Ready.
type Retries struct {
	total int
	// reason is the latest problem's, and same how often in a row it was met.
	reason string
	same   int
}

// Judge returns the problem as it is to be reported, and the wait before the next try.
// The object's name seeds the jitter, so that objects which fail together retry apart, and a run can be repeated.
func (r *Retries) Judge(
	name string, problem *converge.Problem, health *v1alpha1.Health, slowest time.Duration,
) (*converge.Problem, time.Duration) {
	if r.reason != problem.Reason {
		r.reason, r.same = problem.Reason, 0
	}
	r.total++
	r.same++
	judged := *problem
	alreadyStalled := health.IsStalled() && health.Ready() != nil && health.Ready().Reason == r.reason
	if problem.AtFirst != nil && r.same <= triesAtFirst && !alreadyStalled {
		judged = *problem.AtFirst
	}
	if judged.Severity == converge.Suspected && (r.same >= triesToConfirm || alreadyStalled) {
		judged.Severity = converge.NeedsPerson
	}
	repeats := r.same - 1
	// Reasons that alternate reset r.same, yet must back off too.
	// The first few are free, so that a new suspicion is confirmed quickly.
	earlier := max(r.total-r.same-triesToConfirm, 0)
	backoff := doubled(firstRetry, repeats+earlier, min(SlowestQuickRetry, slowest))
	if judged.Severity == converge.NeedsPerson {
		backoff = doubled(firstStalledRetry, repeats, slowest)
	}
	wait := max(backoff, problem.RetryAfter)
	return &judged, wait + converge.Offset(wait/10, fmt.Sprint(name, ", try ", r.total))
}

// KeepsReady reports whether a routine check should keep Ready and simply try again.
func (r *Retries) KeepsReady(problem *converge.Problem) bool {
	return (problem.Severity == converge.Transient || problem.Severity == converge.Suspected) &&
		r.total <= triesWhileReady && problem.RetryAfter < time.Minute
}

func doubled(first time.Duration, times int, most time.Duration) time.Duration {
	return min(first<<min(times, 20), most)
}
