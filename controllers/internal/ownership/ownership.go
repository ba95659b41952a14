// Package ownership gives each target to one object. The objects that name a target, or own it, are its claimants.
package ownership

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// Registry holds who has each target of one kind in this process. The record in status lasts
// longer, but the cache shows it too late to settle a race between two workers.
type Registry struct {
	kind  v1alpha1.Kind
	store *lookup.Store
	// enqueue wakes an object whose target may have become free.
	enqueue func(client.ObjectKey)

	mu      sync.Mutex
	holders map[converge.OwnedTarget]client.ObjectKey
	targets map[client.ObjectKey]converge.OwnedTarget
	// formerOwners has the objects that have lost a target to the access rules, as they were at that moment.
	formerOwners map[converge.OwnedTarget]v1alpha1.Object
}

// NewRegistry returns a Registry in which nothing is held.
func NewRegistry(kind v1alpha1.Kind, store *lookup.Store, enqueue func(client.ObjectKey)) *Registry {
	return &Registry{
		kind: kind, store: store, enqueue: enqueue,
		holders: map[converge.OwnedTarget]client.ObjectKey{}, targets: map[client.ObjectKey]converge.OwnedTarget{},
		formerOwners: map[converge.OwnedTarget]v1alpha1.Object{},
	}
}

// Owner is the object that has a target.
type Owner struct {
	client.ObjectKey
	// Leaving says that it is being deleted.
	Leaving bool
}

// Acquire returns the object that owns a target, which is obj itself if it may have it.
func (r *Registry) Acquire(ctx context.Context, obj v1alpha1.Object, target converge.OwnedTarget) (Owner, error) {
	key := client.ObjectKeyFromObject(obj)
	if r.holds(key, target) {
		return Owner{ObjectKey: key}, nil
	}
	if err := r.Release(ctx, key); err != nil {
		return Owner{}, err
	}
	claimants, err := r.store.Claimants(ctx, r.kind, target)
	if err != nil {
		return Owner{}, err
	}
	best := bestClaimant(obj, claimants, target)
	holder, held := r.take(target, key, best == obj)
	if !held {
		holder = client.ObjectKeyFromObject(best)
	}
	leaving := slices.ContainsFunc(claimants, func(claimant v1alpha1.Object) bool {
		isDeleted := claimant.GetDeletionTimestamp() != nil && contends(claimant, target)
		return isDeleted && client.ObjectKeyFromObject(claimant) == holder
	})
	return Owner{ObjectKey: holder, Leaving: leaving}, nil
}

// bestClaimant picks the owner of a target: the recorded owner, then the oldest, then the first by name.
// The cache's copy of obj may be among the others, and is passed over.
func bestClaimant(obj v1alpha1.Object, others []v1alpha1.Object, target converge.OwnedTarget) v1alpha1.Object {
	claimants := []v1alpha1.Object{obj}
	for _, other := range others {
		if client.ObjectKeyFromObject(other) != client.ObjectKeyFromObject(obj) && contends(other, target) {
			claimants = append(claimants, other)
		}
	}
	return slices.MinFunc(claimants, func(a, b v1alpha1.Object) int {
		return cmp.Or(rank(a, target, claimants)-rank(b, target, claimants), lookup.CompareAge(a, b))
	})
}

func (r *Registry) holds(key client.ObjectKey, target converge.OwnedTarget) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.holders[target] == key
}

// take gives a free target to key if eligible, and returns who holds it.
func (r *Registry) take(
	target converge.OwnedTarget, key client.ObjectKey, eligible bool,
) (holder client.ObjectKey, held bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	holder, held = r.holders[target]
	if held || !eligible {
		return holder, held
	}
	r.holders[target], r.targets[key] = key, target
	return key, true
}

// Release gives up an object's target, and wakes those who were waiting for it.
func (r *Registry) Release(ctx context.Context, key client.ObjectKey) error {
	r.mu.Lock()
	target, held := r.targets[key]
	delete(r.targets, key)
	delete(r.holders, target)
	r.mu.Unlock()
	if !held {
		return nil
	}
	return r.wakeClaimants(ctx, target, key)
}

// NoteFormerOwner keeps a copy of an object that is about to lose its target to the access rules.
//
// Whatever its status says from now on cannot be believed, because its namespace is no longer trusted. This copy can:
// the object has held the target in this process until now.
func (r *Registry) NoteFormerOwner(obj v1alpha1.Object) {
	r.mu.Lock()
	defer r.mu.Unlock()
	target := converge.OwnedBy(obj)
	if target != "" && r.holders[target] == client.ObjectKeyFromObject(obj) {
		r.formerOwners[target] = obj.DeepCopyObject().(v1alpha1.Object)
	}
}

// FormerOwner returns the copy that NoteFormerOwner kept for a target, or nil.
func (r *Registry) FormerOwner(target converge.OwnedTarget) v1alpha1.Object {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.formerOwners[target]
}

// ForgetFormerOwner drops that copy, once the target has an owner again.
func (r *Registry) ForgetFormerOwner(target converge.OwnedTarget) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.formerOwners, target)
}

// ObjectChanged wakes an object's claimants once the cache shows that it has let go or is about to.
// After is nil when it is gone.
func (r *Registry) ObjectChanged(ctx context.Context, before, after v1alpha1.Object) error {
	target := converge.OwnedBy(before)
	stillOwns := after != nil && converge.OwnedBy(after) == target && contends(after, target)
	if target == "" || stillOwns && before.GetDeletionTimestamp().Equal(after.GetDeletionTimestamp()) {
		return nil
	}
	return r.wakeClaimants(ctx, target, client.ObjectKeyFromObject(before))
}

// WakeLeaving wakes a target's owner if it is being deleted, because it may have got a successor.
func (r *Registry) WakeLeaving(ctx context.Context, target converge.OwnedTarget) error {
	claimants, err := r.store.Claimants(ctx, r.kind, target)
	for _, claimant := range claimants {
		if claimant.GetDeletionTimestamp() != nil && converge.OwnedBy(claimant) == target {
			r.enqueue(client.ObjectKeyFromObject(claimant))
		}
	}
	return err
}

func (r *Registry) wakeClaimants(ctx context.Context, target converge.OwnedTarget, of client.ObjectKey) error {
	claimants, err := r.store.Claimants(ctx, r.kind, target)
	for _, claimant := range claimants {
		if client.ObjectKeyFromObject(claimant) != of {
			r.enqueue(client.ObjectKeyFromObject(claimant))
		}
	}
	return err
}

// contends leaves out objects that will never act on the target.
func contends(obj v1alpha1.Object, target converge.OwnedTarget) bool {
	if obj.GetDeletionTimestamp() != nil {
		return status.HasFinalizer(obj)
	}
	return converge.OwnedBy(obj) == target || !obj.CommonSpec().Suspend
}

// rank puts the recorded owner first. In the middle of a hand-over there are two, and the successor waits
// until the other has gone.
func rank(obj v1alpha1.Object, target converge.OwnedTarget, claimants []v1alpha1.Object) int {
	switch {
	case converge.OwnedBy(obj) != target:
		return 2
	case slices.ContainsFunc(claimants, func(claimant v1alpha1.Object) bool {
		return claimant.GetUID() == obj.CommonStatus().Predecessor.UID
	}):
		return 1
	default:
		return 0
	}
}
