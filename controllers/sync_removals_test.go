package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestSyncCountsWhoWouldLoseTheirAccount(t *testing.T) {
	sales := filterOn("department", "EQUALS", "Sales")
	everyone := []string{ada, bob, cyd, dee, outsider}
	for name, test := range map[string]struct {
		before, after string
		had, keep     []string
		writes        []string
	}{
		"a user who is also in a group": {"users: [$ada, $bob], groups: [{id: $outerGroup}]", "groups: [{id: $outerGroup}]", []string{ada, bob}, []string{bob}, []string{removeRole, removeRole}},
		"a group with a guest":          {"groups: [{id: $innerGroup}]", "users: [$ada]", []string{cyd}, []string{ada}, []string{assignRole, removeRole}},
		"a new filter":                  {"allUsers: true", "allUsers: true, " + sales, everyone, []string{ada, bob}, []string{putSchema}},
		"a pattern":                     {"users: [$ada, $dee]", "users: [$ada, $dee], " + filterOn("department", "NOT REGEX MATCH", "^S.*$"), []string{ada, dee}, []string{dee}, []string{putSchema}},
		"allUsers off":                  {"allUsers: true", "groups: [{id: $outerGroup}]", everyone, []string{bob}, []string{assignRole, putSecrets, restartJob}},
		"allUsers and its filter off":   {"allUsers: true, " + sales, "users: [$ada]", []string{ada, bob}, []string{ada}, []string{assignRole, putSecrets, restartJob, putSchema}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments)
			sync := w.sync(test.before).ready()
			w.hasAccounts(test.had...)
			w.writes()
			lost := 0
			for _, id := range test.had {
				if !strings.Contains(strings.Join(test.keep, " "), id) {
					lost++
				}
			}
			sync.edit(fmt.Sprintf("maxRemovals: %d, %s", lost-1, test.after)).becomes("RemovalLimit!", fmt.Sprint(lost, " user"), "approve-removals-at")
			w.syncWrote()
			w.staysQuiet(syncCycle)
			w.hasAccounts(test.had...)

			sync.edit(fmt.Sprintf("maxRemovals: %d, %s", lost, test.after)).ready()
			w.syncWrote(test.writes...)
			w.contains(strings.Join(w.events, "\n"), fmt.Sprint("accounts lost in all = ", lost))
			w.runFor(syncCycle)
			w.hasAccounts(test.keep...)
			w.contains(w.admin("GET", w.schemaPath(), ""), "Filter external users")
		})
	}
}

func TestSyncHoldsWhatItCannotCount(t *testing.T) {
	const users = "users: [$ada, $dee], "
	for name, test := range map[string]struct{ before, after, words string }{
		"an unreadable group":   {"groups: [{id: $outerGroup}]", "users: [$ada]", groupsRead},
		"an unknown attribute":  {users, users + filterOn("extensionAttribute1", "EQUALS", "x"), "plain properties"},
		"an unanchored pattern": {users, users + filterOn("department", "REGEX MATCH", "ale"), "anchored"},
		"a pattern of .NET":     {users, users + filterOn("department", "REGEX MATCH", "^(?!Legal).*$"), "cannot tell"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments)
			w.sim.Admin(contoso).SetPermissions(clientID, syncWrite, appsWrite, usersRead)
			sync := w.sync(test.before).ready()
			w.writes()
			sync.edit(test.after).becomes("RemovalLimit!", "cannot be counted", test.words)
			w.syncWrote()
			sync.approveSync().ready()
			w.contains(strings.Join(w.events, "\n"), "accounts lost in all = unknown")
		})
	}
}

func TestAnApprovalReleasesOnlyWhatIsHeldAndOnlyOnce(t *testing.T) {
	w := newWorld(t, syncConsent)
	const limit = "maxRemovals: 0, "
	sync := w.sync(limit + "users: [$ada, $bob, $cyd], groups: [{id: $outerGroup}]").ready().approveSync()
	w.writes()
	sync.edit(limit+"users: [$bob, $cyd], groups: [{id: $outerGroup}]").becomes("RemovalLimit!", "1 user")
	sync.approveSync().ready()
	w.syncWrote(removeRole)

	sync.edit(limit + "users: [$cyd]").becomes("RemovalLimit!")
	sync.loseStatus().edit(limit+"users: [$cyd], exclusive: true").becomes("RemovalLimit!", "1 user")
	// More people are at risk than the status showed to whoever approved.
	w.sim.Admin(contoso).SetGroupMembers(outerGroup, bob, dee)
	sync.approveSync().becomes("RemovalLimit!", "2 users")
	w.syncWrote()

	sync.edit(limit + "users: [$cyd], exclusive: true, paused: true").becomes("RemovalLimit!")
	w.syncWrote(pauseJob)
	sync.edit(limit + "users: [$bob, $cyd], groups: [{id: $outerGroup}], paused: true").ready()
	w.syncWrote()
	equal(w, "what is held after a revert", syncStatus(sync).HeldRemovals, nil)
}

func TestAnApprovalOutlastsACrashAndManySlices(t *testing.T) {
	var ids []string
	w := newWorld(t, syncConsent, func(c *graphsim.Config) {
		for i := range 130 {
			ids = append(ids, fmt.Sprintf("a0000000-0000-4000-8000-%012d", i))
			c.Tenants[atContoso].Users = append(c.Tenants[atContoso].Users, graphsim.User{ID: ids[i]})
		}
		handMade("Old", ids...)(c)
	})
	sync := w.sync("users: [$ada], exclusive: true, servicePrincipalId: "+madeByHand).becomes("RemovalLimit!", "130 users", "and 127 more")
	w.crashing(41, func() { sync.approveSync().becomesWithin(10*time.Minute, "InSync") })
	equal(w, "assigned", w.configuration().Assigned, []string{ada})
}

func TestSyncUnassignsOnlyOnceTheReplacementIsSeen(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [$bob]").ready()
	w.writes()
	sync.edit("groups: [{id: $nowhere}], users: [nobody@contoso.example, $ada]").becomes("TargetNotFound!", "group $nowhere", "user nobody@contoso.example")
	w.syncWrote(assignRole)

	w.sim.SetReadLag(time.Minute)
	sync.edit("groups: [{id: $outerGroup}], users: [$ada]").becomesWithin(5*time.Minute, "InSync")
	if writes := w.sim.Writes(); len(writes) == 2 && writes[1].Time.Sub(writes[0].Time) < time.Minute {
		t.Error("Bob was unassigned before his group was seen to be assigned")
	}
	w.syncWrote(assignRole, removeRole)
}

func TestARenamedUserKeepsTheirAccount(t *testing.T) {
	w := newWorld(t, syncConsent)
	const spec = `maxRemovals: 0, users: [ada@contoso.example, "$CYD.o'neil#1@contoso.example"]`
	sync := w.sync(spec).ready()
	w.writes()
	w.sim.Admin(contoso).SetUserUPN(ada, "lovelace@contoso.example")
	sync.edit("maxRemovals: 0").becomes("RemovalLimit!", "2 users").edit(spec).ready()
	sync.edit("maxRemovals: 0, users: [lovelace@contoso.example, $cyd]").ready()
	w.syncWrote()
	w.hasAccounts(ada, cyd)
}

func TestDroppingFiltersPutsBackThoseThatWereFound(t *testing.T) {
	w := newWorld(t, syncConsent, departments, handMade("Old", ada, dee))
	w.editSchema(`"groups":null`, `"groups":[{"name":"Theirs","clauses":[{"sourceOperandName":"department","operatorName":"EQUALS","targetOperand":{"values":["Legal"]}}]}]`)
	base := "users: [$ada, $dee], servicePrincipalId: " + madeByHand
	sync := w.sync(base).ready()
	w.syncWrote()
	w.contains(sync.status().Warnings[0], `department EQUALS "Legal"`, "spec.exclusive")

	sync.edit(base + ", " + filterOn("department", "EQUALS", "Sales")).ready().edit(base).ready()
	w.syncWrote(putSchema, putSchema)
	w.contains(w.admin("GET", w.schemaPath(), ""), "Theirs")
	sync.edit(base + ", exclusive: true").ready()
	w.runFor(syncCycle)
	w.hasAccounts(ada, dee)
}

// quarantined has a job reach its threshold because a group was emptied, which no spec shows.
func (w *world) quarantined(spec string) object {
	w.t.Helper()
	w.sim.Admin(contoso).SetGroupMembers(outerGroup, ada, bob)
	sync := w.sync(spec).ready()
	w.hasAccounts(ada, bob)
	w.writes()
	w.sim.Admin(contoso).SetGroupMembers(outerGroup)
	return sync.becomesWithin(syncCycle, "Quarantined!", "TooManyDeletes", "spec.deletionThreshold", "approve-removals-at")
}

const lowThreshold = "groups: [{id: $outerGroup}], deletionThreshold: 2"

func TestOnlyAnApprovalEndsAQuarantine(t *testing.T) {
	for _, worst := range []bool{false, true} {
		t.Run(fmt.Sprint(worst), func(t *testing.T) {
			w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{StartReleasesDeletions: worst, PauseHidesQuarantine: worst}))
			sync := w.quarantined(lowThreshold)
			equal(w, "Provisioning", provisioning(sync), "False Quarantine")
			w.runFor(7 * time.Hour)
			sync.request().edit(lowThreshold+", paused: true").becomes("Quarantined!", "spec.paused").approveSync()
			sync.edit(lowThreshold).becomes("Quarantined!")
			w.runFor(time.Hour)
			w.syncWrote(pauseJob)
			w.hasAccounts(ada, bob)

			sync.approveSync().ready()
			w.sent("{criteria: {resetScope: ForceDeletes}}")
			w.syncWrote(restartJob)
			w.hasAccounts()

			w.sim.Admin(contoso).SetGroupMembers(outerGroup, ada, bob)
			w.runFor(syncCycle)
			w.sim.Admin(contoso).SetGroupMembers(outerGroup)
			sync.becomesWithin(syncCycle, "Quarantined!")
			w.syncWrote()
		})
	}
}

func TestHeldDeletionsAreForcedOnceWhateverGoesWrong(t *testing.T) {
	for point := 1; point <= 6; point++ {
		t.Run(fmt.Sprint("crash at point ", point), func(t *testing.T) {
			w := newWorld(t, syncConsent)
			sync := w.quarantined(lowThreshold)
			w.sim.SetReadLag(time.Minute)
			w.crashing(point, func() {
				sync.patch("{metadata: {annotations: {tenantlink.dev/approve-removals-at: now}}}")
				sync.becomesWithin(10*time.Minute, "InSync")
			})
			forced := 0
			for _, write := range w.sim.Writes() {
				if write.Status == 204 {
					forced++
				}
			}
			equal(w, "restarts", forced, 1)
			w.hasAccounts()
		})
	}
}

func TestAnApprovalDoesNotForceDeletionsOfAnEarlierScope(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.quarantined(lowThreshold).edit("allUsers: true, deletionThreshold: 2").becomes("Quarantined!", "spec.allUsers has changed")
	w.syncWrote(putSecrets)
	sync.approveSync().ready()
	w.contains(w.sim.Writes()[0].Body, `"QuarantineState,Watermark"`)
	w.hasAccounts(ada, bob, cyd, dee, outsider)
}

func TestOtherQuarantinesEndWithoutForcingDeletions(t *testing.T) {
	const withFailures = "QuarantineState,Escrows,Watermark"
	for reason, scope := range map[string]string{
		"QuarantinedOnDemand":                  "QuarantineState",
		"EscrowsPruned":                        withFailures,
		"EncounteredEscrowProportionThreshold": withFailures,
		"EncounteredBaseEscrowThreshold":       withFailures,
	} {
		t.Run(reason, func(t *testing.T) {
			w := newWorld(t, syncConsent, handMade("Old", ada))
			if reason == "EscrowsPruned" {
				w.sim.Admin(contoso).PruneSyncEscrows(madeByHand)
			} else {
				w.sim.Admin(contoso).QuarantineSync(madeByHand, reason)
			}
			sync := w.sync("users: [$ada], servicePrincipalId: "+madeByHand).becomes("Quarantined!", reason)
			w.staysQuiet(time.Hour)
			sync.approveSync().ready()
			w.sent("{criteria: {resetScope: '" + scope + "'}}")
			w.runFor(syncCycle)
			equal(w, "job", w.configuration().Job, "Active")
		})
	}
}

func TestAnAssignmentWhoseReplyWasLostIsCountedBeforeItIsUndone(t *testing.T) {
	w := newWorld(t, syncConsent)
	const spec = "maxRemovals: 0, users: [$ada]"
	sync := w.sync(spec).ready()
	w.writes()
	w.sim.Inject(graphsim.Fault{Method: "POST", Path: "/appRoleAssignedTo", Times: 1, LoseReply: true})
	sync.edit(spec + ", groups: [{id: $outerGroup}]").becomes("GraphUnavailable")
	sync.edit(spec).becomes("RemovalLimit!", "1 user")
	w.syncWrote(assignRole)
}

func TestNothingOvertakesANarrowingThatTheBrakeHolds(t *testing.T) {
	sales := filterOn("department", "EQUALS", "Sales")
	for name, test := range map[string]struct {
		before, after  string
		had, keep      []string
		passes, brakes []string
	}{
		"a filter before allUsers":    {"users: [$dee]", "allUsers: true, " + sales, []string{dee}, []string{ada, bob}, nil, []string{putSchema, putSecrets, restartJob, removeRole}},
		"allUsers before its filter":  {"allUsers: true, " + sales, "users: [$ada]", []string{ada, bob}, []string{ada}, []string{assignRole}, []string{putSecrets, restartJob, putSchema}},
		"an unassignment before that": {"users: [$ada, $dee], " + sales, "users: [$ada]", []string{ada}, []string{ada}, nil, []string{removeRole, putSchema}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments)
			connection := w.as(contoso).edit(openAccess + ", removalBrake: {removals: 0}")
			sync := w.sync(test.before).ready()
			w.writes()
			sync.edit(test.after).becomes("RemovalLimit!", "removal brake")
			w.runFor(syncCycle)
			w.syncWrote(test.passes...)
			w.hasAccounts(test.had...)

			connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
			sync.ready()
			w.syncWrote(test.brakes...)
			w.runFor(syncCycle)
			w.hasAccounts(test.keep...)
		})
	}
}

func TestASuccessorInheritsNoApproval(t *testing.T) {
	w := newWorld(t, syncConsent)
	const held = "maxRemovals: 0, users: [$ada]"
	old := w.sync("users: [$ada, $bob]").ready().edit(held).becomes("RemovalLimit!")
	w.writes()
	successor := old.renamed("successor").edit(held)
	successor.annotate(v1alpha1.ApproveRemovalsAnnotation)
	successor.becomes("Conflict")
	old.remove().gone()
	successor.becomes("RemovalLimit!", "1 user")
	w.syncWrote()
	successor.approveSync().ready()
	w.syncWrote(removeRole)
}

func TestASuccessorForAnotherConfigurationTakesNoRecord(t *testing.T) {
	const second = "59000000-0000-4000-8000-00000000000e"
	w := newWorld(t, syncConsent, handMade("Old", ada), func(c *graphsim.Config) {
		tenant := &c.Tenants[atContoso]
		tenant.SyncConfigurations = append(tenant.SyncConfigurations, graphsim.SyncConfiguration{ServicePrincipalID: second})
	})
	old := w.sync("users: [$ada], deletionPolicy: Delete, servicePrincipalId: " + madeByHand).ready()
	successor := old.renamed("successor").edit("users: [$ada], servicePrincipalId: " + second).becomes("Conflict")
	old.remove().gone()
	successor.ready()
	w.syncWrote(deleteJob, createJob, putSecrets, assignRole, startJob)
}

func TestARuleLimitedToTeamsAdmitsNoSync(t *testing.T) {
	w := newWorld(t, syncConsent)
	w.as(contoso).edit(secretAuth + ", access: [{namespaces: [$ns], teamIds: [$team]}]")
	w.sync("allUsers: true").becomes("NotAllowed!")
	equal(w, "requests", w.sim.Requests(), nil)
}
