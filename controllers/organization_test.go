package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	listFabrikam  = "{tenantId: $fabrikam, displayName: Fabrikam}"
	listNorthwind = "{tenantId: $northwind, displayName: Northwind}"
)

func (w *world) organization(spec string) object {
	return w.as(contoso).apply(kindOrganization, "group", "", spec)
}

func organizationStatus(o object) v1alpha1.MultiTenantOrganizationStatus {
	return get[*v1alpha1.MultiTenantOrganization](o).Status
}

func TestOrganizationFromNothingWithItsJoin(t *testing.T) {
	w := newWorld(t)
	join := w.join("")
	organization := w.organization("displayName: Group, tenants: [" + listFabrikam + ", " + listNorthwind + "]")
	join.becomes("JoinPending", "Waiting for MultiTenantOrganization $ns/group")
	organization.ready()
	equal(w, "summary before any join", organizationStatus(organization).Summary, "1/3 active")
	added := w.clock.Now()
	join.await(0, "the join to start at once", func() bool { return joinStatus(join).Attempts == 1 })
	equal(w, "delay", w.clock.Since(added), 0)
	join.ready()
	organization.await(0, "the join to show", func() bool { return organizationStatus(organization).Summary == "2/3 active" })
	w.wrote("PUT "+mto, "POST "+mto+"/tenants", "POST "+mto+"/tenants", sendJoin)
	w.staysQuiet(time.Hour)
}

func TestOrganizationIsAdoptedRenamedAndPruned(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam))
	organization := w.organization("displayName: Group, tenants: [" + listFabrikam + "]").ready()
	w.wrote()
	organization.edit("displayName: New, description: Words, tenants: [" + listNorthwind + "]").ready()
	w.wrote("PATCH "+mto, "POST "+mto+"/tenants")
	w.contains(w.admin("GET", mto, ""), `"New"`, `"Words"`)

	organization.edit("displayName: New").ready()
	w.wrote("PATCH "+mto, "DELETE "+mto+"/tenants/"+northwind)
	organization.edit("displayName: New, exclusive: true").ready()
	w.wrote("DELETE " + mto + "/tenants/" + fabrikam)
	organization.remove().gone()
	w.wrote()
}

func TestQueuedChangesAreMirroredAndNotResent(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam), func(c *graphsim.Config) { c.RoleChangeDuration, c.RemovalDuration = time.Hour, time.Hour })
	organization := w.organization("displayName: Group, tenants: [{tenantId: $fabrikam, displayName: Fabrikam, role: owner}]")
	w.runFor(10 * time.Minute)
	organization.becomes("Progressing", "changing the role of $fabrikam")
	equal(w, "desired role", organizationStatus(organization).Tenants[1].TransitionDetails.DesiredRole, "owner")
	w.restart()
	organization.becomesWithin(time.Hour, "InSync")
	w.wrote("PATCH " + mto + "/tenants/" + fabrikam)

	organization.edit("displayName: Group, exclusive: true").becomesWithin(3*time.Hour, "InSync")
	w.wrote("PATCH "+mto+"/tenants/"+fabrikam, "DELETE "+mto+"/tenants/"+fabrikam)
}

func TestRemovingTheCreatorIsExplained(t *testing.T) {
	w := newWorld(t, organizationOf(graphsim.OrganizationMember{TenantID: fabrikam, DisplayName: "Fabrikam", Active: true, Role: graphsim.RoleOwner}))
	w.as(fabrikam).apply(kindOrganization, "group", "", "displayName: Group, exclusive: true").becomes("Rejected!", "created an organization cannot be removed")
	equal(w, "the creator's role", w.sim.Admin(fabrikam).OrganizationMembers()[contoso].Role, graphsim.RoleOwner)
}

func TestOneRefusedTenantDoesNotBlockTheRest(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam))
	w.organization("displayName: Group, exclusive: true, tenants: [{tenantId: $agency, displayName: Agency}, "+listNorthwind+"]").
		becomes("Rejected!", "$agency", "100 active tenants")
	w.runFor(time.Minute)
	members := w.sim.Admin(contoso).OrganizationMembers()
	equal(w, "members", []string{members[northwind].TenantID, members[fabrikam].TenantID}, []string{northwind, ""})
}

func TestAMereMemberManagesNothing(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam))
	w.as(fabrikam).apply(kindOrganization, "mine", "", "displayName: Mine, deletionPolicy: Delete").becomes("NotOwner!", "role member").remove().gone()
	w.wrote()
}

func TestATenantThatJoinsFoundsNothing(t *testing.T) {
	w := newWorld(t, organizationOf(pendingFabrikam))
	rival := w.as(fabrikam).apply(kindOrganization, "second", "", "displayName: Second")
	w.runFor(time.Second) // The join comes later in the same apply.
	join := w.join("")
	rival.becomes("Conflict!", "will not found")
	join.ready()
	rival.becomesWithin(15*time.Minute, "NotOwner!")
	w.wrote(sendJoin)
}

func TestDeletingAnOrganizationRemovesTheOwnerLast(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam))
	w.organization("displayName: Group, deletionPolicy: Delete").ready().remove().becomesWithin(5*time.Minute, "gone")
	writes := w.sim.Writes()
	w.wrote("DELETE "+mto+"/tenants/"+fabrikam, "DELETE "+mto+"/tenants/"+contoso)
	if gap := writes[1].Time.Sub(writes[0].Time); gap < 20*time.Second {
		t.Errorf("the owner left %s after the other's removal was only queued", gap)
	}
	w.contains(w.admin("GET", mto, ""), `"inactive"`)
}

func TestTenantListLimits(t *testing.T) {
	var tenants []string
	w := newWorld(t, organizationOf(), func(c *graphsim.Config) {
		for i := range 200 {
			id := fmt.Sprintf("00000000-0000-4000-8000-%012d", i)
			c.Tenants, tenants = append(c.Tenants, graphsim.Tenant{ID: id}), append(tenants, "{tenantId: "+id+", displayName: T}")
		}
	})
	organization := w.organization("displayName: Group, tenants: [" + strings.Join(tenants, ", ") + "]").ready()
	equal(w, "summary", organizationStatus(organization).Summary, "1/201 active")
	w.contains(organization.status().Warnings[0], "at most 100 active tenants")
}
