package cli_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/internal/cli/plan"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestPlanPruneWithAPIServer(t *testing.T) {
	// The other tests' objects stay in the cluster, so this one has a tenant and a connection of its own.
	home := guid('6', 6)
	own := strings.NewReplacer("name: contoso", "name: pruning", contoso, home).Replace
	w := newWorld(t, func(c *graphsim.Config) { c.Tenants = append(c.Tenants, host(home, "pruning.example")) })
	namespace := w.startOperator(t)
	prune := func(input string, args ...string) outcome {
		return w.plan(own(input), append([]string{"--from-cluster", "--prune", "--kubeconfig", w.path("kubeconfig"), "-n", namespace}, args...)...)
	}
	braked := func(removals int) string {
		return strings.Replace(connection("contoso", contoso, anywhere), "access:", fmt.Sprintf("removalBrake: {removals: %d}, access:", removals), 1)
	}
	labelled := func(manifest string) string {
		return strings.Replace(manifest, "metadata: {", "metadata: {labels: {app: a}, ", 1)
	}
	people, fabrikamPolicy := channel("members: [{user: "+ada+"}, {user: "+bob+"}]"), labelled(partner("f", trustFabrikam))
	defaults := object("CrossTenantDefaultPolicy", "default", "contoso", "inboundTrust: {isMfaAccepted: true}")
	w.apply(own(connection("contoso", contoso, anywhere)+people+fabrikamPolicy+defaults), namespace)

	prune(people+fabrikamPolicy+defaults).expect(0, "No changes.", "!pruned")
	prune(braked(3)).expect(1, "- remove member "+ada, "- remove partner "+fabrikam, "deleted with nothing undone", "3 objects pruned", "!brake",
		"Stays: default policy, with inboundTrust", "1 thing no longer declared")
	prune(braked(2), "-o", "markdown").expect(1, "would be deleted", "would hold 1 of 3 removals")
	if brakes := prune(braked(0), "-o", "json").report().Brakes; !slices.Equal(brakes, []plan.Brake{{Connection: "pruning", Removals: 3, Held: 3}}) {
		t.Errorf("brakes: %+v", brakes)
	}
	prune(people, "-l", "app=a").expect(1, "- remove partner", "!member", "1 object of the input that --selector does not match")
	prune(braked(9), "-n", "elsewhere").expect(0, "only in: elsewhere", "!remove")

	renamed := strings.Replace(people, "name: launch", "name: take-off", 1)
	prune(renamed+partner("g", "domain: fabrikam.example, inboundTrust: {isMfaAccepted: true}")+defaults).
		expect(0, "moves to "+namespace+"/take-off", "moves to "+namespace+"/g", "2 objects moved", "No changes.")
	prune(strings.Replace(renamed, ", {user: "+bob+"}", "", 1)+fabrikamPolicy+defaults).expect(1, "- remove member "+bob, "!"+ada)
	prune(people+defaults+partner("f", "domain: contoso.example")).expect(2, "now names", "manages "+fabrikam)
}

func TestPlanSaysWhatStaysWithAPIServer(t *testing.T) {
	home := guid('6', 7)
	own := strings.NewReplacer("name: contoso", "name: staying", contoso, home).Replace
	w := newWorld(t, func(c *graphsim.Config) {
		tenant := host(home, "staying.example")
		for i := range tenant.Teams[0].Channels {
			members := &tenant.Teams[0].Channels[i].Members
			*members = append(*members, graphsim.ChannelMember{UserID: bob})
		}
		c.Tenants = append(c.Tenants, tenant)
	})
	namespace := w.startOperator(t)
	fromCluster := func(input string, args ...string) outcome {
		return w.plan(own(input), append([]string{"--from-cluster", "--prune", "--kubeconfig", w.path("kubeconfig"), "-n", namespace}, args...)...)
	}
	staying := connection("contoso", contoso, anywhere)
	w.apply(own(staying+channel("members: [{user: "+ada+"}, {user: "+bob+"}]")), namespace)

	dropped := staying + channel("members: [{user: "+ada+"}]")
	fromCluster(dropped).expect(0, "Stays: member "+bob, "spec.exclusive", "1 thing no longer declared")
	fromCluster(dropped, "-o", "markdown").expect(0, "**Stays:**")
	report := fromCluster(staying, "-o", "json").report()
	if stays := report.Objects[0].Stays; len(stays) != 1 || stays[0].Subject != "member "+bob || report.Summary.Stays != 1 {
		t.Errorf("what a pruned channel leaves: %+v", report)
	}
	renamed := strings.Replace(channel("members: [{user: "+ada+"}, {user: "+bob+"}]"), "name: launch", "name: take-off", 1)
	fromCluster(staying+renamed).expect(0, "1 object moved", "!Stays")
}

func TestPruneFlags(t *testing.T) {
	w, input := newWorld(t), partner("f", trustFabrikam)
	w.plan(input, "--prune").expect(2, "--prune needs --from-cluster")
	w.plan(input, "-l", "a=b").expect(2, "only with --prune")
}

func TestPlanWarnsOfARuleThatIsATrap(t *testing.T) {
	newWorld(t).plan(connection("contoso", contoso, "{namespaces: [default], teamIds: ["+teamID+"]}")).expect(0, `Warning: TenantConnection "contoso": spec.access[0]`, "Add kinds")
}
