package e2e

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

const (
	organizationChart  = "config/organization"
	organizationValues = organizationChart + "/example.yaml"
	organizationSecret = "emulated-organization-secret"
)

// strangers returns the tenants of example.yaml, each with one user in its group.
func strangers() (tenants []graphsim.Tenant) {
	for i, name := range []string{"contoso", "fabrikam", "northwind", "tailspin", "woodgrove"} {
		user := graphsim.User{ID: fmt.Sprintf("a0000000-0000-4000-8000-%012d", i+1), UPN: "lead@" + name + ".example"}
		tenants = append(tenants, graphsim.Tenant{
			ID: strings.ReplaceAll("xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx", "x", fmt.Sprint(i+1)), Domains: []string{name + ".example"},
			Users:  []graphsim.User{user},
			Groups: []graphsim.Group{{ID: fmt.Sprintf("b0000000-0000-4000-8000-%012d", i+1), Members: []string{user.ID}}},
			Apps: []graphsim.App{{ClientID: clientID, Secret: organizationSecret, Permissions: []string{
				"MultiTenantOrganization.ReadWrite.All", "Policy.ReadWrite.CrossTenantAccess", "Synchronization.ReadWrite.All", "Application.ReadWrite.All", "User.Read.All",
			}}},
		})
	}
	return tenants
}

func TestFiveStrangersBecomeAnOrganizationFromOneFile(t *testing.T) {
	tenants := strangers()
	cluster := exclusiveStack(t)
	graph, err := cluster.StartEmulator(graphsim.Config{
		Tenants: tenants, JoinDuration: 2 * time.Second, SyncInterval: 2 * time.Second,
	})
	check(t, err)
	release := []string{"group", organizationChart, "-n", "identity", "-f", organizationValues}

	plugin, err := cluster.Binary(t.Context(), "kubectl-tenantlink")
	check(t, err)
	url := graph.URL()
	plan := exec.CommandContext(t.Context(), plugin, "plan", "-f", "-",
		"--graph-endpoint", url, "--login-endpoint", url, "--ca-file", graph.CAFile)
	plan.Stdin, plan.Env = strings.NewReader(helm(t, cluster, append([]string{"template"}, release...)...)), []string{"AZURE_CLIENT_SECRET=" + organizationSecret}
	out, _ := plan.CombinedOutput() // Changes end it with status 1.
	configurations := strings.Count(string(out), "synchronization configuration for tenant")
	if plan.ProcessState.ExitCode() != 1 || configurations != 20 || len(graph.Writes()) > 0 {
		t.Fatalf("plan should show 20 new configurations and write nothing, and ended with %d:\n%s", plan.ProcessState.ExitCode(), out)
	}

	kubectl(t, cluster, "create", "secret", "generic", "organization-app", "-n", stack.Namespace, "--from-literal=clientSecret="+organizationSecret)
	_, err = cluster.StartManager(t.Context(), stack.ManagerOptions{Graph: graph})
	check(t, err)
	helm(t, cluster, append([]string{"upgrade", "--install", "--create-namespace"}, release...)...)
	eventually(t, func() error {
		objects, err := cluster.Objects(t.Context(), "identity")
		if err != nil || len(objects) != 50 {
			return fmt.Errorf("found %d objects, want 50: %w", len(objects), err)
		}
		return stack.AllReady(objects...)
	})

	for _, target := range tenants {
		admin := graph.Admin(target.ID)
		got, want := map[string]bool{}, map[string]bool{}
		for _, account := range admin.SyncedUsers() {
			got[account.SourceUserID] = account.Guest
		}
		for _, source := range tenants {
			if source.ID != target.ID {
				want[source.Users[0].ID] = source.Domains[0] == "woodgrove.example" && target.Domains[0] == "contoso.example"
			}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("the accounts in %s, and whether each is a guest (-want +got):\n%s", target.Domains[0], diff)
		}
		if !admin.OrganizationMembers()[target.ID].Active || len(admin.SyncConfigurations()) != 4 {
			t.Errorf("%s is not an active member with four configurations: %+v", target.Domains[0], admin.SyncConfigurations())
		}
	}
}

// renderOrganization renders values laid over the given files, and returns each spec by kind and name.
func renderOrganization(t *testing.T, cluster *stack.Stack, values string, files ...string) (map[string]string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "values.yaml")
	check(t, os.WriteFile(path, []byte(values), 0o600))
	out, err := cluster.Helm(t.Context(), "template", "group", organizationChart, "-n", "default", "-f", strings.Join(append(files, path), ","))
	specs := map[string]string{}
	if err == nil {
		for _, obj := range decode(t, out) {
			specs[obj.GetKind()+"/"+obj.GetName()] = fmt.Sprint(obj.Object["spec"])
			check(t, dryRun(t, cluster, obj))
		}
	}
	return specs, err
}

func TestAddingATenantChangesOnlyTheOrganization(t *testing.T) {
	cluster := sharedStack(t)
	for topology, added := range map[string]int{"mesh": 22, "hubAndSpoke": 6} {
		before, err := renderOrganization(t, cluster, "topology: "+topology, organizationValues)
		check(t, err)
		after, err := renderOrganization(t, cluster, "topology: "+topology+"\ntenants: {adatum: {id: 66666666-6666-4666-8666-666666666666, allUsers: true}}", organizationValues)
		check(t, err)
		changed := slices.DeleteFunc(slices.Collect(maps.Keys(before)), func(name string) bool { return before[name] == after[name] })
		if !slices.Equal(changed, []string{"MultiTenantOrganization/contoso"}) || len(after)-len(before) != added {
			t.Errorf("%s: changed %q and added %d objects, want only the organization and %d", topology, changed, len(after)-len(before), added)
		}
	}
}

func TestOrganizationChartOverrides(t *testing.T) {
	specs, err := renderOrganization(t, sharedStack(t), `
topology: hubAndSpoke
hub: fabrikam
common: {mode: Observe}
partnerPolicy: {inboundTrust: {isMfaAccepted: true}}
sync: {showInAddressList: true, deletionThreshold: 2000000}
tenants: {adatum: {id: 66666666-6666-4666-8666-666666666666, connection: toys, role: owner, allUsers: false}}
pairs:
  - {from: woodgrove, to: fabrikam, sync: {users: [a@b.example], showInAddressList: false, maxRemovals: 0}, partnerPolicy: {inboundTrust: {isMfaAccepted: false}}}
  - {from: contoso, to: fabrikam, enabled: false}
  - {from: contoso, to: northwind, enabled: true, partnerPolicy: {inherit: [inboundTrust]}}`, organizationValues)
	check(t, err)
	expectSpecs(t, specs, map[string][]string{
		"TenantConnection/toys":                          {"tenantId:66666666", "namespaces:[default]", "removals:50", "CrossTenantSync"},
		"MultiTenantOrganization/contoso":                {"displayName:adatum role:owner", "mode:Observe"},
		"MultiTenantJoin/adatum":                         {"name:toys"},
		"CrossTenantSync/woodgrove-to-fabrikam":          {"users:[a@b.example]", "!allUsers", "showInAddressList:false", "maxRemovals:0"},
		"CrossTenantSync/fabrikam-to-woodgrove":          {"showInAddressList:true", "maxRemovals:10"},
		"CrossTenantPartnerPolicy/woodgrove-to-fabrikam": {"isMfaAccepted:false", "inboundAllowed:true outboundAllowed:true"},
		"CrossTenantSync/contoso-to-fabrikam":            nil,
		"CrossTenantPartnerPolicy/fabrikam-to-contoso":   {"inboundAllowed:false outboundAllowed:true", "isSyncAllowed:false"},
		"CrossTenantSync/adatum-to-fabrikam":             nil,
		"CrossTenantSync/contoso-to-northwind":           {"b0000000-0000-4000-8000-000000000001"},
		"CrossTenantPartnerPolicy/northwind-to-contoso":  {"inboundAllowed:true", "!outboundAllowed", "isSyncAllowed:true", "keepConsent:true"},
		"CrossTenantPartnerPolicy/adatum-to-fabrikam":    {"inboundAllowed:true", "!outboundAllowed", "keepConsent:true"},
		"CrossTenantPartnerPolicy/fabrikam-to-adatum":    {"outboundAllowed:true", "!inboundAllowed", "!isSyncAllowed"},
		"CrossTenantPartnerPolicy/contoso-to-northwind":  {"inherit:[inboundTrust]", "!isMfaAccepted"},
		"CrossTenantPartnerPolicy/contoso-to-woodgrove":  nil,
	})
}

func TestOrganizationChartPhasesAndOwnership(t *testing.T) {
	specs, err := renderOrganization(t, sharedStack(t), `
topology: hubAndSpoke
common: {exclusive: true, deletionPolicy: Delete}
organization: {deletionPolicy: Orphan}
sync: {exclusive: false, adoptExisting: true}
tenants: {woodgrove: {phase: draining}, tailspin: {phase: removed}, adatum: {id: 66666666-6666-4666-8666-666666666666}}`, organizationValues)
	check(t, err)
	expectSpecs(t, specs, map[string][]string{
		"MultiTenantOrganization/contoso":               {"exclusive:true", "deletionPolicy:Orphan", "removedTenants:[44444444", "!tenantId:4444"},
		"MultiTenantJoin/fabrikam":                      {"deletionPolicy:Delete", "!exclusive"},
		"MultiTenantJoin/woodgrove":                     {"deletionPolicy:Orphan"},
		"MultiTenantJoin/tailspin":                      nil,
		"CrossTenantSync/contoso-to-fabrikam":           {"adoptExisting:true", "exclusive:false", "groups:"},
		"CrossTenantSync/woodgrove-to-contoso":          {"exclusive:true", "!allUsers", "userType:Guest"},
		"CrossTenantSync/contoso-to-woodgrove":          {"exclusive:true", "!groups"},
		"CrossTenantPartnerPolicy/contoso-to-woodgrove": {"inboundAllowed:true outboundAllowed:true"},
		"CrossTenantPartnerPolicy/contoso-to-adatum":    {"inboundAllowed:false", "isSyncAllowed:false", "!keepConsent"},
		"CrossTenantSync/fabrikam-to-tailspin":          {"removed:true", "!groups", "deletionPolicy:Orphan"},
		"CrossTenantPartnerPolicy/fabrikam-to-tailspin": {"accessType:blocked", "!allowed", "!Accepted:true", "deletionPolicy:Orphan"},
	})
}

// expectSpecs looks for texts in specs. A leading "!" is for text that must be missing, and nil for an object that must be.
func expectSpecs(t *testing.T, specs map[string]string, want map[string][]string) {
	t.Helper()
	for name, texts := range want {
		spec, rendered := specs[name]
		if rendered != (texts != nil) {
			t.Errorf("%s: rendered is %t", name, rendered)
		}
		for _, text := range texts {
			if wanted, negated := strings.CutPrefix(text, "!"); strings.Contains(spec, wanted) == negated {
				t.Errorf("%s: want %q in %s", name, text, spec)
			}
		}
	}
}

func TestOrganizationChartRefusesBadValues(t *testing.T) {
	cluster := sharedStack(t)
	for values, words := range map[string]string{
		"owner: nobody":                                                         `owner: "nobody" is not a key of tenants`,
		"hub: nobody":                                                           `hub: "nobody" is not a key of tenants`,
		"hub: fabrikam":                                                         "set topology: hubAndSpoke",
		"tenants: {contoso: {phase: removed}}":                                  "the owner cannot leave",
		"tenants: {fabrikam: {phase: sold}}":                                    "draining",
		"topology: star":                                                        "hubAndSpoke",
		"tenants: {contoso: {id: Contoso}}":                                     "/tenants/contoso/id",
		"tenants: {contoso: {group: []}}":                                       "'group' not allowed",
		"sync: {maxRemoval: 1}":                                                 "'maxRemoval' not allowed",
		"tenants: {contoso: {allUsers: true}}":                                  "in place of groups and users",
		"tenants: {tailspin: {connection: contoso}}":                            "a connection acts as one tenant",
		"pairs: [{from: contoso, to: nobody}]":                                  "pairs[0].to",
		"pairs: [{from: contoso, to: contoso}]":                                 "name two tenants",
		"tenants: {fabrikam: {id: 11111111-1111-4111-8111-111111111111}}":       "list each tenant once",
		"tenants: {a-to-b: {id: 66666666-6666-4666-8666-666666666666}}":         "choose a key without it",
		"pairs: [{from: contoso, to: tailspin}, {from: contoso, to: tailspin}]": "listed twice",
		"{topology: hubAndSpoke, pairs: [{from: fabrikam, to: tailspin}]}":      "two spokes",
		"pairs: [{from: contoso, to: tailspin, sync: {allUsers: true, users: [a@b.example]}}]": "pairs[0].sync.allUsers",
	} {
		if _, err := renderOrganization(t, cluster, values, organizationValues); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want an error with %q", values, err, words)
		}
	}
}

func TestOrganizationChartRendersConnectionsOnlyWhenTold(t *testing.T) {
	cluster := sharedStack(t)
	const alone = "displayName: Group\nowner: a\ntenants: {a: {id: 66666666-6666-4666-8666-666666666666}}\n"
	if specs, err := renderOrganization(t, cluster, alone); err != nil || len(specs) != 1 {
		t.Errorf("got %v and %v, want only the organization", specs, err)
	}
	if _, err := renderOrganization(t, cluster, alone+"connections: {clientId: "+clientID+"}"); err == nil || !strings.Contains(err.Error(), "both clientId and auth") {
		t.Errorf("got %v, want to be asked for auth", err)
	}
}

func TestTheChartsConnectionsCanAdmitTheOldNamespaceDuringAMove(t *testing.T) {
	specs, err := renderOrganization(t, sharedStack(t), "connections: {namespaces: [old, default]}", organizationValues)
	check(t, err)
	if spec := specs["TenantConnection/contoso"]; !strings.Contains(spec, "namespaces:[default old]") {
		t.Errorf("the connection has the spec %s", spec)
	}
}
