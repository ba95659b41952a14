package graphsim_test

import (
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func manual(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("../../docs/emulator.md")
	must(t, err)
	return string(text)
}

func TestManualExample(t *testing.T) {
	_, example, _ := strings.Cut(manual(t), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	cfg, err := graphsim.ParseConfig([]byte(example))
	must(t, err)
	equal(t, cfg.JoinDuration, 10*time.Second)
	server, err := graphsim.New(cfg)
	must(t, err)
	host := cfg.Tenants[0]
	admin := server.Admin(host.ID)
	equal(t, len(admin.OrganizationMembers()), 2)
	equal(t, len(admin.Roster(host.Teams[0].ID, host.Teams[0].Channels[0].ID)), 1)
}

func TestManualListsEverySetting(t *testing.T) {
	text := manual(t)
	for _, settings := range []reflect.Type{reflect.TypeFor[graphsim.Assumptions](), reflect.TypeFor[graphsim.Config]()} {
		for field := range settings.Fields() {
			if name := field.Tag.Get("json"); !strings.Contains(text, "\n| `"+name+"` |") {
				t.Errorf("docs/emulator.md has no row for %s", name)
			}
		}
	}
}

func TestEveryDurationIsRead(t *testing.T) {
	for field := range reflect.TypeFor[graphsim.Config]().Fields() {
		if field.Type == reflect.TypeFor[time.Duration]() {
			cfg, err := graphsim.ParseConfig([]byte(field.Tag.Get("json") + ": 90s"))
			must(t, err)
			equal(t, time.Duration(reflect.ValueOf(cfg).FieldByIndex(field.Index).Int()), 90*time.Second)
		}
	}
}

func TestBadConfigNamesTheField(t *testing.T) {
	tenant := func(members string) string { return "tenants: [{id: " + contoso + ", " + members + "}]" }
	channel := func(members string) string {
		return tenant("teams: [{id: " + team + ", channels: [{id: x, " + members + "}]}]")
	}
	for text, want := range map[string]string{
		"readLag: soon":            `readLag: "soon" is not a duration`,
		"readLag: 5":               "readLag",
		"readLag: -1s":             "readLag: must not be negative",
		"PageSize: 1":              `unknown field "PageSize"`,
		"pageSize: 1\npageSize: 2": `"pageSize" already set`,
		"assumptions: {x: true}":   `unknown field "assumptions.x"`,
		"tenants: [{id: x}]":       `tenants[0].id: "x" is not a GUID`,

		tenant("}, {id: " + strings.ToUpper(contoso)):                                  "tenants[1].id",
		tenant("cloud: Mars"):                                                          "tenants[0].cloud",
		tenant("users: [{name: x}]"):                                                   `unknown field "tenants[0].users[0].name"`,
		tenant("apps: [{certificates: [x]}]"):                                          "tenants[0].apps[0].certificates[0]",
		tenant("apps: [{federatedCredentials: [{}]}]"):                                 "tenants[0].apps[0].federatedCredentials[0].publicKey",
		tenant("groups: [{members: [x]}]"):                                             "tenants[0].groups[0].members",
		tenant("claimsPolicies: [{definition: x}]"):                                    "tenants[0].claimsPolicies[0].definition",
		tenant("servicePrincipals: [{claimsPolicies: [x]}]"):                           "tenants[0].servicePrincipals[0].claimsPolicies",
		tenant("organization: {members: [{tenantId: " + nobody + "}]}"):                "tenants[0].organization.members[0].tenantId",
		tenant("partners: [{tenantRestrictions: {applications: {accessType: open}}}]"): "tenants[0].partners[0]: Invalid value specified for property 'accessType'",
		channel("type: secret"):                                                        "tenants[0].teams[0].channels[0].type",
		channel("type: shared, members: [{userId: " + nobody + "}]"):                   "tenants[0].teams[0].channels[0].members[0].userId",
	} {
		cfg, err := graphsim.ParseConfig([]byte(text))
		if err == nil {
			_, err = graphsim.New(cfg)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestAddTenantsIsAllOrNothing(t *testing.T) {
	w := newWorld(t, nil)
	added := graphsim.Tenant{ID: nobody, Apps: baseConfig().Tenants[0].Apps}
	equal(t, w.AddTenants(added, graphsim.Tenant{ID: contoso}) != nil, true)
	w.login(nobody).is(400)
	must(t, w.AddTenants(added))
	w.login(nobody).is(200)
}
