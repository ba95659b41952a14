package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func readsLag(c *graphsim.Config) { c.ReadLag = 20 * time.Second }

func TestAdoptExistingNeverOwnsWhatItFinds(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("MTO_Sync_"+fabrikam, bob), readsLag)
	const spec = "adoptExisting: true, displayName: Mine, users: [$bob], deletionPolicy: Delete"
	sync := w.sync(spec).ready()
	equal(w, "configuration", syncStatus(sync).ServicePrincipalID, madeByHand)
	equal(w, "created", syncStatus(sync).Created, false)
	sync.loseStatus().request().ready()
	equal(w, "created, after a lost status", syncStatus(sync).Created, false)
	w.syncWrote()

	sync.remove().gone()
	w.syncWrote(deleteJob)
	equal(w, "name", w.configuration().DisplayName, "MTO_Sync_"+fabrikam)
}

func TestAdoptExistingCreatesWhatIsMissing(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.sync("adoptExisting: true, users: [$ada]").ready()
	w.syncWrote(instantiate, createJob, putSecrets, assignRole, startJob)
	equal(w, "created", syncStatus(sync).Created, true)
}

func TestAdoptExistingDoesNotChooseBetweenSeveral(t *testing.T) {
	const second = "59000000-0000-4000-8000-00000000000e"
	w := newWorld(t, syncConsent, handMade("Members", bob), func(c *graphsim.Config) {
		source := &c.Tenants[atContoso]
		source.SyncConfigurations = append(source.SyncConfigurations,
			graphsim.SyncConfiguration{ServicePrincipalID: second, DisplayName: "MTO_Sync_" + fabrikam})
	})
	const spec = "adoptExisting: true, users: [$bob]"
	sync := w.sync(spec).becomes("OtherConfiguration!", "cannot choose", madeByHand, second)
	sync.edit(spec+", removed: true").becomes("OtherConfiguration!", "cannot choose")
	sync.edit(spec + ", servicePrincipalId: " + madeByHand).ready()
	w.syncWrote()
}

func TestARemovedSyncSaysWhichAccountsStay(t *testing.T) {
	for name, test := range map[string]struct {
		drains bool
		waits  time.Duration
		left   []string
	}{
		"not drained":      {left: []string{bob}},
		"before the cycle": {drains: true, left: []string{bob}},
		"drained":          {drains: true, waits: syncCycle},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, syncConsent, handMade("By hand", bob), readsLag)
			sync := w.sync("adoptExisting: true, users: [$bob]").ready()
			w.runFor(time.Minute)
			if test.drains {
				sync.edit("adoptExisting: true, exclusive: true").becomesWithin(15*time.Minute, "InSync")
				w.runFor(test.waits)
				w.syncWrote(removeRole)
			}
			sync.edit("adoptExisting: true, removed: true").becomesWithin(15*time.Minute, "InSync")
			w.runFor(syncCycle)
			w.syncWrote(deleteJob)
			w.hasAccounts(test.left...)
			warnings := sync.ready().status().Warnings
			equal(w, "number of warnings", len(warnings), len(test.left))
			w.contains(strings.Join(warnings, ""), test.left...)
		})
	}
}

func TestARemovedSyncDeletesItsOwnApplicationAndCanComeBack(t *testing.T) {
	w := newWorld(t, syncConsent, readsLag)
	sync := w.sync("allUsers: true").becomesWithin(15*time.Minute, "InSync")
	w.runFor(syncCycle)
	w.writes()
	sync.edit("removed: true").becomesWithin(15*time.Minute, "InSync")
	w.runFor(syncCycle)
	w.syncWrote(deleteJob, deleteApp)
	w.contains(strings.Join(sync.status().Warnings, ""), "accounts in tenant", "all users")

	sync.edit("allUsers: true").becomesWithin(15*time.Minute, "InSync")
	equal(w, "job", w.configuration().Job != "", true)
	equal(w, "number of warnings", len(sync.status().Warnings), 0)
}

func TestRemovedTenantsLeaveWhoeverAddedThem(t *testing.T) {
	w := newWorld(t, organizationOf(activeFabrikam, graphsim.OrganizationMember{TenantID: northwind, DisplayName: "N"}))
	organization := w.organization("displayName: Group, removedTenants: [$fabrikam]").ready()
	w.wrote("DELETE " + mto + "/tenants/" + fabrikam)
	organization.edit("displayName: Group, removedTenants: [$contoso]").becomes("InvalidSpec!", "own tenant")
	both := organization.base + ", displayName: Group, removedTenants: [$fabrikam], tenants: [" + listFabrikam + "]"
	w.contains(fmt.Sprint(applyManifest(w, organization.ref, strings.ReplaceAll(both, ", , ", ", "))), "remove one of the two")
}

func TestKeepConsentWithdrawsOnlyWhatTheObjectGave(t *testing.T) {
	w := newWorld(t, syncConsent, readsLag)
	expect := func(outbound bool) {
		t.Helper()
		w.runFor(time.Hour)
		entry, _ := w.sim.Admin(fabrikam).Partner(contoso)
		consent := ptr.Deref(entry.AutomaticUserConsentSettings, graphsim.Consent{})
		got := []bool{
			ptr.Deref(consent.InboundAllowed, false), ptr.Deref(entry.UserSyncAllowed, false),
			ptr.Deref(consent.OutboundAllowed, false),
		}
		equal(w, "inbound consent, synchronization and outbound consent", got, []bool{true, true, outbound})
	}
	const inbound = "automaticUserConsentSettings: {inboundAllowed: true}, " +
		"identitySynchronization: {userSyncInbound: {isSyncAllowed: true}}"
	policy := w.as(fabrikam).apply("CrossTenantPartnerPolicy", "policy", "tenantId: $contoso, keepConsent: true", inbound)
	policy.ready().edit("").ready()
	expect(false)
	w.wrote()

	policy.edit("automaticUserConsentSettings: {outboundAllowed: true}").ready()
	expect(true)
	policy.edit("").ready()
	expect(false)
	policy.remove().gone()
	expect(false)
}
