package controllers

import (
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	keepsEmployeeID = "policy: {id: $policyA, definition: $employeeID}"
	keepsDepartment = "policy: {id: $policyA, definition: $department}"
	editOfPolicyA   = "PATCH " + policies + "/" + policyA
)

// policyAShared has two applications use a policy that maps the employee id.
func policyAShared(c *graphsim.Config) {
	host := &c.Tenants[atContoso]
	host.ClaimsPolicies[0].Definition = `{"ClaimsMappingPolicy": {"Version": 1,
		"ClaimsSchema": [{"Source": "user", "ID": "employeeid", "JwtClaimType": "employee"}]}}`
	host.ServicePrincipals[0].ClaimsPolicies = []string{policyA}
	host.ServicePrincipals[1].ClaimsPolicies = []string{policyA}
}

func (w *world) wikiClaims(spec string) object {
	return w.as(contoso).apply(kindClaims, "wiki", "servicePrincipal: {id: $flagSP}", spec)
}

func (w *world) policyAMaps(claim string) {
	w.t.Helper()
	w.contains(w.admin("GET", policies+"/"+policyA, ""), claim, `"Policy A"`)
}

func TestApplicationsShareAnExistingPolicy(t *testing.T) {
	for name, setups := range map[string][]setup{"prompt": {policyAShared}, "lagging": {policyAShared, lagging}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setups...)
			portal, wiki := w.claims(keepsEmployeeID).ready(), w.wikiClaims(keepsEmployeeID).ready()
			w.wrote()

			w.admin("PATCH", policies+"/"+policyA, `{"definition": ["{\"ClaimsMappingPolicy\": {\"Version\": 1}}"]}`)
			w.runFor(25 * time.Minute)
			w.policyAMaps("employeeid")
			w.writes()

			portal.edit(keepsDepartment).becomes("Conflict!", "/wiki")
			wiki.becomes("Conflict!", "/claims")
			w.wrote()
			wiki.edit(keepsDepartment).ready()
			if !w.runUntil(2*time.Minute, func() bool { return portal.verdict() == "InSync" }) {
				t.Errorf("the end of the conflict left the other object as %s", portal.verdict())
			}
			w.runFor(10 * time.Minute) // By then, reads show the edit.
			w.policyAMaps("department")
			w.writes()
			w.staysQuiet(time.Hour)

			portal.remove().gone()
			wiki.edit(keepsDepartment + ", deletionPolicy: Delete").ready().remove()
			w.runFor(10 * time.Minute)
			wiki.gone()
			w.wrote("DELETE /servicePrincipals/" + flagSP + "/claimsMappingPolicies/" + policyA + "/$ref")
			w.policyAMaps("department")
		})
	}
}

func TestAnExistingPolicyIsEditedOnlyIfEveryUserAsks(t *testing.T) {
	w := newWorld(t, policyAShared)
	// Neither an object of another tenant nor one without a definition speaks for the wiki.
	w.as(fabrikam).apply(kindClaims, "abroad", "servicePrincipal: {appId: $flagApp}", keepsDepartment)
	wiki := w.wikiClaims("policy: {id: $policyA}").ready()
	portal := w.claims(keepsDepartment).becomes("PolicyInUse!", "Wiki", "the same policy.id and policy.definition")
	w.wrote()
	wiki.edit(keepsDepartment).ready()
	w.sent(`{"definition": ["{\"ClaimsMappingPolicy\":{\"ClaimsSchema\":[{\"ID\":\"department\",\"JwtClaimType\":\"unit\",\"Source\":\"user\"}],\"Version\":1}}"]}`)
	portal.ready()
	w.wrote(editOfPolicyA)
}
