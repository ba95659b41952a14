package organization

import (
	"fmt"
	"slices"

	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

func stayOf(tenantID, displayName, cure string) converge.Stay {
	return converge.Stay{
		Subject:  fmt.Sprintf("tenant %s (%.80s) in the organization", tenantID, displayName),
		Mentions: converge.Mentioning(graph.TenantObject, tenantID),
		Cure:     cure,
	}
}

// noteAdoption is for a tenant that this object did not add. If the spec has listed it and no longer does, it stays.
func (o *owner) noteAdoption(env *converge.Env, diff *tenantDiff, t otherTenant) {
	wasListed := slices.Contains(o.obj.Status.AdoptedTenants, t.id)
	if t.member == nil || !t.present || t.want == nil && !wasListed {
		return
	}
	diff.adopted = append(diff.adopted, t.id)
	isRemoved := o.obj.Spec.Exclusive || env.Deleting || isListedAsRemoved(&o.obj.Spec, t.id)
	if t.want == nil && !isRemoved {
		diff.stays = append(diff.stays, stayOf(t.id, t.member.DisplayName, "It was there before this object. "+
			"To remove it, and every other tenant that the spec does not list, set spec.exclusive."))
	}
}

func (o *owner) Leftovers(undoing converge.Undoing) []converge.Stay {
	if undoing == converge.UndoesAll {
		return nil
	}
	status := &o.obj.Status
	declared := slices.Concat(status.AddedTenants, status.AdoptedTenants, listedTenants(o.obj))
	var stays []converge.Stay
	for _, tenant := range status.Tenants {
		if slices.Contains(declared, tenant.TenantID) {
			stays = append(stays, stayOf(tenant.TenantID, tenant.DisplayName, converge.CureByDeletion))
		}
	}
	return stays
}

func (j *join) Leftovers(undoing converge.Undoing) []converge.Stay {
	if undoing == converge.UndoesAll || !j.obj.Status.SeenInOrganization {
		return nil
	}
	return []converge.Stay{{
		Subject:  "this tenant's membership of the organization of " + j.adder(),
		Mentions: converge.Mentioning(graph.TenantObject, j.adder()),
		Cure:     converge.CureByDeletion,
	}}
}
