// Package dispatch decides which changes of a plan are sent now. It does no I/O and changes nothing.
//
// A change is sent if the kind does not hold it, no change that it waits for is still in the plan, earlier tries do
// not speak against it, and it has a permit if it takes something away. Nothing else may keep a change back, or let
// one through.
package dispatch

import (
	"cmp"
	"math"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// batchSize is how many changes share one saved intent and one read of Graph.
const batchSize = 100

// Permits is the answer of the connection's brake.
type Permits struct {
	// Count is how many changes that take something away may be sent.
	Count int32
	// Refusal tells a person why the others may not.
	Refusal *converge.Problem
}

// Unlimited are the permits of a connection that has no brake.
var Unlimited = Permits{Count: math.MaxInt32}

// Decision is what becomes of a plan for now.
type Decision struct {
	// Send are the changes to send, in order. Graph is then read, and the plan made again.
	Send []converge.Change
	// Later are the changes that are still wanted after that.
	Later []converge.Change
	// Problem is what to report if Send is empty. It is nil only if the plan has neither changes nor a problem.
	Problem *converge.Problem
	// Recheck is when to look again if Send is empty. Zero leaves that to the Problem, or to spec.interval.
	Recheck time.Duration
}

// Next decides which changes of a plan are sent now.
func Next(plan converge.Plan, past History, permits Permits) Decision {
	var (
		decision Decision
		// These say why the first change that was ready in itself could not be sent.
		braked, failing, delayed, cosmetic *converge.Problem
		delayLeft                          time.Duration
	)
	unfinished := stepsOf(plan.Changes)
	for _, change := range plan.Changes {
		isReady := change.Hold == nil && !unfinished.HasAny(change.After...)
		if !isReady || len(decision.Send) == batchSize {
			decision.Later = append(decision.Later, change)
			continue
		}
		obstacle := past.obstacleTo(change)
		switch {
		case change.Delay > past.Waited:
			delayed = cmp.Or(delayed, converge.Waitf(v1alpha1.ReasonProgressing, "About to %s.", change))
			delayLeft = cmp.Or(delayLeft, change.Delay-past.Waited)
		case obstacle != nil && change.Cosmetic:
			cosmetic = cmp.Or(cosmetic, obstacle)
		case obstacle != nil:
			failing = cmp.Or(failing, obstacle)
		case change.Withdraws && permits.Count == 0:
			braked = permits.Refusal
			if change.Reduced != nil && past.obstacleTo(*change.Reduced) == nil {
				decision.Send = append(decision.Send, *change.Reduced)
				change.Reduced = nil
			}
		default:
			if change.Withdraws {
				permits.Count--
			}
			decision.Send = append(decision.Send, change)
			continue
		}
		decision.Later = append(decision.Later, change)
	}

	// What keeps a change back matters more than the problem that would remain once it is made.
	decision.Problem = cmp.Or(delayed, braked, failing)
	decision.Recheck = delayLeft
	if decision.Problem == nil {
		decision.Problem = cmp.Or(plan.Problem, firstHold(plan.Changes), cosmetic, waitForOthers(decision.Later))
		decision.Recheck = plan.Recheck
	}
	return decision
}

// Removals returns what to ask of the connection's brake before calling Next.
// The caller adds what the object's status knows: the Generation, and what is Held.
func Removals(plan converge.Plan, past History) brake.Request {
	var request brake.Request
	for _, change := range Next(plan, past, Unlimited).Send {
		if !change.Withdraws {
			continue
		}
		request.Now++
		// An intent is saved only with a permit, so this is another try at a removal that has been counted.
		if past.Journal.Intends(change.Writes...) {
			request.Retries++
		}
	}
	// An approval covers what a person could see, so the changes that the kind holds are left out.
	for _, change := range plan.Pending() {
		if change.Withdraws {
			request.Planned++
		}
	}
	return request
}

func stepsOf(changes []converge.Change) sets.Set[converge.Step] {
	steps := sets.New[converge.Step]()
	for _, change := range changes {
		if change.Step != "" {
			steps.Insert(change.Step)
		}
	}
	return steps
}

func firstHold(changes []converge.Change) *converge.Problem {
	i := slices.IndexFunc(changes, func(change converge.Change) bool { return change.Hold != nil })
	if i < 0 {
		return nil
	}
	return changes[i].Hold
}

// waitForOthers makes sure that an object with changes left is never reported as Ready.
func waitForOthers(later []converge.Change) *converge.Problem {
	if len(later) == 0 {
		return nil
	}
	return converge.Waitf(v1alpha1.ReasonProgressing, "Waiting for other changes before the request to %s.", later[0])
}
