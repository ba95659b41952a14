package e2e

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

// handMadeOrganization returns three tenants that trust each other and exchange users, and a stranger.
func handMadeOrganization() []graphsim.Tenant {
	tenants := strangers()[:4]
	for i := range tenants {
		app := &tenants[i].Apps[0]
		app.Permissions = append(app.Permissions, "GroupMember.Read.All")
	}
	members := tenants[:3]
	members[0].Organization = &graphsim.Organization{DisplayName: "Contoso Group", Members: []graphsim.OrganizationMember{
		{TenantID: members[1].ID, DisplayName: "Fabrikam", Active: true},
		{TenantID: members[2].ID, DisplayName: "Northwind", Active: true},
	}}
	for i := range members {
		source := &members[i]
		for j, target := range members {
			if i == j {
				continue
			}
			source.Partners = append(source.Partners, graphsim.Partner{
				TenantID: target.ID, UserSyncAllowed: new(true), InboundTrust: &graphsim.InboundTrust{IsMFAAccepted: true},
				AutomaticUserConsentSettings: &graphsim.Consent{InboundAllowed: new(true), OutboundAllowed: new(true)},
				B2BDirectConnectInbound:      graphsim.AllowAll(), B2BDirectConnectOutbound: graphsim.AllowAll(),
			})
			source.SyncConfigurations = append(source.SyncConfigurations, graphsim.SyncConfiguration{
				ServicePrincipalID: fmt.Sprintf("59000000-0000-4000-8000-0000000000%d%d", i, j),
				DisplayName:        "MTO_Sync_" + target.ID, TargetTenantID: target.ID,
				Assigned: []string{source.Groups[0].ID}, DeletionThreshold: 500, Job: "Active",
			})
		}
	}
	return tenants
}

// TestATakeOverAnAcquisitionAndADivestiture follows the two pages. Then a second tenant leaves, undrained and without
// its credential.
func TestATakeOverAnAcquisitionAndADivestiture(t *testing.T) {
	tenants := handMadeOrganization()
	contoso, fabrikam, northwind, tailspin := tenants[0].ID, tenants[1].ID, tenants[2].ID, tenants[3].ID
	cluster := ownStack(t, stack.Options{Graph: graphsim.Config{Tenants: tenants, SyncInterval: 2 * time.Second}})
	graph := cluster.Graph
	kubectl(t, cluster, "create", "secret", "generic", "organization-app", "-n", stack.Namespace,
		"--from-literal=clientSecret="+organizationSecret)
	_, err := cluster.StartManager(t.Context(), stack.ManagerOptions{})
	check(t, err)
	go hurryAwaitedCycles(t.Context(), cluster)
	dir, env := checkoutWithTools(t, cluster)

	exporting, installing, _ := strings.Cut(read(t, "docs/taking-over.md"), "## 3. Observe")
	followIn(t, dir, env, exporting)
	// The reader has applied one of the exports already, with a connection.
	connections := helm(t, cluster, "template", "group", organizationChart, "-n", "contoso",
		"-f", filepath.Join(dir, "tenants.yaml"), "-s", "templates/connections.yaml")
	connectionsFile := filepath.Join(dir, "exported/connections.yaml")
	check(t, os.WriteFile(connectionsFile, []byte(connections), 0o600))
	kubectl(t, cluster, "create", "namespace", "contoso")
	kubectl(t, cluster, "apply", "-f", connectionsFile, "-f", filepath.Join(dir, "exported/contoso.yaml"))
	kubectl(t, cluster, "wait", "tenantlink", "--all", "-n", "contoso", "--for=condition=Ready", "--timeout=2m")
	followIn(t, dir, env, installing)
	if writes := graph.Writes(); len(writes) > 0 {
		t.Fatalf("the take-over wrote to Graph: %v", writes)
	}

	acquisition, divestiture, _ := strings.Cut(read(t, "docs/acquisition-and-divestiture.md"), "## Let a tenant go")
	followIn(t, dir, env, acquisition)
	expectAccounts(t, graph, contoso, fabrikam, northwind, tailspin)
	expectAccounts(t, graph, tailspin, contoso, fabrikam, northwind)

	followIn(t, dir, env, divestiture)
	kubectl(t, cluster, "wait", "tenantlink", "--all", "-n", "identity", "--for=condition=Ready", "--timeout=2m")
	for _, other := range []string{contoso, northwind, tailspin} {
		expectCutOff(t, graph, other, fabrikam)
		expectCutOff(t, graph, fabrikam, other)
	}
	expectAccounts(t, graph, fabrikam)
	expectAccounts(t, graph, contoso, northwind, tailspin)
	expectAccounts(t, graph, northwind, contoso, tailspin)
	expectAccounts(t, graph, tailspin, contoso, northwind)

	graph.Admin(northwind).SetSecret(clientID, "the buyer's")
	// A new manager has no token from before the sale.
	cluster.Managers()[0].Kill()
	_, err = cluster.StartManager(t.Context(), stack.ManagerOptions{Args: []string{"--leader-elect=false"}})
	check(t, err)
	values := filepath.Join(dir, "tenants.yaml")
	original, err := os.ReadFile(values)
	check(t, err)
	soldTenants := regexp.MustCompile(`  (fabrikam|northwind):\n(    .*\n)+`)
	replaceSoldTenants := func(replacement string) {
		check(t, os.WriteFile(values, soldTenants.ReplaceAll(original, []byte(replacement)), 0o600))
		helm(t, cluster, "upgrade", "group", organizationChart, "-n", "identity",
			"-f", values, "-f", filepath.Join(dir, "tailspin.yaml"))
	}
	replaceSoldTenants("${0}    phase: removed\n")
	kubectl(t, cluster, "wait", "tenantlink", "-n", "identity", "-l", "tenantlink.dev/tenant!=northwind",
		"--for=condition=Ready", "--timeout=2m")
	kubectl(t, cluster, "wait", "tenantconnection/northwind", "--for=condition=Ready=false", "--timeout=2m")
	warnings := kubectl(t, cluster, "get", "cts/contoso-to-northwind", "-n", "identity", "-ojsonpath={.status.warnings}")
	if !strings.Contains(warnings, "accounts in tenant") || !strings.Contains(warnings, tenants[0].Groups[0].ID) {
		t.Errorf("the warnings do not name the group whose accounts stay: %s", warnings)
	}

	replaceSoldTenants("")
	eventually(t, func() error {
		objects, err := cluster.Objects(t.Context(), "identity")
		if err != nil || len(objects) != 8 {
			return errors.Join(err, fmt.Errorf("found %d objects, want the 8 of two tenants", len(objects)))
		}
		return stack.AllReady(objects...)
	})
	for _, other := range []string{contoso, tailspin} {
		expectCutOff(t, graph, other, fabrikam)
		expectCutOff(t, graph, other, northwind)
	}
}

// checkoutWithTools returns a folder with the chart, and an environment whose plugin talks to the emulator.
func checkoutWithTools(t *testing.T, cluster *stack.Stack) (dir string, env []string) {
	t.Helper()
	dir, tools := t.TempDir(), t.TempDir()
	check(t, os.CopyFS(filepath.Join(dir, organizationChart), os.DirFS(filepath.Join(root, organizationChart))))
	plugin, err := cluster.Binary(t.Context(), "kubectl-tenantlink")
	check(t, err)
	helmPath, err := stack.Make(t.Context(), "helm-path")
	check(t, err)
	check(t, os.Symlink(helmPath, filepath.Join(tools, "helm")))
	check(t, os.Symlink(cluster.KubectlPath(), filepath.Join(tools, "kubectl")))
	url := cluster.Graph.URL()
	wrapper := fmt.Sprintf("#!/bin/sh\nexec %q \"$@\" --graph-endpoint %q --login-endpoint %q --ca-file %q\n",
		plugin, url, url, cluster.Graph.CAFile)
	check(t, os.WriteFile(filepath.Join(tools, "kubectl-tenantlink"), []byte(wrapper), 0o700))
	return dir, []string{
		"KUBECONFIG=" + cluster.Kubeconfig, "PATH=" + tools + string(os.PathListSeparator) + os.Getenv("PATH"),
		"AZURE_CLIENT_ID=" + clientID, "AZURE_CLIENT_SECRET=" + organizationSecret,
	}
}

// hurryAwaitedCycles stands in for the minutes after which the manager would look for the end of a cycle.
// A request that fails is made again in the next round.
func hurryAwaitedCycles(ctx context.Context, cluster *stack.Stack) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(3 * time.Second):
		}
		var syncs v1alpha1.CrossTenantSyncList
		_ = cluster.Client.List(ctx, &syncs)
		request := fmt.Appendf(nil, `{"metadata":{"annotations":{"tenantlink.dev/reconcile-at":"%d"}}}`, time.Now().Unix())
		for _, sync := range syncs.Items {
			awaitsFirstCycle := meta.IsStatusConditionFalse(sync.Status.Conditions, v1alpha1.ConditionProvisioning)
			if awaitsFirstCycle || sync.Status.PreviousScope != nil {
				_ = cluster.Client.Patch(ctx, &sync, client.RawPatch(types.MergePatchType, request))
			}
		}
	}
}

// expectAccounts checks from which tenants a tenant has accounts. Each tenant has one user.
func expectAccounts(t *testing.T, graph *stack.Emulator, tenant string, sources ...string) {
	t.Helper()
	var got []string
	for _, account := range graph.Admin(tenant).SyncedUsers() {
		if account.DeletedAt.IsZero() {
			got = append(got, account.SourceTenantID)
		}
	}
	slices.Sort(got)
	if diff := cmp.Diff(sources, got); diff != "" {
		t.Errorf("the homes of the accounts in %s (-want +got):\n%s", tenant, diff)
	}
}

// expectCutOff checks that a tenant has no membership, job, trust, consent or open setting with another.
func expectCutOff(t *testing.T, graph *stack.Emulator, tenant, other string) {
	t.Helper()
	admin := graph.Admin(tenant)
	if _, isMember := admin.OrganizationMembers()[other]; isMember {
		t.Errorf("%s is in an organization with %s", tenant, other)
	}
	for _, configuration := range admin.SyncConfigurations() {
		if configuration.TargetTenantID == other && configuration.Job != "" {
			t.Errorf("%s has a job for %s", tenant, other)
		}
	}
	entry, _ := admin.Partner(other)
	for _, setting := range []*graphsim.B2BSetting{
		entry.B2BCollaborationInbound, entry.B2BCollaborationOutbound,
		entry.B2BDirectConnectInbound, entry.B2BDirectConnectOutbound, entry.TenantRestrictions,
	} {
		if diff := cmp.Diff(graphsim.BlockAll(), setting); diff != "" {
			t.Errorf("a setting of %s for %s (-want +got):\n%s", tenant, other, diff)
		}
	}
	consent := ptr.Deref(entry.AutomaticUserConsentSettings, graphsim.Consent{})
	consents := ptr.Deref(consent.InboundAllowed, false) || ptr.Deref(consent.OutboundAllowed, false)
	trusts := entry.InboundTrust == nil || *entry.InboundTrust != graphsim.InboundTrust{}
	if consents || trusts || ptr.Deref(entry.UserSyncAllowed, false) {
		t.Errorf("%s has consent, trust or synchronization for %s: %+v", tenant, other, entry)
	}
}
