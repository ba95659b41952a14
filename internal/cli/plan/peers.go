package plan

import (
	"context"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// peers implements converge.Peers from the input. It reads only what no plan of the same kind is writing.
type peers struct{ *planner }

func (p peers) ActingAs(_ context.Context, kind v1alpha1.Kind, tenantID, targetID string) ([]v1alpha1.Object, error) {
	var objects []v1alpha1.Object
	for _, it := range p.items {
		if it.Kind == kind && it.admitted && it.identity.TenantID == tenantID && it.subject.Target().ID == targetID {
			objects = append(objects, afterPlan(it))
		}
	}
	return objects, nil
}

func (p peers) OrganizationsListing(_ context.Context, tenantID string) ([]v1alpha1.Object, error) {
	var objects []v1alpha1.Object
	for _, it := range p.items {
		owner, ok := it.Object.Object.(*v1alpha1.MultiTenantOrganization)
		if ok && it.admitted && slices.ContainsFunc(owner.Spec.Tenants, func(t v1alpha1.OrganizationTenant) bool { return t.TenantID.Lower() == tenantID }) {
			objects = append(objects, owner)
		}
	}
	return objects, nil
}

// afterPlan shows an organization with its tenants added, so that a join which waits for that plans its request.
func afterPlan(it *item) v1alpha1.Object {
	owner, ok := it.Object.Object.(*v1alpha1.MultiTenantOrganization)
	if !ok || it.result.observes() || len(it.result.Changes) == 0 {
		return it.Object.Object
	}
	owner = owner.DeepCopy()
	for _, tenant := range owner.Spec.Tenants {
		owner.Status.Tenants = append(owner.Status.Tenants, v1alpha1.OrganizationTenantStatus{TenantID: tenant.TenantID.Lower(), State: v1alpha1.StatePending})
	}
	return owner
}
