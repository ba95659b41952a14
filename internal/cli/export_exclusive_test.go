package cli_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const mapsEmployeeID = `{"ClaimsMappingPolicy": {"Version": 1, "IncludeBasicClaimSet": "true",
	"ClaimsSchema": [{"Source": "user", "ID": "employeeid", "JwtClaimType": "employee"}, {"Value": "NO", "JwtClaimType": "land"}]}}`

// handMade has something of every kind, with a policy that two applications share.
func handMade(c *graphsim.Config) {
	synchronizing(c)
	home := &c.Tenants[0]
	home.Apps[0].Permissions = append(home.Apps[0].Permissions, "Team.ReadBasic.All")
	home.Organization = &graphsim.Organization{DisplayName: "Group"}
	home.Partners = append(home.Partners, graphsim.Partner{TenantID: northwind, ServiceProvider: true})
	home.Partners[0].B2BCollaborationOutbound = graphsim.AllowAll()
	home.Partners[0].B2BCollaborationOutbound.UsersAndGroups.Targets = []graphsim.Target{{Target: groupID, TargetType: "group"}}
	home.Groups[0].DisplayName, home.Teams[0].DisplayName = "Sales "+hostileName, "Launch, Europe"
	home.Teams[0].Channels[0].Members = append(home.Teams[0].Channels[0].Members, graphsim.ChannelMember{UserID: ada})
	home.ClaimsPolicies[0].Definition = mapsEmployeeID
	home.ServicePrincipals[0].ClaimsPolicies = []string{basicPolicy}
	home.Applications = append(home.Applications, graphsim.Application{AppID: guid('e', 7), AcceptMappedClaims: new(true)})
	home.ServicePrincipals = append(home.ServicePrincipals,
		graphsim.ServicePrincipal{ID: guid('e', 8), AppID: guid('e', 7), DisplayName: "Wiki", ClaimsPolicies: []string{basicPolicy}})
}

func TestAnExclusiveExportSeesWhatOthersAddWithAPIServer(t *testing.T) {
	w := newWorld(t, handMade)
	cautious := w.export("--all-teams").expect(0, "!exclusive", "!definition").stdout
	owning := w.export("--all-teams", "--exclusive").expect(0, "Exported 8 objects", `Value: "NO"`).stdout
	if got := strings.Count(owning, "exclusive: true"); got != 8 {
		t.Errorf("%d objects are exclusive, want all 8:\n%s", got, owning)
	}

	w.admin(contoso, "PUT", partnerPath+fabrikam+"/identitySynchronization", `{"userSyncInbound": {"isSyncAllowed": true}}`)
	w.admin(contoso, "POST", "/teams/"+teamID+"/channels/"+channelID+"/members", `{"@odata.type": "#microsoft.graph.aadUserConversationMember",
		"roles": ["owner"], "user@odata.bind": "https://graph.microsoft.com/beta/users('`+bob+`')"}`)
	w.admin(contoso, "PATCH", "/policies/claimsMappingPolicies/"+basicPolicy,
		`{"definition": [`+strconv.Quote(strings.Replace(mapsEmployeeID, `"NO"`, `"admin"`, 1))+`]}`)
	w.plan(cautious).expect(0, "No changes")
	w.plan(owning).expect(1, "synchronization", bob, "update claims mapping policy "+basicPolicy, `"admin"`)
	w.plan(strings.Replace(owning, `Value: "NO"`, `Value: SE`, 1)).expect(2, "Conflict", "a different definition")
}

func TestExportIsNotExclusiveForWhatItLacksWithAPIServer(t *testing.T) {
	t.Run("an unreadable part", func(t *testing.T) {
		w := newWorld(t, handMade)
		w.sim.Inject(graphsim.Fault{Path: "/templates/", Status: 403})
		w.export("--exclusive", "--only", "defaults").expect(1, "Not made exclusive", "kind: CrossTenantDefaultPolicy", "!exclusive: true")
	})
	t.Run("a value that the schema refuses", func(t *testing.T) {
		w := newWorld(t, func(c *graphsim.Config) {
			half := &graphsim.B2BSetting{UsersAndGroups: graphsim.AllowAll().UsersAndGroups}
			c.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam, B2BCollaborationInbound: half}}
		})
		w.export("--exclusive", "--only", "partners").expect(1, "Not made exclusive", "!exclusive: true")
	})
	t.Run("assignments under allUsers", func(t *testing.T) {
		w := newWorld(t, synchronizing, func(c *graphsim.Config) { c.Tenants[0].SyncConfigurations[0].AllUsers = true })
		w.export("--exclusive", "--only", "syncs").expect(1, "2 assignments", "Not made exclusive", "!exclusive: true")
	})
	t.Run("a definition that the operator refuses", func(t *testing.T) {
		w := newWorld(t, handMade, func(c *graphsim.Config) {
			entries := strings.Repeat(`{"Value": "x", "JwtClaimType": "x"},`, 50)
			c.Tenants[0].ClaimsPolicies[0].Definition = strings.Replace(mapsEmployeeID, "[", "["+entries, 1)
		})
		w.export("--exclusive", "--only", "claims").expect(1, "has 52 entries", "!exclusive: true", "!definition:\n")
	})
}

func TestExportKeepsADefinitionThatYAMLWouldChangeWithAPIServer(t *testing.T) {
	for _, value := range []string{"null", "1.0"} {
		w := newWorld(t, handMade, func(c *graphsim.Config) {
			c.Tenants[0].ClaimsPolicies[0].Definition = `{"ClaimsMappingPolicy": {"Version": 1, "Future": ` + value + `}}`
		})
		w.sim.Admin(contoso).SetPermissions(clientID, "Policy.Read.All", "Application.Read.All")
		w.export("--exclusive", "--only", "claims").expect(0, `\"Future\":`+value)
	}
}

func TestAnExportIsReadableWithAPIServer(t *testing.T) {
	w := newWorld(t, handMade)
	w.export("--team", "launch, europe", "--with-connection", "-n", "default").expect(0,
		"tenantId: "+fabrikam+" # Fabrikam\n", "targetTenantId: "+fabrikam+" # Fabrikam\n", "name: to-fabrikam-",
		"targetType: group} # Sales Eve", "- id: "+groupID+" # Sales Eve", "- "+lead+" # ",
		"teamId: "+teamID+" # Launch, Europe\n", `tacv2" # Launch`, "appId: "+appID+" # Portal\n", "id: "+basicPolicy+" # Basic\n",
		"# This partner is a service provider", "kind: TenantConnection", "name: contoso-app", "note: TenantConnection contoso: Create the Secret")
	w.run("", "export", "--with-connection").expect(2, "--with-connection needs --namespace")
}

func TestExportChoosesTeams(t *testing.T) {
	w := newWorld(t, handMade, func(c *graphsim.Config) {
		c.PageSize = 1
		for n := 2; n <= 3; n++ {
			team := c.Tenants[0].Teams[0]
			team.ID, team.DisplayName = guid('d', n), "Twin"
			team.Channels = []graphsim.Channel{team.Channels[0]}
			team.Channels[0].ID = fmt.Sprintf("19:twin%d@thread.tacv2", n)
			c.Tenants[0].Teams = append(c.Tenants[0].Teams, team)
		}
	})
	export := func(args ...string) outcome {
		return w.run("", append([]string{"export", "--only", "channels"}, args...)...)
	}
	export("--all-teams").expect(0, "Exported 3 objects")
	export("--team", "Launch, Europe", "--team", teamID).expect(0, "Exported 1 object")
	export("--team", "Twin").expect(2, "2 teams are named", guid('d', 2), guid('d', 3))
	export("--team", "Launch").expect(2, `no team is named "Launch"`)
	export("--team", " ").expect(2, "--team needs")
	export("--team", teamID, "--all-teams").expect(2, "give one")

	w.sim.Admin(contoso).SetPermissions(clientID, "Channel.ReadBasic.All", "ChannelMember.Read.All")
	export("--all-teams").expect(2, "Team.ReadBasic.All", "the app "+clientID+" in tenant "+contoso)
	export("--team", teamID+","+guid('d', 2)).expect(0, "Exported 2 objects")
}
