package controllers

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	byKeyedID   = "servicePrincipal: {id: $keyedSP}"
	ownedClaims = "policy: {definition: $employeeID}"
)

// respellings have a target's first spelling, a wrong and a right one of the other form, and a spec.
var respellings = map[string]struct{ kind, first, wrong, right, spec string }{
	"domain to id": {kindPartner, "domain: fabrikam.example", "tenantId: $northwind", "tenantId: $fabrikam", trustMFA},
	"id to domain": {kindPartner, "tenantId: $fabrikam", "domain: northwind.example", "domain: fabrikam.example", trustMFA},
	"ids to link":  {kindChannel, "$private", linkTo(shared), linkTo(private), "members: [{user: $bob}]"},
	"link to ids":  {kindChannel, linkTo(private), "$shared", "$private", "members: [{user: $bob}]"},
	"id to appId":  {kindClaims, byKeyedID, "servicePrincipal: {appId: $flagApp}", "servicePrincipal: {appId: $keyedApp}", ownedClaims},
	"appId to id":  {kindClaims, "servicePrincipal: {appId: $keyedApp}", "servicePrincipal: {id: $flagSP}", byKeyedID, ownedClaims},
}

// through returns the handle of the same object with another connection and spelling.
func (o object) through(connection object, target string) object {
	o.base = strings.TrimSuffix("connectionRef: {name: "+connection.Name+"}, "+target, ", ")
	return o
}

func TestRespellingCostsNoWriteWhereverTheOperatorStops(t *testing.T) {
	t.Parallel()
	for name, r := range respellings {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			before := w.graphState()
			connections := []object{w.connection("other", contoso, openAccess).ready(), w.as(contoso)}
			obj := connections[1].apply(r.kind, "subject", r.first, r.spec).ready()
			w.runFor(time.Minute)
			w.writes()
			there := func() { obj = obj.through(connections[0], r.right).edit(r.spec).ready() }
			back := func() { obj = obj.through(connections[1], r.first).edit(r.spec).ready() }
			points := w.crashing(undisturbed, there)
			equal(w, "points on the way back", w.crashing(undisturbed, back), points)
			for point := 1; point <= points; point++ {
				w.crashing(point, there)
				w.crashing(point, back)
			}
			w.wrote()
			obj.remove().gone()
			equal(w, "Graph", w.graphState(), before)
			equal(w, "roster", w.sim.Admin(contoso).Roster(team, private), roster{ada: owner})
		})
	}
}

func TestASpellingOfAnotherTargetWritesNothingAndKeepsTheOld(t *testing.T) {
	t.Parallel()
	for name, r := range respellings {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			before, connection := w.graphState(), w.as(contoso)
			obj := connection.apply(r.kind, "subject", r.first, r.spec).ready()
			w.writes()
			obj.through(connection, r.wrong).edit(r.spec).becomes("InvalidSpec!", "now names", "writes nothing")
			w.restart()
			connection.apply(r.kind, "a-rival", r.first, r.spec).becomes("Conflict!", "$ns/subject").remove().gone()
			obj.through(connection, r.right).edit(r.spec).ready()
			obj.through(w.as(northwind), r.first).edit(r.spec).await(time.Minute, "a refusal", func() bool { return strings.HasSuffix(obj.verdict(), "!") })
			w.wrote()

			obj.through(connection, r.wrong).edit("deletionPolicy: Delete, " + r.spec).remove().gone()
			equal(w, "Graph", w.graphState(), before)
			equal(w, "roster", w.sim.Admin(contoso).Roster(team, private), roster{ada: owner})
			_, made := w.sim.Admin(contoso).Partner(northwind)
			equal(w, "an entry for the other partner", made, false)
		})
	}
}

func TestADeletionThroughAnotherTenantsConnectionIsHeld(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready()
	w.writes()
	partner.through(w.as(northwind), "tenantId: $fabrikam").edit(trustMFA).remove().becomes("InvalidSpec!", "in tenant $contoso", "Orphan")
	w.wrote()
	partner.edit(trustMFA).gone()
	equal(w, "entry", w.entry(), nil)
}

func TestARevertedEditLeavesNoTrace(t *testing.T) {
	const all = "members: [{user: eve@fabrikam.example, tenantId: $fabrikam}, {user: fay@fabrikam.example, tenantId: $fabrikam}, {user: $bob}]"
	for hold, verdict := range map[string]string{"maxRemovals: 1": "RemovalLimit!", "mode: Observe": "Drifted!"} {
		t.Run(hold, func(t *testing.T) {
			w := newWorld(t, directConnect, func(c *graphsim.Config) {
				c.Assumptions.DuplicateAddFails = true
				c.Tenants[atFabrikam].Users = append(c.Tenants[atFabrikam].Users, graphsim.User{ID: nowhere, UPN: "fay@fabrikam.example"})
			})
			channel := w.channel("$shared", all).ready()
			w.writes()
			channel.edit(hold + ", members: [{user: $bob}]").becomes(verdict)
			w.runFor(48 * time.Hour)
			channel.edit(all).ready()
			w.wrote()
			channel.edit("members: [{user: $bob}]").ready()
			equal(w, "ids once the people are gone", channelStatus(channel).ExternalUsers, nil)
		})
	}
}

func TestAPartnerFromAnEarlierReleaseKeepsRefusingAnotherTenantsDomain(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(blockInbound).ready()
	w.runFor(time.Hour)
	partner.patch("{status: {namedAs: null}}", "status")
	w.restart()
	w.writes()
	partner = partner.through(w.as(contoso), "domain: northwind.example").edit("b2bCollaborationInbound: $allowAll")
	w.runFor(time.Hour)
	partner.becomesWithin(0, "InvalidSpec!", northwind)
	w.wrote()
}
