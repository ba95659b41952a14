package graphsim

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/google/uuid"
)

const smallestDefinition = `{"ClaimsMappingPolicy":{"Version":1,"IncludeBasicClaimSet":"false"}}`

// validDefinition checks the documented rules. Of the names within a definition
// only Version is case-sensitive, and unknown members are kept.
func validDefinition(definition string, assume Assumptions) bool {
	type transformation struct{ ID string }
	var parsed struct {
		ClaimsMappingPolicy struct {
			Version      json.Number
			ClaimsSchema []struct {
				Source, TransformationID    string
				JwtClaimType, SamlClaimType any
			}
			ClaimsTransformation  []transformation
			ClaimsTransformations []transformation
		}
	}
	err := json.Unmarshal([]byte(definition), &parsed)
	policy := parsed.ClaimsMappingPolicy
	hasRefusedSpelling := policy.ClaimsTransformation != nil && assume.SingularTransformationRefused
	if err != nil || policy.Version != "1" || hasRefusedSpelling {
		return false
	}
	if !assume.VersionKeyInAnyCase && !spellsVersion(definition) {
		return false
	}
	defined := map[string]bool{}
	for _, t := range slices.Concat(policy.ClaimsTransformation, policy.ClaimsTransformations) {
		if defined[fold(t.ID)] {
			return false
		}
		defined[fold(t.ID)] = true
	}
	for _, entry := range policy.ClaimsSchema {
		if assume.RestrictedClaimsRefused && (isRestricted(entry.JwtClaimType) || isRestricted(entry.SamlClaimType)) {
			return false
		}
		switch fold(entry.Source) {
		case "", "user", "application", "resource", "audience", "company", "customclaimsprovider":
		case "transformation":
			if !defined[fold(entry.TransformationID)] {
				return false
			}
		default:
			if !assume.UnknownSourceAccepted {
				return false
			}
		}
	}
	return true
}

func spellsVersion(definition string) bool {
	var parsed struct{ ClaimsMappingPolicy map[string]json.RawMessage }
	return json.Unmarshal([]byte(definition), &parsed) == nil && parsed.ClaimsMappingPolicy["Version"] != nil
}

// restrictedClaims are the best known of the claims that Microsoft lists as restricted.
var restrictedClaims = []string{
	"aud", "email", "exp", "groups", "iss", "oid", "preferred_username", "roles", "sub", "tid", "upn",
	"http://schemas.microsoft.com/identity/claims/objectidentifier",
	"http://schemas.microsoft.com/identity/claims/tenantid",
	"http://schemas.microsoft.com/ws/2008/06/identity/claims/groups",
}

func isRestricted(claimType any) bool {
	name, _ := claimType.(string)
	return slices.Contains(restrictedClaims, name)
}

func renderPolicy(p ClaimsPolicy) object {
	return object{
		"id": p.ID, "deletedDateTime": nil, "displayName": p.DisplayName,
		"definition": []string{p.Definition}, "isOrganizationDefault": false,
	}
}

func (c *call) mayReadPolicies() bool {
	return !c.assume.PolicyReadNeedsBoth || c.holds(policyRead) && c.holds(policyWrite)
}

// policyRenderer honours $expand=appliesTo.
func (c *call) policyRenderer() (func(ClaimsPolicy) object, *reply) {
	expand, refusal := c.expands("appliesTo")
	if !expand {
		return renderPolicy, refusal
	}
	if c.lacks(readAppliesTo) != nil || !c.seesAppliesTo() && !c.assume.OwnedByHidesAppliesTo {
		return nil, usualError(http.StatusForbidden)
	}
	if c.assume.PolicyExpandRefused {
		return nil, invented(http.StatusBadRequest, "Request_UnsupportedQuery", "Unsupported query.")
	}
	// An expanded collection is cut short, with no link to the rest.
	limit := 20
	if c.assume.PolicyExpandEmpty {
		limit = 0
	}
	return func(p ClaimsPolicy) object {
		users := c.appliesTo(p.ID)
		return with(renderPolicy(p), "appliesTo", users[:min(len(users), limit)])
	}, nil
}

func (c *call) listPolicies() *reply {
	render, refusal := c.policyRenderer()
	refusal = cmp.Or(refusal, c.refusePolicyFilter())
	if refusal != nil {
		return refusal
	}
	rep := pageOf(c, &c.tenant.policies, render)
	// As reported, the missing permission shows only once there is a policy.
	if page, _ := rep.body["value"].([]object); len(page) > 0 && !c.mayReadPolicies() {
		return usualError(http.StatusForbidden)
	}
	return rep
}

func (c *call) getPolicy() *reply {
	render, refusal := c.policyRenderer()
	p, exists := c.tenant.policies.get(c.at, fold(c.args[0]))
	switch {
	case refusal != nil:
		return refusal
	case !exists:
		return directoryObjectNotFound()
	case !c.mayReadPolicies():
		return usualError(http.StatusForbidden)
	}
	return c.entity(http.StatusOK, render(p))
}

// changedPolicy applies the body to p.
func (c *call) changedPolicy(p ClaimsPolicy) (ClaimsPolicy, *reply) {
	var body struct {
		annotated
		DisplayName           *string         `json:"displayName"`
		Definition            []string        `json:"definition"`
		Description           json.RawMessage `json:"description"`
		IsOrganizationDefault bool            `json:"isOrganizationDefault"` // ignored, as in Graph
	}
	if refusal := c.decode(&body); refusal != nil {
		return p, refusal
	}
	if body.Description != nil {
		return p, resourceNotFound("")
	}
	if body.DisplayName != nil {
		p.DisplayName = *body.DisplayName
	}
	if body.Definition != nil || p.Definition == "" {
		if len(body.Definition) != 1 || !validDefinition(body.Definition[0], c.assume) {
			return p, refuse(http.StatusBadRequest, "Request_BadRequest", "Property definition has an invalid value.")
		}
		p.Definition = body.Definition[0]
		if c.assume.DefinitionReformatted {
			p.Definition = reformat(p.Definition)
		}
	}
	if p.DisplayName == "" {
		return p, invalidValue("displayName")
	}
	return p, nil
}

// reformat sorts and indents a JSON object, leaving other text as it is.
func reformat(text string) string {
	var members map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &members) != nil {
		return text
	}
	indented, err := json.MarshalIndent(members, "", "   ")
	if err != nil {
		return text
	}
	return string(indented)
}

func (c *call) createPolicy() *reply {
	p, refusal := c.changedPolicy(ClaimsPolicy{ID: uuid.NewString()})
	if refusal != nil {
		return refusal
	}
	c.tenant.policies.set(c.at, p.ID, p)
	return c.entity(http.StatusCreated, renderPolicy(p))
}

func (c *call) patchPolicy() *reply {
	p, exists := c.tenant.policies.get(present, fold(c.args[0]))
	if !exists {
		return directoryObjectNotFound()
	}
	p, refusal := c.changedPolicy(p)
	if refusal != nil {
		return refusal
	}
	c.tenant.policies.set(c.at, p.ID, p)
	return noContent()
}

func (c *call) deletePolicy() *reply {
	id := fold(c.args[0])
	if !c.tenant.policies.has(present, id) {
		return directoryObjectNotFound()
	}
	users := c.tenant.principalsWith(present, id)
	if len(users) > 0 && c.assume.AssignedPolicyDeleteRefused {
		return inventedBadRequest("The policy is assigned to a service principal and cannot be deleted.")
	}
	for _, sp := range users {
		sp.policies.set(c.at, without(sp.policies.getOr(present, nil), id))
	}
	c.tenant.policies.remove(c.at, id)
	return noContent()
}
