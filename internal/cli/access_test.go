package cli_test

import (
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/internal/cli/reach"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

var statusOf = map[reach.Verdict]int{reach.Allowed: 0, reach.Blocked: 1, reach.Unknown: 3}

var connections = connection("contoso", contoso, anywhere) + connection("fabrikam", fabrikam, anywhere)

// ask asks whether a user of Fabrikam may reach something in Contoso.
func (w *world) ask(manifests, args string) outcome {
	w.t.Helper()
	return w.run(manifests, strings.Fields("access -f - --from fabrikam --to contoso "+args)...)
}

func TestAccessNeverGuesses(t *testing.T) {
	w := newWorld(t)
	letOut := object("CrossTenantDefaultPolicy", "f", "fabrikam", "b2bCollaborationOutbound: "+open+", b2bDirectConnectOutbound: "+open)
	group, app := " group "+visitors, " application "+appID
	inGroup, noGroup, theApp, otherApp := " --groups "+visitors, " --groups=", " --app "+appID, " --app "+guid('e', 9)
	for _, test := range []struct {
		users, apps, args string
		want              reach.Verdict
	}{
		{everyone, allApps, theApp, reach.Allowed},
		{"blocked user AllUsers", "blocked application AllApplications", theApp, reach.Blocked},
		{"allowed" + group, allApps, theApp + inGroup, reach.Allowed},
		{"allowed" + group, allApps, theApp + noGroup, reach.Blocked},
		{"allowed" + group, allApps, theApp + " --user " + visitor, reach.Unknown},
		{"allowed" + group, "allowed" + app, otherApp, reach.Blocked},
		{"blocked" + group, "blocked application AllApplications", theApp, reach.Unknown},
		{"blocked" + group, "blocked application AllApplications", theApp + noGroup, reach.Allowed},
		{"blocked" + group, "blocked" + app, theApp + inGroup, reach.Blocked},
		{"blocked" + group, "blocked" + app, otherApp, reach.Allowed},
		{"blocked user " + visitor, allApps, theApp, reach.Unknown},
		{"blocked user " + visitor, allApps, theApp + " --user visitor@fabrikam.example", reach.Unknown},
		{"blocked user " + visitor, allApps, theApp + " --user " + strings.ToUpper(visitor), reach.Blocked},
		{"blocked user " + visitor, allApps, theApp + " --user " + ada, reach.Allowed},
		{everyone, office, "--shared-channel", reach.Allowed},
		{everyone, "allowed" + app, "--shared-channel", reach.Blocked},
		{everyone, "blocked" + app, "--shared-channel", reach.Unknown},
		{everyone, "blocked" + app, "--shared-channel --in-office365=false", reach.Allowed},
		{everyone, office, theApp, reach.Unknown},
		{everyone, office, theApp + " --in-office365", reach.Allowed},
		{everyone, office, theApp + " --in-office365=false", reach.Blocked},
		{everyone, "blocked application Office365", theApp, reach.Unknown},
	} {
		setting := b2b(test.users, test.apps)
		letIn := partner("p", "tenantId: "+fabrikam+", b2bCollaborationInbound: "+setting+", b2bDirectConnectInbound: "+setting)
		out := w.ask(connections+letOut+letIn, test.args+" -o json")
		answer := decode[reach.Answer](out)
		if answer.Verdict != test.want || out.status != statusOf[test.want] || !strings.Contains(answer.Inbound.Rule, "default/p") {
			t.Errorf("%s, %s, %s: status %d, %+v; want %s", test.users, test.apps, test.args, out.status, answer, test.want)
		}
	}
	if requests := len(w.sim.Requests()) + len(w.sim.LoginRequests()); requests > 0 {
		t.Errorf("weighing manifests made %d requests", requests)
	}
}

func TestAccessFindsTheRule(t *testing.T) {
	w := newWorld(t)
	letOut := object("CrossTenantPartnerPolicy", "out", "fabrikam", "tenantId: "+contoso+", b2bDirectConnectOutbound: "+open)
	byDefault := func(spec string) string { return object("CrossTenantDefaultPolicy", "d", "contoso", spec) }
	openDefault := byDefault("b2bDirectConnectInbound: " + open)
	byDomain := partner("in", "domain: fabrikam.example, b2bDirectConnectInbound: "+closed)
	for name, test := range map[string]struct {
		input, args string
		status      int
		want        string
	}{
		"a side is missing":           {letOut, "", 3, "no manifest of this tenant"},
		"one block is enough":         {byDefault("b2bDirectConnectInbound: " + closed), "", 1, "AllUsers is blocked"},
		"default":                     {letOut + openDefault + partner("in", trustFabrikam), "", 0, "unless the tenant has a partner setting"},
		"undeclared default":          {letOut + byDefault("inboundTrust: {}"), "", 3, "--live"},
		"exclusive default":           {letOut + byDefault("exclusive: true"), "", 1, "Microsoft's default"},
		"listed as a service default": {letOut + byDefault("serviceDefaults: [b2bDirectConnectInbound]"), "", 1, "Microsoft's default"},
		"listed as inherited":         {letOut + openDefault + partner("in", "domain: fabrikam.example, inherit: [b2bDirectConnectInbound]"), "", 3, "may be tenant"},
		"unresolved domain":           {letOut + openDefault + byDomain, "", 3, "may be tenant"},
		"domain given":                {letOut + openDefault + byDomain, "--from fabrikam.example", 1, "rule:    CrossTenantPartnerPolicy default/in"},
		"domain looked up":            {letOut + openDefault + byDomain, "--live", 1, "rule:    CrossTenantPartnerPolicy default/in"},
		"live fills in":               {letOut, "--live", 1, "the default policy (live)"},
		"observed is not enforced":    {letOut + byDefault("mode: Observe, b2bDirectConnectInbound: "+open), "--live", 1, "the default policy (live)"},
		"conflict":                    {letOut + partner("a", trustFabrikam) + partner("b", trustFabrikam), "", 3, "same target"},
	} {
		t.Run(name, func(t *testing.T) {
			w.t = t
			w.ask(connections+test.input, "--shared-channel "+test.args).expect(test.status, test.want)
		})
	}
	w.t = t
	otherCloud := strings.Replace(connections, "spec: {", "spec: {cloud: China, ", 1)
	w.ask(otherCloud+letOut+openDefault, "--shared-channel").expect(1, "different Microsoft clouds")
}

func TestAccessLive(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam}}
		c.Tenants[1].Partners = []graphsim.Partner{{TenantID: contoso, B2BDirectConnectOutbound: graphsim.AllowAll()}}
	})
	ask := func() outcome {
		return w.run("", "access", "--from", "fabrikam.example", "--to", contoso, "--user", "visitor@fabrikam.example", "--shared-channel")
	}
	ask().expect(1, "the partner entry for "+contoso, "the default policy (live)")
	w.admin(contoso, "PATCH", partnerPath+fabrikam, `{"b2bDirectConnectInbound": `+b2b("allowed group "+visitors, office)+"}")
	ask().expect(0, "the user is in the allowed group "+visitors)
	w.sim.Admin(fabrikam).SetGroupMembers(visitors)
	ask().expect(1, "not among those allowed")
	w.sim.Admin(fabrikam).SetPermissions(clientID, "Policy.Read.All", "User.Read.All")
	ask().expect(3, "GroupMember.Read.All")
	w.admin(contoso, "PATCH", partnerPath+fabrikam, `{"b2bDirectConnectInbound": `+open+"}")
	w.sim.Admin(fabrikam).SetSecret(clientID, "other")
	ask().expect(3, "cannot sign in to tenant "+fabrikam, contoso+" (Contoso, contoso.example): allowed")
}

func TestAccessSaysWhatOnlyStatusCouldTell(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) {
		c.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam, B2BCollaborationInbound: graphsim.BlockAll()}}
	})
	toFabrikam := func(spec string) string { return connections + partner("p", "tenantId: "+fabrikam+", "+spec) }
	openDefault := object("CrossTenantDefaultPolicy", "d", "contoso", "b2bCollaborationInbound: "+open)
	letOut := object("CrossTenantDefaultPolicy", "f", "fabrikam", "b2bCollaborationOutbound: "+open)
	const app, live = "--app Office365", "--app Office365 --live"

	w.ask(toFabrikam("exclusive: true"), live).expect(3, "default/p (<stdin>:", "is exclusive", "pass --from-cluster")
	w.ask(toFabrikam("exclusive: true")+openDefault+letOut, app).expect(0, "It is unknown whether")
	w.ask(toFabrikam("exclusive: true, inherit: [b2bCollaborationInbound]"), live).expect(0, "!caveat")
	w.ask(toFabrikam(""), live).expect(1, "the partner entry for", "It is unknown whether")

	// Where the tenant holds no value of its own, there is none to keep. One may be put back, if inherit listed it.
	w.admin(contoso, "PATCH", partnerPath+fabrikam, `{"b2bCollaborationInbound": null}`)
	w.ask(toFabrikam("exclusive: true"), live).expect(0, "the default policy (live)", "It is unknown whether")
	exclusiveDefault := connections + object("CrossTenantDefaultPolicy", "d", "contoso", "exclusive: true")
	w.ask(exclusiveDefault, live).expect(0, "Microsoft's default", "!caveat")
	w.admin(contoso, "PATCH", "/policies/crossTenantAccessPolicy/default", `{"b2bCollaborationInbound": `+closed+"}")
	w.ask(exclusiveDefault, live).expect(3, "default/d (<stdin>:", "pass --from-cluster")

	w.ask(connections, app+" --kubeconfig k").expect(2, "only with --from-cluster")
	w.ask(connections, app+" --from-cluster --live=false").expect(2, "leave out --live=false")
	w.run("", "map", "--from-cluster").expect(2, "name them with -f")
}
