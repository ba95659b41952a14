package controllers

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	keyedLinks = "/servicePrincipals/" + keyedSP + "/claimsMappingPolicies/"
	assign     = "POST " + keyedLinks + "$ref"
)

func unassign(policy string) string { return "DELETE " + keyedLinks + policy + "/$ref" }

func (w *world) claims(spec string) object {
	return w.as(contoso).apply(kindClaims, "claims", "servicePrincipal: {appId: $keyedApp}", spec)
}

func policyID(o object) string { return get[*v1alpha1.ClaimsMappingAssignment](o).Status.PolicyID }

func (w *world) hasAssigned(want ...string) {
	w.t.Helper()
	equal(w, "assigned", w.sim.Admin(contoso).AssignedPolicies(keyedSP), want)
}

// newPolicies returns the policies that the fixture did not start with.
func (w *world) newPolicies() []graphsim.ClaimsPolicy {
	return slices.DeleteFunc(w.sim.Admin(contoso).Policies(), func(p graphsim.ClaimsPolicy) bool { return p.ID == policyA || p.ID == policyB })
}

func (w *world) link(principal, policy string) {
	w.admin("POST", "/servicePrincipals/"+principal+"/claimsMappingPolicies/$ref", `{"@odata.id":"https://graph.microsoft.com/beta`+policies+"/"+policy+`"}`)
}

func TestAssigningAnExistingPolicy(t *testing.T) {
	w := newWorld(t)
	claims := w.claims("policy: {id: $policyA}").ready()
	w.sent(`{"@odata.id": "https://graph.microsoft.com/beta/policies/claimsMappingPolicies/$policyA"}`)
	w.wrote(assign)
	w.staysQuiet(time.Hour)
	w.admin("DELETE", keyedLinks+policyA+"/$ref", "")
	w.runFor(11 * time.Minute)
	w.wrote(assign)
	claims.edit("policy: {id: $policyB}").ready().remove().gone()
	w.wrote(unassign(policyA), assign, unassign(policyB))
}

func TestAnAdoptedAssignmentGoesOnlyWithDelete(t *testing.T) {
	w := newWorld(t, policyAAssigned)
	w.claims("policy: {id: $policyA}").ready().remove().gone()
	w.wrote()
	w.claims("policy: {id: $policyA}, deletionPolicy: Delete").ready().remove().gone()
	w.wrote(unassign(policyA))
}

func TestOwnedPolicyLifecycle(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) { c.Assumptions.DefinitionReformatted = true })
	claims := w.claims("policy: {displayName: Policy A, definition: {ClaimsMappingPolicy: {Version: 1, Future: {Big: 9007199254740993, Text: a<b}}}}").ready()
	id := policyID(claims)
	w.contains(w.sim.Writes()[0].Body, "9007199254740993", "Policy A [tenantlink:")
	w.wrote("POST "+policies, assign)
	w.hasAssigned(id)

	claims.edit("policy: {definition: $employeeID}").ready()
	w.wrote("PATCH " + policies + "/" + id)
	w.staysQuiet(time.Hour)
	w.admin("PATCH", policies+"/"+id, `{"displayName":"Renamed"}`)
	w.runFor(11 * time.Minute)
	w.wrote("PATCH " + policies + "/" + id)

	claims.edit("policy: {id: $policyA}").ready()
	w.wrote(unassign(id), assign, "DELETE "+policies+"/"+id)
	id = policyID(claims.edit("policy: {definition: $employeeID}").ready())
	w.wrote("POST "+policies, unassign(policyA), assign)
	claims.remove().gone()
	w.wrote(unassign(id), "DELETE "+policies+"/"+id)
}

func TestADefinitionPastedAsJSONText(t *testing.T) {
	w := newWorld(t)
	text := strconv.Quote(`{ "ClaimsMappingPolicy": {"Version":1, "IncludeBasicClaimSet":"true"}}`)
	claims := w.claims("policy: {definition: " + text + "}").ready()
	w.writes()
	claims.edit("policy: {definition: [" + text + "]}").ready()
	claims.edit(`policy: {definition: {ClaimsMappingPolicy: {IncludeBasicClaimSet: "true", Version: 1}}}`).ready()
	claims.edit("policy: {definition: nonsense}").becomes("InvalidSpec!", "ordinary YAML")
	w.wrote()
}

func TestABadDefinitionLeavesTheWorkingPolicy(t *testing.T) {
	w := newWorld(t)
	claims := w.claims("policy: {definition: $employeeID}").ready()
	working := w.newPolicies()
	w.writes()
	claims.edit("policy: {definition: {ClaimsMappingPolicy: {Version: 1, ClaimsSchema: [{Source: transformation, TransformationId: T}]}}}").
		becomes("InvalidSpec!", "ClaimsSchema[0]", "TransformationId")
	w.wrote()
	w.sim.Inject(graphsim.Fault{Method: "PATCH", Status: 400, Message: "Property definition has an invalid value."})
	claims.edit("policy: {definition: $department}").becomes("Rejected!", "invalid value", "request-id")
	claims.edit("policy: {definition: $employeeID}").ready()
	equal(w, "policies", w.newPolicies(), working)
}

func TestARestoredObjectFindsItsPolicy(t *testing.T) {
	w := newWorld(t)
	id := policyID(w.claims("deletionPolicy: Orphan, policy: {definition: $employeeID}").ready())
	w.claims("deletionPolicy: Orphan, policy: {definition: $employeeID}").remove().gone()
	w.admin("DELETE", keyedLinks+id+"/$ref", "")
	w.writes()
	equal(w, "policy", policyID(w.claims("policy: {definition: $employeeID}").ready()), id)
	w.wrote(assign)
}

func TestAForeignPolicy(t *testing.T) {
	w := newWorld(t, policyAAssigned)
	claims := w.claims("policy: {definition: $employeeID}").becomes("OtherPolicyAssigned!", "Policy A", "$policyA", "spec.exclusive")
	w.wrote()
	claims.edit("exclusive: true, policy: {definition: $employeeID}").ready()
	w.wrote("POST "+policies, unassign(policyA), assign)
	claims.remove().gone()
	w.hasAssigned(policyA)
	equal(w, "policies left", w.newPolicies(), nil)
}

func TestARefusedSwapPutsTheOldLinkBack(t *testing.T) {
	w := newWorld(t, policyAAssigned)
	cure := w.sim.Inject(graphsim.Fault{Status: 400, Match: func(r graphsim.Request) bool { return strings.Contains(r.Body, policyB) }})
	claims := w.claims("exclusive: true, policy: {id: $policyB}").becomes("Rejected!", "put back")
	w.hasAssigned(policyA)
	w.hadEvent("Warning RolledBack")
	w.staysQuiet(6 * time.Hour)
	cure()
	claims.request().ready()
}

func TestAnOwnedPolicyThatAnotherUsesIsLeftAlone(t *testing.T) {
	w := newWorld(t)
	claims := w.claims("policy: {definition: $employeeID}").ready()
	id := policyID(claims)
	w.link(flagSP, id)
	w.writes()
	claims.edit("policy: {definition: $department}").becomes("PolicyInUse!", "Wiki").remove().gone()
	w.wrote(unassign(id))
	w.hadEvent("Warning NeedsAttention", "another service principal uses it")
}

func TestSignInIsNeverBroken(t *testing.T) {
	w := newWorld(t)
	bare := w.as(contoso).apply(kindClaims, "bare", "servicePrincipal: {id: $bareSP}", "policy: {definition: $employeeID}").
		becomes("WouldBreakSignIn!", "AADSTS50146", "signing key", "acceptMappedClaims")
	w.sim.Admin(contoso).SetKeys(bareSP, graphsim.Key{End: start.Add(-time.Hour)}, graphsim.Key{Start: start.Add(time.Hour)}, graphsim.Key{Usage: "Verify"})
	bare.request().becomes("WouldBreakSignIn!")
	w.wrote()
	bare.edit("skipSignInCheck: true, policy: {id: $policyA}").ready()

	flagged := w.as(contoso).apply(kindClaims, "flag", "servicePrincipal: {appId: $flagApp}", "policy: {id: $policyA}").ready()
	w.sim.Admin(contoso).SetAcceptMappedClaims(flagApp, false)
	flagged.becomesWithin(71*time.Minute, "WouldBreakSignIn!", "sign-ins are failing")

	w.sim.Inject(graphsim.Fault{Path: "/applications", Status: 403})
	flagged.request().becomes("PermissionDenied!", "Application.Read", "skipSignInCheck")

	w.sim.Admin(contoso).SetKeys(keyedSP, graphsim.Key{End: start.Add(10 * 24 * time.Hour)})
	w.claims("policy: {id: $policyA}").ready()
	w.hadEvent("Warning NeedsAttention", "signing key expires at 2026-03-12")
}

func TestClaimsTargetsThatDoNotExist(t *testing.T) {
	w := newWorld(t)
	w.claims("policy: {id: $nowhere}").becomes("TargetNotFound!", "spec.policy.id").remove().gone()
	w.as(contoso).apply(kindClaims, "c", "servicePrincipal: {id: $keyedApp}", "policy: {definition: $employeeID}").becomes("TargetNotFound!", "spec.servicePrincipal").remove().gone()
	w.wrote()
}

func TestAPolicyWhoseUsersAreHiddenIsLeftAlone(t *testing.T) {
	w := newWorld(t, func(c *graphsim.Config) { c.Assumptions.OwnedByHidesAppliesTo = true })
	w.sim.Admin(contoso).SetPermissions(clientID, "Application.ReadWrite.OwnedBy", policyRead, claimsWrite)
	claims := w.claims("policy: {definition: $employeeID}").ready()
	w.link(flagSP, policyID(claims))
	w.writes()
	claims.edit("policy: {definition: $department}").becomesWithin(2*time.Minute, "PermissionDenied!", "Application.Read.All")
	claims.remove().becomes("PermissionDenied!", "Orphan")
	w.runFor(time.Hour)
	w.wrote()
}

func TestADisplacedPolicyThatIsBackIsSomeoneElsesAgain(t *testing.T) {
	w := newWorld(t, policyAAssigned)
	claims := w.claims("exclusive: true, " + ownedClaims).ready().edit("policy: {id: $policyA}").ready()
	claims.edit(ownedClaims).becomes("OtherPolicyAssigned!")
	w.hasAssigned(policyA)
}
