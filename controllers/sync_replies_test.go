package controllers

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func neverStalled(w *world, verdicts *[]string) {
	w.t.Helper()
	if strings.Contains(fmt.Sprint(*verdicts), "!") {
		w.t.Errorf("was Stalled on the way: %v", *verdicts)
	}
}

func TestANameHoldsUpNoOtherChange(t *testing.T) {
	for status, verdict := range map[int]string{400: "Rejected!", 403: "PermissionDenied!", 500: "GraphUnavailable"} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			w := newWorld(t, syncConsent)
			sync := w.sync("displayName: Old, users: [$ada]").ready()
			w.runFor(time.Hour)
			mend := w.sim.Inject(graphsim.Fault{Method: http.MethodPatch, Path: "/applications", Status: status, Code: "Refused"})

			sync.edit("displayName: New, users: [$bob], paused: true").becomesWithin(30*time.Minute, verdict, "rename synchronization configuration")
			equal(w, "assigned", w.configuration().Assigned, []string{bob})
			equal(w, "job", w.configuration().Job, "Paused")

			// Nor does the name hide a problem that matters more.
			sync.edit("displayName: New, users: [$ada], maxRemovals: 0, paused: true").becomes("RemovalLimit!")
			mend()
			sync.edit("displayName: New, users: [$bob]").ready()
			equal(w, "name", w.configuration().DisplayName, "New [tenantlink:"+fabrikam+"]")
		})
	}
}

func TestADenialOnANewConfigurationIsLag(t *testing.T) {
	for code, status := range map[string]int{"UnknownError": 401, "Unauthorized": 401, "Forbidden": 403} {
		for _, path := range []string{"/synchronization/", "/validateCredentials", "/schema", "/start", "/appRoleAssignedTo"} {
			t.Run(code+path, func(t *testing.T) {
				w := newWorld(t, syncConsent)
				replicated := w.sim.Inject(graphsim.Fault{Path: path, Status: status, Code: code})
				sync := w.sync("users: [$ada]")
				seen := sync.verdicts()
				w.runFor(5 * time.Minute)
				replicated()
				sync.becomesWithin(10*time.Minute, "InSync")
				neverStalled(w, seen)
			})
		}
	}
	t.Run("a job that is made long after its application", func(t *testing.T) {
		w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{NewSyncDenied: true}))
		consent := w.sim.Inject(graphsim.Fault{Path: "validateCredentials", Status: 400, Message: "The target tenant has not enabled it."})
		sync := w.sync("users: [$ada]")
		seen := sync.verdicts()
		w.runFor(time.Hour)
		consent()
		sync.becomesWithin(20*time.Minute, "InSync")
		neverStalled(w, seen)
	})
	t.Run("one that someone else has just made", func(t *testing.T) {
		w := newWorld(t, syncConsent, handMade("To Fabrikam", ada))
		replicated := w.sim.Inject(graphsim.Fault{Path: "/synchronization/", Status: 401, Code: "UnknownError"})
		sync := w.sync("users: [$ada], servicePrincipalId: " + madeByHand)
		seen := sync.verdicts()
		w.runFor(5 * time.Minute)
		replicated()
		sync.becomesWithin(10*time.Minute, "InSync")
		neverStalled(w, seen)
	})
}

func TestADenialThatIsNoLagStalls(t *testing.T) {
	denial := graphsim.Fault{Path: "/synchronization/", Status: 401, Code: "UnknownError"}
	t.Run("at once without the permission", func(t *testing.T) {
		w := newWorld(t, syncConsent)
		w.sim.Admin(contoso).SetPermissions(clientID, appsWrite)
		w.sync("users: [$ada]").becomesWithin(time.Minute, "PermissionDenied!", syncWrite)
	})
	t.Run("at once on an old configuration", func(t *testing.T) {
		w := newWorld(t, syncConsent)
		sync := w.sync("users: [$ada]").ready()
		w.runFor(time.Hour)
		w.sim.Inject(denial)
		sync.edit("users: [$ada, $bob]").becomesWithin(time.Minute, "PermissionDenied!")
	})
	t.Run("in the end on a new one", func(t *testing.T) {
		w := newWorld(t, syncConsent)
		w.sim.Inject(denial)
		w.sync("users: [$ada]").becomesWithin(30*time.Minute, "PermissionDenied!")
	})
}

func TestSecretsThatAreNotFoundWithoutAJobBlockNothing(t *testing.T) {
	w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{SecretsNeedJob: true}), func(c *graphsim.Config) {
		c.Tenants[atContoso].SyncConfigurations = []graphsim.SyncConfiguration{{ServicePrincipalID: madeByHand, DisplayName: "MTO_Sync_" + fabrikam}}
	})
	sync := w.sync("users: [$ada]").becomes("OtherConfiguration!").edit("users: [$ada], servicePrincipalId: " + madeByHand).ready()
	w.syncWrote(createJob, putSecrets, assignRole, startJob)

	// Once there is a job, a 404 does not mean that there are no settings.
	w.sim.Inject(graphsim.Fault{Method: http.MethodGet, Path: "/secrets", Status: 404, Code: "NotFound"})
	sync.request().becomes("Progressing", "replicate")
	w.syncWrote()
}

func TestAThrottledLogHoldsUpNothing(t *testing.T) {
	w := newWorld(t, syncConsent, func(c *graphsim.Config) { c.Tenants[atFabrikam].Users[0].Mail = "robert@contoso.example" })
	w.sim.Inject(graphsim.Fault{Path: "/auditLogs/provisioning", Status: 429, RetryAfter: 2 * time.Minute, ThrottleScope: "Tenant_Application/ReadWrite/a/b", Times: 1})
	sync := w.sync("users: [$ada, $bob]").becomesWithin(10*time.Second, "InSync")
	sync.edit("users: [$ada, $bob, $dee]").becomesWithin(10*time.Second, "InSync")
	equal(w, "named while throttled", syncStatus(sync).FailedUsers, nil)
	w.runFor(3 * time.Minute)
	equal(w, "named afterwards", len(syncStatus(sync).FailedUsers), 1)
}

func TestTheNewestFailuresAreNamed(t *testing.T) {
	w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{LogOldestFirst: true}), func(c *graphsim.Config) {
		c.Tenants[atFabrikam].Users[0].Mail = "robert@contoso.example"
	})
	sync := w.sync("users: [$bob]").ready()
	w.sim.Admin(contoso).UpdateUser(bob, func(u *graphsim.User) { u.Mail = "" })
	w.sim.Admin(contoso).UpdateUser(dee, func(u *graphsim.User) { u.Mail = "robert@contoso.example" })
	sync.edit("users: [$bob, $dee]").ready()
	w.runFor(syncCycle)
	equal(w, "named", syncStatus(sync.request().ready()).FailedUsers[0].ID, dee)
}

func TestAFailedUsersCureFitsTheCause(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("To Fabrikam", ada))
	w.sim.Admin(contoso).FailSyncedUser(madeByHand, ada, "AzureActiveDirectoryForbidden", "Not while dirSyncEnabled is true.")
	sync := w.sync("users: [$ada], servicePrincipalId: " + madeByHand).ready()
	w.runFor(syncCycle)
	cure := syncStatus(sync).FailedUsers[0].Message
	w.contains(cure, "remove the failing attribute")
	equal(w, "advises to allow invitations", strings.Contains(cure, "invitations"), false)

	w.sim.Admin(contoso).FailSyncedUser(madeByHand, ada, "", "")
	w.runFor(syncCycle)
	equal(w, "named after the cure", syncStatus(sync).FailedUsers, nil)
}

func TestRedemptionThatIsOffIsAWaitForConsent(t *testing.T) {
	w := newWorld(t, syncConsent)
	w.sim.Inject(graphsim.Fault{Path: "validateCredentials", Status: 400, Code: "CredentialValidationUnavailable",
		Message: `{"error":{"code":"AzureDirectoryB2BManagementPolicyCheckFailure","message":"No."}}`})
	w.sync("users: [$ada]").becomes("WaitingForTarget",
		"source tenant $contoso must turn on automaticUserConsentSettings.outboundAllowed",
		"target tenant $fabrikam must turn on automaticUserConsentSettings.inboundAllowed")
}

func TestAnAssignmentThatIsGoneAlreadyIsAwaited(t *testing.T) {
	for _, refusal := range []graphsim.Fault{
		{Status: 400, Code: "Request_BadRequest", Message: "The EntitlementGrant is not found."},
		{Status: 404, Code: "Request_ResourceNotFound"},
	} {
		t.Run(refusal.Code, func(t *testing.T) {
			w := newWorld(t, syncConsent)
			sync := w.sync("users: [$ada, $bob]").ready()
			w.runFor(time.Hour)
			refusal.Method = http.MethodDelete
			w.sim.Inject(refusal)
			seen := sync.verdicts()
			sync.edit("users: [$ada]")
			w.runFor(3 * time.Minute)
			sync.becomes("Progressing", "is gone")
			w.unassignByHand(bob)
			sync.becomesWithin(15*time.Minute, "InSync")
			neverStalled(w, seen)
		})
	}
}

func TestAPartnerThatIsGoneAlreadyIsAwaited(t *testing.T) {
	w := newWorld(t)
	partner := w.as(contoso).apply(kindPartner, "partner", "tenantId: $fabrikam", syncUsers+", deletionPolicy: Delete").ready()
	w.runFor(time.Hour)
	caughtUp := w.sim.Inject(graphsim.Fault{Method: http.MethodDelete, Status: 404, Code: "Directory_ObjectNotFound"})
	partner.remove()
	w.runFor(3 * time.Minute)
	partner.becomes("Progressing", "is gone")
	caughtUp()
	partner.becomesWithin(15*time.Minute, "gone")
}

func TestTheWarningOfANestedGroupGoesWhenItIsListed(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("groups: [{id: $outerGroup}]").ready()
	w.contains(sync.status().Warnings[0], "are not: $innerGroup")
	sync.edit("groups: [{id: $outerGroup}, {id: $innerGroup}]").ready()
	equal(w, "warnings", sync.status().Warnings, nil)
}

// The operator's count and the emulator's cycle share no code, so each checks the other.
func TestDocumentedFiltersAreSentAndCounted(t *testing.T) {
	for _, onlyAda := range [][3]string{
		{"employeeOrgData.costCenter", "EQUALS", "4711"},
		{"employeeOrgData.division", "ENDS_WITH", "rth"},
		{"employeeOrgData.division", "Includes", "or"},
		{"employeeOrgData.division", "'&'", "North, East"},
		{"employeeOrgData.division", "'!&'", "West"},
		{"employeeId", "Greater_Than", "9"},
		{"employeeId", "Greater_Than_OR_EQUALS", "10"},
	} {
		t.Run(fmt.Sprint(onlyAda), func(t *testing.T) {
			w := newWorld(t, syncConsent)
			w.sim.Admin(contoso).UpdateUser(ada, func(u *graphsim.User) { u.CostCenter, u.Division, u.EmployeeID = "4711", "North", "10" })
			w.sim.Admin(contoso).UpdateUser(bob, func(u *graphsim.User) { u.CostCenter, u.Division, u.EmployeeID = "4712", "West", "9" })
			sync := w.sync("users: [$ada, $bob]").ready()
			w.runFor(syncCycle)
			spec := "users: [$ada, $bob], " + filterOn(onlyAda[0], onlyAda[1], onlyAda[2])
			sync.edit(spec+", maxRemovals: 0").becomes("RemovalLimit!", "1 user")
			equal(w, "warnings", sync.edit(spec).ready().status().Warnings, nil)
			w.runFor(syncCycle)
			w.hasAccounts(ada)
		})
	}
}

func TestAnUnfilterableAttributeIsNamedBeforeConsent(t *testing.T) {
	w := newWorld(t)
	sync := w.sync("allUsers: true, " + filterOn("userType", "EQUALS", "Member")).becomes("WaitingForTarget")
	w.contains(fmt.Sprint(sync.status().Warnings), "spec.filters[0].clauses[0] (userType)")
}
