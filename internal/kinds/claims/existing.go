package claims

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// This file is for a spec with both policy.id and policy.definition. Such an object keeps the definition of an
// existing policy, which several applications may share. It never renames or deletes that policy.

// definitionKey, followed by a policy's id, is the journal key of that policy's definition.
const definitionKey = "definition/"

// sharing is what other objects say about the policy whose definition this object keeps.
type sharing struct {
	// rivals name the objects that give the policy another definition.
	rivals []string
	// agreeing are the service principals of the objects that give it the same definition.
	agreeing []v1alpha1.ServicePrincipalReference
}

func keepsDefinition(obj *v1alpha1.ClaimsMappingAssignment) bool {
	return obj.Spec.Policy.ID != "" && obj.Spec.Policy.Definition != nil
}

// keys lets the objects that keep one policy's definition find each other.
func keys(obj v1alpha1.Object) []string {
	if claims := obj.(*v1alpha1.ClaimsMappingAssignment); keepsDefinition(claims) {
		return []string{claims.Spec.Policy.ID.Lower()}
	}
	return nil
}

// affects wakes the objects that share a policy when a conflict over it begins or ends, or when it has been edited.
// Waking them at every change of status would cost a read for each pair of them.
func affects(before, after v1alpha1.Object, _ string) (refs []converge.Ref) {
	editHasShown := awaitsEdit(before) && !awaitsEdit(after)
	if inConflict(before) == inConflict(after) && !editHasShown {
		return nil
	}
	// The spec may name another policy by now, and status still has the earlier one.
	ids := append(keys(before), before.(*v1alpha1.ClaimsMappingAssignment).Status.PolicyID)
	for _, id := range slices.Compact(ids) {
		if id != "" {
			refs = append(refs, converge.Ref{Kind: v1alpha1.KindClaimsMappingAssignment, Key: id})
		}
	}
	return refs
}

func inConflict(obj v1alpha1.Object) bool {
	if obj == nil {
		return false
	}
	ready := obj.CommonStatus().Ready()
	return ready != nil && ready.Reason == v1alpha1.ReasonConflict
}

func awaitsEdit(obj v1alpha1.Object) bool {
	isEdit := func(write v1alpha1.Write) bool { return strings.HasPrefix(write.Key, definitionKey) }
	return obj != nil && slices.ContainsFunc(obj.CommonStatus().UnconfirmedWrites, isEdit)
}

// declaredText returns the definition of a spec in the form of Definition.String, or "" if it does not parse.
func declaredText(obj *v1alpha1.ClaimsMappingAssignment) string {
	definition, err := ParseDefinition(obj.Spec.Policy.Definition.Raw)
	if err != nil {
		return ""
	}
	return definition.String()
}

// observeSharing finds the other objects that keep this policy's definition and, if it must be edited, its users.
func (a *assignment) observeSharing(ctx context.Context, env *converge.Env) error {
	if !keepsDefinition(a.obj) || a.wantedErr != nil {
		return nil
	}
	if err := a.observeSharers(ctx, env); err != nil {
		return err
	}
	differs := canonicalText(a.named.Definition) != declaredText(a.obj)
	if !differs && len(env.Journal.Keys(definitionKey)) == 0 {
		return nil
	}
	users, err := env.Graph.PolicyAppliesTo(ctx, a.named.ID)
	if err == nil && len(users) == 0 {
		// An edit reaches every user, so the answer "nobody" is confirmed by a second read.
		users, err = env.Graph.PolicyAppliesTo(ctx, a.named.ID)
	}
	if converge.IsRefusal(err) {
		a.usersErr = err
		return nil
	}
	a.users[a.named.ID] = slices.DeleteFunc(users, a.sharing.agrees)
	return err
}

// observeSharers reads only the specs of other objects, because the plan command writes their status meanwhile.
func (a *assignment) observeSharers(ctx context.Context, env *converge.Env) error {
	a.sharing = sharing{}
	const kind = v1alpha1.KindClaimsMappingAssignment
	sharers, err := env.Peers.WithKey(ctx, kind, a.obj.Spec.Policy.ID.Lower())
	if err != nil {
		return err
	}
	sharers = slices.DeleteFunc(slices.Clone(sharers), func(other v1alpha1.Object) bool {
		return converge.NameOf(other) == converge.NameOf(a.obj) || other.GetDeletionTimestamp() != nil
	})
	if len(sharers) == 0 {
		return nil
	}
	// An application has the same id in every tenant, so an object of another tenant must not speak for it here.
	ofTenant, err := env.Peers.ActingAs(ctx, kind, env.TenantID, "")
	if err != nil {
		return err
	}
	inTenant := map[string]bool{}
	for _, other := range ofTenant {
		inTenant[converge.NameOf(other)] = true
	}
	own := declaredText(a.obj)
	for _, sharer := range sharers {
		other := sharer.(*v1alpha1.ClaimsMappingAssignment)
		theirs := declaredText(other)
		switch {
		case !inTenant[converge.NameOf(other)] || theirs == "":
		case theirs == own:
			a.sharing.agreeing = append(a.sharing.agreeing, other.Spec.ServicePrincipal)
		default:
			a.sharing.rivals = append(a.sharing.rivals, converge.NameOf(other))
		}
	}
	slices.Sort(a.sharing.rivals)
	return nil
}

func (s sharing) agrees(user graph.ServicePrincipal) bool {
	return slices.ContainsFunc(s.agreeing, func(ref v1alpha1.ServicePrincipalReference) bool {
		if ref.ID != "" {
			return ref.ID.Lower() == user.ID
		}
		return ref.AppID.Lower() == user.AppID
	})
}

func (s sharing) conflict(policyID string) *converge.Problem {
	if len(s.rivals) == 0 {
		return nil
	}
	return converge.Stallf(v1alpha1.ReasonConflict,
		"Nothing was changed, because another ClaimsMappingAssignment gives the policy %s a different definition: %s. "+
			"Make the definitions equal, or give this application a policy of its own by removing spec.policy.id.",
		policyID, firstFew(s.rivals, 3, ", "))
}

// keepDefinition plans the edit of the policy that the spec names. An edit changes the tokens of every application
// that uses the policy, so each of them needs an object that asks for it. Otherwise a namespace that is admitted to
// one application could rewrite the claims of another.
func (d *policyDiff) keepDefinition(definition Definition) {
	id, have, want := d.named.ID, canonicalText(d.named.Definition), definition.String()
	if d.env.Journal.Read(definitionKey+id, converge.Digest(have)).Value == converge.Digest(want) {
		return
	}
	if problem := d.inUse(d.named); problem != nil {
		if problem.Reason == v1alpha1.ReasonPolicyInUse {
			problem.Message += " Or give it a ClaimsMappingAssignment with the same policy.id and policy.definition."
		}
		d.holdTheRest(problem)
	}
	d.add(converge.Change{
		Action:   converge.Update,
		Subject:  "claims mapping policy " + id,
		Mentions: converge.Mentioning(graph.ClaimsPolicyObject, id),
		Fields:   []converge.FieldChange{{Name: "definition", Old: have, New: want}},
		Step:     stepWritePolicy,
		Writes:   []journal.KeyValue{{Key: definitionKey + id, Value: converge.Digest(want)}},
		Apply: func(ctx context.Context, env *converge.Env) error {
			const sameName = ""
			return d.adviseOnDefinition(env.Graph.UpdateClaimsPolicy(ctx, id, sameName, want))
		},
	})
}
