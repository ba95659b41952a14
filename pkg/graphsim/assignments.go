package graphsim

import (
	"net/http"
	"slices"
)

func (t *tenant) principalsWith(at moment, policyID string) []*principal {
	var found []*principal
	for sp := range t.principals.all(present) {
		if slices.Contains(sp.policies.getOr(at, nil), policyID) {
			found = append(found, sp)
		}
	}
	return found
}

func (c *call) seesAppliesTo() bool { return c.holds(applicationRead, applicationWrite, directoryRead) }

func (c *call) appliesTo(policyID string) []object {
	objects := []object{}
	if c.seesAppliesTo() {
		for _, sp := range c.tenant.principalsWith(c.at, policyID) {
			objects = append(objects, with(c.renderPrincipal(sp), "@odata.type", "#microsoft.graph.servicePrincipal"))
		}
	}
	return objects
}

func (c *call) listAppliesTo() *reply {
	id := fold(c.args[0])
	if !c.seesAppliesTo() && !c.assume.OwnedByHidesAppliesTo {
		return usualError(http.StatusForbidden)
	}
	if !c.tenant.policies.has(c.at, id) {
		return directoryObjectNotFound()
	}
	objects := c.appliesTo(id)
	return c.page(len(objects), func(i int) object { return objects[i] })
}

func (c *call) assignedPolicies(sp *principal) []object {
	policies := []object{}
	for _, id := range sp.policies.getOr(c.at, nil) {
		if p, ok := c.tenant.policies.get(c.at, id); ok {
			policies = append(policies, renderPolicy(p))
		}
	}
	return policies
}

func (c *call) listAssigned(sp *principal) *reply {
	policies := c.assignedPolicies(sp)
	return c.page(len(policies), func(i int) object { return policies[i] })
}

func (*call) assignWithoutRef() *reply {
	return refuse(http.StatusBadRequest, "BadRequest",
		"Write requests are only supported on contained entities or navigation properties with bindings.")
}

func (c *call) assign(sp *principal) *reply {
	var body struct {
		annotated
		Link string `json:"@odata.id"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	key, isLink := referencedKey(body.Link, policiesPath, "/directoryObjects")
	id, assigned := fold(key), sp.policies.getOr(present, nil)
	switch {
	case !isLink:
		return invented(http.StatusBadRequest, "BadRequest", "'@odata.id' must be the URL of a claims mapping policy.")
	case !c.tenant.policies.has(present, id), c.assume.AssignLagsCreate && !c.tenant.policies.has(c.at, id):
		return directoryObjectNotFound()
	case slices.Contains(assigned, id):
		return refuse(http.StatusBadRequest, "Request_BadRequest",
			"One or more added object references already exist for the following modified properties: 'policies'.")
	case len(assigned) > 0 && !c.assume.SecondPolicyAccepted:
		return refuse(http.StatusConflict, "Request_MultipleObjectsWithSameKeyValue",
			"Request contains property changes that would result in property-uniqueness violation(s). "+
				"Please retry your request with corrected values.")
	}
	sp.policies.set(c.at, append(slices.Clip(assigned), id))
	return noContent()
}

func (c *call) unassign(sp *principal) *reply {
	id, assigned := fold(c.args[1]), sp.policies.getOr(present, nil)
	if !slices.Contains(assigned, id) {
		return resourceNotFound(c.args[1])
	}
	sp.policies.set(c.at, without(assigned, id))
	return noContent()
}
