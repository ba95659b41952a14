package managed

import (
	"context"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/queue"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// beforeUndo decides what becomes of a deleted object.
// It goes at once, hands its record over, waits for a successor, or undoes its work now.
func (r *run) beforeUndo(ctx context.Context) (next queue.Requeue, undoNow bool, err error) {
	if !status.HasFinalizer(r.obj) {
		return queue.Never, false, r.release(ctx)
	}
	// A newcomer is looked for first. One that resolves its target between the two looks is then found by the second.
	newcomer, err := r.findNewcomer(ctx)
	if err != nil {
		return queue.Never, false, err
	}
	handedOver, err := r.handOver(ctx)
	if err != nil {
		return queue.Never, false, err
	}
	if !handedOver && r.connection != nil {
		// An object that has just lost its access hands nothing over, but the target's next owner may take its record.
		if err := r.disownIfDenied(ctx); err != nil {
			return queue.Never, false, err
		}
	}
	mustUndo := converge.MustUndo(r.config.Kind, r.obj, r.resource, r.env)
	needsSuccessor := mustUndo || converge.AwaitsSuccessor(r.obj, r.resource)
	if handedOver {
		return queue.Never, false, r.release(ctx)
	}
	if !needsSuccessor {
		return queue.Never, false, r.leave(ctx)
	}

	uninstalling, err := r.isUninstalling(ctx)
	if err != nil {
		return queue.Never, false, err
	}
	if uninstalling {
		if mustUndo {
			r.env.Warnf("Orphaned", "The object goes because its CRD is being deleted, so nothing was undone in Graph.")
		}
		return queue.Never, false, r.release(ctx)
	}

	problem, wait := r.awaitSuccessor(newcomer)
	switch {
	case problem != nil:
		return queue.Requeue{After: wait}, false, r.report(ctx, problem)
	case mustUndo:
		return queue.Never, true, nil
	default:
		return queue.Never, false, r.leave(ctx)
	}
}

// isUninstalling reports whether an object with no deletion policy goes only because its CRD does.
// It reads past the cache, which could show the object's deletion first.
func (r *run) isUninstalling(ctx context.Context) (bool, error) {
	if r.obj.CommonSpec().DeletionPolicy != "" {
		return false, nil
	}
	resource, _ := meta.UnsafeGuessKindToResource(v1alpha1.GroupVersion.WithKind(string(r.config.Kind.Name)))
	crd := &metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{
		APIVersion: "apiextensions.k8s.io/v1", Kind: "CustomResourceDefinition",
	}}
	switch err := r.config.Live.Get(ctx, client.ObjectKey{Name: resource.GroupResource().String()}, crd); {
	case apierrors.IsForbidden(err):
		// The roles of an earlier release lack this right, and must not block every deletion.
		log.FromContext(ctx).Error(err, "Cannot tell a deletion from an uninstall; upgrade the manager's role")
		return false, nil
	case apierrors.IsNotFound(err):
		return true, nil
	default:
		return crd.DeletionTimestamp != nil, err
	}
}

// leave lets a deleted object go that has no successor, and says what access it leaves in place.
func (r *run) leave(ctx context.Context) error {
	target := converge.OwnedBy(r.obj)
	if target == "" {
		return r.release(ctx)
	}
	claimants, err := r.config.Store.Claimants(ctx, r.config.Kind.Name, target)
	if err != nil {
		return err
	}
	isDeclaredElsewhere := slices.ContainsFunc(claimants, func(other v1alpha1.Object) bool {
		return other.GetDeletionTimestamp() == nil
	})
	if !isDeclaredElsewhere {
		stays := r.resource.Leftovers(converge.UndoingOf(r.config.Kind, r.obj))
		for _, line := range capLines(stays, converge.Stay.String) {
			r.env.Warnf("AccessStays", "%s", line)
		}
	}
	return r.release(ctx)
}

// release lets a deleted object go.
func (r *run) release(ctx context.Context) error {
	hadFinalizer := status.HasFinalizer(r.obj)
	if err := r.setFinalizer(ctx, false); err != nil {
		return err
	}
	wouldHaveUndone := hadFinalizer && r.env.Enforcing && !converge.Orphans(r.config.Kind, r.obj)
	if wouldHaveUndone && r.obj.CommonSpec().Suspend {
		r.env.Warnf(v1alpha1.ReasonSuspended, "The object was deleted while suspended, so nothing was undone in Graph.")
	}
	r.unsaved = false
	r.flushEvents()
	return r.owners.Release(ctx, r.key())
}
