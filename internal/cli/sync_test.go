package cli_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

var syncPrincipal = guid('e', 3)

// synchronizing has Contoso share its lead and its group with Fabrikam.
func synchronizing(c *graphsim.Config) {
	c.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam, AutomaticUserConsentSettings: &graphsim.Consent{OutboundAllowed: new(true)}}}
	c.Tenants[1].Partners = []graphsim.Partner{{TenantID: contoso, AutomaticUserConsentSettings: &graphsim.Consent{InboundAllowed: new(true)}, UserSyncAllowed: new(true)}}
	c.Tenants[0].SyncConfigurations = []graphsim.SyncConfiguration{
		{ServicePrincipalID: syncPrincipal, DisplayName: hostileName, TargetTenantID: fabrikam, Assigned: []string{lead, groupID}, DeletionThreshold: 40, Job: "Active"},
	}
}

func TestPlanOfASyncShowsEveryStepAndWhoWouldLoseTheirAccount(t *testing.T) {
	w := newWorld(t, synchronizing)
	w.sim.Admin(contoso).SetPermissions(clientID, "Synchronization.Read.All", "Application.Read.All", "GroupMember.Read.All", "User.Read.All")
	sync := func(spec string) string { return object("CrossTenantSync", "sync", "contoso", spec) }
	w.plan(sync("targetTenantId: "+northwind+", users: [ada@contoso.example], userType: Guest")).expect(1,
		"synchronization configuration for tenant", "deletionThreshold", "userType", "assign user ada@contoso.example", "once both tenants consent",
		"Plan: 3 to create, 3 to update, 0 to remove.")

	existing := "targetTenantId: " + fabrikam + ", deletionThreshold: 40, exclusive: true, users: [lead@contoso.example]"
	w.plan(sync(existing)).expect(2, "OtherConfiguration", syncPrincipal)
	existing += ", servicePrincipalId: " + syncPrincipal
	changes := w.plan(sync(existing), "-o", "json").expect(1).report().Objects[0].Changes
	if len(changes) != 1 || changes[0].Fields[0].Name != "accounts lost in all" || changes[0].Fields[0].New != "2" {
		t.Errorf("want one removal that costs two accounts, got %+v", changes)
	}
	w.plan(sync(existing+", maxRemovals: 1")).expect(2, "RemovalLimit", "2 users would lose their account")
}

func TestExportOfSyncsWithAPIServer(t *testing.T) {
	w := newWorld(t, synchronizing, func(c *graphsim.Config) {
		c.Tenants[0].SyncConfigurations = append(c.Tenants[0].SyncConfigurations,
			graphsim.SyncConfiguration{ServicePrincipalID: guid('e', 4), DisplayName: "MTO_Sync_" + northwind, TargetTenantID: northwind, AllUsers: true, DeletionThreshold: 500, Job: "Paused"},
			graphsim.SyncConfiguration{ServicePrincipalID: guid('e', 5), DisplayName: "Never set up"})
	})
	jobs := "/servicePrincipals/" + syncPrincipal + "/synchronization/jobs"
	_, rest, _ := strings.Cut(string(w.admin(contoso, http.MethodGet, jobs, "")), `"id":"`)
	job, _, _ := strings.Cut(rest, `"`)
	schema := string(w.admin(contoso, http.MethodGet, jobs+"/"+job+"/schema", ""))
	w.admin(contoso, http.MethodPut, jobs+"/"+job+"/schema", strings.Replace(schema, `"groups":null`,
		`"groups":[{"name":"x","clauses":[{"sourceOperandName":"city","operatorName":"NOT EQUALS","targetOperand":{"values":["no"]}}]}]`, 1))

	w.export("--only", "syncs").expect(0, "Exported 2 objects", "servicePrincipalId: "+syncPrincipal, "deletionThreshold: 40", lead, groupID,
		"operator: NOT EQUALS", "allUsers: true", "paused: true", "name: to-northwind-", `no job in the synchronization configuration "Never set up"`)

	w.sim.SetAssumptions(graphsim.Assumptions{CompanyIDMasked: true})
	w.export("--only", "syncs").expect(1, "Exported 1 object", "does not show its target")
}

func TestExportNeedsNoPermissionForSyncsUnlessAskedForThem(t *testing.T) {
	w := newWorld(t, synchronizing, func(c *graphsim.Config) { c.Tenants[0].ClaimsPolicies = nil })
	w.sim.Admin(contoso).SetPermissions(clientID, "Policy.Read.All", "MultiTenantOrganization.Read.All")
	w.run("", "export").expect(0, "note: Not looked for: cross-tenant synchronization")
	w.run("", "export", "--only", "syncs").expect(1, "missing:", "Application.Read.All")
}

func TestExportOfASyncIsNeverWiderThanTheTenant(t *testing.T) {
	filters := func(attributes ...string) string {
		var groups []string
		for _, attribute := range attributes {
			groups = append(groups, `{"name":"x","clauses":[{"sourceOperandName":"`+attribute+`","operatorName":"EQUALS","targetOperand":{"values":["1"]}}]}`)
		}
		return "[" + strings.Join(groups, ",") + "]"
	}
	for _, test := range []struct {
		name, old, replacement string
		status                 int
		says                   string
	}{
		{"a dotted attribute", `"groups":null`, `"groups":` + filters("employeeOrgData.costCenter", "city"), 0, "attribute: employeeOrgData.costCenter"},
		{"a refused filter", `"groups":null`, `"groups":` + strings.Replace(filters("city", "department"), "EQUALS", "IS NULL", 1), 1, "Left out the whole object"},
		{"a disabled mapping", `"enabled":true`, `"enabled":false`, 1, "mapping of users is disabled"},
		{"a filter of another sort", `"categoryFilterGroups":null`, `"categoryFilterGroups":` + filters("city"), 1, "categoryFilterGroups"},
	} {
		t.Run(test.name, func(t *testing.T) {
			w := newWorld(t, synchronizing, func(c *graphsim.Config) { c.Tenants[0].SyncConfigurations[0].AllUsers = true })
			jobs := "/servicePrincipals/" + syncPrincipal + "/synchronization/jobs"
			_, rest, _ := strings.Cut(string(w.admin(contoso, http.MethodGet, jobs, "")), `"id":"`)
			job, _, _ := strings.Cut(rest, `"`)
			path := jobs + "/" + job + "/schema"
			w.admin(contoso, http.MethodPut, path, strings.Replace(string(w.admin(contoso, http.MethodGet, path, "")), test.old, test.replacement, 1))

			result := w.run("", "export", "--only", "syncs").expect(test.status, test.says)
			if written := strings.Contains(result.stdout, "allUsers: true"); written != (test.status == 0) {
				t.Errorf("a manifest was written: %t\n%s", written, result.stdout)
			}
		})
	}
}
