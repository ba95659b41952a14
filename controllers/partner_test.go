package controllers

import (
	"strings"
	"testing"
	"time"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	fabrikamEntry = partners + "/" + fabrikam
	fabrikamSync  = fabrikamEntry + "/identitySynchronization"
	trustMFA      = "inboundTrust: {isMfaAccepted: true}"
	syncUsers     = "identitySynchronization: {userSyncInbound: {isSyncAllowed: true}}"
)

func (w *world) partner(spec string) object {
	return w.as(contoso).apply(kindPartner, "fabrikam", "tenantId: "+strings.ToUpper(fabrikam), spec)
}

func (w *world) entry() *graphsim.Partner {
	if partner, exists := w.sim.Admin(contoso).Partner(fabrikam); exists {
		return &partner
	}
	return nil
}

func existingEntry(partner graphsim.Partner) setup {
	partner.TenantID = fabrikam
	return func(c *graphsim.Config) { c.Tenants[atContoso].Partners = []graphsim.Partner{partner} }
}

func effective(o object, name v1alpha1.SettingName) v1alpha1.EffectiveSetting {
	for _, setting := range get[*v1alpha1.CrossTenantPartnerPolicy](o).Status.Effective {
		if setting.Name == name {
			return setting
		}
	}
	return v1alpha1.EffectiveSetting{}
}

func TestPartnerLifecycle(t *testing.T) {
	w := newWorld(t)
	partner := w.partner("b2bDirectConnectInbound: $allowAll, " + trustMFA).ready()
	w.sent(`{tenantId: $fabrikam, b2bDirectConnectInbound: $allowAll,
		inboundTrust: {isMfaAccepted: true, isCompliantDeviceAccepted: false, isHybridAzureADJoinedDeviceAccepted: false}}`)
	w.wrote("POST " + partners)
	equal(w, "declared", effective(partner, "b2bDirectConnectInbound"), v1alpha1.EffectiveSetting{Name: "b2bDirectConnectInbound", Meaning: "everyone, all applications"})
	equal(w, "inherited", effective(partner, "b2bDirectConnectOutbound"), v1alpha1.EffectiveSetting{Name: "b2bDirectConnectOutbound", Inherited: true, Meaning: "nobody, no applications"})
	w.staysQuiet(time.Hour)

	partner.edit("tenantRestrictions: $allowAll, automaticUserConsentSettings: {inboundAllowed: true}, " + trustMFA).ready()
	w.sent("{b2bDirectConnectInbound: null, tenantRestrictions: $allowAll, automaticUserConsentSettings: {inboundAllowed: true, outboundAllowed: null}}")
	w.wrote("PATCH " + fabrikamEntry)

	verdicts := partner.verdicts()
	w.admin("PATCH", fabrikamEntry, `{"tenantRestrictions":$blockAll,"b2bCollaborationInbound":$blockAll}`)
	w.runFor(11 * time.Minute)
	w.sent("{tenantRestrictions: $allowAll}")
	equal(w, "verdicts during the repair", *verdicts, []string{"InSync"})
	equal(w, "an undeclared setting", w.entry().B2BCollaborationInbound, graphsim.BlockAll())

	partner.edit("exclusive: true, " + trustMFA).ready()
	w.sent("{b2bCollaborationInbound: null, tenantRestrictions: null, automaticUserConsentSettings: {inboundAllowed: null, outboundAllowed: null}}")
	w.writes()
	partner.remove().gone()
	w.wrote("DELETE " + fabrikamEntry)
	equal(w, "Events for writes", w.countEvents("Normal Created")+w.countEvents("Normal Updated")+w.countEvents("Normal Removed"), 5)
}

func TestASettingSetByHandAfterItWasDroppedIsLeftAlone(t *testing.T) {
	w := newWorld(t)
	w.partner("b2bDirectConnectInbound: $allowAll").ready().edit("").ready()
	w.admin("PATCH", fabrikamEntry, `{"b2bDirectConnectInbound":$allowAll}`)
	w.writes()
	w.runFor(time.Hour)
	w.wrote()
}

func TestOrderAndCaseOfTargetsAreNotDrift(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) { c.Assumptions.TargetsRecased, c.Assumptions.TargetsReordered = true, true })
	w.partner("b2bCollaborationInbound: " + b2b(rule("allowed", "group", innerGroup, strings.ToUpper(outerGroup)), rule("allowed", "application", "Office365", keyedApp))).ready()
	w.staysQuiet(time.Hour)
}

func TestIdentitySynchronization(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(syncUsers).ready()
	w.wrote("POST "+partners, "PUT "+fabrikamSync)
	partner.edit("identitySynchronization: {displayName: Fabrikam, groupSyncInbound: {isSyncAllowed: true}}").ready()
	w.sent("{displayName: Fabrikam, userSyncInbound: {isSyncAllowed: false}, groupSyncInbound: {isSyncAllowed: true}}")
	w.wrote("PATCH " + fabrikamSync)
	w.staysQuiet(time.Hour)
	partner.edit("").ready()
	w.wrote("DELETE " + fabrikamSync)
	partner.edit(syncUsers).ready().remove().gone()
	w.wrote("PUT "+fabrikamSync, "DELETE "+fabrikamSync, "DELETE "+fabrikamEntry)
}

func TestDeletingAPartnerPolicy(t *testing.T) {
	adopted := graphsim.Partner{TenantID: fabrikam, B2BCollaborationInbound: graphsim.BlockAll(), TenantRestrictions: graphsim.AllowAll(), UserSyncAllowed: ptr.To(false)}
	provider := adopted
	provider.ServiceProvider = true
	reset := graphsim.Partner{TenantID: fabrikam, TenantRestrictions: graphsim.AllowAll(), UserSyncAllowed: ptr.To(false)}
	resetProvider := reset
	resetProvider.ServiceProvider = true
	for name, test := range map[string]struct {
		setups []setup
		policy string
		want   *graphsim.Partner
		kept   string
	}{
		"unset restores an adopted entry":       {[]setup{existingEntry(adopted)}, "", &adopted, ""},
		"unset restores what exclusive reset":   {[]setup{existingEntry(adopted)}, ", exclusive: true", &adopted, ""},
		"Delete removes an adopted entry":       {[]setup{existingEntry(adopted)}, ", deletionPolicy: Delete", nil, ""},
		"Delete keeps a service provider":       {[]setup{existingEntry(provider)}, ", deletionPolicy: Delete", &resetProvider, "service provider"},
		"Delete keeps an organization's tenant": {[]setup{existingEntry(adopted), organizationOf(activeFabrikam)}, ", deletionPolicy: Delete", &reset, "same multi-tenant organization"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, test.setups...)
			w.partner("b2bCollaborationInbound: $allowAll, " + trustMFA + ", " + syncUsers + test.policy).ready().remove().gone()
			got := w.entry()
			if got != nil {
				got.AutomaticUserConsentSettings = nil
			}
			equal(w, "entry", got, test.want)
			if test.kept != "" {
				w.hadEvent("Warning EntryKept", test.kept)
			}
		})
	}
}

func TestAnEntryThatAppearsDuringCreationIsAdopted(t *testing.T) {
	w := newWorld(t)
	remove := func() {}
	remove = w.sim.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.Before && r.IsWrite() {
			w.admin("POST", partners, `{"tenantId":"$fabrikam","b2bCollaborationInbound":$blockAll}`)
			remove()
		}
	})
	w.partner("b2bCollaborationInbound: $allowAll").ready().remove().gone()
	w.wrote("POST "+partners, "PATCH "+fabrikamEntry, "PATCH "+fabrikamEntry)
	equal(w, "restored", w.entry().B2BCollaborationInbound, graphsim.BlockAll())
}

func TestADomainStaysWithItsFirstTenant(t *testing.T) {
	w := newWorld(t)
	partner := w.as(contoso).apply(kindPartner, "by-domain", "domain: Fabrikam.example", trustMFA).ready()
	w.sim.Admin(northwind).ClaimDomain("fabrikam.example")
	w.writes()
	partner.edit("b2bDirectConnectInbound: $allowAll").ready()
	w.wrote("PATCH " + fabrikamEntry)
	w.hadEvent("Warning NeedsAttention", "now belongs to tenant $northwind")
	equal(w, "tenant", get[*v1alpha1.CrossTenantPartnerPolicy](partner).Status.TenantID, fabrikam)
}

func TestPartnersThatCannotBe(t *testing.T) {
	for target, want := range map[string][]string{
		"tenantId: $contoso":      {"InvalidSpec!", "own tenant"},
		"domain: contoso.example": {"InvalidSpec!", "own tenant"},
		"tenantId: $nowhere":      {"TargetNotFound!", "spec.tenantId"},
		"domain: nowhere.example": {"TargetNotFound!", "spec.domain"},
		"tenantId: $agency":       {"TargetNotFound!", "allowedCloudEndpoints"},
	} {
		t.Run(target, func(t *testing.T) {
			w := newWorld(t, func(c *graphsim.Config) { c.Assumptions.UnknownPartnerAccepted = true })
			w.as(contoso).apply(kindPartner, "p", target, trustMFA).becomes(want[0], want[1]).remove().gone()
			w.wrote()
		})
	}
}

func TestAllowingACloudWakesItsPartner(t *testing.T) {
	w := newWorld(t)
	partner := w.as(contoso).apply(kindPartner, "agency", "tenantId: $agency", trustMFA).becomes("TargetNotFound!")
	w.defaults("allowedCloudEndpoints: [microsoftonline.us]").ready()
	partner.becomesWithin(0, "InSync")
}

func TestBlockingOneGroupWarnsWhenItOpensAccess(t *testing.T) {
	w := newWorld(t)
	blockGroup := b2b(rule("blocked", "group", outerGroup), rule("blocked", "application", "AllApplications"))
	partner := w.partner("b2bCollaborationInbound: " + blockGroup).ready()
	equal(w, "warnings where all was open", w.countEvents("Warning"), 0)
	partner.edit("b2bDirectConnectInbound: " + blockGroup).ready()
	w.hadEvent("Warning AccessOpened", "b2bDirectConnectInbound", "everyone except 1 group, all applications")
}

func TestPartnersAreRecheckedAfterAJoin(t *testing.T) {
	w := newWorld(t, organizationOf(pendingFabrikam))
	w.defaults("templates: {multiTenantOrganizationPartnerConfiguration: {b2bDirectConnectInbound: $allowAll}}").ready()
	w.partner("interval: 24h, b2bDirectConnectInbound: $blockAll").ready()
	w.writes()
	w.join("").ready()
	w.runFor(0)
	w.wrote(sendJoin, "PATCH "+fabrikamEntry)
	equal(w, "setting", w.entry().B2BDirectConnectInbound, graphsim.BlockAll())
}

func (w *world) defaults(spec string) object {
	return w.as(contoso).apply(kindDefault, "default", "", spec)
}

func TestDefaultPolicyLifecycle(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) { c.Assumptions.DefaultNullRefused = true })
	isServiceDefault := func(o object) bool { return *get[*v1alpha1.CrossTenantDefaultPolicy](o).Status.IsServiceDefault }
	defaults := w.defaults("exclusive: true").ready()
	w.wrote()
	equal(w, "isServiceDefault", isServiceDefault(defaults), true)
	partner := w.partner("").ready()

	const redemption = "invitationRedemptionIdentityProviderConfiguration: {primaryIdentityProviderPrecedenceOrder: [externalFederation], fallbackIdentityProvider: emailOneTimePasscode}"
	defaults.edit("b2bCollaborationInbound: $blockAll, allowedCloudEndpoints: [microsoftonline.us], " + redemption).ready()
	w.sent("{b2bCollaborationInbound: $blockAll, " + redemption + "}")
	equal(w, "isServiceDefault", isServiceDefault(defaults), false)
	w.runFor(0)
	equal(w, "what the partner inherits", effective(partner, "b2bCollaborationInbound").Meaning, "nobody, no applications")
	w.staysQuiet(time.Hour)

	defaults.edit("deletionPolicy: Delete, allowedCloudEndpoints: [microsoftonline.us], " + redemption).ready()
	w.sent("{b2bCollaborationInbound: $allowAll}")
	w.writes()
	defaults.remove().gone()
	w.wrote("PATCH /policies/crossTenantAccessPolicy", "POST "+defaultPath+"/resetToSystemDefault")
	w.contains(w.admin("GET", defaultPath, ""), `"isServiceDefault":true`)
}

func TestTemplatesReachANewcomerAndResetWhenDropped(t *testing.T) {
	w := newWorld(t, organizationOf(pendingFabrikam))
	const templates = "/policies/crossTenantAccessPolicy/templates/multiTenantOrganization"
	read := func() string {
		return w.admin("GET", templates+"PartnerConfiguration", "") + w.admin("GET", templates+"IdentitySynchronization", "")
	}
	unconfigured := read()
	defaults := w.defaults(`templates: {multiTenantOrganizationPartnerConfiguration: {templateApplicationLevel: newPartners, ` + trustMFA + `},
		multiTenantOrganizationIdentitySynchronization: {userSyncInbound: {isSyncAllowed: true}}}`).ready()
	w.join("").ready()
	equal(w, "newcomer", []bool{w.entry().InboundTrust.IsMFAAccepted, *w.entry().UserSyncAllowed}, []bool{true, true})
	defaults.edit("").ready()
	equal(w, "templates", read(), unconfigured)
	w.writes()
	defaults.edit(trustMFA).ready().remove().gone()
	w.wrote("PATCH " + defaultPath)
}

func TestACreatedEntryThatHoldsAnothersSettingIsKept(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready()
	w.admin("PATCH", fabrikamEntry, `{"b2bCollaborationInbound":$blockAll}`)
	partner.remove().gone()
	equal(w, "theirs", w.entry().B2BCollaborationInbound, graphsim.BlockAll())
	equal(w, "ours", w.entry().InboundTrust, nil)
	w.hadEvent("Warning EntryKept", "someone else")
}
