package converge

import (
	"reflect"
	"slices"

	"k8s.io/apimachinery/pkg/api/equality"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Continuer is a Resource for which it is not enough that a successor has the same Target.
type Continuer interface {
	// Continues reports whether the predecessor's record is about the same thing as this object's spec.
	Continues(predecessor v1alpha1.Object) bool
}

// Keeper is a Resource whose record can have something that keeps the tenant closed, such as a block that it found.
// That part of the record passes to a successor even under deletionPolicy Orphan.
type Keeper interface {
	// Kept returns an object whose status has that part alone, and nothing to undo. It is nil if there is none.
	Kept() v1alpha1.Object
}

// bequest returns an object with the status that a deleted one has for a successor, or nil if it has none.
func bequest(obj v1alpha1.Object, resource Resource) v1alpha1.Object {
	if obj.CommonSpec().DeletionPolicy != v1alpha1.DeletionOrphan {
		return obj
	}
	if keeper, keeps := resource.(Keeper); keeps {
		return keeper.Kept()
	}
	return nil
}

// AwaitsSuccessor reports whether a deleted object should wait to hand its record over, even with nothing to undo.
func AwaitsSuccessor(obj v1alpha1.Object, resource Resource) bool {
	return mayWrite(obj) && resource.Remembers() && bequest(obj, resource) != nil
}

// CanSucceed reports whether an admitted object may take the record of a deleted one that has the same target.
func CanSucceed(kind Kind, successor, deleted v1alpha1.Object) bool {
	if !IsActing(successor) || bequest(deleted, kind.Bind(deleted)) == nil {
		return false
	}
	if CheckTarget(successor, RecordedTarget(deleted)) != nil {
		return false
	}
	continuer, isChoosy := kind.Bind(successor).(Continuer)
	return !isChoosy || continuer.Continues(deleted)
}

// HandOver gives a successor, for which CanSucceed holds, a copy of the deleted object's record and journal.
// Whatever the deleted object had given up on is tried again, as after an edit.
func HandOver(kind Kind, deleted, successor v1alpha1.Object) {
	own := successor.DeepCopyObject().(v1alpha1.Object)
	inherited := bequest(deleted, kind.Bind(deleted)).DeepCopyObject().(v1alpha1.Object)

	// The kind's own part of status passes whole. The common part mostly describes the object, so it starts anew.
	*inherited.CommonStatus() = v1alpha1.CommonStatus{
		Health:      own.CommonStatus().Health,
		OwnedTarget: string(RecordedTarget(deleted)),
		RecordLost:  deleted.CommonStatus().RecordLost,
		UnconfirmedWrites: mergeJournals(inherited.CommonStatus().UnconfirmedWrites,
			own.CommonStatus().UnconfirmedWrites),
		Predecessor: v1alpha1.Predecessor{
			Namespace: deleted.GetNamespace(), Name: deleted.GetName(), UID: deleted.GetUID(),
		},
	}
	CopyStatus(inherited, successor)

	resource := kind.Bind(successor)
	// The successor may have owned the target before, and lost it for a while to the access rules.
	if RecordedTarget(own) != "" {
		resource.Merge(own)
	}
	resource.ResetRetries()
}

func mergeJournals(newer, older []v1alpha1.Write) []v1alpha1.Write {
	for _, write := range older {
		if !slices.ContainsFunc(newer, func(known v1alpha1.Write) bool { return known.Key == write.Key }) {
			newer = append(newer, write)
		}
	}
	return newer
}

// Union returns the sorted ids that are in either of two lists of a record.
func Union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// DeclaresTheSame reports whether two objects of one kind have the same spec, but for the connection.
func DeclaresTheSame(a, b v1alpha1.Object) bool {
	b = b.DeepCopyObject().(v1alpha1.Object)
	b.CommonSpec().ConnectionRef = a.CommonSpec().ConnectionRef
	specOf := func(obj v1alpha1.Object) any { return reflect.ValueOf(obj).Elem().FieldByName("Spec").Interface() }
	return equality.Semantic.DeepEqual(specOf(a), specOf(b))
}
