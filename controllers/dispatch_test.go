package controllers

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// These tests are about which write goes when, under the limits on removals.

func TestTheBrakesApprovalOutlastsAPlanThatOnlyWaits(t *testing.T) {
	w := newWorld(t, syncConsent, departments)
	connection := w.as(contoso).edit(openAccess + ", removalBrake: {removals: 0}")
	sync := w.sync("users: [$ada, $bob, $dee]").ready()
	w.writes()
	sync.edit("users: [$ada, $dee], "+filterOn("department", "EQUALS", "Sales")).becomes("RemovalLimit!", "2 writes")

	w.sim.SetReadLag(2 * time.Second)
	connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
	sync.ready()
	w.syncWrote(putSchema, removeRole)
	equal(w, "times that the brake came on", brakeOf(connection).Engagements, 1)
	equal(w, "what is left of the approval", sync.status().BrakedRemovals, v1alpha1.BrakedRemovals{})
}

func TestTheLastOwnerStaysWhileTheSuccessorsAdditionIsStuck(t *testing.T) {
	w := newWorld(t)
	// Teams answers each addition with success, and lists nobody new.
	w.sim.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.After && r.Method == "POST" {
			w.unseat(bob)
		}
	})
	channel := w.channel("$private", "exclusive: true, members: [{user: $bob, role: owner}]")
	channel.becomesWithin(2*time.Hour, "Rejected!", "keeps accepting")

	// The id of the member sorts before the owner's, so their removal comes first in the plan.
	w.seat(guest)
	w.writes()
	w.runFor(3 * time.Hour)
	w.hasRoster(private, roster{ada: owner})
	removals := strings.Count(strings.Join(w.writes(), "\n"), "DELETE")
	equal(w, "removals", removals, 1)
}

func TestARemovalThatWasCountedLongAgoDoesNotPassABrakeThatIsOn(t *testing.T) {
	w := newWorld(t)
	connection, users := w.braked(1)
	partner, channel := users[0], users[1]
	mend := w.sim.Inject(graphsim.Fault{Method: "DELETE", Path: partners, Status: 403})
	partner.remove().becomes("PermissionDenied!")
	w.runFor(2 * time.Hour)
	channel.edit("").becomes("RemovalLimit!")

	mend()
	w.writes()
	partner.becomesWithin(time.Hour, "RemovalLimit!")
	w.wrote()
	connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
	partner.gone()
}

func TestTheRetriesOfAnExternalUsersDemotionCountOnce(t *testing.T) {
	w := newWorld(t, directConnect)
	connection := w.as(contoso).edit(openAccess + ", removalBrake: {removals: 1, within: 24h}")
	channel := w.channel("$shared", "members: [{user: $eve, tenantId: $fabrikam, role: owner}]").ready()
	w.writes()
	w.sim.Inject(graphsim.Fault{Method: "PATCH", Status: 503, Times: 3})
	channel.edit("members: [{user: $eve, tenantId: $fabrikam}]").settle()
	equal(w, "tries", len(w.writes()), 4)
	equal(w, "times that the brake came on", brakeOf(connection).Engagements, 0)
	w.hasRoster(shared, roster{ada: owner, eve: member})
}

func TestAChannelsRemovalsOverTheLimitAreApprovedOnce(t *testing.T) {
	w := newWorld(t, alreadyIn(member, bob, cyd), lagging)
	const onlyAda = "exclusive: true, maxRemovals: 1, members: [{user: $ada, role: owner}]"
	channel := w.channel("$private", onlyAda)
	channel.annotate(v1alpha1.ApproveRemovalsAnnotation) // It comes before the hold, so it releases nothing.
	channel.becomes("RemovalLimit!", "2 people", "kubectl annotate", "channelmembership channel")
	w.staysQuiet(time.Hour)

	channel.annotate(v1alpha1.ApproveRemovalsAnnotation)
	channel.settle()
	w.hasRoster(private, roster{ada: owner})

	w.seat(bob)
	w.seat(dee)
	w.runFor(2 * time.Minute)
	channel.request().becomes("RemovalLimit!", "2 people")
}
