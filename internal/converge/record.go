package converge

import (
	"cmp"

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

// AwaitsSuccessor reports whether a deleted object should wait to hand its record over, even with nothing to undo.
func AwaitsSuccessor(obj v1alpha1.Object, resource Resource) bool {
	return mayWrite(obj) && obj.CommonSpec().DeletionPolicy != v1alpha1.DeletionOrphan && resource.Remembers()
}

// IsActing reports whether an object is one that makes Graph match its spec.
func IsActing(obj v1alpha1.Object) bool { return mayWrite(obj) && obj.GetDeletionTimestamp() == nil }

func mayWrite(obj v1alpha1.Object) bool {
	spec := obj.CommonSpec()
	return spec.Mode != v1alpha1.ModeObserve && !spec.Suspend
}

// Continuer is a Resource for which it is not enough that a successor has the same Target.
type Continuer interface {
	// Continues reports whether the predecessor's record is about the same thing as this object's spec.
	Continues(predecessor v1alpha1.Object) bool
}

// CanSucceed reports whether an admitted object may take the record of a deleted one that has the same target.
func CanSucceed(kind Kind, successor, deleted v1alpha1.Object) bool {
	if !IsActing(successor) || deleted.CommonSpec().DeletionPolicy == v1alpha1.DeletionOrphan {
		return false
	}
	if CheckTarget(successor, RecordedTarget(deleted)) != nil {
		return false
	}
	continuer, isChoosy := kind.Bind(successor).(Continuer)
	return !isChoosy || continuer.Continues(deleted)
}

// HandOver gives the successor a copy of the deleted object's record and journal.
// Whatever the deleted object had given up on is tried again, as after an edit.
func HandOver(kind Kind, deleted, successor v1alpha1.Object) {
	inherited := deleted.DeepCopyObject().(v1alpha1.Object)
	// The kind's own part of status passes whole. The common part mostly describes the object, so it starts anew.
	*inherited.CommonStatus() = v1alpha1.CommonStatus{
		Health:            successor.CommonStatus().Health,
		OwnedTarget:       string(RecordedTarget(deleted)),
		UnconfirmedWrites: inherited.CommonStatus().UnconfirmedWrites,
		Predecessor: v1alpha1.Predecessor{
			Namespace: deleted.GetNamespace(), Name: deleted.GetName(), UID: deleted.GetUID(),
		},
	}
	CopyStatus(inherited, successor)
	kind.Bind(successor).ResetRetries()
}
