package usersync

import (
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// recordAdoptions notes the assignments that the spec names and this object did not make, until they are gone.
func (d *diff) recordAdoptions() {
	// One that the spec still names stays on record even if someone has removed it.
	adopted := slices.DeleteFunc(slices.Clone(d.status.AdoptedAssignments), func(id string) bool {
		return d.isAssigned(id) || !d.want.wants(id)
	})
	for _, assignment := range d.assignments {
		id := assignment.PrincipalID
		isOrWasNamed := d.want.wants(id) || slices.Contains(d.status.AdoptedAssignments, id)
		if isOrWasNamed && !slices.Contains(d.status.AddedAssignments, id) {
			adopted = append(adopted, id)
		}
	}
	slices.Sort(adopted)
	d.status.AdoptedAssignments = adopted
}

// stays reports whether an assignment that this object leaves alone was once in the spec.
func (d *diff) stays(foreign graph.Assignment) bool {
	return slices.Contains(d.status.AdoptedAssignments, foreign.PrincipalID)
}

func (d *diff) findStays() []converge.Stay {
	var stays []converge.Stay
	for _, assignment := range d.want.foreign {
		if d.spec.AllUsers || !d.stays(assignment) {
			continue
		}
		p := principalOf(assignment)
		stays = append(stays, converge.Stay{
			Subject: "assignment of " + p.String(), Mentions: p.mentions(),
			Cure: "It was there before this object. " +
				"To remove it, and every other that the spec does not name, set spec.exclusive.",
		})
	}
	return stays
}

// accountsLeft describes the accounts that outlive a job which spec.removed has deleted.
func (s *synchronization) accountsLeft() converge.Stay {
	return converge.Stay{
		Subject:  "accounts in tenant " + s.targetID() + " of " + s.status.AccountsLeft,
		Mentions: converge.Mentioning(graph.TenantObject, s.targetID()),
		Cure:     "Only the job could delete them, and spec.removed deletes the job. Delete them in that tenant.",
	}
}

func (s *synchronization) Leftovers(undoing converge.Undoing) []converge.Stay {
	if s.status.AccountsLeft != "" {
		return []converge.Stay{s.accountsLeft()}
	}
	// Undoing forgets the configuration, but this condition outlasts that.
	provisioning := meta.FindStatusCondition(s.status.Conditions, v1alpha1.ConditionProvisioning)
	if provisioning == nil || provisioning.Reason == v1alpha1.ReasonNotConfigured {
		return nil
	}
	mentions := converge.Mentioning(graph.TenantObject, s.targetID())
	var stays []converge.Stay
	if undoing != converge.UndoesAll && s.status.JobID != "" {
		stays = append(stays, converge.Stay{
			Subject:  "synchronization job for tenant " + s.targetID(),
			Mentions: mentions, Cure: converge.CureByDeletion,
		})
	}
	assigned := len(s.spec.Users) + len(s.spec.Groups) + len(s.status.AdoptedAssignments)
	awaitsRemoval := meta.IsStatusConditionFalse(s.status.Conditions, v1alpha1.ConditionScopeApplied)
	if s.spec.AllUsers || assigned > 0 || awaitsRemoval {
		stays = append(stays, converge.Stay{
			Subject: "synchronized accounts in tenant " + s.targetID(), Mentions: mentions,
			Cure: "To remove them, apply the object with spec.exclusive and nobody in scope, " +
				"and wait for the condition ScopeApplied before you delete it.",
		})
	}
	return stays
}
