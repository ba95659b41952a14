package controllers

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const stillInPlace = "No longer declared, but still in place: "

func TestADroppedLineThatLeavesAccessIsAWarning(t *testing.T) {
	for name, test := range map[string]struct {
		setups                 []setup
		apply                  func(w *world, spec string) object
		with, without, subject string
	}{
		"a member": {
			[]setup{alreadyIn(member, dee)}, func(w *world, spec string) object { return w.channel("$shared", spec) },
			"members: [{user: $ada, role: owner}, {user: $dee}]", "members: [{user: $ada, role: owner}]", "member $dee",
		},
		"a tenant": {
			[]setup{organizationOf(activeFabrikam)}, (*world).organization,
			"displayName: Group, tenants: [" + listFabrikam + "]", "displayName: Group", "tenant $fabrikam (Fabrikam)",
		},
		"an assignment": {
			[]setup{syncConsent, handMade("Old", ada, bob)}, (*world).sync,
			adopted + "users: [$ada, $bob]", adopted + "users: [$ada]", "$bob",
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, test.setups...)
			obj := test.apply(w, test.with).ready()
			warnings := func() string { return strings.Join(obj.status().Warnings, "\n") }
			equal(w, "warnings while it is declared", warnings(), "")

			obj.edit(test.without).ready()
			obj = obj.remove().renamed("new").edit(test.without).ready()
			w.runFor(25 * time.Hour)
			w.contains(warnings(), stillInPlace, test.subject, "spec.exclusive")
			w.wrote()

			obj.edit(test.with).ready()
			equal(w, "warnings once it is declared again", warnings(), "")
			obj.edit(test.without).ready().edit(test.without+", exclusive: true").becomesWithin(5*time.Minute, "InSync")
			equal(w, "warnings once it is gone", warnings(), "")
		})
	}
}

func TestADeletedObjectSaysWhatStays(t *testing.T) {
	trusted := existingEntry(graphsim.Partner{InboundTrust: &graphsim.InboundTrust{IsMFAAccepted: true}})
	channel := func(w *world, spec string) object { return w.channel("$shared", spec) }
	const people = "members: [{user: $dee}, {user: $bob}]"
	for name, test := range map[string]struct {
		setups []setup
		apply  func(w *world, spec string) object
		spec   string
		stays  []string
	}{
		"an adopted partner":  {[]setup{trusted}, (*world).partner, trustMFA, []string{"partner entry for $fabrikam, with inboundTrust"}},
		"its own partner":     {nil, (*world).partner, trustMFA, nil},
		"an orphaned partner": {nil, (*world).partner, "deletionPolicy: Orphan, " + trustMFA, []string{"partner entry for $fabrikam"}},
		"a deleted partner":   {[]setup{trusted}, (*world).partner, "deletionPolicy: Delete, " + trustMFA, nil},
		"the default policy":  {nil, (*world).defaults, trustMFA, []string{"default policy, with inboundTrust"}},
		"an adopted member":   {[]setup{alreadyIn(member, dee)}, channel, people, []string{"member $dee"}},
		"orphaned members": {
			[]setup{alreadyIn(member, dee)}, channel, "deletionPolicy: Orphan, " + people, []string{"member $dee", "member $bob"},
		},
		"an organization": {
			[]setup{organizationOf(activeFabrikam)}, (*world).organization, "displayName: Group, tenants: [" + listFabrikam + "]",
			[]string{"tenant $fabrikam (Fabrikam)"},
		},
		"a membership": {[]setup{organizationOf(activeFabrikam)}, (*world).join, "", []string{"this tenant's membership"}},
		"a job":        {[]setup{syncConsent}, (*world).sync, "users: [$ada]", []string{"synchronization job", "synchronized accounts"}},
		"a deleted job": {
			[]setup{syncConsent}, (*world).sync, "deletionPolicy: Delete, users: [$ada]", []string{"synchronized accounts in tenant $fabrikam"},
		},
		"an adopted policy": {[]setup{policyAAssigned}, (*world).claims, "policy: {id: $policyA}", []string{"claims mapping policy $policyA"}},
		"its own policy":    {nil, (*world).claims, ownedClaims, nil},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, test.setups...)
			test.apply(w, test.spec).ready().remove().becomesWithin(5*time.Minute, "gone")
			equal(w, "Events", w.countEvents("Warning AccessStays"), len(test.stays))
			for _, subject := range test.stays {
				w.contains(strings.Join(w.events, "\n"), stillInPlace+subject)
			}
		})
	}
}
