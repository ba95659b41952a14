package converge

import (
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/internal/journal"
)

// Plan lists every change that an object wants, whether or not it can be made now.
// Package dispatch picks those that are sent.
type Plan struct {
	// Changes are sent in this order, as far as nothing keeps them back.
	Changes []Change
	// Problem is what keeps the object from Ready even when it has sent all that it can.
	Problem *Problem
	// Warnings go to status, with an Event when one is new.
	Warnings []string
	// Stays are what the spec has dropped and the object leaves in place. They go to status as warnings too.
	Stays []Stay
	// Recheck is when to look again if there is nothing to send. Zero means spec.interval.
	Recheck time.Duration
	// Skipped says that no check was due and nothing was read, so the Ready condition stays as it is.
	Skipped bool
}

// Pending returns the changes that the kind does not hold. They are what status and the plan command show.
func (p Plan) Pending() []Change {
	return slices.DeleteFunc(slices.Clone(p.Changes), func(change Change) bool { return change.Hold != nil })
}

// MayWithdraw reports whether the object still wants to take something away, now or later. A plan that lists nothing
// because it waits for Graph cannot tell yet, so it is taken to.
func (p Plan) MayWithdraw() bool {
	if len(p.Changes) == 0 {
		return p.Problem != nil && p.Problem.Severity == Waiting
	}
	return slices.ContainsFunc(p.Changes, func(change Change) bool { return change.Withdraws })
}

// writes returns the values that the pending changes would write, and those that the held changes would.
func (p Plan) writes() (pending, held []journal.KeyValue) {
	for _, change := range p.Changes {
		if change.Hold == nil {
			pending = append(pending, change.Writes...)
		} else {
			held = append(held, change.Writes...)
		}
	}
	return pending, held
}

// Step is a name by which one change can wait for others. Several changes may belong to one Step.
type Step string

// Sequence is a list of steps, each of which must be done before the next begins.
type Sequence []Step

// Order sorts changes by their Step, and makes each wait for all the earlier steps.
// A change without a Step comes last, and waits for nothing.
func (s Sequence) Order(changes []Change) []Change {
	var ordered, free []Change
	for _, change := range changes {
		if change.Step == "" {
			free = append(free, change)
			continue
		}
		change.After = slices.Clip(s[:slices.Index(s, change.Step)])
		ordered = append(ordered, change)
	}
	slices.SortStableFunc(ordered, func(a, b Change) int { return slices.Index(s, a.Step) - slices.Index(s, b.Step) })
	return append(ordered, free...)
}

// From returns a step and those that follow it.
func (s Sequence) From(first Step) Sequence { return s[slices.Index(s, first):] }

// Has reports whether a change belongs to one of the steps.
func (s Sequence) Has(change Change) bool { return slices.Contains(s, change.Step) }

// Hold holds the changes that belong to one of the steps, unless they are held already.
func (s Sequence) Hold(changes []Change, why *Problem) {
	for i, change := range changes {
		if s.Has(change) && change.Hold == nil {
			changes[i].Hold = why
		}
	}
}
