package claims

import (
	"cmp"
	"context"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const (
	stepWritePolicy  converge.Step = "write the policy"
	stepRelink       converge.Step = "assign it"
	stepDeletePolicy converge.Step = "delete the old policy"
)

// steps has the new policy made first and the old one deleted last, so that the application always has one.
var steps = converge.Sequence{stepWritePolicy, stepRelink, stepDeletePolicy}

// newPolicy stands for the id of a policy that an earlier step has yet to create.
const newPolicy = "the new policy"

// adviseOnDefinition explains Graph's refusal of a definition, to which it adds no detail.
func (d *policyDiff) adviseOnDefinition(err error) error {
	lead := "Nothing in it looks suspect, so take entries out until Graph accepts it."
	if d.suspect {
		lead = "status.warnings lists what looks suspect."
	}
	return converge.Advise(err, graph.Rejected,
		"Graph refused spec.policy.definition and does not say which entry is wrong. "+
			"%s Any earlier policy is unchanged.", lead)
}

func contentDigest(name, definition string) string { return converge.Digest(name, definition) }

func (d *policyDiff) createChange(name string, definition Definition) converge.Change {
	status := d.original
	return converge.Change{
		Action:  converge.Create,
		Subject: "claims mapping policy",
		Fields: []converge.FieldChange{
			{Name: "displayName", New: name}, {Name: "definition", New: definition.String()},
		},
		Step:          stepWritePolicy,
		NotIdempotent: true,
		Writes:        []journal.KeyValue{{Key: policyKey, Value: journal.Present}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			policy, err := env.Graph.CreateClaimsPolicy(ctx, name, definition.String())
			if err == nil {
				status.OwnedPolicyID, status.OwnedPolicyCreatedAt = policy.ID, env.Stamp()
			}
			return d.adviseOnDefinition(err)
		},
	}
}

func (d *policyDiff) updateChange(policy graph.ClaimsPolicy, have, name string, definition Definition) converge.Change {
	change := converge.Change{
		Action:   converge.Update,
		Subject:  "claims mapping policy " + policy.ID,
		Mentions: converge.Mentioning(graph.ClaimsPolicyObject, policy.ID),
		Step:     stepWritePolicy,
		Writes:   []journal.KeyValue{{Key: contentKey, Value: contentDigest(name, definition.String())}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			return d.adviseOnDefinition(env.Graph.UpdateClaimsPolicy(ctx, policy.ID, name, definition.String()))
		},
	}
	if policy.DisplayName != name {
		change.Fields = append(change.Fields, converge.FieldChange{
			Name: "displayName", Old: policy.DisplayName, New: name,
		})
	}
	if have != definition.String() {
		change.Fields = append(change.Fields, converge.FieldChange{
			Name: "definition", Old: have, New: definition.String(),
		})
	}
	return change
}

func deleteChange(policy graph.ClaimsPolicy) converge.Change {
	return converge.Change{
		Action:    converge.Remove,
		Withdraws: true,
		Subject:   "claims mapping policy " + policy.ID,
		Mentions:  converge.Mentioning(graph.ClaimsPolicyObject, policy.ID),
		Step:      stepDeletePolicy,
		Writes:    []journal.KeyValue{{Key: deletedKey + policy.ID, Value: journal.Absent}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			return env.Graph.DeleteClaimsPolicy(ctx, policy.ID)
		},
	}
}

// relink changes which policy a service principal has. Graph has no call to replace one.
type relink struct {
	remove []string
	add    string
	// fallback is assigned when add fails, so that the application is not left without a policy.
	fallback string
	// result is what is assigned afterwards.
	result []string
}

func (d *policyDiff) relinkChange(link relink) converge.Change {
	var removed []string
	for _, id := range link.remove {
		removed = append(removed, d.label(id))
	}
	added := d.label(link.add)
	policy := converge.FieldChange{Name: "policy", Old: strings.Join(removed, ", "), New: cmp.Or(added, "none")}
	// A label that has the policy's name is no GUID, so only the policies whose name is not known are mentioned.
	policy.Mentions = converge.Mentioning(graph.ClaimsPolicyObject, append(removed, added)...)
	principalID := d.principal.ID
	change := converge.Change{
		Action:    converge.Update,
		Subject:   "policy assignment of service principal " + principalID,
		Mentions:  converge.Mentioning(graph.ServicePrincipalObject, principalID),
		Fields:    []converge.FieldChange{policy},
		Step:      stepRelink,
		Withdraws: len(link.remove) > 0,
		Writes:    []journal.KeyValue{{Key: assignmentKey, Value: joinIDs(link.result)}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			return link.apply(ctx, env, principalID, d.original)
		},
	}
	switch {
	case link.add == "":
		change.Action, change.Verb, change.Object = converge.Remove,
			"unassign", "the claims mapping policy from service principal "+principalID
	case len(link.remove) == 0:
		change.Action, change.Verb, change.Object = converge.Create,
			"assign", "a claims mapping policy to service principal "+principalID
	default:
		change.Verb, change.Object = "replace", "the claims mapping policy of service principal "+principalID
	}
	if link.add != "" && !d.env.Deleting {
		change.Writes = append(change.Writes, journal.KeyValue{Key: linkKey + link.add, Value: journal.Present})
	}
	return change
}

func (l relink) apply(
	ctx context.Context, env *converge.Env, principalID string, status *v1alpha1.ClaimsMappingAssignmentStatus,
) error {
	for _, id := range l.remove {
		err := env.Graph.UnassignPolicy(ctx, principalID, id)
		// A swap can go on if the link is gone. If it is in fact still there, the assignment that follows is refused.
		swapGoesOn := l.add != "" && graph.IsGoneAlready(err)
		if err != nil && !swapGoesOn {
			return err
		}
		ctx = graph.Urgent(ctx) // From here on the application has no policy.
	}
	if l.add == "" {
		return nil
	}
	err := env.Graph.AssignPolicy(ctx, principalID, l.add)
	if err == nil || graph.ClassOf(err) == graph.Paced {
		return err
	}
	wasPutBack := l.putBack(ctx, env, principalID)
	isDefiniteRefusal := graph.ClassOf(err) == graph.Rejected && !env.Journal.IsUnknown()
	if wasPutBack && isDefiniteRefusal {
		status.SwapRefusal = err.Error()
	}
	if graph.IsNotFound(err) {
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"Waiting for the policy %s to replicate in Entra.", l.add).Because(err)
	}
	// A refusal may only mean that the list of assigned policies was out of date.
	if graph.ClassOf(err) == graph.Rejected {
		return converge.Suspectf(v1alpha1.ReasonRejected,
			"Graph refused to assign the policy %s. Check in Entra that the service principal has no other.",
			l.add).Because(err)
	}
	return err
}

// putBack assigns the fallback after a failed assignment, and reports whether it did.
func (l relink) putBack(ctx context.Context, env *converge.Env, principalID string) bool {
	if l.fallback == "" || l.fallback == l.add {
		return false
	}
	err := env.Graph.AssignPolicy(graph.Urgent(ctx), principalID, l.fallback)
	if err == nil {
		env.Warnf("RolledBack",
			"Assigning the policy %s failed, so the policy %s was assigned again.", l.add, l.fallback)
	} else if len(l.remove) > 0 {
		env.Warnf("RollbackFailed", "Neither the policy %s nor the earlier %s could be assigned, "+
			"so the application may have none now: %s", l.add, l.fallback, err)
	}
	return err == nil
}
