package controllers

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	kindSync   = "CrossTenantSync"
	toFabrikam = "targetTenantId: $fabrikam"
	madeByHand = "59000000-0000-4000-8000-00000000000d"

	syncWrite = "Synchronization.ReadWrite.All"
	syncRead  = "Synchronization.Read.All"

	// syncCycle is long enough for the job to run once and the operator to see it.
	syncCycle = 51 * time.Minute
)

func syncConsent(c *graphsim.Config) {
	c.Tenants[atContoso].Partners = []graphsim.Partner{{TenantID: fabrikam, AutomaticUserConsentSettings: &graphsim.Consent{OutboundAllowed: new(true)}}}
	c.Tenants[atFabrikam].Partners = []graphsim.Partner{
		{TenantID: contoso, AutomaticUserConsentSettings: &graphsim.Consent{InboundAllowed: new(true)}, UserSyncAllowed: new(true)},
	}
}

// handMade gives Contoso a running configuration for Fabrikam.
func handMade(name string, assigned ...string) setup {
	return func(c *graphsim.Config) {
		c.Tenants[atContoso].SyncConfigurations = []graphsim.SyncConfiguration{
			{ServicePrincipalID: madeByHand, DisplayName: name, TargetTenantID: fabrikam, Assigned: assigned, DeletionThreshold: 500, Job: "Active"},
		}
	}
}

// departments puts Ada and Bob in Sales, and Dee in Legal.
func departments(c *graphsim.Config) {
	for i := range c.Tenants[atContoso].Users {
		user := &c.Tenants[atContoso].Users[i]
		user.Department = map[string]string{ada: "Sales", bob: "Sales", dee: "Legal"}[user.ID]
	}
}

func assuming(assumptions graphsim.Assumptions) setup {
	return func(c *graphsim.Config) { c.Assumptions = assumptions }
}

func filterOn(attribute, operator, value string) string {
	return fmt.Sprintf("filters: [{clauses: [{attribute: %s, operator: %s, values: [%q]}]}]", attribute, operator, value)
}

func (w *world) sync(spec string) object {
	w.t.Helper()
	return w.as(contoso).apply(kindSync, "sync", toFabrikam, spec)
}

func syncStatus(o object) *v1alpha1.CrossTenantSyncStatus {
	return &get[*v1alpha1.CrossTenantSync](o).Status
}

func provisioning(o object) string {
	condition := meta.FindStatusCondition(o.health().Conditions, v1alpha1.ConditionProvisioning)
	return fmt.Sprint(condition.Status, " ", condition.Reason)
}

// approveSync gives the annotation a new value, and runs until that is acted on.
func (o object) approveSync() object {
	o.w.t.Helper()
	value := fmt.Sprint("approval-", worlds.Add(1))
	o.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", v1alpha1.ApproveRemovalsAnnotation, value))
	o.await(time.Minute, "the echo of the approval", func() bool { return syncStatus(o).LastHandledApproval == value })
	return o
}

// configuration returns Contoso's only one.
func (w *world) configuration() graphsim.SyncConfiguration {
	w.t.Helper()
	all := w.sim.Admin(contoso).SyncConfigurations()
	if len(all) != 1 {
		w.t.Fatalf("want one configuration, got %+v", all)
	}
	return all[0]
}

func (w *world) syncPath() string {
	return "/servicePrincipals/" + w.configuration().ServicePrincipalID + "/synchronization"
}

func (w *world) applicationPath() string {
	var principal struct{ AppID string }
	w.must(json.Unmarshal([]byte(w.admin("GET", "/servicePrincipals/"+w.configuration().ServicePrincipalID, "")), &principal))
	return "/applications(appId='" + principal.AppID + "')"
}

func (w *world) jobPath(principalID string) string {
	path := "/servicePrincipals/" + principalID + "/synchronization/jobs"
	var jobs struct{ Value []struct{ ID string } }
	w.must(json.Unmarshal([]byte(w.admin("GET", path, "")), &jobs))
	return path + "/" + jobs.Value[0].ID
}

func (w *world) schemaPath() string {
	return w.jobPath(w.configuration().ServicePrincipalID) + "/schema"
}

// editSchema changes the schema behind the operator's back.
func (w *world) editSchema(old, replacement string) {
	w.t.Helper()
	schema := w.admin("GET", w.schemaPath(), "")
	w.contains(schema, old)
	w.admin("PUT", w.schemaPath(), strings.Replace(schema, old, replacement, 1))
}

// assignByHand assigns a user or group behind the operator's back.
func (w *world) assignByHand(id string) {
	w.t.Helper()
	principalID := w.configuration().ServicePrincipalID
	var principal struct{ AppRoles []struct{ ID string } }
	w.must(json.Unmarshal([]byte(w.admin("GET", "/servicePrincipals/"+principalID, "")), &principal))
	w.admin("POST", "/servicePrincipals/"+principalID+"/appRoleAssignedTo",
		fmt.Sprintf(`{"principalId":%q,"resourceId":%q,"appRoleId":%q}`, id, principalID, principal.AppRoles[0].ID))
}

func (w *world) unassignByHand(id string) {
	w.t.Helper()
	path := "/servicePrincipals/" + w.configuration().ServicePrincipalID + "/appRoleAssignedTo"
	var found struct{ Value []struct{ ID string } }
	w.must(json.Unmarshal([]byte(w.admin("GET", path+"?$filter=principalId+eq+'"+id+"'", "")), &found))
	w.admin("DELETE", path+"/"+found.Value[0].ID, "")
}

// hasAccounts checks which of Contoso's users are in Fabrikam's directory.
func (w *world) hasAccounts(want ...string) {
	w.t.Helper()
	var got []string
	for _, user := range w.sim.Admin(fabrikam).SyncedUsers() {
		if user.DeletedAt.IsZero() {
			got = append(got, user.SourceUserID)
		}
	}
	equal(w, "accounts in Fabrikam", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
}

var syncIDs = regexp.MustCompile(`/applicationTemplates/[^/]+|/servicePrincipals/[^/]+(/synchronization)?|/Azure2Azure[^/]+|/a[0-9a-f-]{36}$|\(appId=.*`)

// syncWrote is wrote without the generated ids.
func (w *world) syncWrote(want ...string) {
	w.t.Helper()
	var got []string
	for _, line := range w.writes() {
		got = append(got, strings.TrimSpace(syncIDs.ReplaceAllString(line, "")))
	}
	equal(w, "writes to Graph", got, want)
}

// The writes, as syncWrote gives them.
const (
	instantiate = "POST /instantiate"
	createJob   = "POST /jobs"
	putSecrets  = "PUT /secrets"
	putSchema   = "PUT /jobs/schema"
	assignRole  = "POST /appRoleAssignedTo"
	removeRole  = "DELETE /appRoleAssignedTo"
	startJob    = "POST /jobs/start"
	pauseJob    = "POST /jobs/pause"
	restartJob  = "POST /jobs/restart"
	renameApp   = "PATCH /applications"
	deleteJob   = "DELETE /jobs"
	deleteApp   = "DELETE /applications"
)

// syncState is the part of graphState for synchronization.
func (w *world) syncState() (state []any) {
	for _, configuration := range w.sim.Admin(contoso).SyncConfigurations() {
		var schema struct {
			SynchronizationRules []struct{ ObjectMappings any }
		}
		if configuration.Job != "" {
			w.must(json.Unmarshal([]byte(w.admin("GET", w.jobPath(configuration.ServicePrincipalID)+"/schema", "")), &schema))
		}
		configuration.ServicePrincipalID = ""
		slices.Sort(configuration.Assigned)
		state = append(state, configuration, schema)
	}
	return state
}

// isSyncCreation picks the writes that must not be repeated. A second instantiation
// may have been answered with 404, so it is counted by the deletion that follows it.
func isSyncCreation(r graphsim.Request) bool {
	return r.Method == http.MethodPost && (strings.HasSuffix(r.Path, "/start") || strings.HasSuffix(r.Path, "/jobs")) ||
		r.Method == http.MethodDelete && strings.HasPrefix(r.Path, "/applications")
}
