package organization

import (
	"context"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const leaveKey = "leave"

// diffLeave takes the tenant out of the organization, for deletionPolicy Delete.
func (j *joinDiff) diffLeave(env *converge.Env, where position, record journal.Reading) converge.Plan {
	status := &j.obj.Status
	self := j.member(env.TenantID)
	listed := env.Journal.Read(leaveKey, journal.Presence(futureRole(self) != journal.Absent))
	if listed.Recovered {
		status.LeaveRequestedAt = env.Stamp()
	}
	stillListed := self != nil && self.State == stateRemoved
	switch {
	case where == outside && record.Value == j.adder() && (record.Lagging || j.inFlight()):
		plan := j.awaitJoin(env)
		plan.Problem.Message = "A running join cannot be called off, " +
			"so the tenant leaves once it has joined. " + plan.Problem.Message
		return plan
	case where != inside && !stillListed:
		if status.SeenInOrganization && status.LeaveRequestedAt == nil {
			// The read may be stale. Asking is enough: the loop keeps the object until the answer is yes.
			env.Journal.StaysGone(leaveKey)
		}
		return converge.Plan{}
	case changeFailed(self) && self.Transition.DesiredState == stateRemoved:
		return converge.Plan{Problem: converge.Stallf(v1alpha1.ReasonRejected,
			"Graph failed to remove this tenant from the organization: %s. Leave it in the admin center.",
			self.Transition.Details)}
	case status.LeaveRequestedAt != nil || self != nil && futureRole(self) == journal.Absent:
		if status.LeaveRequestedAt == nil {
			status.LeaveRequestedAt = env.Stamp()
		}
		return converge.Plan{Recheck: pollAfter(env.Now.Sub(status.LeaveRequestedAt.Time)),
			Problem: converge.Waitf(v1alpha1.ReasonProgressing,
				"The tenant asked to leave at %s. Graph may take 2h to remove it.",
				converge.Timestamp(status.LeaveRequestedAt.Time))}
	case j.membersErr != nil:
		return converge.Plan{Problem: converge.Explain(j.membersErr)}
	case self == nil || self.State != stateActive:
		return waitFor("Graph to list the organization's tenants before leaving")
	case !j.anotherOwnerStays(env.TenantID):
		return converge.Plan{Problem: converge.Stallf(v1alpha1.ReasonLastOwner,
			"No other active owner would remain, so leaving could dissolve the organization. "+
				"Make another tenant an owner first.")}
	}
	return converge.Plan{Changes: []converge.Change{{
		Action:        converge.Remove,
		Verb:          "leave",
		Object:        "the organization",
		Withdraws:     true,
		Subject:       "this tenant from the organization",
		NotIdempotent: true,
		Writes:        []journal.KeyValue{{Key: leaveKey, Value: journal.Absent}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			err := env.Graph.RemoveOrganizationMember(ctx, env.TenantID)
			if err == nil {
				j.original.obj.Status.LeaveRequestedAt = env.Stamp()
			}
			return err
		},
	}}}
}

func (m *membership) anotherOwnerStays(tenantID string) bool {
	return slices.ContainsFunc(m.members, func(other graph.OrganizationMember) bool {
		return other.TenantID != tenantID && other.State == stateActive &&
			other.Role == roleOwner && futureRole(&other) == roleOwner
	})
}
