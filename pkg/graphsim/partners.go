package graphsim

import (
	"cmp"
	"maps"
	"net/http"
)

var (
	partnerShape = configurationShape.plus(members{"tenantId": text})

	syncAllowedShape = record(members{"isSyncAllowed": boolean})
	syncShape        = record(members{
		"tenantId": text, "displayName": text, "externalCloudAuthorizedApplicationId": text,
		"userSyncInbound": syncAllowedShape, "groupSyncInbound": syncAllowedShape,
		"roleEnabledGroupSyncInbound": syncAllowedShape,
	})

	// blankPartner is shared by all entries: a stored entry has only what was set.
	blankPartner = func() object {
		o := partnerShape.blank()
		o[consentSetting], o["isServiceProvider"], o["deletedDateTime"] = consentShape.blank(), nil, nil
		// Graph sends these although no published schema has them.
		o["displayName"], o["invitationRedemptionIdentityProviderConfiguration"] = nil, nil
		o["crossCloudMeetingConfiguration"], o["protectedContentSharing"] = consentShape.blank(), consentShape.blank()
		return o
	}()
)

func newPartner(id string) object    { return object{"tenantId": id} }
func newSyncPolicy(id string) object { return object{"tenantId": id} }

func (c *call) renderPartner(entry object, expand bool) object {
	id := entry["tenantId"].(string)
	o := maps.Clone(blankPartner)
	maps.Copy(o, entry)
	o["isInMultiTenantOrganization"] = c.tenant.isPeer(c.at, id)
	fillNetworkTrust(o)
	if !expand {
		return o
	}
	if policy, ok := c.tenant.syncPolicies.get(c.at, id); ok {
		o["identitySynchronization"] = renderSyncPolicy(policy)
	} else if !c.assume.ExpandOmitsMissingSync {
		o["identitySynchronization"] = nil
	}
	return o
}

func (c *call) listPartners() *reply {
	expand, refusal := c.expands("identitySynchronization")
	refusal = cmp.Or(refusal, c.refusePolicyFilter())
	if refusal != nil {
		return refusal
	}
	return pageOf(c, &c.tenant.partners, func(entry object) object { return c.renderPartner(entry, expand) })
}

func (c *call) getPartner() *reply {
	expand, refusal := c.expands("identitySynchronization")
	if refusal != nil {
		return refusal
	}
	entry, ok := c.tenant.partners.get(c.at, fold(c.args[0]))
	if !ok {
		return directoryObjectNotFound()
	}
	return c.entity(http.StatusOK, c.renderPartner(entry, expand))
}

func (c *call) decodePartner() (object, *reply) {
	var body object
	if refusal := c.decode(&body); refusal != nil {
		return nil, refusal
	}
	if _, sent := body["isServiceProvider"]; sent {
		return nil, usualError(http.StatusForbidden)
	}
	if restrictions, _ := body["tenantRestrictions"].(object); restrictions["@odata.type"] != nil {
		return nil, inventedBadRequest("'tenantRestrictions' must not carry '@odata.type'.")
	}
	return partnerShape.checkObject(body, c.schema())
}

// takeTenantID removes the read-only key from changes, which may only repeat it.
func takeTenantID(changes object, id string) *reply {
	if sent, ok := changes["tenantId"].(string); ok && fold(sent) != id {
		return inventedBadRequest("The property 'tenantId' cannot be changed.")
	}
	delete(changes, "tenantId")
	return nil
}

func (c *call) createPartner() *reply {
	changes, refusal := c.decodePartner()
	if refusal != nil {
		return refusal
	}
	sent, _ := changes["tenantId"].(string)
	id := fold(sent)
	switch other := c.tenants[id]; {
	case !isGUID(id):
		return invalidValue("tenantId")
	case id == c.tenant.id:
		return inventedBadRequest("A tenant cannot be its own partner.")
	case c.tenant.partners.has(present, id):
		return refuse(http.StatusConflict, "Request_MultipleObjectsWithSameKeyValue",
			"Another object with the same value for property tenantId already exists.")
	case c.assume.UnknownPartnerAccepted:
	case other == nil:
		return inventedBadRequest("Tenant '%s' does not exist.", id)
	case !c.tenant.reaches(other):
		return inventedBadRequest("Tenant '%s' is in a cloud that is not in allowedCloudEndpoints.", id)
	}
	delete(changes, "tenantId")
	entry, refusal := c.applySettings(partnerShape, newPartner(id), changes)
	if refusal != nil {
		return refusal
	}
	c.tenant.partners.set(c.at, id, entry)
	return c.entity(http.StatusCreated, c.renderPartner(entry, false))
}

func (c *call) patchPartner() *reply {
	id := fold(c.args[0])
	changes, refusal := c.decodePartner()
	refusal = cmp.Or(refusal, takeTenantID(changes, id))
	if refusal != nil {
		return refusal
	}
	entry, ok := c.tenant.partners.get(present, id)
	if !ok {
		return directoryObjectNotFound()
	}
	entry, refusal = c.applySettings(partnerShape, entry, changes)
	if refusal != nil {
		return refusal
	}
	c.tenant.partners.set(c.at, id, entry)
	return noContent()
}

func (c *call) deletePartner() *reply {
	id := fold(c.args[0])
	switch entry, ok := c.tenant.partners.get(present, id); {
	case !ok:
		return directoryObjectNotFound()
	case entry["isServiceProvider"] == true:
		return inventedBadRequest("The configuration of a service provider cannot be deleted.")
	case c.assume.PeerPartnerDeleteRefused && c.tenant.isPeer(present, id):
		return inventedBadRequest("The configuration of a tenant in the Multi-Tenant Organization cannot be deleted.")
	case c.tenant.syncPolicies.has(present, id):
		return inventedBadRequest("The identity synchronization policy must be deleted first.")
	}
	c.tenant.partners.remove(c.at, id)
	delete(c.tenant.capabilities, id)
	return noContent()
}

func renderSyncPolicy(policy object) object {
	o := with(syncShape.blank(), "deletedDateTime", nil)
	maps.Copy(o, policy)
	return o
}

func (c *call) getSyncPolicy() *reply {
	policy, ok := c.tenant.syncPolicies.get(c.at, fold(c.args[0]))
	if !ok {
		return directoryObjectNotFound()
	}
	return c.entity(http.StatusOK, renderSyncPolicy(policy))
}

func (c *call) putSyncPolicy() *reply {
	id := fold(c.args[0])
	if !c.tenant.partners.has(present, id) {
		return directoryObjectNotFound()
	}
	if c.tenant.syncPolicies.has(present, id) {
		rep := refuse(http.StatusConflict, "Request_MultipleObjectsWithSameKeyValue",
			"A conflicting object with one or more of the specified property values is present in the directory.")
		rep.err.detailCode = "ConflictingObjects"
		return rep
	}
	return c.storeSyncPolicy(id, newSyncPolicy(id))
}

func (c *call) patchSyncPolicy() *reply {
	id := fold(c.args[0])
	policy, ok := c.tenant.syncPolicies.get(present, id)
	if !ok {
		return directoryObjectNotFound()
	}
	return c.storeSyncPolicy(id, policy)
}

func (c *call) storeSyncPolicy(id string, policy object) *reply {
	changes, refusal := c.decodeShape(syncShape)
	refusal = cmp.Or(refusal, takeTenantID(changes, id))
	if refusal != nil {
		return refusal
	}
	c.tenant.syncPolicies.set(c.at, id, syncShape.patched(policy, changes, c.assume.NestedPatchReplaces))
	return noContent()
}

func (c *call) deleteSyncPolicy() *reply {
	id := fold(c.args[0])
	if !c.tenant.syncPolicies.has(present, id) {
		return directoryObjectNotFound()
	}
	c.tenant.syncPolicies.remove(c.at, id)
	return noContent()
}
