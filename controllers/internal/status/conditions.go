// Package status writes what users see: conditions, Events and the finalizer.
package status

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const maxConditionMessage = 4096

// SetReady sets Ready, and Reconciling or Stalled, as kstatus expects. A nil problem means Ready.
func SetReady(
	health *v1alpha1.Health, generation int64, now time.Time, problem *converge.Problem, readyMessage string,
) {
	health.ObservedGeneration = generation
	ready := metav1.Condition{
		Type: v1alpha1.ConditionReady, Status: metav1.ConditionTrue,
		Reason: v1alpha1.ReasonInSync, Message: readyMessage,
		ObservedGeneration: generation, LastTransitionTime: metav1.NewTime(now.Truncate(time.Second)),
	}
	abnormal := ""
	if problem != nil {
		ready.Status, ready.Reason, ready.Message = metav1.ConditionFalse, problem.Reason,
			converge.Clip(converge.Printable(problem.Message), maxConditionMessage)
		// A new request-id alone is not worth a write.
		if before := health.Ready(); before != nil && converge.SameFailure(before.Message, ready.Message) {
			ready.Message = before.Message
		}
		abnormal = v1alpha1.ConditionReconciling
		if problem.Severity == converge.NeedsPerson {
			abnormal = v1alpha1.ConditionStalled
		}
	}
	meta.SetStatusCondition(&health.Conditions, ready)
	for _, conditionType := range []string{v1alpha1.ConditionReconciling, v1alpha1.ConditionStalled} {
		if conditionType != abnormal {
			meta.RemoveStatusCondition(&health.Conditions, conditionType)
			continue
		}
		condition := ready
		condition.Type, condition.Status = conditionType, metav1.ConditionTrue
		meta.SetStatusCondition(&health.Conditions, condition)
	}
}

// ReadyEvents logs a Ready condition that is news, and returns the Event that it deserves. A blocked
// deletion always gets one, because Argo CD shows no condition of an object that is being deleted.
func ReadyEvents(
	ctx context.Context, before *v1alpha1.Health, problem *converge.Problem, deleting bool,
) []converge.Event {
	if problem == nil {
		if before.IsStalled() {
			return []converge.Event{{Reason: v1alpha1.ReasonInSync, Message: "The problem is resolved."}}
		}
		return nil
	}
	stalled := problem.Severity == converge.NeedsPerson
	if !isNews(before, problem, deleting) {
		return nil
	}
	log.FromContext(ctx).Info("Not ready", "reason", problem.Reason, "stalled", stalled, "message", problem.Message)
	blocksDeletion := deleting && problem.Reason != v1alpha1.ReasonProgressing
	if stalled || problem.Severity == converge.Transient || blocksDeletion {
		return []converge.Event{Warning(problem.Reason, problem.Message)}
	}
	return nil
}

func isNews(before *v1alpha1.Health, problem *converge.Problem, deleting bool) bool {
	ready := before.Ready()
	if ready == nil || ready.ObservedGeneration != before.ObservedGeneration {
		return true
	}
	stalled := problem.Severity == converge.NeedsPerson
	sameState := ready.Reason == problem.Reason && before.IsStalled() == stalled
	return !sameState || deleting && !converge.SameFailure(ready.Message, problem.Message)
}

// MarkHandled echoes a requested reconcile.
func MarkHandled(obj metav1.Object, health *v1alpha1.Health) {
	if request := health.NewRequest(v1alpha1.RequestsOf(obj)); request != "" {
		health.LastHandledReconcileAt, health.HandledRequests = request, v1alpha1.RequestsOf(obj)
	}
}

// IsRequested reports whether a person is waiting: the spec has changed, or a reconcile was asked for.
func IsRequested(obj metav1.Object, health *v1alpha1.Health) bool {
	return health.ObservedGeneration != obj.GetGeneration() || health.NewRequest(v1alpha1.RequestsOf(obj)) != ""
}

// IsSettled reports whether looking at an object would be a routine check.
func IsSettled(obj v1alpha1.Object) bool {
	status := obj.CommonStatus()
	ready := status.Ready()
	wasCompared := ready != nil && (ready.Status == metav1.ConditionTrue || ready.Reason == v1alpha1.ReasonDrifted)
	hasWork := IsRequested(obj, &status.Health) ||
		len(status.UnconfirmedWrites) > 0 || obj.GetDeletionTimestamp() != nil
	return wasCompared && !hasWork
}
