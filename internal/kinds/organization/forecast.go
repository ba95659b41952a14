package organization

import (
	"cmp"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/origin"
)

// Facts are what is known about a tenant's organization.
type Facts struct {
	TenantID string
	// Object is nil if no manifest declares the organization.
	Object *v1alpha1.MultiTenantOrganization
	// HasStatus says that the object's status is the cluster's. Otherwise the status is not known.
	HasStatus bool
	// Members is empty if the tenant is in no organization, or if that was not read.
	Members []graph.OrganizationMember
}

// Member is one tenant of an organization, once the operator has enforced an object.
type Member struct {
	Name string
	Role v1alpha1.Role
	// Joined says that the tenant is active, and Pending that Graph shows it as added and not yet active.
	// A tenant that only a manifest adds is neither.
	Joined, Pending bool
	// Removed says that the operator takes the tenant out of the organization.
	Removed bool
	Origin  origin.Kind
}

// Forecast says which tenants an organization will have, by tenant id.
func Forecast(facts Facts) map[string]Member {
	members := map[string]Member{}
	for _, live := range facts.Members {
		if live.State != stateRemoved {
			members[live.TenantID] = Member{
				Name: live.DisplayName, Role: v1alpha1.Role(live.Role), Origin: origin.Live,
				Joined: live.State == stateActive, Pending: live.State != stateActive,
			}
		}
	}
	if facts.Object == nil {
		return members
	}
	if len(members) == 0 {
		members[facts.TenantID] = Member{Role: v1alpha1.RoleOwner, Joined: true, Origin: origin.Declared}
	}
	if self := members[facts.TenantID]; !self.Joined || self.Role != v1alpha1.RoleOwner {
		return members // Only an active owner can manage an organization.
	}

	for _, tenant := range facts.Object.Spec.Tenants {
		id := tenant.TenantID.Lower()
		if id == facts.TenantID {
			continue
		}
		member := members[id]
		member.Name = cmp.Or(member.Name, tenant.DisplayName)
		member.Role, member.Origin = cmp.Or(tenant.Role, v1alpha1.RoleMember), origin.Declared
		members[id] = member
	}
	for _, live := range facts.Members {
		member, present := members[live.TenantID]
		if present && member.Origin == origin.Live && live.TenantID != facts.TenantID {
			member.Removed, member.Origin = facts.forecastUnlisted(live)
			members[live.TenantID] = member
		}
	}
	return members
}

// forecastUnlisted says what becomes of a tenant that is in the organization and not in the spec.
func (facts Facts) forecastUnlisted(live graph.OrganizationMember) (removed bool, from origin.Kind) {
	addedByAnotherOwner := live.AddedByTenantID != "" && live.AddedByTenantID != facts.TenantID
	switch {
	case isListedAsRemoved(&facts.Object.Spec, live.TenantID):
		return true, origin.Declared
	case facts.Object.Spec.Exclusive:
		return true, origin.Reset
	case !facts.HasStatus && !addedByAnotherOwner:
		return false, origin.LiveUnlessDropped
	case slices.Contains(facts.Object.Status.AddedTenants, live.TenantID):
		return true, origin.Dropped
	default:
		return false, origin.Live
	}
}
