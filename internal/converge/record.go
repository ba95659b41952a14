package converge

import (
	"cmp"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// The record is the part of status that says what the object created, added or changed, and what it found there.
// Deletion uses it to undo that work. A record describes one target, and must never be applied to another.

// RecordedTarget returns the target that an object's record describes, or "".
func RecordedTarget(obj v1alpha1.Object) OwnedTarget {
	target := OwnedTarget(cmp.Or(obj.CommonStatus().KeptTarget, obj.CommonStatus().OwnedTarget))
	tenantID, _ := target.Split()
	if !graph.IsGUID(tenantID) {
		return ""
	}
	return target
}

// CheckTarget refuses a spec that has come to mean another target than the record does.
// That happens when the target is respelled wrongly, or the object is given a connection of another tenant.
func CheckTarget(obj v1alpha1.Object, named OwnedTarget) *Problem {
	recorded := RecordedTarget(obj)
	if recorded == "" || recorded == named {
		return nil
	}
	return Stallf(v1alpha1.ReasonInvalidSpec,
		"The spec now names %s, but this object manages %s. It keeps that and writes nothing. "+
			"Correct the spec, or create a new object for the other.", named.describe(), recorded.describe())
}

// BindForRun is Kind.Bind. But a deleted object undoes its record, so it is bound to the target of that record,
// whatever its spec has come to name.
func BindForRun(kind Kind, obj v1alpha1.Object) Resource {
	_, targetID := RecordedTarget(obj).Split()
	deleted := obj.GetDeletionTimestamp() != nil
	if deleted && targetID != "" && kind.Retarget != nil {
		kind.Retarget(obj, targetID)
	}
	return kind.Bind(obj)
}

// Orphans reports whether an object's deletion policy is to leave Graph alone.
func Orphans(kind Kind, obj v1alpha1.Object) bool {
	policy := obj.CommonSpec().DeletionPolicy
	if policy == "" {
		return kind.OrphanByDefault
	}
	return policy == v1alpha1.DeletionOrphan
}

// MustUndo reports whether deleting an object could need a write to Graph.
func MustUndo(kind Kind, obj v1alpha1.Object, resource Resource, env *Env) bool {
	if !mayWrite(obj) || Orphans(kind, obj) {
		return false
	}
	// A write that no read has shown yet may be missing from the record.
	_, unconfirmed := env.Journal.Unconfirmed()
	hasOpenWrites := unconfirmed || env.Journal.IsUnknown()
	return obj.CommonSpec().DeletionPolicy == v1alpha1.DeletionDelete || resource.HasUndo() || hasOpenWrites
}

// HasLostRecord reports whether an object has evidently been managed before, and has no status to show for it.
func HasLostRecord(obj v1alpha1.Object) bool {
	return slices.Contains(obj.GetFinalizers(), v1alpha1.Finalizer) && obj.CommonStatus().Ready() == nil
}

// IsActing reports whether an object is one that makes Graph match its spec.
func IsActing(obj v1alpha1.Object) bool { return mayWrite(obj) && obj.GetDeletionTimestamp() == nil }

func mayWrite(obj v1alpha1.Object) bool {
	spec := obj.CommonSpec()
	return spec.Mode != v1alpha1.ModeObserve && !spec.Suspend
}

// Restore gives a manifest's object the status that the operator would work from, which is that of the stored one.
func Restore(stored, obj v1alpha1.Object) {
	CopyStatus(stored.DeepCopyObject().(v1alpha1.Object), obj)
	if HasLostRecord(stored) {
		obj.CommonStatus().RecordLost = true
	}
}
