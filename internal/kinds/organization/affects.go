package organization

import (
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// listedTenants lets a tenant find the organizations that mean to add it.
func listedTenants(obj v1alpha1.Object) (ids []string) {
	for _, tenant := range obj.(*v1alpha1.MultiTenantOrganization).Spec.Tenants {
		ids = append(ids, tenant.TenantID.Lower())
	}
	return ids
}

// ownerAffects starts the joins of tenants just added, and rechecks partners once a tenant has joined.
func ownerAffects(before, after v1alpha1.Object, _ string) (refs []converge.Ref) {
	if after == nil {
		for _, id := range listedTenants(before) {
			refs = append(refs, converge.Ref{Kind: v1alpha1.KindMultiTenantJoin, TenantID: id})
		}
		return refs
	}
	was, is := before.(*v1alpha1.MultiTenantOrganization), after.(*v1alpha1.MultiTenantOrganization)
	for _, tenant := range is.Status.Tenants {
		if hasAdded(is, tenant.TenantID) && !hasAdded(was, tenant.TenantID) {
			refs = append(refs, converge.Ref{Kind: v1alpha1.KindMultiTenantJoin, TenantID: tenant.TenantID})
		}
		wasPending := slices.ContainsFunc(was.Status.Tenants, func(t v1alpha1.OrganizationTenantStatus) bool {
			return t.TenantID == tenant.TenantID && t.State != tenant.State
		})
		if wasPending && tenant.State == stateActive {
			refs = append(refs, overwrittenByJoin(tenant.TenantID)...)
		}
	}
	return refs
}

func joinAffects(before, after v1alpha1.Object, joiner string) []converge.Ref {
	if after == nil {
		return []converge.Ref{{Kind: v1alpha1.KindMultiTenantOrganization, TenantID: joiner}}
	}
	joined := after.(*v1alpha1.MultiTenantJoin)
	if before.CommonStatus().IsReady() || !joined.Status.IsReady() || joined.Status.RequestedAt == nil {
		return nil
	}
	return append(overwrittenByJoin(joiner), converge.Ref{
		Kind: v1alpha1.KindMultiTenantOrganization, TenantID: joined.Spec.AddedByTenantID.Lower(),
	})
}

// overwrittenByJoin selects the partner policies to which a join applies templates: the joiner's own,
// and others' for the joiner.
func overwrittenByJoin(joiner string) []converge.Ref {
	return []converge.Ref{
		{
			Kind: v1alpha1.KindCrossTenantPartnerPolicy, TenantID: joiner,
		}, {Kind: v1alpha1.KindCrossTenantPartnerPolicy, TargetID: joiner},
	}
}

// Planned shows the plan command the organization with its tenants added, so that a join which waits for its owner
// can plan its request.
func (o *owner) Planned() v1alpha1.Object {
	planned := o.obj.DeepCopy()
	for _, id := range listedTenants(planned) {
		planned.Status.Tenants = append(planned.Status.Tenants,
			v1alpha1.OrganizationTenantStatus{TenantID: id, State: statePending})
	}
	return planned
}

// awaitedTemplates lets a default policy wake the joins that have yet to send their first request.
func awaitedTemplates(obj v1alpha1.Object) []string {
	j := obj.(*v1alpha1.MultiTenantJoin)
	if j.Status.RequestedAt != nil || j.Status.SeenInOrganization {
		return nil
	}
	own, _ := converge.OwnedBy(j).Split()
	return []string{own, j.Spec.AddedByTenantID.Lower(), j.Spec.ConnectionRef.Name}
}
