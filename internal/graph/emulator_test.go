package graph

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	clocktesting "k8s.io/utils/clock/testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

var (
	alice, bob, guest = nthGUID(9001), nthGUID(9002), nthGUID(9003)
	outsider          = nthGUID(9004)
	group, subgroup   = nthGUID(9005), nthGUID(9006)
	appID             = nthGUID(9007)
)

// world is the emulator with two tenants and a client in each.
type world struct {
	*graphsim.Server
	clock *clocktesting.FakeClock
	pool  *Pool
	a, b  *Client
}

// newWorld lets change adjust the configuration, in which tenant A comes first.
func newWorld(t *testing.T, o Options, change func(*graphsim.Config)) *world {
	t.Helper()
	apps := func() []graphsim.App {
		return []graphsim.App{{ClientID: clientID, Secret: secret, Permissions: graphsim.AllPermissions()}}
	}
	cfg := graphsim.Config{Assumptions: graphsim.Assumptions{SustainedTeamsLimits: true}, Tenants: []graphsim.Tenant{{
		ID: tenantA, Domains: []string{"a.example"}, Apps: apps(),
		Users: []graphsim.User{
			{ID: alice, UPN: "alice@a.example", DisplayName: "Alice"},
			{ID: bob, UPN: "$o'bob@a.example", DisplayName: "Bob"},
			{ID: guest, UPN: "g_b.example#EXT#@a.example", Guest: true, Disabled: true},
		},
		Groups: []graphsim.Group{{ID: group, Members: []string{alice, subgroup}}, {ID: subgroup, Members: []string{guest}}},
		Teams: []graphsim.Team{{ID: teamID, Owners: []string{alice}, Channels: []graphsim.Channel{{
			ID: general.ChannelID, DisplayName: "Deals", Type: graphsim.ChannelShared,
			Members: []graphsim.ChannelMember{{UserID: alice, Role: graphsim.RoleOwner}},
		}}}},
		ServicePrincipals: []graphsim.ServicePrincipal{{ID: objectID, AppID: appID, DisplayName: "App", Keys: []graphsim.Key{{Start: epoch, End: certificateEnd}}}},
		Applications:      []graphsim.Application{{AppID: appID, AcceptMappedClaims: new(true)}},
	}, {
		ID: tenantB, DisplayName: "B", Domains: []string{"b.example"}, Apps: apps(),
		Users: []graphsim.User{{ID: outsider, UPN: "out@b.example"}},
	}}}
	if change != nil {
		change(&cfg)
	}
	w := &world{clock: clocktesting.NewFakeClock(epoch)}
	w.Server = must(graphsim.New(cfg, graphsim.WithClock(w.clock)))(t)
	noError(t, w.Start())
	t.Cleanup(w.Close)
	o.GraphEndpoint, o.LoginEndpoint, o.CAFile, o.Clock = w.URL(), w.URL(), writeFile(t, string(w.CAPEM())), w.clock
	w.pool = must(NewPool(o))(t)
	t.Cleanup(w.pool.Close)
	w.a, w.b = must(w.pool.NewClient(secretOf(tenantA)))(t), must(w.pool.NewClient(secretOf(tenantB)))(t)
	return w
}

// patiently repeats a call for as long as it is Paced.
func (w *world) patiently(call func() error) error {
	for {
		err := call()
		e, ok := AsError(err)
		if !ok || e.Class != Paced {
			return err
		}
		w.clock.Step(e.RetryAfter)
	}
}

func withPartners(n int) func(*graphsim.Config) {
	return func(cfg *graphsim.Config) {
		for i := range n {
			partner := graphsim.Partner{TenantID: nthGUID(i + 1), B2BCollaborationInbound: graphsim.BlockAll()}
			if i%2 == 0 {
				partner.UserSyncAllowed = new(true)
			}
			cfg.Tenants[0].Partners = append(cfg.Tenants[0].Partners, partner)
		}
	}
}

func serviceAccountToken(t *testing.T, key *rsa.PrivateKey, subject string) string {
	t.Helper()
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Sprintf(`{"iss":"https://cluster.example","sub":%q,"aud":["api://AzureADTokenExchange"],"exp":%d}`, subject, certificateEnd.Unix())
	signed := encode([]byte(`{"alg":"RS256","typ":"JWT"}`)) + "." + encode([]byte(claims))
	digest := sha256.Sum256([]byte(signed))
	return signed + "." + encode(must(rsa.SignPKCS1v15(rand.Reader, key, crypto.SHA256, digest[:]))(t))
}

func TestThreeWaysToSignIn(t *testing.T) {
	key := must(rsa.GenerateKey(rand.Reader, 2048))(t)
	certificate, privateKey := selfSigned(t, key)
	unknown, unknownKey := selfSigned(t, must(rsa.GenerateKey(rand.Reader, 2048))(t))
	w := newWorld(t, Options{}, func(cfg *graphsim.Config) {
		app := &cfg.Tenants[0].Apps[0]
		app.Certificates = []string{certificate}
		app.FederatedCredentials = []graphsim.FederatedCredential{{Issuer: "https://cluster.example", Subject: "operator", PublicKey: certificate}}
	})
	for _, tc := range []struct {
		credential Credential
		refusal    string
	}{
		{Credential{ClientSecret: secret}, ""},
		{Credential{Certificate: []byte(certificate + privateKey)}, ""},
		{Credential{FederatedTokenFile: writeFile(t, serviceAccountToken(t, key, "operator"))}, ""},
		{Credential{ClientSecret: "not-the-secret"}, "AADSTS7000215"},
		{Credential{Certificate: []byte(unknownKey + unknown)}, "AADSTS700027"},
		{Credential{FederatedTokenFile: writeFile(t, serviceAccountToken(t, key, "other"))}, "AADSTS700213"},
		{Credential{ClientSecret: secret, TenantID: nthGUID(1)}, "AADSTS90002"},
	} {
		if tc.credential.ClientID = clientID; tc.credential.TenantID == "" {
			tc.credential.TenantID = tenantA
		}
		c := must(w.pool.NewClient(tc.credential))(t)
		equal(t, "has an expiry", c.CertificateExpiry().Equal(certificateEnd), tc.credential.Certificate != nil)
		if _, err := c.Organization(t.Context()); tc.refusal == "" {
			noError(t, err)
		} else {
			equal(t, "code", failure(t, err, SignInFailed).Code, tc.refusal)
		}
	}
}

func TestGrantTakesEffectWithoutARestart(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	w.Admin(tenantA).SetPermissions(clientID)
	denied := failure(t, w.a.CreatePartner(ctx, tenantB, v1alpha1.AccessSettings{}, nil), Denied)
	w.Admin(tenantA).SetPermissions(clientID, denied.Permission)
	w.clock.Step(renewalGap)
	noError(t, w.a.CreatePartner(ctx, tenantB, v1alpha1.AccessSettings{}, nil))
}

func TestDeniedTeamsCallCausesNo429(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	add := func() error { return errorOf(w.a.AddChannelMember(ctx, general, bob, "", false)) }
	w.Admin(tenantA).SetPermissions(clientID)
	denied := failure(t, add(), Denied)
	equal(t, "writes", len(w.Writes()), 1)

	w.Admin(tenantA).SetPermissions(clientID, denied.Permission)
	w.clock.Step(renewalGap)
	noError(t, w.patiently(add))
	equal(t, "429s", w.Stats().Throttled, 0)
}

func TestOrganizationLifeCycle(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	equal(t, "before", must(w.a.Organization(ctx))(t), Organization{})
	noError(t, w.a.CreateOrganization(ctx, "Group", "text"))
	noError(t, w.a.UpdateOrganization(ctx, "Renamed", new("")))
	equal(t, "organization", must(w.a.Organization(ctx))(t), Organization{Active: true, DisplayName: "Renamed", CreatedAt: epoch})
	noError(t, w.a.AddOrganizationMember(ctx, tenantB, "B", "member"))
	wantClass(t, w.a.AddOrganizationMember(ctx, tenantB, "B", "member"), Rejected)

	w.Admin(tenantB).FailNextJoins(1)
	noError(t, w.b.RequestJoin(ctx, tenantA))
	equal(t, "failed join", must(w.b.JoinRequest(ctx))(t).Transition, &Transition{DesiredState: "active", Status: "failed", Details: "DirectoryService Exception"})
	noError(t, w.b.ResetJoin(ctx))
	equal(t, "after the reset", must(w.b.JoinRequest(ctx))(t), JoinRequest{AddedByTenantID: ZeroGUID})
	noError(t, w.b.RequestJoin(ctx, tenantA))
	equal(t, "joined", must(w.b.JoinRequest(ctx))(t), JoinRequest{AddedByTenantID: tenantA, MemberState: "active", Role: "member"})
	equal(t, "partner made by the join", must(w.a.Partner(ctx, tenantB, Freshness{}))(t).InOrganization, true)

	noError(t, w.a.SetOrganizationMemberRole(ctx, tenantB, "owner"))
	equal(t, "role", w.Admin(tenantA).OrganizationMembers()[tenantB].Role, graphsim.RoleOwner)
	noError(t, w.b.RemoveOrganizationMember(ctx, tenantB))
	equal(t, "members", len(must(w.a.OrganizationMembers(ctx))(t)), 1)
}

func TestPartnerLifeCycle(t *testing.T) {
	for _, strict := range []bool{false, true} {
		w, ctx := newWorld(t, Options{}, nil), t.Context()
		w.SetAssumptions(graphsim.Assumptions{NestedPatchReplaces: strict, NullConsentRefused: strict, ExpandOmitsMissingSync: strict})
		check := func(partner *Partner, sync *IdentitySync) {
			t.Helper()
			w.clock.Step(time.Second)
			for _, f := range []Freshness{{}, {Shared: true, NotBefore: w.clock.Now()}} {
				equal(t, "partner", must(w.a.Partner(ctx, strings.ToUpper(tenantB), f))(t), partner)
				equal(t, "sync policy", must(w.a.IdentitySync(ctx, tenantB, f))(t), sync)
			}
		}
		check(nil, nil)
		noError(t, w.a.CreatePartner(ctx, tenantB, someSettings(), allSettings))
		wantClass(t, w.a.CreatePartner(ctx, tenantB, someSettings(), nil), Conflict)
		check(&Partner{TenantID: tenantB, Settings: someSettings()}, nil)

		noError(t, w.a.UpdatePartner(ctx, tenantB, v1alpha1.AccessSettings{}, allSettings))
		noError(t, w.a.CreateIdentitySync(ctx, tenantB, IdentitySync{DisplayName: "B", Users: new(true)}))
		noError(t, w.a.UpdateIdentitySync(ctx, tenantB, IdentitySync{Groups: new(false)}))
		check(&Partner{TenantID: tenantB}, &IdentitySync{DisplayName: "B", Users: new(true), Groups: new(false)})
		equal(t, "list", must(w.a.Partners(ctx))(t), []Partner{{TenantID: tenantB}})

		noError(t, w.a.DeleteIdentitySync(ctx, tenantB))
		noError(t, w.a.DeletePartner(ctx, tenantB))
		wantClass(t, w.a.DeletePartner(ctx, tenantB), NotFound)
		check(nil, nil)
	}
}

func TestDefaultsTemplatesAndLookUps(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	shared, inbound := Freshness{Shared: true}, only(v1alpha1.SettingB2BDirectConnectInbound)
	initial := must(w.a.DefaultPolicy(ctx, shared))(t)
	equal(t, "service default", initial.IsServiceDefault, true)
	must(w.a.DefaultPolicy(ctx, shared))(t).Settings.InboundTrust.IsMfaAccepted = true // Not the snapshot's own.
	equal(t, "round trips", w.RoundTrips(), 1)
	equal(t, "from the snapshot", must(w.a.DefaultPolicy(ctx, shared))(t).Settings.InboundTrust, &v1alpha1.InboundTrust{})
	noError(t, w.a.UpdateDefaultPolicy(ctx, someSettings(), inbound))
	equal(t, "changed default", must(w.a.DefaultPolicy(ctx, shared))(t).Settings.B2BDirectConnectInbound, openSetting())
	noError(t, w.a.ResetDefaultPolicy(ctx))
	equal(t, "reset default", must(w.a.DefaultPolicy(ctx, Freshness{}))(t), initial)

	equal(t, "clouds", must(w.a.AllowedCloudEndpoints(ctx))(t), []string{})
	noError(t, w.a.SetAllowedCloudEndpoints(ctx, []string{"microsoftonline.us"}))
	equal(t, "clouds", must(w.a.AllowedCloudEndpoints(ctx))(t), []string{"microsoftonline.us"})

	both := []string{"newPartners", "existingPartners"}
	equal(t, "initial partner template", must(w.a.PartnerTemplate(ctx))(t), PartnerTemplate{Levels: both})
	equal(t, "initial sync template", must(w.a.SyncTemplate(ctx))(t), SyncTemplate{Levels: both})
	noError(t, w.a.UpdatePartnerTemplate(ctx, new([]string(nil)), someSettings(), inbound))
	var want PartnerTemplate
	want.Settings.B2BDirectConnectInbound = openSetting()
	equal(t, "partner template", must(w.a.PartnerTemplate(ctx))(t), want)
	for _, template := range []SyncTemplate{{Levels: both[:1], Users: new(true)}, {}} {
		noError(t, w.a.UpdateSyncTemplate(ctx, template))
		equal(t, "sync template", must(w.a.SyncTemplate(ctx))(t), template)
	}

	equal(t, "by domain", must(w.a.FindTenantByDomain(ctx, "b.example"))(t), TenantInfo{tenantB, "B", "b.example"})
	equal(t, "by id", must(w.a.FindTenantByID(ctx, tenantB))(t), TenantInfo{tenantB, "B", "b.example"})
	wantClass(t, errorOf(w.a.FindTenantByDomain(ctx, "b.example')/x('")), NotFound)
}

func TestChannelMembers(t *testing.T) {
	w, ctx := newWorld(t, Options{}, func(cfg *graphsim.Config) { cfg.PageSize, cfg.EmptyPages = 1, true }), t.Context()
	deals := Channel{ID: general.ChannelID, DisplayName: "Deals", Type: "shared"}
	equal(t, "channel", must(w.a.Channel(ctx, general))(t), deals)
	w.clock.Step(channelGap)
	equal(t, "channels", must(w.a.Channels(ctx, teamID))(t), []Channel{deals})
	w.clock.Step(channelGap)
	added := must(w.a.AddChannelMember(ctx, general, "$o'bob@a.example", "", false))(t)
	equal(t, "added", added, ChannelMember{MembershipID: added.MembershipID, UserID: bob, TenantID: tenantA, DisplayName: "Bob"})
	noError(t, w.patiently(func() error { return w.a.SetChannelMemberRole(ctx, general, added.MembershipID, true) }))

	var roster Roster
	noError(t, w.patiently(func() error { return w.a.ReadRoster(ctx, general, &roster) }))
	added.Owner = true
	equal(t, "roster", roster.Members[1:], []ChannelMember{added})

	noError(t, w.patiently(func() error { return w.a.RemoveChannelMember(ctx, general, added.MembershipID) }))
	equal(t, "held", w.Admin(tenantA).Roster(teamID, general.ChannelID), map[string]graphsim.Role{alice: graphsim.RoleOwner})
	refused := w.patiently(func() error { return errorOf(w.a.AddChannelMember(ctx, general, outsider, tenantB, false)) })
	contains(t, fmt.Sprint(refused), "CurrentInviteeForbidden")
	equal(t, "429s", w.Stats().Throttled, 0)
}

func TestUsersAndGroups(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	names := []string{strings.ToUpper(alice), "$o'bob@a.example", "g_b.example#EXT#@a.example", "nobody@a.example"}
	for len(names) < 45 {
		names = append(names, alice)
	}
	results := w.a.Users(ctx, names)
	first, third := User{ID: alice, UPN: "alice@a.example"}, User{ID: guest, UPN: names[2], Guest: true, Disabled: true}
	equal(t, "users", results[:3], []UserResult{{User: first}, {User: User{ID: bob, UPN: names[1]}}, {User: third}})
	wantClass(t, results[3].Err, NotFound)
	equal(t, "last", results[44], UserResult{User: first})
	equal(t, "three batches and one confirmation", w.RoundTrips(), 4)

	equal(t, "group", must(w.a.GroupUsers(ctx, group))(t), []User{first, third})
	w.Admin(tenantA).SetPermissions(clientID, "GroupMember.Read.All")
	noError(t, w.a.SignIn(ctx, true))
	equal(t, "group without User.Read.All", must(w.a.GroupUsers(ctx, subgroup))(t), []User{{ID: guest, Opaque: true}})
}

func TestClaimsPolicyLifeCycle(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	principal := ServicePrincipal{ID: objectID, AppID: appID, DisplayName: "App", OwnerTenantID: tenantA, Keys: []KeyCredential{{"Sign", epoch, certificateEnd}}}
	equal(t, "by id", must(w.a.ServicePrincipal(ctx, objectID))(t), principal)
	equal(t, "by app id", must(w.a.ServicePrincipalByAppID(ctx, appID))(t), principal)
	equal(t, "application", must(w.a.Application(ctx, appID))(t), Application{AcceptMappedClaims: true, SignInAudience: "AzureADMyOrg", PublisherDomain: "a.example"})

	const definition = `{"ClaimsMappingPolicy": {"Version":1,"IncludeBasicClaimSet":"false"}}`
	id := must(w.a.CreateClaimsPolicy(ctx, "First", definition))(t).ID
	noError(t, w.a.UpdateClaimsPolicy(ctx, id, "Second", definition))
	policy := ClaimsPolicy{ID: id, DisplayName: "Second", Definition: []string{definition}}
	equal(t, "policy", must(w.a.ClaimsPolicy(ctx, id))(t), policy)
	equal(t, "policies", must(w.a.ClaimsPolicies(ctx))(t), []ClaimsPolicy{policy})

	noError(t, w.a.AssignPolicy(ctx, objectID, id))
	equal(t, "assigned", must(w.a.AssignedPolicies(ctx, objectID))(t), []ClaimsPolicy{policy})
	equal(t, "applies to", must(w.a.PolicyAppliesTo(ctx, id))(t)[0].ID, objectID)
	noError(t, w.a.UnassignPolicy(ctx, objectID, id))
	equal(t, "assigned", len(w.Admin(tenantA).AssignedPolicies(objectID)), 0)
	noError(t, w.a.DeleteClaimsPolicy(ctx, id))
	wantClass(t, errorOf(w.a.ClaimsPolicy(ctx, id)), NotFound)
}

// readPartners reads the first n partners and their sync policies with 40 workers.
func (w *world) readPartners(t *testing.T, n int, f Freshness) {
	const workers = 40
	var running sync.WaitGroup
	for worker := range workers {
		running.Go(func() {
			for i := worker; i < n; i += workers {
				partner, err := w.a.Partner(t.Context(), nthGUID(i+1), f)
				equal(t, "error", err, nil)
				equal(t, "tenant", value(partner).TenantID, nthGUID(i+1))
				policy, err := w.a.IdentitySync(t.Context(), nthGUID(i+1), f)
				equal(t, "error", err, nil)
				equal(t, "has a sync policy", policy != nil, i%2 == 0)
			}
		})
	}
	running.Wait()
}

func TestOneListServesAllPartners(t *testing.T) {
	w, ctx := newWorld(t, Options{}, withPartners(1000)), t.Context()
	shared := Freshness{Shared: true, NotBefore: epoch}
	w.readPartners(t, 1000, shared)
	equal(t, "round trips", w.RoundTrips(), 10)

	must(w.a.Partner(ctx, nthGUID(1), shared))(t).Settings.B2BCollaborationInbound.Applications.AccessType = v1alpha1.Allowed
	equal(t, "after a caller changed its copy",
		must(w.a.Partner(ctx, nthGUID(1), shared))(t).Settings.B2BCollaborationInbound.Applications.AccessType, v1alpha1.Blocked)

	noError(t, w.a.DeletePartner(ctx, nthGUID(2)))
	equal(t, "after our own write", must(w.a.Partner(ctx, nthGUID(2), shared))(t), nil)
}

func TestConcurrentReadsShareBatches(t *testing.T) {
	w := newWorld(t, Options{Limits: Limits{ResourceUnitsPerSecond: 1000}}, withPartners(200))
	w.readPartners(t, 200, Freshness{})
	stats := w.Stats()
	equal(t, "reads, with a confirmation of each 404", stats.Reads, 500)
	if stats.RoundTrips > stats.Reads/2 {
		t.Errorf("%d round trips for %d reads", stats.RoundTrips, stats.Reads)
	}
}

func TestBulkReadsCanBeTurnedOff(t *testing.T) {
	w := newWorld(t, Options{DisableBulkReads: true}, withPartners(40))
	w.readPartners(t, 40, Freshness{Shared: true})
	equal(t, "classes", classes(w.a.Users(t.Context(), []string{alice, bob})), []Class{"", ""})
	equal(t, "stats", w.Stats(), graphsim.Stats{RoundTrips: 102, Reads: 102, Tokens: 1})
}

func TestTheProvisioningLogIsPacedWithinItsOwnQuota(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	for range 30 {
		noError(t, w.patiently(func() error {
			_, err := w.a.ProvisioningFailures(ctx, "job")
			return err
		}))
	}
	_, err := w.a.ProvisioningFailures(ctx, "job")
	wantClass(t, err, Paced)
	must(w.a.Partners(ctx))(t)
}

func TestTheEmulatorTakesEveryPermissionThatGivesARight(t *testing.T) {
	w, ctx := newWorld(t, Options{}, nil), t.Context()
	for right, read := range map[*Right]func(*Client) error{
		ReadChannels:        func(c *Client) error { return errorOf(c.Channel(ctx, general)) },
		ReadGroups:          func(c *Client) error { return errorOf(c.GroupUsers(ctx, group)) },
		ReadUsers:           func(c *Client) error { return errorOf(c.SomePeople(ctx)) },
		ReadApplications:    func(c *Client) error { return errorOf(c.SyncApplications(ctx)) },
		ReadProvisioningLog: func(c *Client) error { return errorOf(c.ProvisioningFailures(ctx, "job")) },
	} {
		for _, permission := range right.Permissions() {
			w.Admin(tenantA).SetPermissions(clientID, permission)
			w.clock.Step(time.Minute)
			equal(t, permission, read(must(w.pool.NewClient(secretOf(tenantA)))(t)), nil)
		}
	}
}
