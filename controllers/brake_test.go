package controllers

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const threePeople = "members: [{user: $bob}, {user: $cyd}, {user: $dee}]"

// braked makes Contoso's connection with a brake, and three objects whose deletion takes six writes.
func (w *world) braked(removals int) (connection object, users []object) {
	connection = w.as(contoso).edit(fmt.Sprintf("%s, removalBrake: {removals: %d, within: 1h}", openAccess, removals))
	users = []object{w.partner(trustMFA).ready(), w.channel("$private", threePeople).ready(), w.claims(ownedClaims).ready()}
	w.runFor(2 * time.Minute)
	w.writes()
	return connection, users
}

func (o object) annotate(name string) {
	o.w.annotations++
	o.patch(fmt.Sprintf("{metadata: {annotations: {%s: v%d}}}", name, o.w.annotations))
}

func brakeOf(connection object) v1alpha1.RemovalBrakeStatus {
	return get[*v1alpha1.TenantConnection](connection).Status.RemovalBrake
}

func removeAll(objects []object) {
	for _, obj := range objects {
		obj.remove()
	}
}

func TestTheBrakeHoldsAMassDeletionUntilAPersonApproves(t *testing.T) {
	w := newWorld(t)
	connection, users := w.braked(2)
	connection.annotate(v1alpha1.ApproveRemovalsAnnotation) // It says nothing about what is held later.
	removeAll(users)
	w.runFor(time.Minute)
	equal(w, "writes", len(w.writes()), 2)
	equal(w, "held", brakeOf(connection).HeldRemovals, 4)
	connection.becomesWithin(0, "InSync", "holds 4 writes", "approve-removals-at", "discard-removals-at")
	users[1].becomesWithin(0, "RemovalLimit!", "approve-removals-at")
	w.hadEvent("Warning RemovalLimit")

	w.restart()
	w.runFor(time.Hour)
	w.wrote()
	w.staysQuiet(2 * time.Hour)
	w.must(testutil.GatherAndCompare(w.registry, strings.NewReader(`
# HELP tenantlink_removal_brake_engaged 1 while a connection's removal brake is on, and otherwise 0.
# TYPE tenantlink_removal_brake_engaged gauge
tenantlink_removal_brake_engaged{connection="`+connection.Name+`"} 1
`), "tenantlink_removal_brake_engaged"))

	connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
	for _, user := range users {
		user.gone()
	}
	equal(w, "writes after approval", len(w.writes()), 4)
	equal(w, "on", brakeOf(connection).EngagedAt, nil)
}

// deleteUnderTheBrake deletes three objects past a limit of two removals, and approves the rest.
func (w *world) deleteUnderTheBrake(crashAt int) (points int) {
	before := w.graphState()
	connection, users := w.braked(2)
	points = w.crashing(crashAt, func() {
		removeAll(users)
		w.runFor(5 * time.Minute)
		made := slices.DeleteFunc(w.sim.Writes(), func(r graphsim.Request) bool { return r.Status >= 300 })
		if len(made) > 2 {
			w.t.Errorf("%d removals got past a limit of 2", len(made))
		}
		connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
		for _, user := range users {
			user.becomesWithin(10*time.Minute, "gone")
		}
	})
	equal(w, "Graph", w.graphState(), before)
	w.hasRoster(private, roster{ada: owner})
	return points
}

// TestBrakeSweep stops the operator at every point of a mass deletion that meets the brake.
// TestBothStoresAgreeOnARenameAndOnTheBrake has the same deletion on the real API server.
func TestBrakeSweep(t *testing.T) {
	t.Parallel()
	points := startMemoryWorld(t).deleteUnderTheBrake(undisturbed)
	for point := 1; point <= points; point++ {
		t.Run(fmt.Sprint("point ", point), func(t *testing.T) {
			t.Parallel()
			startMemoryWorld(t).deleteUnderTheBrake(point)
		})
	}
}

func TestDiscardingLetsDeletedObjectsGoAndComeBack(t *testing.T) {
	w := newWorld(t)
	connection, users := w.braked(0)
	removeAll(users)
	users[0].becomes("RemovalLimit!")
	connection.annotate(v1alpha1.DiscardRemovalsAnnotation)
	for i, spec := range []string{trustMFA, threePeople, ownedClaims} {
		users[i].gone()
		users[i].edit(spec).ready()
	}
	w.wrote()
	equal(w, "on", brakeOf(connection).EngagedAt, nil)
}

func TestOtherWritesGoOnWhileTheBrakeIsOn(t *testing.T) {
	w := newWorld(t)
	connection, users := w.braked(0)
	partner, channel := users[0], users[1]
	partner.edit(blockInbound + ", " + syncUsers).becomes("RemovalLimit!")
	equal(w, "the partner", w.entry(), &graphsim.Partner{
		TenantID: fabrikam, InboundTrust: &graphsim.InboundTrust{IsMFAAccepted: true}, B2BCollaborationInbound: graphsim.BlockAll(), UserSyncAllowed: new(true),
	})
	channel.edit("members: [{user: $bob, role: owner}, {user: $guest}]").becomes("RemovalLimit!", "2 writes")
	equal(w, "people", len(w.sim.Admin(contoso).Roster(team, private)), 5)

	channel.edit(threePeople).becomes("RemovalLimit!")
	connection.annotate(v1alpha1.DiscardRemovalsAnnotation)
	w.runFor(time.Minute)
	equal(w, "held after a discard, with nothing being deleted", brakeOf(connection).HeldObjects, 2)
}

func TestAnApprovalCoversOnlyWhatWasHeld(t *testing.T) {
	w := newWorld(t)
	connection, users := w.braked(0)
	users[1].edit("members: [{user: $bob}, {user: $cyd}]").becomes("RemovalLimit!")
	connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
	users[1].ready().edit("").becomes("RemovalLimit!")
	w.hasRoster(private, roster{ada: owner, bob: member, cyd: member})
	connection.edit(openAccess)
	users[1].ready()
}

func TestTheBrakeForgetsOldRemovalsAndCountsARetryOnce(t *testing.T) {
	w := newWorld(t)
	_, users := w.braked(2)
	w.sim.Inject(graphsim.Fault{Method: "DELETE", Path: partners, Status: 403, Times: 12})
	users[0].remove().becomesWithin(2*time.Hour, "gone")
	w.runFor(time.Hour)
	users[1].edit("members: [{user: $bob}]").ready()
	w.runFor(time.Hour)
	users[2].remove().gone()
}

func TestRulesThatAreTrapsAreNamedAndABadOneDisablesOnlyItself(t *testing.T) {
	w := newWorld(t)
	connection := w.as(contoso).edit(secretAuth + ", access: [{namespaceSelector: {matchLabels: {'no such key!': a}}}, {namespaces: [$ns], teamIds: [$team]}]").ready()
	w.defaults(trustMFA).ready()
	warnings := get[*v1alpha1.TenantConnection](connection).Status.Warnings
	w.contains(warnings[0], "spec.access[0].namespaceSelector", "admits nobody")
	w.contains(warnings[1], "spec.access[1]", "Add kinds")
	w.runFor(time.Hour)
	equal(w, "Events", w.countEvents("Warning NeedsAttention spec.access"), 2)
}
