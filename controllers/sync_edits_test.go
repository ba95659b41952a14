package controllers

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

func inDepartments(names ...string) string {
	var filters []string
	for _, name := range names {
		filters = append(filters, fmt.Sprintf("{clauses: [{attribute: department, operator: EQUALS, values: [%s]}]}", name))
	}
	return "filters: [" + strings.Join(filters, ", ") + "]"
}

// The brake stops an edit half-way, for as many cycles as it takes a person to act.
func TestNoCycleAdmitsSomeoneWhomNeitherSpecNames(t *testing.T) {
	for name, filters := range map[string]string{"wider": inDepartments("Sales", "Legal"), "swapped": inDepartments("Sales", "Legal", "Other")} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments)
			before, allowed := inDepartments("Sales"), 0
			if name == "swapped" {
				before, allowed = inDepartments("Sales", "Closed"), 1
			}
			connection := w.as(contoso).edit(fmt.Sprintf("%s, removalBrake: {removals: %d}", openAccess, allowed))
			sync := w.sync("allUsers: true, " + before).ready()
			sync.edit("maxRemovals: 0, users: [$ada, $bob], "+filters).becomes("RemovalLimit!", "removal brake")
			w.runFor(syncCycle)
			w.hasAccounts(ada, bob)

			connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
			sync.ready()
			w.runFor(syncCycle)
			w.hasAccounts(ada, bob)
			sync.edit("users: [$ada, $bob, $dee], " + filters).ready()
			w.runFor(syncCycle)
			w.hasAccounts(ada, bob, dee)
		})
	}
}

func TestDroppingTheFiltersOfAnExclusiveSyncKeepsThoseFound(t *testing.T) {
	w := newWorld(t, syncConsent, departments, handMade("Old"))
	w.editSchema(`"groups":null`, `"groups":[{"name":"Theirs","clauses":[{"sourceOperandName":"department","operatorName":"EQUALS","targetOperand":{"values":["Sales"]}}]}]`)
	const spec = "exclusive: true, allUsers: true, servicePrincipalId: " + madeByHand
	sync := w.sync(spec + ", " + inDepartments("Sales")).ready()
	w.writes()
	sync.edit(spec).ready().request().ready()
	w.syncWrote()
	w.hadEvent("Warning NeedsAttention", "spec.filters: []")
	sync.edit(spec + ", filters: []").ready()
	w.syncWrote(putSchema)
}

func TestARevertedEditOfASyncLeavesNoTrace(t *testing.T) {
	t.Run("allUsers, held by the brake", func(t *testing.T) {
		w := newWorld(t, syncConsent)
		w.as(contoso).edit(openAccess + ", removalBrake: {removals: 0}")
		sync := w.sync("allUsers: true").ready()
		w.writes()
		sync.edit("allUsers: false").becomes("RemovalLimit!").edit("allUsers: true").ready()
		w.syncWrote()
	})
	for _, mode := range []string{"Observe", "Enforce"} {
		t.Run("servicePrincipalId in mode "+mode, func(t *testing.T) {
			w := newWorld(t, syncConsent)
			const spec = "users: [$ada]"
			sync := w.sync(spec).ready()
			before := syncStatus(sync)
			var other struct{ ServicePrincipal struct{ ObjectID string } }
			w.must(json.Unmarshal([]byte(w.admin("POST", "/applicationTemplates/"+graph.SyncTemplateID+"/instantiate", `{"displayName":"Other"}`)), &other))
			sync.edit(spec + ", mode: " + mode + ", servicePrincipalId: " + other.ServicePrincipal.ObjectID)
			w.runFor(time.Hour)
			w.writes()
			sync.edit(spec)
			w.runFor(time.Hour)
			after := syncStatus(sync)
			equal(w, "configuration", []any{after.ServicePrincipalID, after.Created}, []any{before.ServicePrincipalID, true})
			if mode == "Observe" {
				equal(w, "assignments", after.AddedAssignments, before.AddedAssignments)
			}
			w.syncWrote()
		})
	}
}

func TestASyncDoesNotStartWhileADroppedAssignmentHasYetToShow(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [$ada]").ready()
	sync.edit("users: [$ada], paused: true").ready()
	w.runFor(time.Hour)
	w.sim.SetReadLag(time.Minute)
	sync.edit("users: [$ada, $bob], paused: true").ready()
	w.writes()
	sync.edit("users: [$ada]").becomes("Progressing", "left the spec").becomesWithin(10*time.Minute, "InSync")
	w.syncWrote(removeRole, startJob)
}
