// Package organization manages both halves of a multi-tenant organization:
// the owner that adds tenants, and the tenant that joins.
package organization

import (
	"context"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// Graph's words for states and roles.
const (
	stateActive  = v1alpha1.StateActive
	statePending = v1alpha1.StatePending
	stateRemoved = v1alpha1.StateRemoved
	statusFailed = "failed"
	roleOwner    = string(v1alpha1.RoleOwner)
	roleMember   = string(v1alpha1.RoleMember)
)

// maxActiveTenants is the documented cap, which Microsoft support can raise.
const maxActiveTenants = 100

// membership is the organization as one tenant sees it.
type membership struct {
	organization graph.Organization
	members      []graph.OrganizationMember
	// membersErr is Graph's refusal to list the members. What it shows to a
	// tenant that is pending, or has just left, is not documented.
	membersErr error
}

func (m *membership) read(ctx context.Context, client *graph.Client, tenantID string) (err error) {
	*m = membership{}
	m.organization, err = client.Organization(ctx)
	if err != nil || !m.organization.Active {
		return explainCloud(client, err)
	}
	m.members, err = client.OrganizationMembers(ctx)
	if err == nil && !m.isActive(tenantID) {
		// The two reads contradict each other, and the list may be the stale one.
		m.members, err = client.OrganizationMembers(graph.Urgent(ctx))
	}
	if converge.IsRefusal(err) {
		m.membersErr = err
		return nil
	}
	return err
}

// explainCloud says plainly why a national cloud fails.
// It is asked all the same, because Microsoft's pages disagree about GCC High and DoD.
func explainCloud(client *graph.Client, err error) error {
	if !client.LacksOrganizationAPI(err) {
		return err
	}
	return converge.Stallf(v1alpha1.ReasonInvalidSpec,
		"This tenant is in the national cloud %s, where Graph has no API for multi-tenant organizations. "+
			"Delete this object; CrossTenantPartnerPolicy works there.", client.Cloud()).Because(err)
}

func (m *membership) member(tenantID string) *graph.OrganizationMember {
	i := slices.IndexFunc(m.members, func(member graph.OrganizationMember) bool { return member.TenantID == tenantID })
	if i < 0 {
		return nil
	}
	return &m.members[i]
}

func (m *membership) isActive(tenantID string) bool {
	member := m.member(tenantID)
	return member != nil && member.State == stateActive
}

// futureRole returns the role that a member has once what is queued is done, or Absent.
func futureRole(member *graph.OrganizationMember) string {
	switch {
	case member == nil || member.State == stateRemoved:
		return journal.Absent
	case member.Transition == nil || member.Transition.Status == statusFailed:
		return member.Role
	case member.Transition.DesiredState == stateRemoved:
		return journal.Absent
	case member.Transition.DesiredRole != "":
		return member.Transition.DesiredRole
	default:
		return member.Role
	}
}

// changeFailed reports whether a role change or a removal failed. A failed join is the joiner's affair.
func changeFailed(member *graph.OrganizationMember) bool {
	if member == nil || member.Transition == nil || member.Transition.Status != statusFailed {
		return false
	}
	desiredRole := member.Transition.DesiredRole
	return member.Transition.DesiredState == stateRemoved || desiredRole != "" && desiredRole != member.Role
}

// pollAfter spaces the polls of an asynchronous change: quick at first, and about 50 in two hours.
func pollAfter(waited time.Duration) time.Duration {
	if waited < 30*time.Second {
		return 3 * time.Second
	}
	return converge.Clamp(waited/4, 5*time.Second, 5*time.Minute)
}

// hasAdded reports whether an organization's status shows a tenant as pending or active.
func hasAdded(owner *v1alpha1.MultiTenantOrganization, tenantID string) bool {
	return slices.ContainsFunc(owner.Status.Tenants, func(tenant v1alpha1.OrganizationTenantStatus) bool {
		leaving := tenant.TransitionDetails != nil && tenant.TransitionDetails.DesiredState == stateRemoved
		return tenant.TenantID == tenantID && tenant.State != stateRemoved && !leaving
	})
}
