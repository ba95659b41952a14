package controllers

import (
	"fmt"
	"strings"
	"time"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	contoso   = "c0a7050a-0000-4000-8000-00000000000a"
	fabrikam  = "fab71ca3-0000-4000-8000-00000000000b"
	northwind = "7071d71d-0000-4000-8000-00000000000c"
	agency    = "a9e7c700-0000-4000-8000-00000000000d" // in the US Government cloud
	nowhere   = "dead0000-0000-4000-8000-00000000dead"

	clientID     = "c11e7700-0000-4000-8000-000000000001"
	clientSecret = "Xy8Q~never-to-be-shown"

	ada      = "ada00000-0000-4000-8000-000000000001" // owns the channels
	bob      = "b0b00000-0000-4000-8000-000000000002"
	cyd      = "c1d00000-0000-4000-8000-000000000003"
	dee      = "dee00000-0000-4000-8000-000000000004"
	guest    = "9ce57000-0000-4000-8000-000000000005"
	disabled = "d15ab1ed-0000-4000-8000-000000000006"
	outsider = "0c751de7-0000-4000-8000-000000000007" // not in the team
	eve      = "e7e00000-0000-4000-8000-000000000008" // of Fabrikam

	outerGroup = "67000000-0000-4000-8000-00000000000a"
	innerGroup = "67000000-0000-4000-8000-00000000000b"

	team     = "7ea30000-0000-4000-8000-00000000000a"
	private  = "19:Private_1@thread.tacv2"
	shared   = "19:Shared-2@thread.tacv2"
	standard = "19:standard3@thread.tacv2"

	keyedApp, keyedSP = "a9900000-0000-4000-8000-00000000000a", "59000000-0000-4000-8000-00000000000a"
	flagApp, flagSP   = "a9900000-0000-4000-8000-00000000000b", "59000000-0000-4000-8000-00000000000b"
	bareApp, bareSP   = "a9900000-0000-4000-8000-00000000000c", "59000000-0000-4000-8000-00000000000c"
	policyA, policyB  = "9011c700-0000-4000-8000-00000000000a", "9011c700-0000-4000-8000-00000000000b"

	partners    = "/policies/crossTenantAccessPolicy/partners"
	defaultPath = "/policies/crossTenantAccessPolicy/default"
	mto         = "/tenantRelationships/multiTenantOrganization"
	policies    = "/policies/claimsMappingPolicies"
)

var start = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

func rule(access, targetType string, targets ...string) string {
	var items []string
	for _, target := range targets {
		items = append(items, fmt.Sprintf(`{"target":%q,"targetType":%q}`, target, targetType))
	}
	return fmt.Sprintf(`{"accessType":%q,"targets":[%s]}`, access, strings.Join(items, ","))
}

func b2b(users, applications string) string {
	return fmt.Sprintf(`{"usersAndGroups":%s,"applications":%s}`, users, applications)
}

var (
	allowAll = b2b(rule("allowed", "user", "AllUsers"), rule("allowed", "application", "AllApplications"))
	blockAll = b2b(rule("blocked", "user", "AllUsers"), rule("blocked", "application", "AllApplications"))
)

// placeholders are what $name stands for in the tests' YAML.
var placeholders = map[string]string{
	"contoso": contoso, "fabrikam": fabrikam, "northwind": northwind, "agency": agency, "nowhere": nowhere, "clientID": clientID,
	"ada": ada, "bob": bob, "cyd": cyd, "dee": dee, "guest": guest, "disabled": disabled, "outsider": outsider, "eve": eve,
	"outerGroup": outerGroup, "innerGroup": innerGroup, "team": team,
	"private": `teamId: ` + team + `, channelId: "` + private + `"`, "shared": `teamId: ` + team + `, channelId: "` + shared + `"`,
	"standard": `teamId: ` + team + `, channelId: "` + standard + `"`,
	"keyedApp": keyedApp, "keyedSP": keyedSP, "flagApp": flagApp, "flagSP": flagSP, "bareApp": bareApp, "bareSP": bareSP,
	"policyA": policyA, "policyB": policyB, "allowAll": allowAll, "blockAll": blockAll,
	"employeeID": `{ClaimsMappingPolicy: {Version: 1, ClaimsSchema: [{Source: user, ID: employeeid, JwtClaimType: employee}]}}`,
	"department": `{ClaimsMappingPolicy: {Version: 1, ClaimsSchema: [{Source: user, ID: department, JwtClaimType: unit}]}}`,
}

// The tenants, by their place in the fixture.
const (
	atContoso = iota
	atFabrikam
	atNorthwind
)

func fixture() graphsim.Config {
	tenant := func(id, name string) graphsim.Tenant {
		return graphsim.Tenant{ID: id, DisplayName: name, Domains: []string{strings.ToLower(name) + ".example"},
			Apps: []graphsim.App{{ClientID: clientID, Secret: clientSecret, Permissions: graphsim.AllPermissions()}}}
	}
	host, partner := tenant(contoso, "Contoso"), tenant(fabrikam, "Fabrikam")
	host.Users = []graphsim.User{
		{ID: ada, UPN: "ada@contoso.example"},
		{ID: bob, UPN: "bob@contoso.example", Mail: "robert@contoso.example"},
		{ID: cyd, UPN: "$cyd.o'neil#1@contoso.example"},
		{ID: dee, UPN: "dee@contoso.example", Mail: "bob@contoso.example"},
		{ID: guest, UPN: "gus_other.example#EXT#@contoso.example", Guest: true},
		{ID: disabled, UPN: "gone@contoso.example", Disabled: true},
		{ID: outsider, UPN: "out@contoso.example"},
	}
	host.Groups = []graphsim.Group{{ID: outerGroup, Members: []string{bob, innerGroup}}, {ID: innerGroup, Members: []string{cyd, guest, disabled}}}
	owner := func() []graphsim.ChannelMember {
		return []graphsim.ChannelMember{{UserID: ada, Role: graphsim.RoleOwner}}
	}
	host.Teams = []graphsim.Team{{ID: team, Owners: []string{ada}, Members: []string{bob, cyd, dee, guest, disabled}, Channels: []graphsim.Channel{
		{ID: private, DisplayName: "Budget", Type: graphsim.ChannelPrivate, Members: owner()},
		{ID: shared, DisplayName: "Launch", Type: graphsim.ChannelShared, Members: owner()},
		{ID: standard, DisplayName: "General", Type: graphsim.ChannelStandard},
	}}}
	host.ServicePrincipals = []graphsim.ServicePrincipal{
		{ID: keyedSP, AppID: keyedApp, DisplayName: "Payroll", Keys: []graphsim.Key{{}}},
		{ID: flagSP, AppID: flagApp, DisplayName: "Wiki"},
		{ID: bareSP, AppID: bareApp, DisplayName: "Shop"},
	}
	host.Applications = []graphsim.Application{{AppID: keyedApp}, {AppID: flagApp, AcceptMappedClaims: ptr.To(true)}, {AppID: bareApp}}
	host.ClaimsPolicies = []graphsim.ClaimsPolicy{{ID: policyA, DisplayName: "Policy A"}, {ID: policyB, DisplayName: "Policy B"}}
	partner.Users = []graphsim.User{{ID: eve, UPN: "eve@fabrikam.example"}}
	return graphsim.Config{
		Tenants:      []graphsim.Tenant{host, partner, tenant(northwind, "Northwind"), {ID: agency, Cloud: graphsim.CloudUSGovernment}},
		JoinDuration: 20 * time.Second, RoleChangeDuration: 20 * time.Second, RemovalDuration: 20 * time.Second,
	}
}

// setup adjusts the fixture.
type setup func(*graphsim.Config)

// organizationOf has Contoso own an organization with the given other tenants.
func organizationOf(members ...graphsim.OrganizationMember) setup {
	return func(c *graphsim.Config) {
		c.Tenants[atContoso].Organization = &graphsim.Organization{DisplayName: "Group", Members: members}
	}
}

var (
	pendingFabrikam = graphsim.OrganizationMember{TenantID: fabrikam, DisplayName: "Fabrikam"}
	activeFabrikam  = graphsim.OrganizationMember{TenantID: fabrikam, DisplayName: "Fabrikam", Active: true}
)

func directConnect(c *graphsim.Config) {
	c.Tenants[atContoso].Partners = []graphsim.Partner{{TenantID: fabrikam, B2BDirectConnectInbound: graphsim.AllowAll()}}
	c.Tenants[atFabrikam].Partners = []graphsim.Partner{{TenantID: contoso, B2BDirectConnectOutbound: graphsim.AllowAll()}}
}

// alreadyIn puts people in both the private and the shared channel.
func alreadyIn(role graphsim.Role, ids ...string) setup {
	return func(c *graphsim.Config) {
		for i := range 2 {
			channel := &c.Tenants[atContoso].Teams[0].Channels[i]
			for _, id := range ids {
				channel.Members = append(channel.Members, graphsim.ChannelMember{UserID: id, Role: role})
			}
		}
	}
}

func policyAAssigned(c *graphsim.Config) {
	c.Tenants[atContoso].ServicePrincipals[0].ClaimsPolicies = []string{policyA}
}

func lagging(c *graphsim.Config) { c.ReadLag = time.Minute }
