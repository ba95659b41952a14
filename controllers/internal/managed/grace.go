package managed

import (
	"context"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// How often a deleted object looks again while a possible successor has yet to resolve its target.
const (
	newcomerPoll        = 5 * time.Second
	stalledNewcomerPoll = time.Minute
)

// grace is a deleted object's wait for a successor.
type grace struct {
	began time.Time
	// generation is the object's at that time.
	generation int64
	// over stays true, so that later commits do not interrupt the undoing.
	over bool
}

// awaitSuccessor says why a deleted object must not undo its work yet, and when to ask again.
// The problem is nil once the wait is over.
func (r *run) awaitSuccessor(newcomer v1alpha1.Object) (*converge.Problem, time.Duration) {
	wait := &r.mem.grace
	if wait.began.IsZero() {
		wait.began, wait.generation = r.env.Now, r.obj.GetGeneration()
	}
	tenantID, _ := converge.OwnedBy(r.obj).Split()
	// Setting Orphan on an object that is being deleted is how a person lets it go.
	letGo := r.obj.GetGeneration() != wait.generation && r.obj.CommonSpec().DeletionPolicy == v1alpha1.DeletionOrphan
	hasNoGrace := tenantID == "" || r.config.HandoverGrace == 0
	if hasNoGrace || wait.over || letGo {
		return nil, 0
	}

	left := r.config.HandoverGrace - r.config.Activity.quietFor(tenantID, wait.began, r.env.Now)
	if left > 0 {
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"Waiting %s for an object with the same target to take over.", r.config.HandoverGrace), left
	}
	if newcomer == nil {
		wait.over = true
		return nil, 0
	}
	// This wait has no end of its own, because an outage must not turn a rename into a deletion.
	problem := converge.Waitf(v1alpha1.ReasonProgressing,
		"%s %s may be about to take over, but has not found out yet which target it names. "+
			"If this lasts, mend or delete that object.", r.config.Kind.Name, converge.NameOf(newcomer))
	if !newcomer.CommonStatus().IsStalled() {
		return problem, newcomerPoll
	}
	problem.Severity, problem.Reason = converge.NeedsPerson, newcomer.CommonStatus().Ready().Reason
	return problem, stalledNewcomerPoll
}

// findNewcomer returns an object that could turn out to be this one's successor, or nil. An object that names its
// target by domain or by object id is known as a successor only after a look-up in Graph.
func (r *run) findNewcomer(ctx context.Context) (v1alpha1.Object, error) {
	tenantID, _ := converge.OwnedBy(r.obj).Split()
	if tenantID == "" || r.mem.grace.over {
		return nil, nil
	}
	return r.config.Store.FirstUnresolved(ctx, r.config.Kind.Name, tenantID, func(obj v1alpha1.Object) bool {
		return converge.IsActing(obj) && !hasNoTarget(obj)
	})
}

// hasNoTarget reports whether an object's look-up has ended with a no, as opposed to not having got through.
func hasNoTarget(obj v1alpha1.Object) bool {
	health := obj.CommonStatus()
	if !health.IsStalled() || health.Ready().ObservedGeneration != obj.GetGeneration() {
		return false
	}
	final := []string{
		v1alpha1.ReasonTargetNotFound, v1alpha1.ReasonInvalidSpec, v1alpha1.ReasonRejected, v1alpha1.ReasonNotAllowed,
	}
	return slices.Contains(final, health.Ready().Reason)
}
