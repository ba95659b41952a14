package controllers

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	adopted     = "servicePrincipalId: " + madeByHand + ", "
	legalFilter = `"groups":[{"name":"Theirs","clauses":[` +
		`{"sourceOperandName":"department","operatorName":"EQUALS","targetOperand":{"values":["Legal"]}}]}]`
)

func scopeApplied(o object) string {
	condition := meta.FindStatusCondition(o.health().Conditions, v1alpha1.ConditionScopeApplied)
	return fmt.Sprint(condition.Status, " ", condition.Reason)
}

// slowCycles has the cycle that follows a restart end ten minutes later.
func slowCycles(c *graphsim.Config) { c.SyncCycleDuration = 10 * time.Minute }

// TestOneWrongReadDeletesNoAccount meets each list that a held narrowing reads with each wrong answer.
func TestOneWrongReadDeletesNoAccount(t *testing.T) {
	t.Parallel()
	sales := filterOn("department", "EQUALS", "Sales")
	for name, test := range map[string]struct{ before, after string }{
		"a group is dropped":          {"groups: [{id: $outerGroup}], users: [$ada]", "users: [$ada]"},
		"a filter over our own users": {"users: [$ada, $dee]", "users: [$ada, $dee], " + sales},
		"a filter over others' users": {"", sales},
		"a filter over all users":     {"allUsers: true", "allUsers: true, " + sales},
		"allUsers off":                {"allUsers: true", "users: [$ada]"},
	} {
		prepare := func(t *testing.T) (*world, object) {
			w := startMemoryWorld(t, syncConsent, departments, handMade("Old", cyd))
			sync := w.sync(adopted + "maxRemovals: 0, " + test.before).ready()
			w.runFor(syncCycle)
			w.sim.ResetRequests()
			return w, sync
		}
		w, sync := prepare(t)
		sync.edit(adopted + "maxRemovals: 0, " + test.after).becomes("RemovalLimit!")
		for place, request := range w.sim.Requests() {
			for faultName, fault := range wrongAnswers {
				if !request.List {
					continue
				}
				t.Run(fmt.Sprint(name, ", ", nameOf(request), " ", faultName), func(t *testing.T) {
					t.Parallel()
					w, sync := prepare(t)
					accounts := w.sim.Admin(fabrikam).SyncedUsers()
					fault.Skip, fault.Times = place, 1
					w.sim.Inject(fault)
					sync.edit(adopted+"maxRemovals: 0, "+test.after).becomesWithin(time.Hour, "RemovalLimit!")
					w.runFor(syncCycle)
					equal(w, "accounts", w.sim.Admin(fabrikam).SyncedUsers(), accounts)
				})
			}
		}
	}
}

func TestAnOldApprovalForcesNoDeletion(t *testing.T) {
	approve := func(o object, value string) {
		o.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", v1alpha1.ApproveRemovalsAnnotation, value))
		o.w.runFor(time.Minute)
	}
	for name, between := range map[string]func(sync object, spec string) object{
		"at once":         func(sync object, _ string) object { return sync },
		"after a restart": func(sync object, _ string) object { sync.w.restart(); return sync },
		"after a rename": func(sync object, spec string) object {
			successor := sync.remove().renamed("new").edit(spec)
			sync.gone()
			return successor
		},
	} {
		for _, policy := range []string{"", "deletionPolicy: Orphan, "} {
			t.Run(name+" "+policy, func(t *testing.T) {
				w := newWorld(t, syncConsent)
				spec := policy + "deletionThreshold: 1, groups: [{id: $outerGroup}]"
				sync := w.sync(spec).ready()
				approve(sync, "january")
				approve(sync, "february")
				w.sim.Admin(contoso).SetGroupMembers(outerGroup)
				sync.becomesWithin(2*syncCycle, "Quarantined!")

				sync = between(sync, spec).becomes("Quarantined!")
				approve(sync, "january")
				approve(sync, "february")
				w.hasAccounts(bob)
				approve(sync, "march")
				w.hasAccounts()
			})
		}
	}
}

func TestAKeptFilterOutlivesTheRecord(t *testing.T) {
	const spec = adopted + "deletionPolicy: Orphan, exclusive: true, users: [$ada, $dee]"
	for name, lose := range recordLosses {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments, handMade("Old", dee))
			w.editSchema(`"groups":null`, legalFilter)
			sync := w.sync(spec + ", " + filterOn("department", "EQUALS", "Legal")).ready().edit(spec).ready()
			sync = lose(sync, spec).ready()
			w.runFor(25 * time.Hour)
			w.hasAccounts(dee)
			w.contains(sync.status().Warnings[0], `department EQUALS "Legal"`, "spec.filters: []")

			sync.edit(spec + ", filters: []").ready()
			w.hasAccounts(ada, dee)
		})
	}
}

func TestADeletedJobComesBackNoWider(t *testing.T) {
	for name, test := range map[string]struct{ old, replacement, verdict string }{
		"a filter":        {`"groups":null`, legalFilter, "InSync"},
		"guests":          {`\"Member\"","name":"Member"`, `\"Guest\"","name":"Guest"`, "InSync"},
		"an input filter": {`"sourceOperandName":"userState"`, `"sourceOperandName":"department"`, "Rejected!"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, departments, handMade("Old", ada, dee))
			w.editSchema(test.old, test.replacement)
			sync := w.sync(adopted + "users: [$ada, $dee]").ready()
			before := w.syncState()
			w.admin("DELETE", w.jobPath(madeByHand), "")
			w.runFor(time.Hour)
			sync.becomes(test.verdict)
			w.hadEvent("Warning JobDeleted", "spec.paused")
			if test.verdict == "InSync" {
				w.syncWrote(createJob, putSchema, startJob)
				equal(w, "the configuration", w.syncState(), before)
				return
			}
			w.syncWrote(createJob)
			w.admin("POST", w.jobPath(madeByHand)+"/start", "")
			sync.request().ready()
		})
	}
}

func TestARevertIsHeldOnlyIfACycleCanHaveSeenTheEdit(t *testing.T) {
	const right = "maxRemovals: 0, users: [$ada]"
	const wrong = right + ", groups: [{id: $outerGroup}]"
	for name, test := range map[string]struct {
		setups  []setup
		mistake func(w *world, sync object)
		want    string
	}{
		"at once":         {nil, func(_ *world, sync object) { sync.edit(wrong).ready() }, "InSync"},
		"while reads lag": {[]setup{lagging}, func(_ *world, sync object) { sync.edit(wrong).ready() }, "InSync"},
		"after a restart of the manager": {nil, func(w *world, sync object) {
			sync.edit(wrong).ready()
			w.restart()
		}, "InSync"},
		"after a cycle": {nil, func(w *world, sync object) {
			sync.edit(wrong).ready()
			w.runFor(syncCycle)
		}, "RemovalLimit!"},
		"in the cycle of a restart": {[]setup{slowCycles}, func(_ *world, sync object) {
			sync.edit(wrong + ", showInAddressList: false").ready()
		}, "RemovalLimit!"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, append(test.setups, syncConsent)...)
			sync := w.sync(right).becomesWithin(time.Hour, "InSync")
			w.runFor(15 * time.Minute)
			test.mistake(w, sync)
			sync.edit(right).becomesWithin(5*time.Minute, test.want)
			if test.want == "InSync" {
				equal(w, "ScopeApplied", scopeApplied(sync), "True NoRemovalPending")
				w.runFor(syncCycle)
				w.hasAccounts(ada)
			}
		})
	}
}

func TestANewGroupCountsOnceItKeepsAnAccount(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("maxRemovals: 0, users: [$bob]").ready()
	sync.edit("maxRemovals: 0, groups: [{id: $outerGroup}]").ready()
	sync.edit("maxRemovals: 0").becomes("RemovalLimit!", "1 user")
}

func TestNoRestartLosesARemoval(t *testing.T) {
	sales := filterOn("department", "EQUALS", "Sales")
	for name, test := range map[string]struct {
		specs []string
		keep  []string
	}{
		"a mapping after an unassignment": {
			[]string{"users: [$ada, $bob]", "users: [$ada]", "users: [$ada], userType: Guest"}, []string{ada},
		},
		"an unassignment and a wider filter": {
			[]string{"users: [$ada, $bob, $dee], " + sales, "users: [$ada, $dee]"}, []string{ada, dee},
		},
		"a mapping after a filter": {
			[]string{"users: [$ada, $dee]", "users: [$ada, $dee], " + sales, "users: [$ada, $dee], userType: Guest, " + sales},
			[]string{ada},
		},
		"a filter and allUsers off": {[]string{"allUsers: true", "users: [$ada, $dee], " + sales}, []string{ada}},
		"a removal while paused": {
			[]string{"users: [$ada, $bob]", "users: [$ada], paused: true", "users: [$ada], userType: Guest"}, []string{ada},
		},
	} {
		for _, lag := range []time.Duration{0, time.Minute} {
			t.Run(fmt.Sprint(name, ", lag ", lag), func(t *testing.T) {
				w := newWorld(t, syncConsent, departments, slowCycles)
				sync := w.sync(test.specs[0]).ready()
				w.runFor(15 * time.Minute)
				w.sim.SetReadLag(lag)
				for _, spec := range test.specs[1:] {
					sync.edit(spec)
					w.runFor(3 * time.Minute)
					w.restart()
				}
				equal(w, "ScopeApplied before a cycle", scopeApplied(sync)[:5], "False")
				sync.becomesWithin(2*syncCycle, "InSync")
				sync.await(2*syncCycle, "ScopeApplied", func() bool { return scopeApplied(sync) == "True NoRemovalPending" })
				w.runFor(15 * time.Minute)
				w.hasAccounts(test.keep...)
			})
		}
	}
}

func TestReadyDoesNotWaitForTheCycleThatRemoves(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [$ada, $bob], maxRemovals: 0").ready()
	sync.edit("users: [$ada], maxRemovals: 0").becomes("RemovalLimit!")
	equal(w, "ScopeApplied while held", scopeApplied(sync), "False RemovalPending")
	sync.approveSync().ready()
	equal(w, "ScopeApplied once unassigned", scopeApplied(sync), "False AwaitingCycle")
	w.hasAccounts(ada, bob)
	sync.await(syncCycle, "ScopeApplied", func() bool { return scopeApplied(sync) == "True NoRemovalPending" })
	w.hasAccounts(ada)
}

func TestRevertingAFilterDoesNotWaitForItsRemovals(t *testing.T) {
	w := newWorld(t, syncConsent, departments, slowCycles)
	const spec = "users: [$ada, $dee]"
	sync := w.sync(spec).ready()
	w.runFor(syncCycle)
	sync.edit(spec + ", " + filterOn("department", "EQUALS", "Sales")).ready().edit(spec).ready()
	equal(w, "ScopeApplied", scopeApplied(sync), "True NoRemovalPending")
	w.runFor(syncCycle)
	equal(w, "anybody deleted", slices.ContainsFunc(w.sim.Admin(fabrikam).SyncedUsers(), func(u graphsim.SyncedUser) bool {
		return !u.DeletedAt.IsZero()
	}), false)
}

func TestAGroupMustBeSecurityEnabled(t *testing.T) {
	notForSecurity := func(c *graphsim.Config) { c.Tenants[atContoso].Groups[0].NotSecurityEnabled = true }
	for _, refused := range []bool{false, true} {
		t.Run(fmt.Sprint("Graph refuses it: ", refused), func(t *testing.T) {
			w := newWorld(t, syncConsent, notForSecurity, assuming(graphsim.Assumptions{NonSecurityGroupRefused: refused}))
			sync := w.sync("users: [$bob]").ready()
			w.writes()
			sync.edit("groups: [{id: $outerGroup}]").becomes("InvalidSpec!", "group $outerGroup", "securityEnabled")
			w.syncWrote()
		})
	}
	t.Run("assigned by someone else", func(t *testing.T) {
		w := newWorld(t, syncConsent, notForSecurity, handMade("Old", outerGroup))
		sync := w.sync(adopted + "maxRemovals: 0, users: [$bob]").ready()
		w.runFor(syncCycle)
		sync.edit(adopted+"maxRemovals: 0").becomes("RemovalLimit!", "1 user")
	})
}

func TestAConfigurationThatSynchronizesGroups(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("Old", bob, outerGroup))
	w.editSchema(`"enabled":false`, `"enabled":true`)
	const base = adopted + "exclusive: true, maxRemovals: 0, "
	sync := w.sync(base+"allUsers: true").becomes("InvalidSpec!", "also synchronizes groups")
	sync.edit(base+"users: [$bob]").becomes("RemovalLimit!", "1 group")
	w.runFor(syncCycle)
	w.syncWrote()
	equal(w, "copies", w.sim.Admin(contoso).SyncedGroups(madeByHand), []string{outerGroup})

	sync.approveSync().ready()
	w.runFor(syncCycle)
	equal(w, "copies after the approval", w.sim.Admin(contoso).SyncedGroups(madeByHand), nil)
	w.hasAccounts(bob)
}

func TestAnAssignmentThatKeepsAccountsIsNeverTakenForNew(t *testing.T) {
	const limit = adopted + "maxRemovals: 0, "
	t.Run("in place of allUsers", func(t *testing.T) {
		w := newWorld(t, syncConsent, handMade("Old"))
		sync := w.sync(limit + "allUsers: true").ready()
		sync.edit(limit + "allUsers: true, paused: true").ready()
		sync.edit(limit + "users: [$ada, $bob, $cyd, $dee, $outsider], paused: true").ready()
		sync.edit(limit+"users: [$ada], paused: true").becomes("RemovalLimit!", "4 users")
	})
	t.Run("put back after drift", func(t *testing.T) {
		w := newWorld(t, syncConsent, handMade("Old", outerGroup))
		sync := w.sync(limit + "groups: [{id: $outerGroup}]").ready()
		w.unassignByHand(outerGroup)
		sync.request().ready()
		sync.edit(limit).becomes("RemovalLimit!", "1 user")
	})
}

func TestRevertingRemovedBringsTheJobBackNoWider(t *testing.T) {
	w := newWorld(t, syncConsent, departments, handMade("Old", dee))
	w.editSchema(`"groups":null`, legalFilter)
	sync := w.sync("adoptExisting: true, removed: true").ready()
	sync.edit("adoptExisting: true, users: [$ada, $dee]").ready()
	w.hasAccounts(dee)
}

func TestRemovedDoesNotTakeAWrongIDForAJobThatIsGone(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("Old", ada))
	w.sync("removed: true, servicePrincipalId: $nowhere").becomes("OtherConfiguration!", madeByHand)
}

func TestOneEmptyListNeitherDuplicatesAConfigurationNorOrphansItsJob(t *testing.T) {
	t.Run("adoption", func(t *testing.T) {
		w := newWorld(t, syncConsent, handMade("Old", ada))
		w.sim.Inject(graphsim.Fault{Path: "/servicePrincipals", EmptyList: true, Times: 1})
		w.sync("adoptExisting: true, users: [$ada]").ready()
		w.syncWrote()
	})
	t.Run("removal", func(t *testing.T) {
		w := newWorld(t, syncConsent)
		sync := w.sync("users: [$ada]").ready()
		w.runFor(time.Minute)
		w.writes()
		// The survey reads the jobs first.
		w.sim.Inject(graphsim.Fault{Path: "/synchronization/jobs", EmptyList: true, Skip: 1, Times: 1})
		sync.loseStatus().edit("removed: true").ready()
		w.syncWrote(deleteJob, deleteApp)
	})
}

func TestARemovalThatADeletedJobLosesIsReported(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [$ada, $bob]").ready().edit("users: [$ada]").ready()
	w.admin("DELETE", w.jobPath(w.configuration().ServicePrincipalID), "")
	w.runFor(syncCycle)
	sync.ready()
	w.hadEvent("Warning RemovalsLost", "tenant $fabrikam")
}

func TestARenameDoesNotEndAQuarantineThatAPauseHides(t *testing.T) {
	w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{PauseHidesQuarantine: true}))
	const spec = "deletionPolicy: Orphan, " + lowThreshold
	old := w.quarantined(spec).edit(spec + ", paused: true")
	w.runFor(time.Minute)
	w.writes()
	old.remove().renamed("new").edit(spec).becomes("Quarantined!")
	w.syncWrote()
}
