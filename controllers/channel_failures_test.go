package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestOneBadMemberBlocksNobody(t *testing.T) {
	w := newWorld(t)
	w.sim.Inject(graphsim.Fault{Status: 502, Match: func(r graphsim.Request) bool { return strings.Contains(r.Body, dee) }})
	channel := w.channel("$private", `members: [{user: nobody@contoso.example}, {user: $nowhere}, {user: $dee}, {user: $outsider},
		{user: $eve, tenantId: $fabrikam}, {user: $disabled}, {user: $bob}]`).becomes("MembersFailed!", "6 members failed")
	w.hasRoster(private, roster{ada: owner, bob: member})
	equal(w, "reasons", failedReasons(channel), map[string]string{
		"nobody@contoso.example": "UserNotFound", nowhere: "UserNotFound", disabled: "UserNotFound",
		outsider: "NotInTeam", eve: "ExternalNotAllowed", dee: "TeamsBackendFailure",
	})
	w.sim.Admin(contoso).SetTeamMember(team, outsider, true)
	w.runFor(time.Minute)
	w.hasRoster(private, roster{ada: owner, bob: member, outsider: member})
}

func TestRefusalsOnASharedChannel(t *testing.T) {
	w := newWorld(t)
	channel := w.channel("$shared", "members: [{user: $guest}, {user: $outsider}]").becomes("MembersFailed!", "home account")
	equal(w, "reasons", failedReasons(channel), map[string]string{guest: "GuestNotAllowed"})
	w.sim.SetAssumptions(graphsim.Assumptions{AppOnlySharedAddRefused: true})
	channel.edit("members: [{user: $bob}]").becomes("MembersFailed!", "Have a channel owner add")
	equal(w, "reasons", failedReasons(channel), map[string]string{bob: "AppOnlyRefused"})
}

func TestChannelsThatCannotBeManaged(t *testing.T) {
	w := newWorld(t)
	w.channel("$standard", "deletionPolicy: Delete, members: [{user: $bob}]").becomes("UnsupportedChannel!").remove().gone()
	w.channel(`teamId: $team, channelId: "19:private_1@thread.tacv2"`, "deletionPolicy: Delete").becomes("TargetNotFound!", "Check the ids").remove().gone()
	w.wrote()
}

func TestCrossTenantPolicyNamesTheMissingSide(t *testing.T) {
	w := newWorld(t)
	w.partner("b2bDirectConnectInbound: $allowAll").ready()
	home := w.as(fabrikam).apply(kindPartner, "contoso", "tenantId: $contoso", "").ready()
	channel := w.channel("$shared", "members: [{user: Eve@fabrikam.example, tenantId: $fabrikam}]").becomes("MembersFailed",
		"Tenant $contoso needs b2bDirectConnectInbound", "tenant $fabrikam needs b2bDirectConnectOutbound", "$ns/contoso, b2bDirectConnectOutbound is missing")
	w.writes()
	w.runFor(6 * time.Hour)
	equal(w, "verdict after hours", channel.verdict(), "MembersFailed")
	if tries := len(w.writes()); tries < 6 || tries > 20 {
		t.Errorf("%d tries in six hours", tries)
	}
	home.edit("b2bDirectConnectOutbound: $allowAll").ready()
	channel.becomesWithin(10*time.Second, "InSync")
	w.hasRoster(shared, roster{ada: owner, eve: member})
	w.restart()
	channel.edit("").ready()
	w.hasRoster(shared, roster{ada: owner})
}

func TestAnExternalUserWhoWasThereAlreadyIsNotOurs(t *testing.T) {
	eveIsIn := func(c *graphsim.Config) {
		channel := &c.Tenants[atContoso].Teams[0].Channels[1]
		channel.Members = append(channel.Members, graphsim.ChannelMember{UserID: eve, TenantID: fabrikam})
	}
	const spec = "exclusive: true, members: [{user: $ada, role: owner}, {user: eve@fabrikam.example, tenantId: $fabrikam}]"
	t.Run("if Teams answers a second add", func(t *testing.T) {
		w := newWorld(t, directConnect, eveIsIn)
		w.channel("$shared", spec).ready().remove().gone()
		w.hasRoster(shared, roster{ada: owner, eve: member})
	})
	t.Run("if Teams refuses it", func(t *testing.T) {
		w := newWorld(t, directConnect, eveIsIn, func(c *graphsim.Config) { c.Assumptions.DuplicateAddFails = true })
		w.channel("$shared", spec).becomes("MembersFailed!", "by their object id")
		w.hasRoster(shared, roster{ada: owner, eve: member})
	})
}

func TestARoleThatReadsBackDifferentlyCausesNoLoop(t *testing.T) {
	w := newWorld(t, directConnect, func(c *graphsim.Config) {
		c.Assumptions = graphsim.Assumptions{ExternalReadsAsOwner: true, AddReplyOmitsRoles: true, RolesCapitalized: true}
	})
	w.channel("$shared", "members: [{user: $eve, tenantId: $fabrikam}, {user: $bob, role: owner}]").ready()
	w.runFor(72 * time.Hour)
	w.wrote("POST "+membersPath(shared), "POST "+membersPath(shared))
}

func TestAnAdditionThatCannotBeTracedIsReported(t *testing.T) {
	w := newWorld(t, directConnect)
	w.sim.Inject(graphsim.Fault{Method: "POST", LoseReply: true})
	w.channel("$shared", "members: [{user: eve@fabrikam.example, tenantId: $fabrikam}]").becomes("GraphUnavailable").remove().becomesWithin(5*time.Minute, "gone")
	w.hadEvent("Warning MemberUnaccounted", "check the channel in Teams")
}

func TestAnUnexplainedErrorForOnePersonBlocksNobody(t *testing.T) {
	for status, verdict := range map[int]string{403: "MembersFailed!", 500: "GraphUnavailable"} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			w := newWorld(t)
			channel := w.channel("$private", "members: [{user: $dee}]").ready()
			w.sim.Inject(graphsim.Fault{Status: status, Code: "Odd", Message: "No.", Match: func(r graphsim.Request) bool { return strings.Contains(r.Body, cyd) }})
			channel.edit("members: [{user: $cyd}, {user: $bob}]").becomes(verdict, "$cyd")
			w.hasRoster(private, roster{ada: owner, bob: member})
		})
	}
}

func TestAMistypedExternalUPNEvictsNobody(t *testing.T) {
	w := newWorld(t, directConnect)
	w.channel("$shared", "members: [{user: eve@fabrikam.example, tenantId: $fabrikam}]").ready().
		edit("members: [{user: evee@fabrikam.example, tenantId: $fabrikam}]").becomes("MembersFailed!", "1 held")
	w.hasRoster(shared, roster{ada: owner, eve: member})
}

func TestAnAdditionThatNeverShowsIsReportedAndHoldsUpNoRemoval(t *testing.T) {
	w := newWorld(t)
	w.sim.Admin(contoso).SetGroupMembers(innerGroup, bob, dee)
	w.sim.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.After && strings.Contains(r.Body, bob) {
			w.unseat(bob)
		}
	})
	w.channel("$private", "groups: [{id: $innerGroup}]").becomesWithin(2*time.Hour, "Rejected!", "$bob", "does not show")
	w.sim.Admin(contoso).SetGroupMembers(innerGroup, bob)
	w.runFor(70 * time.Minute)
	w.hasRoster(private, roster{ada: owner})
}

func TestAMissingGroupDoesNotPollTeams(t *testing.T) {
	w := newWorld(t)
	w.channel("$private", "groups: [{id: $nowhere}]").becomes("TargetNotFound!")
	w.staysQuiet(23 * time.Hour)
	equal(w, "reads of Teams", w.reads("/teams"), 0)
}

func TestBlipsHoursApartDoNotAddUp(t *testing.T) {
	w := newWorld(t)
	w.channel("$shared", "groups: [{id: $outerGroup}]").ready()
	for range 4 {
		w.sim.Inject(graphsim.Fault{Path: "/groups", Status: 503, Times: 1})
		w.staysQuiet(time.Hour)
	}
}
