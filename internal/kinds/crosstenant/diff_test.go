package crosstenant

import (
	"testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge/convergetest"
	"github.com/tenantlink/tenantlink/internal/graph"
)

const (
	trustsMFA      = "inboundTrust: {isMfaAccepted: true}"
	redeemsInbound = "automaticUserConsentSettings: {inboundAllowed: true}"
	syncsUsers     = "identitySynchronization: {userSyncInbound: {isSyncAllowed: true}}"
	changedTrust   = "managed: [{name: inboundTrust, changed: true}]"
)

func TestPartnerDiff(t *testing.T) {
	const createdAll = "created: true, syncCreated: true, " +
		"managed: [{name: inboundTrust, changed: true}, {name: identitySynchronization.userSyncInbound, changed: true}]"
	for name, test := range map[string]struct {
		spec, status string
		// entry is the partner's settings in Graph, unless there is no entry.
		entry                      string
		noEntry, hasSync, deleting bool
		want                       string
	}{
		"in sync": {spec: trustsMFA, entry: trustsMFA},
		"a new partner": {
			spec: trustsMFA + ", " + syncsUsers, noEntry: true,
			want: "add partner away > create synchronization policy of partner away",
		},
		"an entry that was there": {
			spec: trustsMFA + ", " + syncsUsers,
			want: "update partner away, create synchronization policy of partner away",
		},
		"someone else's setting":   {entry: trustsMFA, hasSync: true},
		"the same under exclusive": {spec: "exclusive: true", entry: trustsMFA, want: "update partner away!"},
		"a dropped setting":        {status: changedTrust, entry: trustsMFA, want: "update partner away!"},
		"one write that sets and resets": {
			spec: redeemsInbound, status: changedTrust, entry: trustsMFA, want: "update partner away!?",
		},
		"a dropped synchronization policy": {
			spec: trustsMFA, status: createdAll, entry: trustsMFA, hasSync: true,
			want: "remove synchronization policy of partner away!",
		},
		"deletion of what it created": {
			spec: trustsMFA + ", " + syncsUsers, status: createdAll, entry: trustsMFA, hasSync: true, deleting: true,
			want: "remove synchronization policy of partner away! > remove partner away!",
		},
		"deletion keeps an entry with someone else's setting": {
			spec: trustsMFA, status: "created: true, " + changedTrust, entry: trustsMFA + ", " + redeemsInbound, deleting: true,
			want: "update partner away!",
		},
		"deletion leaves what it adopted": {spec: trustsMFA, entry: trustsMFA, deleting: true},
	} {
		t.Run(name, func(t *testing.T) {
			p := &partner{obj: &v1alpha1.CrossTenantPartnerPolicy{}, defaults: graph.DefaultPolicy{Settings: ServiceDefaults()}}
			convergetest.Decode(t, test.spec, &p.obj.Spec)
			convergetest.Decode(t, test.status, &p.obj.Status)
			p.obj.Spec.TenantID = "away"
			if !test.noEntry {
				p.entry = &graph.Partner{}
				convergetest.Decode(t, test.entry, &p.entry.Settings)
			}
			if test.hasSync {
				p.sync = &graph.IdentitySync{Users: new(true)}
			}
			env := convergetest.NewEnv(PartnerKind, p.obj)
			env.Deleting = test.deleting
			if got := convergetest.Describe(convergetest.Diff(t, p.obj, p, env)); got != test.want {
				t.Errorf("\n got %s\nwant %s", got, test.want)
			}
		})
	}
}

func TestDefaultPolicyDiff(t *testing.T) {
	const (
		otherCloud = "allowedCloudEndpoints: [microsoftonline.us]"
		template   = "templates: {multiTenantOrganizationPartnerConfiguration: {" + trustsMFA + "}}"
	)
	for name, test := range map[string]struct {
		spec, status, policy string
		deleting             bool
		want                 string
	}{
		"in sync": {spec: trustsMFA, policy: trustsMFA},
		"each resource has a write of its own": {
			spec: trustsMFA + ", " + otherCloud + ", " + template,
			want: "update cross-tenant access policy, update default policy, update partner configuration template",
		},
		"someone else's setting": {policy: trustsMFA},
		"a setting that is listed as a service default": {
			spec: "serviceDefaults: [inboundTrust]", policy: trustsMFA, want: "update default policy!",
		},
		"one write that sets and resets": {
			spec: "blockServiceProviderOutboundAccess: true", status: changedTrust, policy: trustsMFA,
			want: "update default policy!?",
		},
		"deletion resets the policy":                 {spec: trustsMFA, policy: trustsMFA, deleting: true, want: "update default policy!"},
		"deletion of a policy that is reset already": {spec: trustsMFA, deleting: true},
	} {
		t.Run(name, func(t *testing.T) {
			d := &defaults{obj: &v1alpha1.CrossTenantDefaultPolicy{}, endpoints: &[]string{}}
			d.partnerTemplate = &graph.PartnerTemplate{Levels: []string{"newPartners", "existingPartners"}}
			convergetest.Decode(t, test.spec, &d.obj.Spec)
			convergetest.Decode(t, test.status, &d.obj.Status)
			convergetest.Decode(t, test.policy, &d.policy.Settings)
			d.policy.IsServiceDefault = test.policy == ""
			env := convergetest.NewEnv(DefaultKind, d.obj)
			env.Deleting = test.deleting
			if got := convergetest.Describe(convergetest.Diff(t, d.obj, d, env)); got != test.want {
				t.Errorf("\n got %s\nwant %s", got, test.want)
			}
		})
	}
}
