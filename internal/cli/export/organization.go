package export

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/organization"
)

// organization exports an owner's organization, or the join of a tenant that is a member or is becoming one.
func (e *exporter) organization(ctx context.Context) []draft {
	org, err := call(ctx, e, e.client.Organization)
	if e.client.LacksOrganizationAPI(err) {
		return onlyNote("The national clouds have no API for multi-tenant organizations, so none is exported.")
	}
	if err != nil {
		return unreadable("the organization", err)
	}
	var members []graph.OrganizationMember
	if org.Active {
		members, err = call(ctx, e, e.client.OrganizationMembers)
		if err != nil {
			return unreadable("the organization's tenants", err)
		}
	}
	slices.SortFunc(members, func(a, b graph.OrganizationMember) int { return strings.Compare(a.TenantID, b.TenantID) })
	active := slices.DeleteFunc(slices.Clone(members), func(m graph.OrganizationMember) bool {
		return m.State != v1alpha1.StateActive
	})
	self := slices.IndexFunc(active, func(m graph.OrganizationMember) bool { return m.TenantID == e.client.TenantID() })
	switch {
	case self < 0:
		return e.pendingJoin(ctx)
	case organization.FutureRole(active[self]) == "":
		return onlyNote("The tenant is leaving its organization, so that is not exported.")
	case isOwner(active[self]):
		return e.ownedOrganization(org, members)
	}
	// The tenant that added this one may have left since. Any active owner names the same organization.
	adder := slices.IndexFunc(active, func(m graph.OrganizationMember) bool {
		return m.TenantID == active[self].AddedByTenantID
	})
	if adder < 0 || adder == self {
		adder = slices.IndexFunc(active, isOwner)
	}
	if adder < 0 {
		return onlyGap("Left out the join: Graph lists no active owner of the organization.")
	}
	return joinVia(active[adder].TenantID)
}

func isOwner(member graph.OrganizationMember) bool { return member.Role == string(v1alpha1.RoleOwner) }

func (e *exporter) ownedOrganization(org graph.Organization, members []graph.OrganizationMember) []draft {
	spec := v1alpha1.MultiTenantOrganizationSpec{DisplayName: org.DisplayName, Description: org.Description}
	for _, member := range members {
		if role := organization.FutureRole(member); role != "" && member.TenantID != e.client.TenantID() {
			spec.Tenants = append(spec.Tenants, v1alpha1.OrganizationTenant{
				TenantID:    v1alpha1.GUID(member.TenantID),
				DisplayName: cmp.Or(strings.TrimSpace(member.DisplayName), member.TenantID), Role: role,
			})
		}
	}
	return []draft{{kind: v1alpha1.KindMultiTenantOrganization, obj: &v1alpha1.MultiTenantOrganization{Spec: spec}}}
}

func (e *exporter) pendingJoin(ctx context.Context) []draft {
	request, err := call(ctx, e, e.client.JoinRequest)
	if err != nil {
		return unreadable("the join request", err)
	}
	if !organization.IsJoining(request) {
		return nil
	}
	return joinVia(request.AddedByTenantID)
}

func joinVia(adder string) []draft {
	obj := &v1alpha1.MultiTenantJoin{Spec: v1alpha1.MultiTenantJoinSpec{AddedByTenantID: v1alpha1.GUID(adder)}}
	return []draft{{kind: v1alpha1.KindMultiTenantJoin, obj: obj}}
}
