package cli_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/runtime"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/utils/ptr"
	"pgregory.net/rapid"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/manifest"
	"github.com/tenantlink/tenantlink/internal/cli/plan"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/origin"
	"github.com/tenantlink/tenantlink/internal/projection"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// TestProjectionEqualsWhatTheOperatorWritesWithAPIServer takes a tenant with a random past through random revisions.
// Before each is applied, it is projected with and without status. Every value that a projection calls known must
// be what Graph holds afterwards, in whichever order the default policy and the partners take effect.
func TestProjectionEqualsWhatTheOperatorWritesWithAPIServer(t *testing.T) {
	w := newWorld(t)
	namespace := w.startOperator(t)
	runs, seen := 0, map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		runs++
		w.t = t
		s := scenario{T: t, name: fmt.Sprint(namespace, "-", runs), home: guid('7', runs), invited: guid('8', runs)}
		w.must(w.sim.AddTenants(tenant(s.invited, "Invited"), s.tenant()))
		s.customiseByHand(w)
		for range 3 {
			defaults, others := s.projectedRevision()
			withStatus := w.projectionInput(others+defaults, namespace)
			withoutStatus := withStatus
			withoutStatus.Cluster = nil
			sure, unsure := claimsOf(projection.Project(withStatus)), claimsOf(projection.Project(withoutStatus))

			if s.flip() {
				w.apply(s.connection()+defaults, namespace)
			} else {
				w.applySuspended(defaults, namespace)
			}
			w.apply(others, namespace)
			w.apply(defaults, namespace)

			held := w.heldBy(s.home)
			for what, c := range sure {
				seen[c.topic+" "+c.from.String()] = true
				if !c.from.Known() && c.from != origin.DependsOnOrder || c.from == origin.LiveUnlessDropped {
					t.Fatalf("%s is %s although status was read", what, c.from)
				}
				if c.from.Known() && c.value != held[what] {
					t.Fatalf("%s: projected %q (%s), but Graph holds %q after:\n%s", what, c.value, c.from, held[what], others+defaults)
				}
			}
			for what, value := range held {
				if _, projected := sure[what]; !projected {
					t.Fatalf("%s: Graph holds %q, which was not projected, after:\n%s", what, value, others+defaults)
				}
			}
			for what, c := range unsure {
				switch {
				case c.value == held[what]:
				case c.from == origin.NeedsStatus || c.from == origin.LiveUnlessDropped:
					seen[c.topic+" misled by "+c.from.String()] = true
				default:
					t.Fatalf("%s: projected %q (%s) without status, but Graph holds %q after:\n%s", what, c.value, c.from, held[what], others+defaults)
				}
			}
		}
	})
	for _, want := range []string{
		"partner Declared", "partner Live", "partner Reset", "partner Dropped", "partner Kept", "partner DependsOnOrder",
		"partner misled by NeedsStatus", "partner misled by LiveUnlessDropped",
		"default Declared", "default Reset", "default Dropped", "default Kept", "default misled by NeedsStatus",
		"switch Reset", "switch Dropped", "tenant Declared", "tenant Reset", "tenant Dropped", "member Reset", "member Dropped",
	} {
		if !seen[want] {
			t.Errorf("no scenario had: %s", want)
		}
	}
}

// The settings that the scenarios vary, and their values. The last is one that exclusive leaves alone until declared.
var variedSettings = []struct {
	name   v1alpha1.SettingName
	values []string
}{
	{v1alpha1.SettingB2BCollaborationInbound, []string{closed, open, b2b(everyone, office)}},
	{v1alpha1.SettingB2BDirectConnectInbound, []string{closed, open}},
	{v1alpha1.SettingInboundTrust, []string{`{"isMfaAccepted": false}`, `{"isMfaAccepted": true}`}},
	{v1alpha1.SettingBlockServiceProviderOutboundAccess, []string{"true", "false"}},
}

var variedPartners = []string{contoso, fabrikam, northwind}

// someSettings returns members of a JSON object, each with a comma after it.
func (s scenario) someSettings() (members string) {
	for _, setting := range variedSettings {
		members += s.maybe(fmt.Sprintf("%q", setting.name), setting.values...)
	}
	return members
}

// customiseByHand gives the tenant settings from before the operator, for objects to adopt or replace.
func (s scenario) customiseByHand(w *world) {
	if members := s.someSettings(); members != "" {
		w.admin(s.home, "PATCH", "/policies/crossTenantAccessPolicy/default", "{"+strings.TrimSuffix(members, ", ")+"}")
	}
	for _, id := range []string{contoso, northwind} {
		w.admin(s.home, "POST", strings.TrimSuffix(partnerPath, "/"), fmt.Sprintf(`{%s"tenantId": %q}`, s.someSettings(), id))
	}
}

func (s scenario) connection() string { return connection(s.name, s.home, anywhere) }

func (s scenario) projectedRevision() (defaults, others string) {
	exclusive := func() string { return fmt.Sprint("exclusive: ", s.flip()) }
	policy := func(listField string) string {
		members := s.someSettings()
		if name := string(variedSettings[0].name); !strings.Contains(members, name) && s.flip() && s.flip() {
			members += listField + ": [" + name + "], "
		}
		return members + exclusive()
	}
	for i, id := range variedPartners {
		sync := s.maybe("identitySynchronization", "{userSyncInbound: {isSyncAllowed: true}}", "{groupSyncInbound: {isSyncAllowed: true}}")
		others += object("CrossTenantPartnerPolicy", fmt.Sprint(s.name, "-", i), s.name, "tenantId: "+id+", "+sync+policy("inherit"))
	}
	invited := "{displayName: Invited, tenantId: " + s.invited
	member := func(user string) string { return s.pick("", ", {user: "+user+"}", ", {user: "+user+", role: owner}") }
	others += object("MultiTenantOrganization", s.name, s.name,
		fmt.Sprintf("displayName: New, tenants: [%s], %s", s.pick("", invited+"}", invited+", role: owner}"), exclusive()))
	others += object("ChannelMembership", s.name, s.name,
		fmt.Sprintf("teamId: %s, channelId: %q, members: [{user: %s, role: owner}%s%s], %s%s", teamID, channelID, lead,
			member("ada@"+s.name+".example"), member(bob), s.maybe("groups", "[{id: "+groupID+"}]"), exclusive()))
	return object("CrossTenantDefaultPolicy", s.name, s.name, policy("serviceDefaults")), s.connection() + others
}

func (w *world) tenantReader(tenantID string) (tenant *projection.Reader, done func()) {
	reader, err := tenants.NewReader(tenants.Options{
		Graph:  graph.Options{GraphEndpoint: w.sim.URL(), LoginEndpoint: w.sim.URL(), CAFile: w.path("ca.pem")},
		Getenv: func(name string) string { return w.env[name] }, Clock: hurriedClock{w.clock}, Progress: func(string, ...any) {},
	})
	w.must(err)
	tenant, err = reader.TenantReader(context.Background(), tenants.Identity{TenantID: tenantID, ClientID: clientID, Cloud: graph.Global})
	w.must(err)
	return tenant, reader.Close
}

// projectionInput reads manifests of one tenant, that tenant, and the cluster.
func (w *world) projectionInput(manifests, namespace string) projection.Input {
	ctx := context.Background()
	files, err := manifest.Read([]string{manifest.Stdin}, manifest.Options{Namespace: namespace, Stdin: strings.NewReader(manifests)})
	w.must(err)
	cluster, err := plan.ReadCluster(ctx, apiConfig, files, nil)
	w.must(err)
	input := projection.Input{TenantID: files.Connections[0].Spec.TenantID.Lower(), Cluster: projection.NewCluster(cluster.Objects())}
	reader, done := w.tenantReader(input.TenantID)
	defer done()
	w.must(reader.ReadPartners(ctx))
	w.must(reader.ReadOrganization(ctx))
	for _, obj := range files.Objects {
		input.Manifests = append(input.Manifests, obj.Manifest())
		if membership, ok := obj.Object.(*v1alpha1.ChannelMembership); ok {
			w.must(reader.ReadChannel(ctx, membership.Spec))
		}
	}
	input.Live, input.Now = reader.Live, w.clock.Now()
	return input
}

// claim is one value of a projection. An empty value means that the thing is absent.
type claim struct {
	topic, value string
	from         origin.Kind
}

func settingOf(values v1alpha1.AccessSettings, name v1alpha1.SettingName) string {
	members, err := runtime.DefaultUnstructuredConverter.ToUnstructured(&values)
	utilruntime.Must(err)
	return fmt.Sprint(members[string(name)])
}

func claimsOf(t *projection.Tenant) map[string]claim {
	claims := map[string]claim{}
	for _, setting := range variedSettings {
		name := setting.name
		claims["default "+string(name)] = claim{"default", settingOf(t.Default.Values, name), t.Default.Origin(name).Kind}
		for id, partner := range t.Partners {
			claims[id+" "+string(name)] = claim{"partner", settingOf(partner.Values, name), partner.Origin(name).Kind}
		}
	}
	for id, partner := range t.Partners {
		claims[id+" users"] = claim{"switch", fmt.Sprint(partner.AcceptsUsers.Value), partner.AcceptsUsers.Origin.Kind}
		claims[id+" groups"] = claim{"switch", fmt.Sprint(partner.AcceptsGroups.Value), partner.AcceptsGroups.Origin.Kind}
	}
	unlessRemoved := func(removed bool, value any) string {
		if removed {
			return ""
		}
		return fmt.Sprint(value)
	}
	for id, member := range t.Organization.Members {
		claims["tenant "+id] = claim{"tenant", unlessRemoved(member.Value.Removed, member.Value.Role), member.Origin.Kind}
	}
	for _, channel := range t.Channels {
		for _, member := range channel.Members {
			claims["owner "+member.Value.User] = claim{"member", unlessRemoved(member.Value.Removed, member.Value.Owner), member.Origin.Kind}
		}
	}
	return claims
}

// heldBy reads what claimsOf describes straight from Graph, so that no logic of the projection is on both sides.
func (w *world) heldBy(tenantID string) map[string]string {
	ctx, held := context.Background(), map[string]string{}
	reader, done := w.tenantReader(tenantID)
	defer done()
	w.must(reader.ReadPartners(ctx))
	w.must(reader.ReadOrganization(ctx))
	live := reader.Live
	for _, setting := range variedSettings {
		held["default "+string(setting.name)] = settingOf(live.Default.Settings, setting.name)
		for id, entry := range live.Partners {
			held[id+" "+string(setting.name)] = settingOf(entry.Settings, setting.name)
		}
	}
	for id, policy := range live.SyncPolicies {
		policy := ptr.Deref(policy, graph.IdentitySync{})
		held[id+" users"], held[id+" groups"] = fmt.Sprint(ptr.Deref(policy.Users, false)), fmt.Sprint(ptr.Deref(policy.Groups, false))
	}
	for _, member := range live.Organization.Members {
		if member.State != v1alpha1.StateRemoved {
			held["tenant "+member.TenantID] = member.Role
		}
	}
	var roster graph.Roster
	w.must(reader.Retry(ctx, func() error {
		return reader.Client.ReadRoster(ctx, graph.ChannelRef{TeamID: teamID, ChannelID: channelID}, &roster)
	}))
	for _, member := range roster.Members {
		held["owner "+member.UserID] = fmt.Sprint(member.Owner)
	}
	return held
}

// TestAccessAndMapSeeAKeptSettingWithAPIServer follows a partner that was blocked before the operator came.
func TestAccessAndMapSeeAKeptSettingWithAPIServer(t *testing.T) {
	// The other tests' objects stay in the cluster, so this one has a tenant of its own.
	hostID := guid('6', 7000)
	w := newWorld(t, func(c *graphsim.Config) {
		own := host(hostID, "keeping.example")
		own.Partners = []graphsim.Partner{{TenantID: fabrikam, B2BCollaborationInbound: graphsim.BlockAll()}}
		c.Tenants = append(c.Tenants, own)
	})
	namespace := w.startOperator(t)
	home := connection(namespace, hostID, anywhere)
	policy := func(name, spec string) string {
		return object("CrossTenantPartnerPolicy", name, namespace, "domain: fabrikam.example, exclusive: true"+spec)
	}
	fromCluster := []string{"--from-cluster", "--kubeconfig", w.path("kubeconfig"), "-n", namespace}
	ask := func(manifests string, args ...string) outcome {
		return w.run(manifests, append([]string{"access", "-f", "-", "--from", fabrikam, "--to", hostID, "--app", "Office365"}, args...)...)
	}
	dropped := policy("p", "")

	// A new exclusive object resets the block.
	ask(home+dropped, fromCluster...).expect(0, "Access: allowed", "!caveat")

	w.apply(home+policy("p", ", b2bCollaborationInbound: "+closed), namespace)
	for range 2 { // Before the drop is applied, and after.
		ask(home+dropped, "--live").expect(3, "is exclusive", "--from-cluster")
		ask(dropped, fromCluster...).expect(1, "the value found and kept by CrossTenantPartnerPolicy "+namespace+"/p (<stdin>:")
		w.draw(home+dropped, "--live").expect(0, "collaboration (inbound: unknown)", "--from-cluster")
		w.draw(dropped, append(fromCluster, "--tenant", fabrikam)...).expect(0, "ONE SIDE ONLY: collaboration (blocked inbound)", "!nknown")
		w.apply(dropped, namespace)
	}
	w.run("", "access", "--from", fabrikam, "--to", hostID, "--app", "Office365").expect(1, "the partner entry for "+fabrikam)

	ask(policy("renamed", ""), fromCluster...).expect(1, "is taken to replace "+namespace+"/p")
	ask(policy("p", ", inherit: [b2bCollaborationInbound]"), fromCluster...).expect(0, "the default policy (live)")
}
