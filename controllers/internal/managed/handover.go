package managed

import (
	"context"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// slowSuccessor is how much longer than the grace a deleted object waits for a newcomer
	// whose target is not known yet.
	slowSuccessor     = 2 * time.Minute
	slowSuccessorPoll = 5 * time.Second
)

// handOver passes a deleted owner's record to a successor, if there is one, and reports whether the owner may now go.
//
// The write of the successor's status commits it. Until the owner's finalizer is gone the successor waits, and
// an owner that finds itself named as a predecessor only goes. So a crash at any point leaves one record in force.
func (r *run) handOver(ctx context.Context) (bool, error) {
	target := converge.OwnedBy(r.obj)
	if target == "" {
		return false, nil
	}
	claimants, err := r.config.Store.Claimants(ctx, r.config.Kind.Name, target)
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(claimants, func(claimant v1alpha1.Object) bool {
		return claimant.CommonStatus().Predecessor.UID == r.obj.GetUID()
	}) {
		return true, nil
	}
	admitted := slices.ContainsFunc(claimants, func(claimant v1alpha1.Object) bool {
		return claimant.GetUID() == r.obj.GetUID()
	})
	i := slices.IndexFunc(claimants, func(claimant v1alpha1.Object) bool {
		return converge.CanSucceed(r.config.Kind, claimant, r.obj)
	})
	if !admitted || i < 0 {
		return false, nil
	}
	owner, err := r.owners.Acquire(ctx, r.obj, target)
	if err != nil || owner.ObjectKey != r.key() {
		return false, err
	}
	err = r.commitHandOver(ctx, clone(claimants[i]))
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) {
		return false, status.ErrOvertaken
	}
	return err == nil, err
}

func (r *run) commitHandOver(ctx context.Context, successor v1alpha1.Object) error {
	// The record must never be on an object that could be deleted unnoticed.
	if !status.HasFinalizer(successor) {
		if err := status.PatchFinalizer(ctx, r.config.Client, successor, true); err != nil {
			return err
		}
	}
	converge.HandOver(r.config.Kind, r.obj, successor)
	status.SetReady(&successor.CommonStatus().Health, successor.GetGeneration(), r.env.Now,
		takingOver(r.key()), "")
	if err := r.config.Client.Status().Update(ctx, successor); err != nil {
		return err
	}
	log.FromContext(ctx).Info("Handed over", "successor", converge.NameOf(successor))
	r.env.Events = append(r.env.Events, converge.Event{
		Reason: "HandedOver", Message: converge.NameOf(successor) + " takes over, so nothing was undone.",
	})
	status.Emit(r.config.Events, successor, converge.Event{
		Reason: "TookOver", Message: "Took over the target and the record of " + converge.NameOf(r.obj) + ".",
	})
	return nil
}

// graceLeft returns how long a deleted object should wait before it looks for a successor again,
// or zero to undo its work.
func (r *run) graceLeft(ctx context.Context) (time.Duration, error) {
	if r.mem.deletingSince.IsZero() {
		r.mem.deletingSince = r.env.Now
	}
	tenantID, _ := converge.OwnedBy(r.obj).Split()
	left := r.config.HandoverGrace - r.env.Now.Sub(r.mem.deletingSince)
	switch {
	case tenantID == "" || r.config.HandoverGrace == 0 || left <= -slowSuccessor:
		return 0, nil
	case left > 0:
		return left, nil
	}
	// A successor that is named by domain or by object id is known as one only after a look-up in Graph.
	unresolved, err := r.config.Store.Unresolved(ctx, r.config.Kind.Name, tenantID)
	if slices.ContainsFunc(unresolved, func(obj v1alpha1.Object) bool {
		return converge.IsActing(obj) && !obj.CommonStatus().IsStalled()
	}) {
		return slowSuccessorPoll, err
	}
	return 0, err
}
