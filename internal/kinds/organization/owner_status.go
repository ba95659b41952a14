package organization

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// maxOtherTenants is how many tenants status lists beside this one and those in the spec.
	maxOtherTenants = 200
	// maxGraphText holds any display name that the spec allows.
	maxGraphText = 1024
)

// forStatus keeps text from Graph to one line of bounded length.
func forStatus(text string) string { return converge.Clip(converge.Printable(text), maxGraphText) }

// mirror copies the member list into status.
func (o *owner) mirror(env *converge.Env) {
	o.mirrored, o.leaving = nil, nil
	for _, tenant := range o.obj.Status.Tenants {
		if tenant.TransitionDetails != nil && tenant.TransitionDetails.DesiredState == stateRemoved {
			o.leaving = append(o.leaving, tenant.TenantID)
		}
	}
	for _, member := range o.members {
		tenant := v1alpha1.OrganizationTenantStatus{
			TenantID: member.TenantID, DisplayName: forStatus(member.DisplayName),
			State: forStatus(member.State), Role: forStatus(member.Role),
		}
		if t := member.Transition; t != nil {
			tenant.TransitionDetails = &v1alpha1.MemberTransition{
				DesiredState: forStatus(t.DesiredState), DesiredRole: forStatus(t.DesiredRole),
				Status: forStatus(t.Status), Details: forStatus(t.Details),
			}
		}
		o.mirrored = append(o.mirrored, tenant)
	}
	o.summarize(env)
}

// mirrorAccepted shows a tenant that Graph has added but does not list yet, so that its join can start.
func (o *owner) mirrorAccepted(env *converge.Env, id, name, role string) {
	o.mirrored = append(o.mirrored, v1alpha1.OrganizationTenantStatus{
		TenantID: id, DisplayName: forStatus(name), State: statePending, Role: role,
	})
	o.summarize(env)
}

// summarize always lists the spec's tenants, because their joins wait to find them in status.
func (o *owner) summarize(env *converge.Env) {
	// Graph's order varies, and status must not.
	slices.SortFunc(o.mirrored, func(a, b v1alpha1.OrganizationTenantStatus) int {
		return strings.Compare(a.TenantID, b.TenantID)
	})
	named := map[string]bool{env.TenantID: true}
	for _, tenant := range o.obj.Spec.Tenants {
		named[tenant.TenantID.Lower()] = true
	}
	status, others := &o.obj.Status, 0
	status.Tenants, status.Summary = nil, ""
	for _, tenant := range o.mirrored {
		if !named[tenant.TenantID] {
			others++
		}
		if named[tenant.TenantID] || others <= maxOtherTenants {
			status.Tenants = append(status.Tenants, tenant)
		}
	}
	status.MoreTenants = int32(len(o.mirrored) - len(status.Tenants))
	if len(o.mirrored) > 0 {
		status.Summary = fmt.Sprintf("%d/%d active", o.count(stateActive), len(o.mirrored))
	}
}

func (o *owner) count(state string) int {
	n := 0
	for _, tenant := range o.mirrored {
		if tenant.State == state {
			n++
		}
	}
	return n
}

func (o *owner) capWarning() []string {
	if pending := o.count(statePending); pending == 0 || o.count(stateActive)+pending <= maxActiveTenants {
		return nil
	}
	return []string{fmt.Sprintf("An organization holds at most %d active tenants, so some pending tenants "+
		"will fail to join. Remove tenants, or ask Microsoft support to raise the limit.", maxActiveTenants)}
}
