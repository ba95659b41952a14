package managed

import (
	"context"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/converge"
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
	hasOurRecord := func(other v1alpha1.Object) bool { return other.CommonStatus().Predecessor.UID == r.obj.GetUID() }
	if slices.ContainsFunc(claimants, hasOurRecord) {
		return true, nil
	}
	// Only admitted objects are claimants.
	admitted := slices.ContainsFunc(claimants, func(other v1alpha1.Object) bool {
		return other.GetUID() == r.obj.GetUID()
	})
	i := slices.IndexFunc(claimants, func(other v1alpha1.Object) bool {
		return converge.CanSucceed(r.config.Kind, other, r.obj)
	})
	if !admitted || i < 0 {
		return false, nil
	}
	owner, err := r.owners.Acquire(ctx, r.obj, target)
	if err != nil || owner.ObjectKey != r.key() {
		return false, err
	}

	successor := clone(claimants[i])
	if err := r.commitHandOver(ctx, r.obj, successor); err != nil {
		return false, err
	}
	r.env.Events = append(r.env.Events, converge.Event{
		Reason: "HandedOver", Message: converge.NameOf(successor) + " takes over, so nothing was undone.",
	})
	return true, nil
}

// commitHandOver stores a predecessor's record in the successor's status.
func (r *run) commitHandOver(ctx context.Context, predecessor, successor v1alpha1.Object) error {
	converge.HandOver(r.config.Kind, predecessor, successor)
	health := &successor.CommonStatus().Health
	status.SetReady(health, successor.GetGeneration(), r.env.Now, takingOver(converge.NameOf(predecessor)), "")

	// The record must never be on an object that could be deleted unnoticed.
	var err error
	if !status.HasFinalizer(successor) {
		stored := clone(successor)
		err = status.PatchFinalizer(ctx, r.config.Client, stored, true)
		successor.SetResourceVersion(stored.GetResourceVersion())
		successor.SetFinalizers(stored.GetFinalizers())
	}
	if err == nil {
		err = r.config.Client.Status().Update(ctx, successor)
	}
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) {
		return status.ErrOvertaken
	}
	if err != nil {
		return err
	}
	log.FromContext(ctx).Info("Handed over", "from", converge.NameOf(predecessor),
		"successor", converge.NameOf(successor))
	status.Emit(r.config.Events, successor, converge.Event{
		Reason: "TookOver", Message: "Took over the target and the record of " + converge.NameOf(predecessor) + ".",
	})
	return nil
}

// takeOverFromFormerOwner gives a new owner the record of an object that has lost the target to a change of the access
// rules. That happens when one commit moves objects to another namespace, and takes their rule along.
func (r *run) takeOverFromFormerOwner(ctx context.Context, target converge.OwnedTarget) error {
	former := r.owners.FormerOwner(target)
	if former == nil || former.GetUID() == r.obj.GetUID() || former.GetUID() == r.obj.CommonStatus().Predecessor.UID {
		r.owners.ForgetFormerOwner(target)
		return nil
	}
	// If that object stays, and wants something else, then its access was withdrawn and nothing has moved.
	present := r.config.Kind.New()
	err := r.config.Client.Get(ctx, keyOf(former), present)
	if err != nil && !apierrors.IsNotFound(err) {
		return err
	}
	isDeleted := err != nil || present.GetDeletionTimestamp() != nil
	hasMoved := isDeleted || converge.DeclaresTheSame(former, r.obj)
	if !hasMoved || !converge.CanSucceed(r.config.Kind, r.obj, former) {
		r.owners.ForgetFormerOwner(target)
		return nil
	}

	successor := clone(r.obj)
	if err := r.commitHandOver(ctx, former, successor); err != nil {
		return err
	}
	r.owners.ForgetFormerOwner(target)
	r.mem.version = successor.GetResourceVersion()
	return status.ErrOvertaken // The run starts again from the new record.
}
