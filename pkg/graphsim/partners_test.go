package graphsim_test

import (
	"testing"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const fabrikamEntry = partners + "/" + fabrikam

func TestPartnerLifecycle(t *testing.T) {
	const sync = fabrikamEntry + "/identitySynchronization"
	w := newWorld(t, nil)
	w.do("GET " + fabrikamEntry).is(404)
	w.do("PUT "+sync, `{}`).is(404)
	w.partner(contoso, fabrikam).is(201, `{"id":"<absent>","b2bCollaborationInbound":null,"isServiceProvider":null,"isInMultiTenantOrganization":false,
		"automaticUserConsentSettings":{"inboundAllowed":null,"outboundAllowed":null},"protectedContentSharing":{"inboundAllowed":null}}`)
	w.partner(contoso, fabrikam).says(409, "Request_MultipleObjectsWithSameKeyValue")
	w.do("PATCH "+fabrikamEntry, `{"tenantId":"`+fabrikam+`","b2bCollaborationInbound":`+open+"}").is(204)

	w.do("PATCH "+sync, `{}`).says(404, "Directory_ObjectNotFound")
	w.do("PUT "+sync, `{"userSyncInbound":{"isSyncAllowed":true}}`).is(204)
	w.do("PUT "+sync, `{}`).is(409, `{"error":{"details":[{"code":"ConflictingObjects"}]}}`)
	w.do("PATCH "+sync, `{"groupSyncInbound":{"isSyncAllowed":false}}`).is(204)
	w.do("GET "+sync).is(200, `{"displayName":null,"userSyncInbound":{"isSyncAllowed":true},"groupSyncInbound":{"isSyncAllowed":false}}`)
	held, _ := w.Admin(contoso).Partner(fabrikam)
	equal(t, held, graphsim.Partner{TenantID: fabrikam, B2BCollaborationInbound: graphsim.AllowAll(), UserSyncAllowed: new(true)})

	w.do("DELETE " + fabrikamEntry).is(400)
	w.do("DELETE " + sync).is(204)
	w.do("DELETE " + fabrikamEntry).is(204)
	w.do("DELETE " + fabrikamEntry).is(404)
	_, exists := w.Admin(contoso).Partner(fabrikam)
	equal(t, exists, false)
}

func TestPartnerRefusals(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) {
		cfg.Tenants[0].Partners = []graphsim.Partner{{TenantID: fabrikam, ServiceProvider: true, InboundTrust: &graphsim.InboundTrust{IsMFAAccepted: true}}}
	})
	before := w.do("GET "+fabrikamEntry).is(200, `{"isServiceProvider":true,"inboundTrust":{"isMfaAccepted":true}}`).body
	for body, want := range map[string]string{
		`{"b2BCollaborationInbound":null}`:                                                     "Invalid property 'b2BCollaborationInbound'",
		`{"inboundTrust":{"isMFAAccepted":true}}`:                                              "Invalid property 'isMFAAccepted'",
		`{"inboundTrust":{"isMfaAccepted":"yes"}}`:                                             "isMfaAccepted",
		`{"inboundTrust":[]}`:                                                                  "inboundTrust",
		`{"isInMultiTenantOrganization":false}`:                                                "Invalid property",
		`{"tenantId":"` + woodland + `"}`:                                                      "cannot be changed",
		`{"tenantRestrictions":{"@odata.type":"#derived"}}`:                                    "@odata.type",
		`{"tenantRestrictions":{"applications":{"targets":[null]}}}`:                           "targets",
		`{"b2bCollaborationInbound":` + setting("blocked", "AllUsers", "allowed", appID) + "}": "conflict",
		``:  "Empty Payload",
		`{`: "Unable to read",
	} {
		w.do("PATCH "+fabrikamEntry, body).says(400, want)
	}
	w.do("PATCH "+fabrikamEntry, `{"isServiceProvider":false}`).is(403)
	w.do("DELETE "+fabrikamEntry).says(400, "service provider")
	w.partner(contoso, contoso).is(400)
	w.partner(contoso, "fabrikam.com").is(400)
	equal(t, w.do("GET "+fabrikamEntry).body, before)
}

func TestDefaultPolicy(t *testing.T) {
	const path = access + "/default"
	w := newWorld(t, nil)
	before := w.do("GET "+path).is(200, `{"inboundTrust":{"isCompliantNetworkAccepted":false},"tenantRestrictions":{"devices":null}}`).body
	w.do("PATCH "+path, `{"automaticUserConsentSettings":{"inboundAllowed":true}}`).is(400)
	w.do("PATCH "+path, `{"b2bCollaborationInbound":`+setting("allowed", g1, "allowed", appID)+"}").is(400)
	order := `{"invitationRedemptionIdentityProviderConfiguration":{"primaryIdentityProviderPrecedenceOrder":["externalFederation","azureActiveDirectory"]}}`
	w.do("PATCH "+path, order).is(204)
	w.do("GET "+path).is(200, order)
	w.do("POST " + path + "/resetToSystemDefault").is(204)
	equal(t, w.do("GET "+path).body, before)
}

func TestOtherClouds(t *testing.T) {
	const byID = "GET /tenantRelationships/findTenantInformationByTenantId(tenantId='" + agency + "')"
	w := newWorld(t, nil)
	w.do("GET "+access).is(200, `{"allowedCloudEndpoints":[]}`)
	w.do(byID).is(404)
	w.partner(contoso, agency).says(400, "allowedCloudEndpoints")
	w.do("PATCH "+access, `{"allowedCloudEndpoints":["example.com"]}`).is(400)
	w.do("PATCH "+access, `{"allowedCloudEndpoints":["microsoftonline.us"]}`).is(204)
	w.do(byID).is(200, `{"defaultDomainName":"agency.us"}`)
	w.partner(contoso, agency).is(201)
	w.do("GET /tenantRelationships/findTenantInformationByDomainName(domainName='agency.us')").is(404)
}

func TestDomainMoves(t *testing.T) {
	const find = "GET /tenantRelationships/findTenantInformationByDomainName(domainName='Fabrikam.com')"
	w := newWorld(t, nil)
	w.do(find).is(200, `{"tenantId":"`+fabrikam+`"}`)
	w.Admin(woodland).ClaimDomain("fabrikam.com")
	w.do(find).is(200, `{"tenantId":"`+woodland+`"}`)
}
