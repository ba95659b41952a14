package claims

import (
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

func (a *assignment) Leftovers(undoing converge.Undoing) []converge.Stay {
	status := &a.obj.Status
	wasFound := a.obj.Spec.Policy.ID != "" && status.AssignedPolicyID == ""
	stays := undoing == converge.UndoesNothing || undoing == converge.UndoesOwnWork && wasFound
	// Only an object that has been Ready knows the policy to be assigned.
	isKnownToBeAssigned := status.AssignedPolicyID != "" || status.IsReady()
	if !stays || !isKnownToBeAssigned || status.PolicyID == "" {
		return nil
	}
	return []converge.Stay{{
		Subject: "claims mapping policy " + status.PolicyID + " on service principal " + status.ServicePrincipalID,
		Mentions: append(converge.Mentioning(graph.ClaimsPolicyObject, status.PolicyID),
			converge.Mentioning(graph.ServicePrincipalObject, status.ServicePrincipalID)...),
		Cure: converge.CureByDeletion,
	}}
}
