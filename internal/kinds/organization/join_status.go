package organization

import (
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

var transitionReasons = map[string]string{
	"notStarted": v1alpha1.ReasonNotStarted,
	"running":    v1alpha1.ReasonRunning,
	"succeeded":  v1alpha1.ReasonSucceeded,
	statusFailed: v1alpha1.ReasonFailed,
}

// mirror copies Graph's record into status and the Joined condition, with an Event at each change.
func (j *join) mirror(env *converge.Env, where position) {
	status := &j.obj.Status
	status.MemberState, status.Role, status.TransitionDetails = forStatus(j.request.MemberState),
		forStatus(j.request.Role), nil
	if transition := j.request.Transition; transition != nil {
		status.TransitionDetails = &v1alpha1.JoinTransition{
			DesiredMemberState: forStatus(transition.DesiredState),
			Status:             forStatus(transition.Status), Details: forStatus(transition.Details),
		}
	}
	// The member list is the authority: the record may be blank for a member, or left over after a removal.
	if self := j.member(env.TenantID); where == inside && self != nil && self.State == stateActive {
		status.MemberState, status.Role = self.State, forStatus(self.Role)
	} else if where == outside && status.MemberState == stateActive {
		status.MemberState, status.Role = stateRemoved, ""
	}

	joined := j.joinedCondition(where)
	joined.LastTransitionTime, joined.ObservedGeneration = *env.Stamp(), j.obj.Generation
	before := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionJoined)
	isNews := joined.Reason != v1alpha1.ReasonNotRequested
	if before != nil {
		isNews = before.Message != joined.Message
	}
	if isNews {
		env.Events = append(env.Events, converge.Event{
			Warning: joined.Reason == v1alpha1.ReasonFailed, Reason: joined.Reason, Message: joined.Message,
		})
	}
	meta.SetStatusCondition(&status.Conditions, joined)
}

func (j *join) joinedCondition(where position) metav1.Condition {
	joined := metav1.Condition{
		Type: v1alpha1.ConditionJoined, Status: metav1.ConditionFalse,
		Reason: v1alpha1.ReasonNotRequested, Message: "Graph holds no request to join this organization.",
	}
	transition := j.request.Transition
	switch {
	case where == inside:
		joined.Status, joined.Reason = metav1.ConditionTrue, v1alpha1.ReasonActive
		joined.Message = "The tenant is active in the organization, with the role " + j.obj.Status.Role + "."
	case where == elsewhere || !j.inFlight() && !j.failed():
	case transition == nil:
		joined.Reason, joined.Message = v1alpha1.ReasonNotStarted, "The join is pending."
	default:
		joined.Reason, joined.Message = transitionReasons[transition.Status], "Graph reports the join as "+
			forStatus(transition.Status)+"."
		if joined.Reason == "" {
			joined.Reason = v1alpha1.ReasonRunning
		}
		if transition.Details != "" {
			joined.Message += " Details: " + forStatus(transition.Details)
		}
	}
	return joined
}

func hasReadyReason(obj v1alpha1.Object, reason string) bool {
	ready := meta.FindStatusCondition(obj.CommonStatus().Conditions, v1alpha1.ConditionReady)
	return ready != nil && ready.Reason == reason
}
