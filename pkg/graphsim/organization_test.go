package graphsim_test

import (
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const inactive = `{"state":"inactive","displayName":null,"createdDateTime":null,"id":"<absent>"}`

func TestOrganizationLifecycle(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) { cfg.RoleChangeDuration, cfg.RemovalDuration = time.Minute, time.Hour })
	self, other := org+"/tenants/"+contoso, org+"/tenants/"+fabrikam
	w.do("GET "+org).is(200, inactive)
	w.do("PUT "+org, `{}`).is(400)
	w.do("PATCH "+org, `{"displayName":"First"}`).is(204)
	w.do("PUT "+org, `{"displayName":"Again"}`).says(400, "Method not supported for update operation.")
	w.do("PATCH "+org, `{"description":"Text"}`).is(204)
	w.do("GET "+org).is(200, `{"state":"active","displayName":"First","description":"Text"}`)
	w.do("GET "+self).is(200, `{"state":"active","role":"owner","joinedDateTime":null,"addedByTenantId":"`+contoso+`","addedDateTime":"2030-01-01T00:00:00Z"}`)

	w.invite(contoso, nobody).is(400)
	w.invite(contoso, agency).is(400)
	w.invite(contoso, fabrikam).is(201, `{"state":"pending","role":"member","transitionDetails":null}`)
	w.invite(contoso, fabrikam).says(400, "already being added")
	w.joinAs(fabrikam, contoso).is(204)
	w.do("GET "+other).is(200, `{"state":"active","joinedDateTime":"2030-01-01T00:00:00Z"}`)

	w.invite(fabrikam, woodland).is(403)
	w.as(fabrikam, "DELETE "+self).is(403)
	w.do("DELETE "+self).says(400, "last owner")
	w.do("PATCH "+self, `{"role":"member"}`).says(400, "last owner")
	w.do("PATCH "+other, `{"displayName":"Renamed"}`).is(400)
	w.do("PATCH "+other, `{"role":"owner"}`).is(204)
	w.do("GET "+other).is(200, `{"role":"member","transitionDetails":{"desiredState":"active","desiredRole":"owner","status":"notStarted","details":null}}`)
	w.clock.Step(time.Minute)
	w.do("GET "+other).is(200, `{"role":"owner","transitionDetails":null}`)

	w.as(fabrikam, "DELETE "+other).is(204)
	w.as(fabrikam, "DELETE "+other).says(400, "already being added")
	w.do("GET "+other).is(200, `{"state":"active","transitionDetails":{"desiredState":"removed"}}`)
	w.clock.Step(time.Hour)
	w.do("GET "+other).says(404, "Directory_ObjectNotFound")
	w.as(fabrikam, "GET "+org).is(200, inactive)
	w.do("GET "+partners+"/"+fabrikam).is(200, `{"isInMultiTenantOrganization":false}`)
}

func TestLastTenantDissolvesTheOrganization(t *testing.T) {
	w := newWorld(t, nil)
	w.as(woodland, "DELETE "+org+"/tenants/"+woodland).is(204)
	w.as(woodland, "GET "+org).is(200, inactive)
	equal(t, len(w.Admin(woodland).OrganizationMembers()), 0)
	w.as(woodland, "PUT "+org, `{"displayName":"Anew"}`).is(201)
	w.joinAs(contoso, woodland).is(204)
	w.do("GET "+join).is(200, recordFailed)
}

func TestResetCancelsARunningJoin(t *testing.T) {
	w := newWorld(t, nil)
	w.SetJoinDuration(time.Hour)
	w.joinAs(contoso, woodland).is(204)
	w.joinAs(contoso, zero).is(204)
	w.clock.Step(time.Hour)
	w.do("GET "+join).is(200, recordBlank)
	equal(t, w.Admin(woodland).OrganizationMembers()[contoso].Active, false)
}

func TestBasicPermissionShowsOnlyActiveNames(t *testing.T) {
	w := newWorld(t, nil)
	w.do("PUT "+org, `{"displayName":"Own"}`).is(201)
	w.invite(contoso, fabrikam).is(201)
	w.grant("MultiTenantOrganization.ReadBasic.All")
	w.do("GET "+org+"/tenants").is(200, `{"value":[{"tenantId":"`+contoso+`","role":"<absent>"}]}`)
}

func TestJoinAppliesTemplates(t *testing.T) {
	const (
		partnerTemplate = access + "/templates/multiTenantOrganizationPartnerConfiguration"
		syncTemplate    = access + "/templates/multiTenantOrganizationIdentitySynchronization"
		unconfigured    = `{"templateApplicationLevel":"newPartners,existingPartners","inboundTrust":null,"automaticUserConsentSettings":{"inboundAllowed":null,"outboundAllowed":null}}`
		syncAllowed     = `{"userSyncInbound":{"isSyncAllowed":true}}`
	)
	w := newWorld(t, nil)
	w.do("GET "+partnerTemplate).is(200, unconfigured)
	w.do("GET "+syncTemplate).is(200, `{"userSyncInbound":{"isSyncAllowed":null}}`)
	w.do("PATCH "+syncTemplate, `{"templateApplicationLevel":"everyone"}`).is(400)

	w.partner(contoso, woodland, `"automaticUserConsentSettings":{"inboundAllowed":false,"outboundAllowed":false}`).is(201)
	w.do("PATCH "+partnerTemplate, `{"automaticUserConsentSettings":{"inboundAllowed":true}}`).is(204)
	w.do("PATCH "+syncTemplate, `{"templateApplicationLevel":"newPartners","userSyncInbound":{"isSyncAllowed":true}}`).is(204)
	w.as(woodland, "PATCH "+syncTemplate, syncAllowed).is(204)
	w.joinAs(contoso, woodland).is(204)

	w.do("GET "+partners+"?$expand=identitySynchronization").is(200, `{"value":[{"isInMultiTenantOrganization":true,
		"automaticUserConsentSettings":{"inboundAllowed":true,"outboundAllowed":false},"identitySynchronization":{"userSyncInbound":null}}]}`)
	w.as(woodland, "GET "+partners+"/"+contoso+"/identitySynchronization").is(200, syncAllowed)
	w.do("POST " + partnerTemplate + "/resetToDefaultSettings").is(204)
	w.do("GET "+partnerTemplate).is(200, unconfigured)
}
