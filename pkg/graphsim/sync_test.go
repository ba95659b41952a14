package graphsim_test

import (
	"fmt"
	"maps"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	instantiate = "POST /applicationTemplates/518e5f48-1fc8-4c48-9387-9fdf28b0dfe7/instantiate"
	cycleTime   = 40 * time.Minute

	credentials = `{"key":"AuthenticationType","value":"SyncPolicy"},{"key":"CompanyId","value":"` + fabrikam + `"}`
	jacobThere  = "jacob_contoso.com#EXT#@fabrikam.com"
	johnThere   = "jd_contoso.com#EXT#@fabrikam.com"
)

// configuration is a synchronization from contoso to fabrikam.
type configuration struct {
	*world
	id, appID, roleID, path, job string
}

func (w *world) consent() *world {
	w.partner(contoso, fabrikam, `"automaticUserConsentSettings":{"outboundAllowed":true}`).is(201)
	w.partner(fabrikam, contoso, `"automaticUserConsentSettings":{"inboundAllowed":true}`).is(201)
	w.as(fabrikam, "PUT "+partners+"/"+contoso+"/identitySynchronization", `{"userSyncInbound":{"isSyncAllowed":true}}`).is(204)
	return w
}

func (w *world) instantiated() *configuration {
	w.t.Helper()
	created := w.do(instantiate, `{"displayName":"Fabrikam"}`).is(201).body
	id := parse[struct{ ServicePrincipal struct{ ObjectID string } }](w.t, created).ServicePrincipal.ObjectID
	// The reply has no appRoles, and a client's read may lag.
	_, body := w.Admin(contoso).Do("GET", "/servicePrincipals/"+id, "")
	sp := parse[struct {
		AppID    string
		AppRoles []struct{ ID string }
	}](w.t, string(body))
	return &configuration{world: w, id: id, appID: sp.AppID, roleID: sp.AppRoles[0].ID, path: "/servicePrincipals/" + id}
}

func (c *configuration) validate() response {
	return c.do("POST "+c.path+"/synchronization/jobs/validateCredentials", `{"templateId":"Azure2Azure","useSavedCredentials":false,"credentials":[`+credentials+`]}`)
}

func (c *configuration) withJob() *configuration {
	c.job = c.path + "/synchronization/jobs/" + c.do("POST "+c.path+"/synchronization/jobs", `{"templateId":"Azure2Azure"}`).is(201).text("id")
	return c
}

func (c *configuration) putSecrets(pairs string) response {
	return c.do("PUT "+c.path+"/synchronization/secrets", `{"value":[`+pairs+`]}`)
}

func (c *configuration) secrets() response { return c.do("GET " + c.path + "/synchronization/secrets") }

func (c *configuration) settings(all bool, threshold int) response {
	notifications := fmt.Sprintf(`{"DeleteThresholdEnabled":true,"DeleteThresholdValue":%d}`, threshold)
	return c.putSecrets(fmt.Sprintf(`%s,{"key":"SyncAll","value":"%t"},{"key":"SyncNotificationSettings","value":%q}`, credentials, all, notifications))
}

func (c *configuration) assign(id string) response {
	return c.do("POST "+c.path+"/appRoleAssignedTo", fmt.Sprintf(`{"principalId":%q,"resourceId":%q,"appRoleId":%q}`, id, c.id, c.roleID))
}

func (c *configuration) unassign(ids ...string) *configuration {
	for _, id := range ids {
		found := c.do("GET " + c.path + "/appRoleAssignedTo?$filter=" + url.PathEscape("principalId eq '"+id+"'")).values()
		c.do("DELETE " + c.path + "/appRoleAssignedTo/" + found[0]["id"].(string)).is(204)
	}
	return c
}

func (c *configuration) post(action string) response { return c.do("POST " + c.job + "/" + action) }

func (c *configuration) restart(scope string) {
	c.do("POST "+c.job+"/restart", `{"criteria":{"resetScope":"`+scope+`"}}`).is(204)
}

func (c *configuration) editSchema(old, replacement string) response {
	c.t.Helper()
	schema := c.do("GET " + c.job + "/schema").is(200).body
	if !strings.Contains(schema, old) {
		c.t.Fatalf("the schema lacks %s", old)
	}
	return c.do("PUT "+c.job+"/schema", strings.Replace(schema, old, replacement, 1))
}

// running synchronizes the given users and groups.
func (w *world) running(threshold int, ids ...string) *configuration {
	w.t.Helper()
	c := w.consent().instantiated().withJob()
	c.settings(false, threshold).is(204)
	for _, id := range ids {
		c.assign(id).is(201)
	}
	c.post("start").is(204)
	c.do("GET " + c.job).is(200)
	return c
}

func (c *configuration) afterCycle() *configuration {
	c.clock.Step(cycleTime)
	return c
}

func (c *configuration) account(upn string) response {
	return c.as(fabrikam, "GET /users/"+url.PathEscape(upn))
}

func (c *configuration) quarantined() *configuration {
	c.unassign(jacob).afterCycle().do("GET "+c.job).is(200, `{"status":{"code":"Quarantine","quarantine":{"reason":"TooManyDeletes"}}}`)
	return c
}

func init() {
	maps.Copy(experiments, map[string]experiment{
		"InstantiateAnswersNotFound": {"201", "404", func(w *world) response {
			got := w.do(instantiate, `{"displayName":"Fabrikam"}`)
			equal(w.t, len(w.Admin(contoso).SyncConfigurations()), 1)
			return got
		}},
		"SecretsNeedJob": {"200", "404", func(w *world) response {
			w.instantiated().withJob().secrets().is(200)
			return w.instantiated().secrets()
		}},
		"NewSyncDenied": {"200", "401", func(w *world) response {
			c := w.instantiated()
			w.clock.Step(3 * time.Minute)
			return c.withJob().secrets()
		}},
		"StaleUnassignNotFound": {"400", "404", func(w *world) response {
			c := w.instantiated()
			path := c.path + "/appRoleAssignedTo/" + c.assign(jacob).is(201).text("id")
			return c.unassign(jacob).do("DELETE " + path)
		}},
		"LogOldestFirst": {`200 {"value":[{"provisioningAction":"delete"}]}`, `200 {"value":[{"provisioningAction":"create"}]}`, func(w *world) response {
			w.running(5, jacob).unassign(jacob).afterCycle()
			w.do("GET /auditLogs/provisioning?$top=1&$orderby=activityDateTime%20desc").is(200, `{"value":[{"provisioningAction":"delete"}]}`)
			return w.do("GET /auditLogs/provisioning?$top=1")
		}},
		"AssignLagsInstantiate": {"201", "404", func(w *world) response {
			w.SetReadLag(time.Minute)
			return w.instantiated().assign(jacob)
		}},
		"DuplicateAssignmentConflicts": {"400", "409", func(w *world) response { return w.running(5, jacob).assign(jacob) }},
		"AdminCenterTemplateDiffers": {`200 {"value":[{}]}`, `200 {"value":[]}`, func(w *world) response {
			must(w.t, w.AddTenants(graphsim.Tenant{
				ID: nobody, Apps: baseConfig().Tenants[0].Apps,
				SyncConfigurations: []graphsim.SyncConfiguration{{ServicePrincipalID: principalID, DisplayName: "MTO_Sync_" + contoso}},
			}))
			return w.as(nobody, "GET /servicePrincipals?$filter="+url.PathEscape("applicationTemplateId eq '518e5f48-1fc8-4c48-9387-9fdf28b0dfe7'"))
		}},
		"SetUpNeedsConsent": {"204", "400", func(w *world) response { return w.instantiated().settings(false, 5) }},
		"InboundConsentUnchecked": {"400", "204", func(w *world) response {
			w.consent().as(fabrikam, "PATCH "+partners+"/"+contoso, `{"automaticUserConsentSettings":{"inboundAllowed":false}}`).is(204)
			return w.instantiated().validate()
		}},
		"SecondConfigurationRefused": {"204", "400", func(w *world) response { return w.running(5).instantiated().settings(false, 5) }},
		"CompanyIDMasked": {`200 {"value":[{},{"value":"` + fabrikam + `"},{},{}]}`, `200 {"value":[{},{"value":"*"},{},{}]}`, func(w *world) response {
			return w.running(5).secrets()
		}},
		"SecretsReadNeedsWrite": {"200", "401", func(w *world) response {
			c := w.instantiated()
			w.grant("Synchronization.Read.All")
			return c.secrets()
		}},
		"OmittedSecretsKept": {`200 {"value":[{},{}]}`, `200 {"value":[{},{},{},{}]}`, func(w *world) response {
			c := w.running(5)
			c.putSecrets(credentials).is(204)
			return c.secrets()
		}},
		"PartialSecretsDiscarded": {`200 {"value":[{},{}]}`, `200 {"value":[]}`, func(w *world) response {
			c := w.instantiated()
			c.putSecrets(credentials).is(204)
			return c.secrets()
		}},
		"RedundantStartRefused": {"204", "400", func(w *world) response { return w.running(5).post("start") }},
		"StartReleasesDeletions": {"200", "404", func(w *world) response {
			c := w.running(1, jacob).quarantined()
			c.post("start").is(204)
			return c.account(jacobThere)
		}},
		"PauseHidesQuarantine": {`200 {"status":{"quarantine":{}}}`, `200 {"status":{"quarantine":null}}`, func(w *world) response {
			c := w.running(1, jacob).quarantined()
			c.post("pause").is(204)
			return c.do("GET " + c.job)
		}},
		"ThresholdMissesSyncAll": {"200", "404", func(w *world) response {
			c := w.running(1)
			for _, all := range []bool{true, false} {
				c.settings(all, 1).is(204)
				c.restart("Watermark")
			}
			return c.account(jacobThere)
		}},
		"SyncAllRestartLosesDeletions": {"404", "200", func(w *world) response {
			c := w.running(50)
			for _, all := range []bool{true, false} {
				c.settings(all, 50).is(204)
				c.restart("Watermark")
			}
			return c.account(jacobThere)
		}},
		"NonSecurityGroupRefused": {"201", "400", func(w *world) response {
			source := baseConfig().Tenants[0]
			must(w.t, w.AddTenants(graphsim.Tenant{
				ID: nobody, Apps: source.Apps, Groups: []graphsim.Group{{ID: g1, NotSecurityEnabled: true}},
				SyncConfigurations: []graphsim.SyncConfiguration{{ServicePrincipalID: principalID}},
			}))
			path := "/servicePrincipals/" + principalID
			roleID := parse[struct{ AppRoles []struct{ ID string } }](w.t, w.as(nobody, "GET "+path).body).AppRoles[0].ID
			return w.as(nobody, "POST "+path+"/appRoleAssignedTo",
				fmt.Sprintf(`{"principalId":%q,"resourceId":%q,"appRoleId":%q}`, g1, principalID, roleID))
		}},
		"NewJobDeprovisions": {"200", "404", func(w *world) response {
			c := w.running(5, jacob)
			c.do("DELETE " + c.job).is(204)
			c.unassign(jacob).withJob().post("start").is(204)
			return c.account(jacobThere)
		}},
		"SteadyStateTimeKept": {
			`200 {"status":{"steadyStateFirstAchievedTime":"2030-01-01T00:40:00Z"}}`, `200 {"status":{"steadyStateFirstAchievedTime":"2030-01-01T00:00:00Z"}}`,
			func(w *world) response {
				c := w.running(5, jacob)
				c.afterCycle().editSchema(`\"Member\"`, `\"Guest\"`).is(204)
				return c.do("GET " + c.job)
			},
		},
	})
}

func TestSyncSetUpInTheDocumentedOrder(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) { c.SyncCycleDuration = time.Minute })
	c := w.instantiated()
	w.do("GET "+c.path).is(200, `{"appRoleAssignmentRequired":true,"appRoles":[{"displayName":"msiam_access","value":null}]}`)
	c.validate().says(400, "source tenant has not enabled automatic user consent")
	w.partner(contoso, fabrikam, `"automaticUserConsentSettings":{"outboundAllowed":true}`).is(201)
	c.validate().says(400, "target tenant has not enabled inbound synchronization")
	w.do("DELETE " + partners + "/" + fabrikam).is(204)
	w.consent().ResetRequests()
	c.validate().is(204)
	equal(t, len(w.Writes()), 0)

	c.withJob().do("GET "+c.job).is(200, `{"schedule":{"state":"Disabled"},"status":{"code":"Paused","lastExecution":null,"quarantine":null}}`)
	w.do("POST "+c.path+"/synchronization/jobs", `{"templateId":"Azure2Azure"}`).says(400, "ProvisioningTaskAlreadyExists")
	c.putSecrets(`{"key":"Unheard","value":"x"}`).says(500, "InternalError")
	c.settings(false, 500).is(204)
	c.assign(jacob).is(201, `{"principalType":"User","principalDisplayName":"Jacob Hancock"}`)
	c.assign(guest).is(201)
	c.post("start").is(204)
	w.do("GET "+c.job).is(200, `{"schedule":{"state":"Active"},"status":{"code":"NotRun","lastExecution":{"state":"Failed","error":{"code":"None"}}}}`)
	c.account(jacobThere).is(404)

	w.clock.Step(time.Minute)
	w.do("GET "+c.job).is(200, `{"status":{"code":"Active","lastExecution":{"state":"Succeeded","countExported":1}}}`)
	c.account(jacobThere).is(200, `{"userType":"Member","displayName":"Jacob Hancock"}`)
	equal(t, len(w.Admin(fabrikam).SyncedUsers()), 1)

	w.grant("Application.ReadWrite.All")
	w.do("GET "+c.job).is(401, `{"error":{"code":"UnknownError","message":""}}`)
}

func TestSyncSoftDeletesAndRestores(t *testing.T) {
	c := newWorld(t, nil).running(5, jacob)
	id := c.account(jacobThere).is(200).text("id")
	c.unassign(jacob).account(jacobThere).is(200)
	c.afterCycle().account(jacobThere).is(404)
	equal(t, c.Admin(fabrikam).SyncedUsers()[0].DeletedAt, c.clock.Now())

	c.assign(jacob).is(201)
	equal(t, c.afterCycle().account(jacobThere).is(200).text("id"), id)

	c.unassign(jacob).clock.Step(31 * 24 * time.Hour)
	equal(t, len(c.Admin(fabrikam).SyncedUsers()), 0)
	c.assign(jacob).is(201)
	if c.afterCycle().account(jacobThere).is(200).text("id") == id {
		t.Fatal("an account came back after 30 days")
	}
}

func TestARestartLosesTheDeletionsThatNoCycleHasMade(t *testing.T) {
	for name, restart := range map[string]func(*configuration){
		"a restart":         func(c *configuration) { c.restart("Watermark") },
		"a changed mapping": func(c *configuration) { c.editSchema(`\"Member\"`, `\"Guest\"`).is(204) },
	} {
		t.Run(name, func(t *testing.T) {
			c := newWorld(t, nil).running(5, jacob)
			restart(c.unassign(jacob))
			c.afterCycle().account(jacobThere).is(200)
			c.Admin(contoso).UpdateUser(jacob, func(u *graphsim.User) { u.City = "Oslo" })
			c.afterCycle().account(jacobThere).is(404)
		})
	}
}

func TestOnlyASecurityGroupBringsItsMembers(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[0].Groups = []graphsim.Group{{ID: g1, Members: []string{jacob}, NotSecurityEnabled: true}}
	})
	c := w.running(5, g1)
	c.do("GET /groups/"+g1).is(200, `{"securityEnabled":false}`)
	c.account(jacobThere).is(404)
}

func TestSyncFollowsTheSourceUser(t *testing.T) {
	c := newWorld(t, nil).running(5, jacob, john)
	c.Admin(contoso).UpdateUser(john, func(u *graphsim.User) { u.Department = "Sales" })
	c.Admin(contoso).SetUserEnabled(jacob, false)
	c.afterCycle().account(johnThere).is(200, `{"department":"Sales"}`)
	c.account(jacobThere).is(200, `{"accountEnabled":false}`)

	c.Admin(contoso).DeleteUser(john)
	c.unassign(jacob).afterCycle().account(johnThere).is(404)
	c.account(jacobThere).is(200)
}

func TestSyncScope(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[0].Groups = []graphsim.Group{{ID: g1, Members: []string{jacob, subgroup}}, {ID: subgroup, Members: []string{john}}}
		c.Tenants[0].Users[2].Department = "Sales"
	})
	c := w.running(5, g1)
	c.account(jacobThere).is(200)
	c.account(johnThere).is(404)

	c.settings(true, 5).is(204)
	c.afterCycle().account(johnThere).is(404)
	c.restart("Watermark")
	c.account(johnThere).is(200)

	filter := `"groups":[{"name":"a","clauses":[{"sourceOperandName":%q,"operatorName":"NOT EQUALS","targetOperand":{"values":["sales"]}}]}]`
	c.editSchema(`"groups":null`, fmt.Sprintf(filter, "shoeSize")).says(400, "schemaInvalid")
	c.editSchema(`"matchingPriority":0`, `"matchingPriority":2`).says(400, "schemaInvalid")
	c.editSchema(`"groups":null`, fmt.Sprintf(filter, "department")).is(204)
	c.afterCycle().account(johnThere).is(200)
	c.account(jacobThere).is(404) // An empty value fails every comparison.
}

func TestSyncThresholdHoldsDeletionsUntilForced(t *testing.T) {
	c := newWorld(t, nil).running(2, jacob, john).unassign(john).quarantined()
	c.do("GET /auditLogs/provisioning?$top=1").is(200, `{"value":[{"provisioningAction":"stagedDelete"}]}`)
	c.clock.Step(6 * time.Hour)
	c.do("GET "+c.job).is(200, `{"status":{"quarantine":{"seriesCount":2,"nextAttempt":"2030-01-01T18:40:00Z"}}}`)
	c.restart("")
	c.account(jacobThere).is(200)

	c.restart("ForceDeletes")
	c.account(jacobThere).is(404)
	c.do("GET "+c.job).is(200, `{"status":{"code":"Active","quarantine":null}}`)
}

func TestSyncWithoutConsentIsQuarantinedThenDisabled(t *testing.T) {
	c := newWorld(t, nil).running(5, jacob)
	c.as(fabrikam, "DELETE "+partners+"/"+contoso+"/identitySynchronization").is(204)
	c.unassign(jacob).afterCycle().do("GET "+c.job).is(200,
		`{"status":{"quarantine":{"reason":"EncounteredQuarantineException","error":{"code":"AzureActiveDirectoryCrossTenantSyncPolicyCheckFailure"}}}}`)
	c.clock.Step(29 * 24 * time.Hour)
	c.do("GET "+c.job).is(200, `{"schedule":{"state":"Disabled"},"status":{"code":"Quarantine"}}`)
	c.account(jacobThere).is(200)
}

func TestSyncLogsFailuresAndMatchesInvitedGuests(t *testing.T) {
	c := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[1].Users[1].Mail = "jacob@contoso.com"
		c.Tenants[1].Users = append(c.Tenants[1].Users, graphsim.User{ID: nobody, UPN: johnThere, Guest: true})
	}).running(5, jacob, john)
	c.account(johnThere).is(200, `{"id":"`+nobody+`","userType":"Guest","displayName":"John Doe"}`)
	job := c.do("GET "+c.job).is(200, `{"status":{"code":"Active","lastExecution":{"state":"EntryLevelErrors","countEscrowed":1}}}`)
	c.do("GET /auditLogs/provisioning?$filter="+url.PathEscape("jobId eq '"+job.text("id")+"' and provisioningStatusInfo/status eq 'failure'")).is(200,
		`{"value":[{"sourceIdentity":{"id":"`+jacob+`"},"provisioningStatusInfo":{"errorInformation":{"errorCode":"InvitationCreationFailureAmbiguousUser"}}}]}`)
}

func TestSyncPauseAndTearDownKeepAccounts(t *testing.T) {
	c := newWorld(t, nil).running(5, jacob)
	c.post("pause").is(204)
	c.unassign(jacob).afterCycle().account(jacobThere).is(200)
	c.do("DELETE " + c.job).is(204)
	c.secrets().is(200, `{"value":[{},{},{},{}]}`)
	c.do("DELETE /applications(appId='" + c.appID + "')").is(204)
	c.afterCycle().do("GET " + c.path).is(404)
	c.account(jacobThere).is(200)
}

func TestSeededSyncConfiguration(t *testing.T) {
	seed := graphsim.SyncConfiguration{ServicePrincipalID: nobody, DisplayName: "Old", TargetTenantID: fabrikam, Assigned: []string{jacob}, DeletionThreshold: 7, Job: "Active"}
	w := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[0].SyncConfigurations = []graphsim.SyncConfiguration{seed}
		c.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam, AutomaticUserConsentSettings: &graphsim.Consent{OutboundAllowed: new(true)}}}
		c.Tenants[1].Partners = []graphsim.Partner{{TenantID: contoso, AutomaticUserConsentSettings: &graphsim.Consent{InboundAllowed: new(true)}, UserSyncAllowed: new(true)}}
	})
	equal(t, w.Admin(contoso).SyncConfigurations(), []graphsim.SyncConfiguration{seed})
	equal(t, w.Admin(fabrikam).SyncedUsers()[0].UPN, jacobThere)

	err := w.AddTenants(graphsim.Tenant{ID: zero, SyncConfigurations: []graphsim.SyncConfiguration{{ServicePrincipalID: nobody, Assigned: []string{jacob}, Job: "Running"}}})
	for _, field := range []string{"syncConfigurations[0].job", "syncConfigurations[0].assigned"} {
		if err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("got %v, want an error about %s", err, field)
		}
	}
}

func TestAConfigurationIsRenamedThroughItsApplication(t *testing.T) {
	c := newWorld(t, nil).instantiated()
	c.do("PATCH "+c.path, `{"displayName":"New"}`).is(400)
	c.do("PATCH /applications(appId='"+c.appID+"')", `{"displayName":"New"}`).is(204)
	c.do("GET "+c.path).is(200, `{"displayName":"New"}`)
}

func TestAQuarantineOverFailuresComesBackUnlessTheyAreReset(t *testing.T) {
	c := newWorld(t, nil).running(5, jacob)
	c.Admin(contoso).QuarantineSync(c.id, "EncounteredEscrowProportionThreshold")
	c.restart("QuarantineState")
	c.do("GET "+c.job).is(200, `{"status":{"code":"Quarantine"}}`)
	c.restart("QuarantineState, Escrows")
	c.do("GET "+c.job).is(200, `{"status":{"code":"Active"}}`)
}

func TestTheProvisioningLogHasAQuotaOfItsOwn(t *testing.T) {
	w := newWorld(t, nil)
	w.SetRateLimits(true)
	for range 5 {
		w.do("GET /auditLogs/provisioning").is(200)
	}
	w.do("GET /auditLogs/provisioning").is(429)
	w.do("GET " + partners).is(200)
}

func TestCredentialsAreValidatedUnderAJobToo(t *testing.T) {
	c := newWorld(t, nil).instantiated().withJob()
	c.do("POST "+c.job+"/validateCredentials", `{"credentials":[`+credentials+`]}`).is(400)
	c.consent().do("POST "+c.job+"/validateCredentials", `{"credentials":[`+credentials+`]}`).is(204)
}
