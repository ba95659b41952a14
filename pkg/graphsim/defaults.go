package graphsim

import (
	"maps"
	"net/http"
	"slices"
)

const providerBlock = "blockServiceProviderOutboundAccess"

var (
	rootShape = record(members{
		"displayName": text,
		"allowedCloudEndpoints": listOf(
			oneOf("microsoftonline.com", "microsoftonline.us", "partner.microsoftonline.cn")),
	})
	defaultShape = configurationShape.plus(members{
		"invitationRedemptionIdentityProviderConfiguration": record(members{
			"primaryIdentityProviderPrecedenceOrder": listOf(
				oneOf("azureActiveDirectory", "externalFederation", "socialIdentityProviders")),
			"fallbackIdentityProvider": oneOf("defaultConfiguredIdp",
				"emailOneTimePasscode", "microsoftAccount"),
		}),
	})

	serviceDefault = convert[object](object{
		"b2bCollaborationInbound": AllowAll(), "b2bCollaborationOutbound": AllowAll(),
		"b2bDirectConnectInbound": BlockAll(), "b2bDirectConnectOutbound": BlockAll(),
		"inboundTrust": InboundTrust{},
		consentSetting: object{"inboundAllowed": false, "outboundAllowed": false},
		"tenantRestrictions": object{
			"usersAndGroups": BlockAll().UsersAndGroups, "applications": BlockAll().Applications, "devices": nil,
		},
		"m365CollaborationInbound":       object{"users": BlockAll().UsersAndGroups},
		"m365CollaborationOutbound":      object{"usersAndGroups": AllowAll().UsersAndGroups},
		"appServiceConnectInbound":       object{"applications": BlockAll().Applications},
		providerBlock:                    false,
		"crossCloudMeetingConfiguration": object{"inboundAllowed": false, "outboundAllowed": false},
		"protectedContentSharing":        object{"inboundAllowed": true, "outboundAllowed": true},
		"invitationRedemptionIdentityProviderConfiguration": object{
			"primaryIdentityProviderPrecedenceOrder": []string{
				"azureActiveDirectory", "externalFederation", "socialIdentityProviders",
			},
			"fallbackIdentityProvider": "defaultConfiguredIdp",
		},
	})
)

func (t *tenant) root(at moment) object {
	return t.accessRoot.getOr(at, object{
		"id":          stableGUID("accessPolicy", t.id),
		"displayName": "CrossTenantAccessPolicy for " + t.id, "allowedCloudEndpoints": []any{},
	})
}

// reaches reports whether other is in t's cloud or in one that t allows.
func (t *tenant) reaches(other *tenant) bool {
	allowed, _ := t.root(present)["allowedCloudEndpoints"].([]any)
	return t.sharesCloudWith(other) || slices.Contains(allowed, any(clouds[other.cloud].endpoint))
}

func (c *call) getAccessRoot() *reply { return c.entity(http.StatusOK, c.tenant.root(c.at)) }

func (c *call) patchAccessRoot() *reply {
	changes, refusal := c.decodeShape(rootShape)
	if refusal != nil {
		return refusal
	}
	c.tenant.accessRoot.set(c.at, rootShape.patched(c.tenant.root(present), changes, false))
	return noContent()
}

func (c *call) getDefault() *reply {
	stored, customized := c.tenant.accessDefault.get(c.at)
	if !customized {
		stored = serviceDefault
	}
	o := maps.Clone(stored)
	o["id"], o["isServiceDefault"] = stableGUID("default", c.tenant.id), !customized
	fillNetworkTrust(o)
	if c.assume.DefaultOmitsProviderBlock && o[providerBlock] == false {
		delete(o, providerBlock)
	}
	return c.entity(http.StatusOK, o)
}

// fillNetworkTrust shows the unpublished trust flag as false where nobody has set it.
func fillNetworkTrust(o object) {
	if trust, ok := o["inboundTrust"].(object); ok && trust["isCompliantNetworkAccepted"] == nil {
		o["inboundTrust"] = with(trust, "isCompliantNetworkAccepted", false)
	}
}

func (c *call) patchDefault() *reply {
	changes, refusal := c.decodeShape(defaultShape)
	if refusal != nil {
		return refusal
	}
	if refusal := c.checkDefault(changes); refusal != nil {
		return refusal
	}
	delete(changes, consentSetting)
	result, refusal := c.applySettings(defaultShape, c.tenant.accessDefault.getOr(present, serviceDefault), changes)
	if refusal != nil {
		return refusal
	}
	for name, value := range result {
		if value == nil {
			result[name] = serviceDefault[name]
		}
	}
	c.tenant.accessDefault.set(c.at, result)
	return noContent()
}

func (c *call) checkDefault(changes object) *reply {
	for name, value := range changes {
		if value == nil && c.assume.DefaultNullRefused {
			return invalidValue(name)
		}
	}
	consent, _ := changes[consentSetting].(object)
	if consent["inboundAllowed"] == true || consent["outboundAllowed"] == true {
		return inventedBadRequest("'%s' cannot be changed on the default configuration.", consentSetting)
	}
	for _, name := range []string{"b2bCollaborationInbound", "b2bDirectConnectInbound", "tenantRestrictions"} {
		users := convert[B2BSetting](changes[name]).UsersAndGroups
		if users != nil && users.names(func(t Target) bool { return t.Target != allUsers }) {
			return inventedBadRequest("The default '%s' cannot target specific users or groups.", name)
		}
	}
	return nil
}

func (c *call) resetDefault() *reply {
	c.tenant.accessDefault.remove(c.at)
	delete(c.tenant.capabilities, "")
	return noContent()
}
