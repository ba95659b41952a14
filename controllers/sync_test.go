package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestSyncIsSetUpBeforeItStarts(t *testing.T) {
	w := newWorld(t, syncConsent, departments, func(c *graphsim.Config) { c.SyncCycleDuration = 20 * time.Minute })
	sync := w.sync("displayName: People, users: [ADA@contoso.example, $dee], groups: [{id: $outerGroup}], userType: Guest, showInAddressList: false, " +
		"deletionThreshold: 7, " + filterOn("department", "EQUALS", "Sales")).ready()
	w.syncWrote(instantiate, createJob, putSecrets, putSchema, assignRole, assignRole, assignRole, startJob)
	status := syncStatus(sync)
	equal(w, "configuration", w.configuration(), graphsim.SyncConfiguration{
		ServicePrincipalID: status.ServicePrincipalID, DisplayName: "People [tenantlink:" + fabrikam + "]", TargetTenantID: fabrikam,
		Assigned: []string{outerGroup, ada, dee}, DeletionThreshold: 7, Job: "NotRun",
	})
	equal(w, "the job before its first cycle", status.Job, &v1alpha1.SyncJob{Code: "NotRun"})
	equal(w, "Provisioning", provisioning(sync), "False NotRun")
	equal(w, "warnings", len(status.Warnings), 1)
	w.contains(status.Warnings[0], "nested groups", "$innerGroup")
	w.contains(status.JobID, "Azure2Azure.")

	w.runFor(31 * time.Minute)
	equal(w, "Provisioning", provisioning(sync), "True Active")
	equal(w, "accounts made", syncStatus(sync).Job.LastExecution.CountExported, 2)
	w.hasAccounts(ada, bob)
	account := w.sim.Admin(fabrikam).SyncedUsers()[0]
	equal(w, "account", fmt.Sprint(account.UPN, " ", account.Guest, account.ShowInAddressList), "ada_contoso.example#EXT#@fabrikam.example true false")
	w.syncWrote()
}

func TestSyncAtRestCostsFourReadsAndNoWrite(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [ada@contoso.example], groups: [{id: $outerGroup}], userType: Guest").ready()
	w.runFor(time.Hour)
	w.restart()
	w.staysQuiet(24 * time.Hour)
	checks := w.reads("/secrets")
	if checks < 144 || checks > 145 {
		t.Errorf("%d checks in a day", checks)
	}
	equal(w, "reads of the schema in a day", w.reads("/schema"), 1)
	// The day's one full check adds two lists, a validation, the schema, the group and its members.
	equal(w, "requests in a day", w.sim.Stats().Reads, 4*checks+6)
	w.contains(strings.Join(sync.status().Warnings, ""), "nested groups")
}

func TestSyncRepairsDriftAndKeepsWhatItDoesNotDeclare(t *testing.T) {
	for name, test := range map[string]struct {
		assumptions graphsim.Assumptions
		within      time.Duration
	}{"shown by the job": {within: syncCycle}, "not shown": {graphsim.Assumptions{SteadyStateTimeKept: true}, 25 * time.Hour}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, assuming(test.assumptions))
			w.sync("users: [$ada], userType: Guest").ready()
			w.runFor(time.Minute)
			w.editSchema(`"editable":true`, `"editable":true,"novel":{"big":12345678901,"flowTypes":"Add, Update, Delete"}`)
			before := w.admin("GET", w.schemaPath(), "")
			w.editSchema(`"expression":"\"Guest\"","name":"Guest"`, `"expression":"\"Member\"","name":"Member"`)
			w.writes()
			w.runFor(test.within)
			w.syncWrote(putSchema)
			equal(w, "schema", w.admin("GET", w.schemaPath(), ""), strings.Replace(before, `"version":"3"`, `"version":"5"`, 1))

			w.admin("PUT", w.syncPath()+"/secrets", `{"value":[{"key":"AuthenticationType","value":"SyncPolicy"},{"key":"CompanyId","value":"$fabrikam"},
				{"key":"SkipOutOfScopeDeletions","value":"True"},{"key":"SyncNotificationSettings","value":"{\"Enabled\":true,\"Recipients\":\"a@b.example\"}"}]}`)
			w.admin("PATCH", w.applicationPath(), `{"displayName":"Renamed"}`)
			w.admin("POST", strings.TrimSuffix(w.schemaPath(), "schema")+"pause", "")
			w.unassignByHand(ada)
			w.runFor(11 * time.Minute)
			w.syncWrote(putSecrets, renameApp, assignRole, startJob)
			w.contains(w.admin("GET", w.syncPath()+"/secrets", ""), "SkipOutOfScopeDeletions", "a@b.example", `DeleteThresholdValue\":500`)
			equal(w, "name", w.configuration().DisplayName, "Renamed [tenantlink:"+fabrikam+"]")
			w.hasAccounts(ada)
		})
	}
}

func TestSyncInstantiatesOnce(t *testing.T) {
	w := newWorld(t, syncConsent, lagging, assuming(graphsim.Assumptions{InstantiateAnswersNotFound: true}))
	sync := w.sync("users: [$ada]")
	seen := sync.verdicts()
	sync.becomesWithin(10*time.Minute, "InSync")
	w.syncWrote(instantiate, createJob, putSecrets, assignRole, startJob)
	equal(w, "verdicts", (*seen)[len(*seen)-2:], []string{"Progressing", "InSync"})

	w.runFor(5 * time.Minute)
	sync.loseStatus().request().ready()
	w.syncWrote()
	equal(w, "created", syncStatus(sync).Created, true)
}

func TestSyncRemovesADuplicateThatGraphHidForLong(t *testing.T) {
	w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{InstantiateAnswersNotFound: true}), func(c *graphsim.Config) { c.ReadLag = 3 * time.Minute })
	w.sync("users: [$ada]").becomesWithin(time.Hour, "InSync")
	w.contains(strings.Join(w.writes(), "\n"), deleteApp)
	equal(w, "job", w.configuration().Job, "Active")
}

func TestSyncWaitsForConsentAndIsWokenByIt(t *testing.T) {
	for _, needsConsent := range []bool{false, true} {
		t.Run(fmt.Sprint(needsConsent), func(t *testing.T) {
			w := newWorld(t, assuming(graphsim.Assumptions{SetUpNeedsConsent: needsConsent}))
			sync := w.sync("users: [$ada]").becomes("WaitingForTarget", "source tenant $contoso", "CrossTenantPartnerPolicy", "spec.automaticUserConsentSettings.outboundAllowed")
			w.syncWrote(instantiate)
			w.runFor(time.Minute)
			w.staysQuiet(time.Hour)

			says := func(words string) {
				t.Helper()
				sync.await(2*time.Second, words, func() bool { return strings.Contains(sync.health().Ready().Message, expand(words, w.namespace)) })
				equal(w, "verdict", sync.verdict(), "WaitingForTarget")
			}
			w.as(contoso).apply(kindPartner, "out", "tenantId: $fabrikam", "automaticUserConsentSettings: {outboundAllowed: true}")
			says("target tenant $fabrikam must turn on identitySynchronization.userSyncInbound.isSyncAllowed and automaticUserConsentSettings.inboundAllowed")
			w.runFor(time.Hour)
			in := w.as(fabrikam).apply(kindPartner, "in", "domain: contoso.example", syncUsers)
			says("In CrossTenantPartnerPolicy $ns/in, set spec.automaticUserConsentSettings.inboundAllowed to true")
			w.runFor(time.Hour)
			in.edit(syncUsers + ", automaticUserConsentSettings: {inboundAllowed: true}")
			sync.becomesWithin(2*time.Second, "InSync")
			w.hasAccounts(ada)

			in.edit(syncUsers + ", automaticUserConsentSettings: {inboundAllowed: false}")
			sync.becomesWithin(2*time.Second, "WaitingForTarget")
			sync.becomesWithin(syncCycle, "Quarantined!", "EncounteredQuarantineException", "target tenant $fabrikam must turn on")
			w.hasAccounts(ada)
		})
	}
}

func TestSyncFindsTheCauseAnywhereInARefusal(t *testing.T) {
	w := newWorld(t, syncConsent)
	w.sim.Inject(graphsim.Fault{Path: "validateCredentials", Status: 400, Code: "CredentialValidationUnavailable",
		Message: strings.Repeat("Please confirm your credentials. ", 200) + "AzureActiveDirectoryCrossTenantSyncPolicyCheckFailure"})
	w.sync("users: [$ada]").becomes("WaitingForTarget", "source tenant $contoso", "target tenant $fabrikam")
}

func TestSyncNamesUsersThatFail(t *testing.T) {
	w := newWorld(t, syncConsent, func(c *graphsim.Config) { c.Tenants[atFabrikam].Users[0].Mail = "robert@contoso.example" })
	w.sim.Admin(contoso).SetPermissions(clientID, syncWrite, appsWrite)
	sync := w.sync("users: [$ada, $bob]").ready()
	equal(w, "failed", syncStatus(sync).Job.LastExecution.CountEscrowed, 1)
	equal(w, "named without the permission", syncStatus(sync).FailedUsers, nil)
	w.contains(sync.status().Warnings[0], "1 user failed", "ProvisioningLog.Read.All")

	w.sim.Admin(contoso).SetPermissions(clientID, syncWrite, appsWrite, "ProvisioningLog.Read.All")
	w.runFor(2 * time.Hour)
	failed := syncStatus(sync.request().ready()).FailedUsers
	equal(w, "named", len(failed), 1)
	w.contains(fmt.Sprint(failed[0]), "$bob", "InvitationCreationFailureAmbiguousUser", "same mail address")

	w.sim.Admin(fabrikam).UpdateUser(eve, func(u *graphsim.User) { u.Mail = "" })
	w.runFor(syncCycle)
	equal(w, "named after the cure", syncStatus(sync).FailedUsers, nil)
	equal(w, "warnings", sync.status().Warnings, nil)
}

func TestSyncNamesConsentThatOnlyInvitationsMiss(t *testing.T) {
	w := newWorld(t, syncConsent, assuming(graphsim.Assumptions{InboundConsentUnchecked: true}), func(c *graphsim.Config) {
		c.Tenants[atFabrikam].Partners[0].AutomaticUserConsentSettings = nil
	})
	w.contains(fmt.Sprint(syncStatus(w.sync("users: [$ada]").ready()).FailedUsers), "spec.automaticUserConsentSettings.inboundAllowed in the target's")
}

func TestSyncPausesAndResumes(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("users: [$ada], paused: true").ready()
	w.syncWrote(instantiate, createJob, putSecrets, assignRole)
	equal(w, "Provisioning", provisioning(sync), "False Paused")
	sync.edit("users: [$ada]").ready()
	w.syncWrote(startJob)

	sync.edit("allUsers: true, paused: true").ready()
	w.syncWrote(pauseJob, putSecrets)
	w.runFor(syncCycle)
	sync.edit("allUsers: true").ready()
	w.syncWrote(startJob, restartJob, removeRole)
	w.hasAccounts(ada, bob, cyd, dee, outsider)
}

func TestSyncLeavesOthersWorkAlone(t *testing.T) {
	for name, test := range map[string]struct {
		displayName string
		assumptions graphsim.Assumptions
	}{
		"by hand":      {"To Fabrikam", graphsim.Assumptions{}},
		"admin center": {"MTO_Sync_" + strings.ToUpper(fabrikam), graphsim.Assumptions{CompanyIDMasked: true, AdminCenterTemplateDiffers: true}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, handMade(test.displayName, bob), assuming(test.assumptions))
			sync := w.sync("displayName: Mine, users: [$ada]").becomes("OtherConfiguration!", test.displayName, "spec.servicePrincipalId to "+madeByHand)
			w.syncWrote()

			adopt := "servicePrincipalId: " + madeByHand + ", displayName: Mine, "
			sync.edit(adopt + "users: [$ada]").ready()
			w.syncWrote(assignRole)
			w.contains(strings.Join(sync.status().Warnings, "\n"), "spec.displayName is ignored", "$bob", "spec.exclusive")
			sync.edit("users: [$ada]").ready()
			w.syncWrote()
			sync.edit(adopt + "users: [$ada], exclusive: true, deletionPolicy: Delete").ready()
			w.syncWrote(removeRole)
			w.runFor(syncCycle)

			sync.remove().gone()
			w.syncWrote(deleteJob)
			equal(w, "name", w.configuration().DisplayName, test.displayName)
			w.hasAccounts(ada)
		})
	}
}

func TestSyncSetsUpAnEmptyConfigurationOfTheAdminCenter(t *testing.T) {
	w := newWorld(t, syncConsent, func(c *graphsim.Config) {
		c.Tenants[atContoso].SyncConfigurations = []graphsim.SyncConfiguration{{ServicePrincipalID: madeByHand, DisplayName: "MTO_Sync_" + fabrikam}}
	})
	w.sync("users: [$ada]").becomes("OtherConfiguration!").edit("users: [$ada], servicePrincipalId: " + madeByHand).ready()
	w.syncWrote(createJob, putSecrets, assignRole, startJob)
}

func TestSyncWarnsOfAConfigurationWhoseTargetIsMasked(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("Somewhere"), assuming(graphsim.Assumptions{CompanyIDMasked: true, SecondConfigurationRefused: true}))
	sync := w.sync("users: [$ada]").becomes("Rejected!", "Another configuration")
	w.contains(sync.status().Warnings[0], "does not show the target", madeByHand)
}

func TestSyncRefusesWhatCannotBeMeant(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("To Fabrikam", bob))
	for i, test := range []struct{ spec, verdict, words string }{
		{"targetTenantId: $contoso", "InvalidSpec!", "own tenant"},
		{"targetTenantId: $nowhere", "TargetNotFound!", "spec.targetTenantId"},
		{"targetTenantId: $agency", "TargetNotFound!", "other clouds"},
		{toFabrikam + ", servicePrincipalId: $keyedSP", "InvalidSpec!", "not a cross-tenant synchronization"},
		{toFabrikam + ", servicePrincipalId: $keyedApp", "TargetNotFound!", "spec.servicePrincipalId"},
		{"targetTenantId: $northwind, servicePrincipalId: " + madeByHand, "InvalidSpec!", "is for tenant $fabrikam"},
	} {
		w.as(contoso).apply(kindSync, fmt.Sprint("sync", i), test.spec, "users: [$ada], deletionPolicy: Delete").becomes(test.verdict, test.words).remove().gone()
		w.syncWrote()
	}
}

func TestBadSyncsAreRefusedAtApplyTime(t *testing.T) {
	w := newWorld(t)
	for spec, cure := range map[string]string{
		"allUsers: true, users: [$ada]":                               "in place of groups and users",
		"users: [ada]":                                                "or a UPN",
		"groups: [{id: Sales}]":                                       "must be a GUID",
		"userType: member":                                            `"Member", "Guest"`,
		"deletionThreshold: 0":                                        "spec.deletionThreshold",
		"displayName: MTO_Sync_x":                                     "give servicePrincipalId",
		"filters: [{clauses: []}]":                                    "spec.filters[0].clauses",
		filterOn("'Trim([city])'", "EQUALS", "x"):                     "expressions are not supported",
		filterOn("department", "IS NULL", "Sales"):                    "takes no values",
		"filters: [{clauses: [{attribute: city, operator: EQUALS}]}]": "give values",
	} {
		key := ref{kindSync, client.ObjectKey{Namespace: w.namespace, Name: "bad"}}
		w.contains(fmt.Sprint(applyManifest(w, key, "connectionRef: {name: c}, "+toFabrikam+", "+spec)), cure)
	}
	sync := w.sync("")
	w.contains(fmt.Sprint(applyManifest(w, sync.ref, strings.Replace(sync.base, "$fabrikam", "$northwind", 1))), "is immutable")
}

func TestSyncWithAFilterThatGraphRefusesDoesNotStart(t *testing.T) {
	w := newWorld(t, syncConsent)
	w.sync("allUsers: true, "+filterOn("shoeSize", "EQUALS", "9")).becomes("Rejected!", "spec.filters", "schemaInvalid")
	w.runFor(syncCycle)
	w.hasAccounts()
}

func TestDeletingASyncKeepsEveryAccount(t *testing.T) {
	w := newWorld(t, syncConsent, lagging)
	sync := w.sync("users: [$ada]").becomesWithin(10*time.Minute, "InSync")
	w.runFor(5 * time.Minute)
	w.writes()
	sync.remove().gone()
	sync = w.as(contoso).apply(kindSync, "again", toFabrikam, "users: [$ada], deletionPolicy: Delete").ready()
	w.syncWrote()

	sync.remove().becomesWithin(10*time.Minute, "gone")
	if writes := w.sim.Writes(); len(writes) == 2 && writes[1].Time.Sub(writes[0].Time) < time.Minute {
		t.Error("the application was deleted before the job was seen to be gone")
	}
	w.syncWrote(deleteJob, deleteApp)
	w.runFor(syncCycle)
	w.hasAccounts(ada)
}

func TestSyncMakesAgainWhatSomeoneDeleted(t *testing.T) {
	w := newWorld(t, syncConsent, departments, assuming(graphsim.Assumptions{NewJobDeprovisions: true}))
	sync := w.sync("users: [$ada, $dee], " + filterOn("department", "EQUALS", "Sales")).ready()
	w.writes()
	w.admin("DELETE", strings.TrimSuffix(w.schemaPath(), "/schema"), "")
	sync.request().becomes("Progressing", "seems to be gone").becomesWithin(5*time.Minute, "InSync")
	w.syncWrote(createJob, putSchema, startJob)

	w.admin("DELETE", w.applicationPath(), "")
	sync.request().becomes("Progressing", "seems to be gone").becomesWithin(5*time.Minute, "InSync")
	w.syncWrote(instantiate, createJob, putSecrets, putSchema, assignRole, assignRole, startJob)
	w.hasAccounts(ada)
}

func TestObservedSyncNamesThePermissionForItsSettings(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("To Fabrikam", bob))
	w.sim.Admin(contoso).SetPermissions(clientID, syncRead, appsRead)
	sync := w.sync("mode: Observe, servicePrincipalId: " + madeByHand + ", users: [$bob], userType: Guest").becomes("Drifted!")
	w.runFor(time.Hour)
	w.contains(sync.becomes("Drifted!").status().PendingChanges[0], "userType from [Member] to [Guest]")
	w.sim.SetAssumptions(graphsim.Assumptions{SecretsReadNeedsWrite: true})
	sync.request().becomes("PermissionDenied!", syncWrite)
	w.syncWrote()
}

func TestChannelsTakeSynchronizedUsersAsB2BMembers(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) {
		syncConsent(c)
		c.Tenants[atContoso].Partners[0].B2BDirectConnectOutbound = graphsim.AllowAll()
		c.Tenants[atFabrikam].Partners[0].B2BDirectConnectInbound = graphsim.AllowAll()
		owners := []graphsim.ChannelMember{{UserID: eve, Role: graphsim.RoleOwner}}
		c.Tenants[atFabrikam].Teams = []graphsim.Team{{ID: team, Owners: []string{eve}, Channels: []graphsim.Channel{
			{ID: private, Type: graphsim.ChannelPrivate, Members: owners}, {ID: shared, Type: graphsim.ChannelShared, Members: owners},
		}}}
	})
	w.sync("users: [$ada]").ready()
	host := w.sim.Admin(fabrikam)
	account := host.SyncedUsers()[0]
	host.SetTeamMember(team, account.ID, true)
	members := fmt.Sprintf("members: [{user: %q, role: owner}]", account.UPN)

	// Unlike a guest, a B2B member may own a private channel.
	w.as(fabrikam).apply(kindChannel, "private", "$private", members).ready()
	equal(w, "role in the private channel", host.Roster(team, private)[account.ID], graphsim.RoleOwner)

	channel := w.as(fabrikam).apply(kindChannel, "shared", "$shared", members).becomes("MembersFailed!")
	w.contains(fmt.Sprint(get[*v1alpha1.ChannelMembership](channel).Status.FailedMembers), "GuestNotAllowed", "cross-tenant synchronization", "home account")
	channel.edit("members: [{user: $ada, tenantId: $contoso}]").ready()
	equal(w, "the shared channel", host.Roster(team, shared), map[string]graphsim.Role{eve: graphsim.RoleOwner, ada: graphsim.RoleMember})
}

func TestSyncWaitsForANewConfigurationToReplicate(t *testing.T) {
	for _, path := range []string{"/validateCredentials", "/secrets", "/appRoleAssignedTo"} {
		t.Run(path, func(t *testing.T) {
			w := newWorld(t, syncConsent)
			replicated := w.sim.Inject(graphsim.Fault{Path: path, Status: 404, Code: "Request_ResourceNotFound", Match: func(r graphsim.Request) bool { return r.Method != "GET" }})
			sync := w.sync("users: [$ada]")
			seen := sync.verdicts()
			w.runFor(5 * time.Minute)
			replicated()
			sync.becomesWithin(10*time.Minute, "InSync")
			equal(w, "stalled", strings.Contains(fmt.Sprint(*seen), "!"), false)
		})
	}
}
