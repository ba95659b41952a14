package managed

import (
	"context"
	"errors"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/ownership"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// errNotOwner ends the deletion of an object whose target belongs to another.
var errNotOwner = errors.New("another object owns the target")

// own takes the target, or steps aside for the object that has it.
func (r *run) own(ctx context.Context) error {
	status := r.obj.CommonStatus()
	target := r.resource.Target().In(r.env.TenantID)
	owner, err := r.owners.Acquire(ctx, r.obj, target)
	if err != nil {
		return apiError{err}
	}
	if owner.ObjectKey == r.key() {
		status.OwnedTarget = string(target)
		r.mem.conflictSince = time.Time{}
		if err := r.setFinalizer(ctx, true); err != nil {
			return apiError{err}
		}
		return asAPIError(r.takeOverFromFormerOwner(ctx, target))
	}

	predecessor := client.ObjectKey{Namespace: status.Predecessor.Namespace, Name: status.Predecessor.Name}
	hasBeenHandedTarget := converge.OwnedBy(r.obj) == target && owner.ObjectKey == predecessor
	switch {
	case hasBeenHandedTarget:
		return takingOver(predecessor.String())
	case r.env.Deleting:
		return errNotOwner
	}
	status.OwnedTarget = ""
	if err := r.setFinalizer(ctx, false); err != nil {
		return apiError{err}
	}
	return r.conflictWith(owner)
}

func takingOver(predecessor string) *converge.Problem {
	return converge.Waitf(v1alpha1.ReasonConflict, "Taking over from %s, which is being deleted.", predecessor)
}

// conflictPatience is how long a newcomer waits for the owner's deletion, as in a rename, before it needs a person.
const conflictPatience = time.Minute

func (r *run) conflictWith(owner ownership.Owner) *converge.Problem {
	kind := r.config.Kind.Name
	if owner.Leaving {
		r.mem.conflictSince = time.Time{}
		return converge.Waitf(v1alpha1.ReasonConflict,
			"%s %s manages this target and is being deleted. This object takes over when it has gone.",
			kind, owner.ObjectKey)
	}
	if r.mem.conflictSince.IsZero() {
		r.mem.conflictSince = r.env.Now
	}
	problem := converge.Waitf(v1alpha1.ReasonConflict, "%s %s already manages this target, so this object "+
		"writes nothing. Delete one of the two; this one takes over when the other goes.", kind, owner.ObjectKey)

	// A restart loses conflictSince, and must not take Stalled back.
	health := r.obj.CommonStatus()
	wasStalled := health.IsStalled() && health.Ready().Reason == v1alpha1.ReasonConflict
	if wasStalled || r.conflictPatienceLeft() <= 0 {
		problem.Severity = converge.NeedsPerson
	}
	return problem
}

func (r *run) conflictPatienceLeft() time.Duration {
	return r.mem.conflictSince.Add(conflictPatience).Sub(r.env.Now)
}

// giveUpTarget lets another object have the target. The record stays, and status.keptTarget says what it is about.
func (r *run) giveUpTarget(ctx context.Context) error {
	r.owners.NoteFormerOwner(r.saved)
	status := r.obj.CommonStatus()
	status.KeptTarget = string(converge.RecordedTarget(r.obj))
	status.OwnedTarget = ""
	return r.owners.Release(ctx, r.key())
}

// giveUpTargetIfRefused is for an object whose spec has come to name another target than it owns. The access rules
// must admit both, or a new spec could be used to keep a target that they have withdrawn.
func (r *run) giveUpTargetIfRefused(ctx context.Context) error {
	owned := converge.OwnedBy(r.obj)
	if owned == "" || owned == r.resource.Target().In(r.connection.Spec.TenantID.Lower()) {
		return nil
	}
	allowed, err := r.config.Store.MayKeep(ctx, r.config.Kind, r.obj)
	if err != nil || allowed {
		return err
	}
	return r.giveUpTarget(ctx)
}
