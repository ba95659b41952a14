package projection_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds"
	"github.com/tenantlink/tenantlink/internal/kinds/crosstenant"
	"github.com/tenantlink/tenantlink/internal/origin"
	"github.com/tenantlink/tenantlink/internal/projection"
)

const (
	home  = "10000000-0000-4000-8000-000000000001"
	other = "20000000-0000-4000-8000-000000000002"
	third = "30000000-0000-4000-8000-000000000003"

	inbound = v1alpha1.SettingB2BCollaborationInbound
	// closed is the canonical form, as status stores it.
	closed = `{"usersAndGroups":{"accessType":"blocked","targets":[{"target":"AllUsers","targetType":"user"}]},` +
		`"applications":{"accessType":"blocked","targets":[{"target":"AllApplications","targetType":"application"}]}}`
)

var (
	now     = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	shipped = crosstenant.ServiceDefaults()
)

// manifest makes an object from a spec in flow style, without the braces.
func manifest(t *testing.T, kindName v1alpha1.Kind, name, spec string) *projection.Manifest {
	t.Helper()
	kind, _ := kinds.Named(kindName)
	obj := kind.New()
	text := "{metadata: {namespace: ns, name: " + name + "}, spec: {" + spec + "}}"
	if err := yaml.UnmarshalStrict([]byte(text), obj); err != nil {
		t.Fatal(err)
	}
	return &projection.Manifest{Object: obj, Kind: kindName, File: name + ".yaml", Line: 3}
}

func partner(t *testing.T, spec string) *projection.Manifest {
	return manifest(t, v1alpha1.KindCrossTenantPartnerPolicy, "p", "tenantId: "+other+", "+spec)
}

// blockingTenant has an open default, and blocks the other tenant.
func blockingTenant() projection.Live {
	entry := &graph.Partner{TenantID: other}
	entry.Settings.B2BCollaborationInbound = shipped.B2BDirectConnectInbound
	return projection.Live{
		Default:  &graph.DefaultPolicy{Settings: shipped, IsServiceDefault: true},
		Partners: map[string]*graph.Partner{other: entry},
	}
}

// clusterWith holds one partner policy for a tenant, with a record of the inbound setting.
func clusterWith(name, partnerID string, record v1alpha1.ManagedSetting, writes ...v1alpha1.Write) *projection.Cluster {
	stored := &v1alpha1.CrossTenantPartnerPolicy{ObjectMeta: metav1.ObjectMeta{Namespace: "ns", Name: name}}
	record.Name = string(inbound)
	stored.Status.Managed, stored.Status.UnconfirmedWrites = []v1alpha1.ManagedSetting{record}, writes
	stored.Status.OwnedTarget = home + "/" + partnerID
	return projection.NewCluster(map[v1alpha1.Kind][]v1alpha1.Object{v1alpha1.KindCrossTenantPartnerPolicy: {stored}})
}

func TestWhereAnEffectiveSettingComesFrom(t *testing.T) {
	type (
		manifests = []*projection.Manifest
		origins   = []origin.Kind
		record    = v1alpha1.ManagedSetting
	)
	plain, exclusive := partner(t, ""), partner(t, "exclusive: true")
	closedDefault := manifest(t, v1alpha1.KindCrossTenantDefaultPolicy, "d", "b2bCollaborationInbound: "+closed)
	adopted := clusterWith("p", other, record{Adopted: closed})
	resetAccepted := v1alpha1.Write{Key: string(inbound), Accepted: converge.Digest("null"), AcceptedAt: &metav1.Time{Time: now}}
	for name, test := range map[string]struct {
		manifests manifests
		live      bool
		cluster   *projection.Cluster
		blocked   bool
		origins   origins
	}{
		"nothing is known":      {nil, false, nil, false, origins{origin.NotRead, origin.NotRead}},
		"a file declares it":    {manifests{partner(t, "b2bCollaborationInbound: "+closed)}, false, nil, true, origins{origin.Declared}},
		"files make it inherit": {manifests{partner(t, "inherit: [b2bCollaborationInbound]"), closedDefault}, false, nil, true, origins{origin.Reset, origin.Declared}},
		"Graph alone":           {nil, true, nil, true, origins{origin.Live}},

		"undeclared, no status":  {manifests{plain}, true, nil, true, origins{origin.LiveUnlessDropped}},
		"undeclared, new object": {manifests{plain}, true, projection.NewCluster(nil), true, origins{origin.Live}},
		"dropped":                {manifests{plain}, true, clusterWith("p", other, record{Changed: true}), false, origins{origin.Dropped, origin.Live}},
		"dropped, and the reset does not show yet": {
			manifests{plain}, true, clusterWith("p", other, record{Changed: true, Undeclared: true}, resetAccepted),
			false, origins{origin.Dropped, origin.Live},
		},
		"dropped while the default closes": {manifests{plain, closedDefault}, true, adopted, true, origins{origin.DependsOnOrder, origin.Declared}},

		"exclusive, no status":        {manifests{exclusive}, true, nil, false, origins{origin.NeedsStatus, origin.Live}},
		"exclusive, new object":       {manifests{exclusive}, true, projection.NewCluster(nil), false, origins{origin.Reset, origin.Live}},
		"exclusive, adopted":          {manifests{exclusive}, true, adopted, true, origins{origin.Kept}},
		"exclusive, renamed":          {manifests{exclusive}, true, clusterWith("old", other, record{Adopted: closed}), true, origins{origin.Kept}},
		"the name has another target": {manifests{exclusive}, true, clusterWith("p", third, record{}), true, origins{origin.Live}},
	} {
		t.Run(name, func(t *testing.T) {
			input := projection.Input{TenantID: home, Manifests: test.manifests, Cluster: test.cluster, Now: now}
			if test.live {
				input.Live = blockingTenant()
			}
			effective := projection.Project(input).Effective(other)
			var got origins
			for _, from := range effective.Origins(inbound) {
				got = append(got, from.Kind)
			}
			blocked := !crosstenant.Allows(*effective.B2B(inbound), crosstenant.Request{})
			if blocked != test.blocked || !cmp.Equal(got, test.origins) {
				t.Errorf("blocked is %t, from %v; want %t, from %v", blocked, got, test.blocked, test.origins)
			}
		})
	}
}

// A reset cannot be null where that would take along a property that tenantlink does not manage.
func TestAResetThatCopiesTheDefaultIsOnlyAsSureAsTheDefault(t *testing.T) {
	live := blockingTenant()
	live.Default.IsServiceDefault = false
	live.Partners[other].Unmanaged = graph.Unmanaged{{Path: []string{string(inbound), "novelty"}}}
	inheriting := partner(t, "inherit: [b2bCollaborationInbound]")
	for spec, want := range map[string]origin.Kind{
		"b2bCollaborationInbound: " + closed: origin.Reset,
		"exclusive: true":                    origin.NeedsStatus,
	} {
		manifests := []*projection.Manifest{inheriting, manifest(t, v1alpha1.KindCrossTenantDefaultPolicy, "d", spec)}
		tenant := projection.Project(projection.Input{TenantID: home, Manifests: manifests, Live: live})
		got := tenant.Partners[other]
		isCopy := cmp.Equal(got.Values.B2BCollaborationInbound, tenant.Default.Values.B2BCollaborationInbound)
		if !isCopy || got.Origin(inbound).Kind != want {
			t.Errorf("%s: got %+v from %s, want the default's from %s", spec, got.Values, got.Origin(inbound).Kind, want)
		}
	}
}

func TestFilesAloneFillEveryPart(t *testing.T) {
	const channelID = "19:launch@thread.tacv2"
	first, second := partner(t, "identitySynchronization: {userSyncInbound: {isSyncAllowed: true}}"), partner(t, "")
	tenant := projection.Project(projection.Input{TenantID: home, Manifests: []*projection.Manifest{
		first, second,
		manifest(t, v1alpha1.KindCrossTenantPartnerPolicy, "named", "domain: Fabrikam.example"),
		manifest(t, v1alpha1.KindCrossTenantSync, "sync", "targetTenantId: "+other+", paused: true"),
		manifest(t, v1alpha1.KindMultiTenantOrganization, "org", "displayName: Group, tenants: [{tenantId: "+other+"}]"),
		manifest(t, v1alpha1.KindChannelMembership, "channel", "teamId: "+third+", channelId: '"+channelID+"', "+
			"members: [{user: Ada@contoso.example}, {user: ada@contoso.example, role: owner}]"),
	}})

	if accepts := tenant.Partners[other].AcceptsUsers; !accepts.Value || accepts.Origin.Manifest.Place() != "p.yaml:3" {
		t.Errorf("the partner's switch is %+v", accepts)
	}
	if len(tenant.Conflicts) != 1 || tenant.Conflicts[0] != (projection.Conflict{First: first, Second: second}) {
		t.Errorf("the conflicts are %+v", tenant.Conflicts)
	}
	if tenant.Partners["fabrikam.example"] == nil {
		t.Errorf("a domain that was not resolved is not among %v", tenant.Partners)
	}
	if sync := tenant.Syncs[other]; !sync.Paused || sync.Origin.Kind != origin.Declared {
		t.Errorf("the synchronization is %+v", sync)
	}
	if added := tenant.Organization.Members[other].Value; added != (projection.OrganizationMember{Role: v1alpha1.RoleMember}) {
		t.Errorf("the added tenant is %+v", added)
	}
	channel := tenant.Channels[graph.ChannelRef{TeamID: third, ChannelID: channelID}]
	ada := projection.ChannelMember{User: "ada@contoso.example", Owner: true}
	if channel.Complete || len(channel.Members) != 1 || channel.Members[0].Value != ada {
		t.Errorf("the channel is %+v", channel)
	}
}

func TestOnlyAnOwnersManifestChangesAnOrganization(t *testing.T) {
	org := manifest(t, v1alpha1.KindMultiTenantOrganization, "org", "displayName: New, exclusive: true")
	for role, wantChange := range map[string]bool{"owner": true, "member": false} {
		live := projection.Live{Organization: &projection.LiveOrganization{Name: "Old", Members: []graph.OrganizationMember{
			{TenantID: home, Role: role, State: v1alpha1.StateActive},
			{TenantID: other, Role: "owner", State: v1alpha1.StateActive},
		}}}
		got := projection.Project(projection.Input{TenantID: home, Manifests: []*projection.Manifest{org}, Live: live}).Organization
		if renamed, removed := got.Name.Value == "New", got.Members[other].Value.Removed; renamed != wantChange || removed != wantChange {
			t.Errorf("as %s: renamed is %t, and removed is %t", role, renamed, removed)
		}
	}
}
