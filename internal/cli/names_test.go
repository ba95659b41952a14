package cli_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/internal/cli/reach"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func namedGroups(c *graphsim.Config) {
	c.Tenants[0].Groups[0].DisplayName, c.Tenants[1].Groups[0].DisplayName = "Sales", "Visitors"
}

var limitedAccess = fmt.Sprintf("tenantId: %s, b2bCollaborationInbound: %s, b2bCollaborationOutbound: %s",
	fabrikam, b2b("allowed group "+visitors, "allowed application "+appID), b2b("allowed group "+groupID, allApps))

func TestPlanUsesAnAdminsVerbsAndNames(t *testing.T) {
	invite := func(name string) string {
		return object("MultiTenantOrganization", "o", "contoso", "displayName: Group, tenants: [{tenantId: "+fabrikam+", displayName: "+name+"}]")
	}
	const fabrikamNamed = " (Fabrikam, fabrikam.example)"
	for input, want := range map[string][]string{
		partner("p", limitedAccess): {
			"in tenant " + contoso + " (Contoso, contoso.example)\n", "+ add partner " + fabrikam + fabrikamNamed,
			"group " + groupID + " (Sales)", "application " + appID + " (Portal)", "group " + visitors + ",",
		},
		twoConnections + partner("p", limitedAccess) + towardContoso(""): {"group " + visitors + " (Visitors)"},
		channel("members: [{user: " + ada + "}]"):                        {"channel " + channelID + " (Launch) of team " + teamID, "+ add member " + ada + " (Ada, ada@contoso.example)"},
		twoConnections + invite("Fabrikam") + object("MultiTenantJoin", "j", "fabrikam", "addedByTenantId: "+contoso): {
			"+ invite tenant " + fabrikam + fabrikamNamed + "  [", "+ join the organization of tenant " + contoso + " (Contoso, ",
		},
		// A value is shown as Graph will get it, whatever ids it has.
		object("CrossTenantSync", "s", "contoso", "allUsers: true, targetTenantId: "+fabrikam): {
			"displayName: Cross-tenant synchronization [tenantlink:" + fabrikam + "]\n", "target: " + fabrikam + fabrikamNamed,
		},
		// A manifest cannot pass one tenant off as another.
		invite("Northwind"): {"+ invite tenant " + fabrikam + fabrikamNamed + " (Northwind)"},
		object("ClaimsMappingAssignment", "c", "contoso", "servicePrincipal: {id: "+principalID+"}, policy: {id: "+basicPolicy+"}"): {
			"+ assign a claims mapping policy to service principal " + principalID + " (Portal)", "policy: " + basicPolicy + " (Basic)",
		},
		object("CrossTenantSync", "s", "contoso", "targetTenantId: "+fabrikam+", groups: [{id: "+groupID+"}]"): {
			"+ assign group " + groupID + " (Sales)", "~ start synchronization job for tenant " + fabrikam + fabrikamNamed,
		},
	} {
		newWorld(t, namedGroups).plan(input).expect(1, want...)
	}
}

func TestPlanKeepsItsJSONAndAddsNames(t *testing.T) {
	result := newWorld(t).plan(partner("p", limitedAccess), "-o", "json").report().Objects[0]
	change := result.Changes[0]
	if change.Action != "create" || change.Subject != "partner "+fabrikam || result.TenantID != contoso || strings.Contains(fmt.Sprint(change.Fields), "Portal") {
		t.Errorf("a released field has changed: %+v", result)
	}
	if change.Verb != "add" || change.Description != "add partner "+fabrikam || result.Names[appID] != "Portal" {
		t.Errorf("the verb or a name is missing: %+v", result)
	}
}

func TestNamesAreBatchedAndNeverAnError(t *testing.T) {
	var members []string
	w := newWorld(t, func(c *graphsim.Config) {
		for i := range 60 {
			c.Tenants[0].Users = append(c.Tenants[0].Users, graphsim.User{ID: guid('7', i), UPN: fmt.Sprintf("u%d@contoso.example", i), DisplayName: hostileName})
			members = append(members, "{user: "+guid('7', i)+"}")
		}
	})
	input := channel("members: [" + strings.Join(members, ", ") + "]")
	w.plan(input).expect(1, "u59@contoso.example", `(Eve\x1b[2J`)
	if trips := w.sim.RoundTrips(); trips > 8 {
		t.Errorf("60 names took %d round trips", trips)
	}
	w.plan(input, "-o", "markdown").expect(1, "- add `` member "+guid('7', 0)+" (Eve")

	for _, status := range []int{403, 429, 503} {
		w.clock.Step(time.Minute)
		w.sim.ResetRequests()
		remove := w.sim.Inject(graphsim.Fault{Path: "/users/", Status: status})
		w.plan(input).expect(1, "+ add member "+guid('7', 59)+"  [", "!rror", "!Waiting")
		if requests := len(w.sim.Requests()); requests > 55 {
			t.Errorf("after a %d it went on asking: %d requests", status, requests)
		}
		remove()
	}
}

func TestAccessShowsNames(t *testing.T) {
	w := newWorld(t, namedGroups)
	question := []string{"access", "-f", "-", "--from", fabrikam, "--to", contoso, "--app", appID, "--user", visitor}
	w.run(partner("p", limitedAccess), append(question, "--live")...).
		expect(0, "Outbound from tenant "+fabrikam+" (Fabrikam, fabrikam.example):", "group "+visitors+" (Visitors)", appID+" (Portal) is allowed")
	answer := decode[reach.Answer](w.run(partner("p", limitedAccess), append(question, "--live", "-o", "json")...))
	if answer.Names[visitors] != "Visitors" || strings.Contains(answer.Inbound.Reason, "Visitors") {
		t.Errorf("names belong in names alone: %+v", answer)
	}
	w.sim.ResetRequests()
	w.run(partner("p", limitedAccess), question...).expect(3, "!Fabrikam")
	if trips := w.sim.RoundTrips(); trips != 0 {
		t.Errorf("manifests alone took %d requests", trips)
	}
}
