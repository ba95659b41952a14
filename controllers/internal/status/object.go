package status

import (
	"context"
	"errors"
	"reflect"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/predicate"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// ErrOvertaken ends a run because the object has changed under it. It starts again at once.
var ErrOvertaken = errors.New("the object has changed")

// Of returns the whole status of an object of any kind.
func Of(obj client.Object) any {
	return reflect.ValueOf(obj).Elem().FieldByName("Status").Addr().Interface()
}

// ClearRecord empties an object's status but for its conditions.
func ClearRecord(obj v1alpha1.Object) {
	health := obj.CommonStatus().Health
	reflect.ValueOf(Of(obj)).Elem().SetZero()
	obj.CommonStatus().Health = health
}

// Same reports whether two objects have equal status.
func Same(a, b client.Object) bool {
	return equality.Semantic.DeepEqual(Of(a), Of(b))
}

// PatchFinalizer changes the finalizer list and nothing else, so that no spec is ever written.
func PatchFinalizer(ctx context.Context, c client.Client, obj client.Object, present bool) error {
	patch := client.MergeFromWithOptions(obj.DeepCopyObject().(client.Object), client.MergeFromWithOptimisticLock{})
	if present {
		controllerutil.AddFinalizer(obj, v1alpha1.Finalizer)
	} else {
		controllerutil.RemoveFinalizer(obj, v1alpha1.Finalizer)
	}
	err := c.Patch(ctx, obj, patch)
	if apierrors.IsConflict(err) {
		return ErrOvertaken
	}
	return err
}

// HasFinalizer reports whether an object holds the finalizer, and with it its connection.
func HasFinalizer(obj client.Object) bool {
	return controllerutil.ContainsFinalizer(obj, v1alpha1.Finalizer)
}

// HealthOf returns the conditions of an object of any kind, TenantConnection included.
func HealthOf(obj client.Object) *v1alpha1.Health {
	if connection, ok := obj.(*v1alpha1.TenantConnection); ok {
		return &connection.Status.Health
	}
	return &obj.(v1alpha1.Object).CommonStatus().Health
}

// AsksTheSame reports whether two versions of an object ask the operator for the same work.
// A deletion shows as a new generation.
func AsksTheSame(a, b client.Object) bool {
	sameAnnotation := func(name string) bool { return a.GetAnnotations()[name] == b.GetAnnotations()[name] }
	sameSpec := a.GetUID() == b.GetUID() && a.GetGeneration() == b.GetGeneration()
	sameApprovals := sameAnnotation(v1alpha1.ApproveRemovalsAnnotation) &&
		sameAnnotation(v1alpha1.DiscardRemovalsAnnotation) && sameAnnotation(v1alpha1.EndQuarantineAnnotation)
	return sameSpec && sameApprovals && v1alpha1.RequestsOf(a) == v1alpha1.RequestsOf(b)
}

// WasRestored reports whether someone has put a saved status over an object's own, as a backup tool does.
// Such a status is for another generation than the object has, or became Ready or not Ready at an earlier time.
func WasRestored(before, after client.Object) bool {
	was, is := HealthOf(before), HealthOf(after)
	forAnotherGeneration := is.ObservedGeneration != after.GetGeneration()
	if forAnotherGeneration && is.ObservedGeneration != was.ObservedGeneration {
		return true
	}
	if was.Ready() == nil || is.Ready() == nil {
		return false
	}
	// The API server keeps whole seconds only.
	return is.Ready().LastTransitionTime.Unix() < was.Ready().LastTransitionTime.Unix()
}

// NeedsWork passes what others do to an object, and not the operator's own writes of status and the finalizer.
func NeedsWork() predicate.Predicate {
	return predicate.Funcs{UpdateFunc: func(e event.UpdateEvent) bool {
		before, after := e.ObjectOld, e.ObjectNew
		lostFinalizer := HasFinalizer(before) && !HasFinalizer(after)
		lostStatus := HealthOf(before).Ready() != nil && HealthOf(after).Ready() == nil
		return !AsksTheSame(before, after) || lostFinalizer || lostStatus || WasRestored(before, after)
	}}
}
