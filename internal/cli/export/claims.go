package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
	"github.com/tenantlink/tenantlink/internal/kinds/claims"
)

func (e *exporter) claims(ctx context.Context) []draft {
	policies, err := call(ctx, e, e.client.ClaimsPolicies)
	if err != nil {
		return unreadable("the claims mapping policies", err)
	}
	slices.SortFunc(policies, func(a, b graph.ClaimsPolicy) int { return strings.Compare(a.ID, b.ID) })
	var drafts []draft
	var principals []string
	for _, policy := range policies {
		label := fmt.Sprintf("claims mapping policy %q (%s)", policy.DisplayName, policy.ID)
		users, err := callWith(ctx, e, e.client.PolicyAppliesTo, policy.ID)
		if err != nil {
			drafts = append(drafts, unreadable("who uses the "+label, err)...)
		} else if len(users) == 0 {
			drafts = append(drafts, onlyNote("Graph lists no user of the "+label+", so it is not exported.")...)
		}
		for _, user := range users {
			principals = append(principals, user.ID)
		}
	}
	slices.Sort(principals)
	assignments := inParallel(slices.Compact(principals), func(id string) []draft { return e.assignment(ctx, id) })
	return append(drafts, assignments...)
}

// assignment names the policy by id: with a definition alone, the operator would make a second policy of its own.
func (e *exporter) assignment(ctx context.Context, principalID string) []draft {
	principal, err := callWith(ctx, e, e.client.ServicePrincipal, principalID)
	if err != nil {
		return unreadable("the service principal "+principalID, err)
	}
	label := fmt.Sprintf("service principal %q (%s)", principal.DisplayName, principalID)
	obj := &v1alpha1.ClaimsMappingAssignment{}
	obj.Spec.ServicePrincipal.AppID = v1alpha1.GUID(principal.AppID)
	policies, err := tenants.Get(ctx, e.reader, func() ([]graph.ClaimsPolicy, error) {
		return claims.AssignedPolicies(ctx, e.claimsEnv(obj), principalID)
	})
	if err != nil {
		return unreadable("the policies of the "+label, err)
	}
	if len(policies) != 1 {
		return onlyGap(fmt.Sprintf("Left out the %s: it has %d claims mapping policies, and an assignment holds one.",
			label, len(policies)))
	}
	obj.Spec.Policy.ID = v1alpha1.GUID(policies[0].ID)
	d := draft{
		kind: v1alpha1.KindClaimsMappingAssignment, obj: obj,
		title: cmp.Or(slug(principal.DisplayName), "application"), id: principal.AppID,
	}
	d.name(principal.AppID, principal.DisplayName)
	d.name(policies[0].ID, policies[0].DisplayName)
	if strings.Contains(policies[0].DisplayName, claims.MarkerPrefix) {
		d.addNote("A ClaimsMappingAssignment made this policy. " +
			"If that object still exists, keep it in place of this one: deleting it may delete the policy.")
	}
	problem, err := e.operatorProblem(ctx, obj.DeepCopy())
	switch {
	case err != nil:
		return unreadable("the sign-in settings of the "+label, err)
	case problem != nil && problem.Reason == v1alpha1.ReasonPermissionDenied:
		return unreadable("the sign-in settings of the "+label, problem.Unwrap())
	case problem != nil && problem.Reason == v1alpha1.ReasonWouldBreakSignIn:
		obj.Spec.SkipSignInCheck = true
		d.addNote("skipSignInCheck is set, because no current signing key and no acceptMappedClaims was seen. " +
			"Without one of them, sign-ins fail with AADSTS50146.")
	}
	if e.Exclusive {
		obj.Spec.Policy.Definition = d.definitionOf(policies[0])
	}
	return []draft{d}
}

// claimsEnv lets all assignments share one reading of who uses which policy.
func (e *exporter) claimsEnv(obj *v1alpha1.ClaimsMappingAssignment) *converge.Env {
	env := converge.NewEnv(claims.Kind, obj, nil, &journal.UnknownOutcome{})
	env.Use(e.client)
	env.Now, env.Freshness = e.reader.Clock.Now(), converge.OwnReads(e.snapshot.NotBefore)
	return env
}

// operatorProblem asks the operator's own code what it would object to.
func (e *exporter) operatorProblem(
	ctx context.Context, obj *v1alpha1.ClaimsMappingAssignment,
) (*converge.Problem, error) {
	subject, env := claims.Kind.Bind(obj), e.claimsEnv(obj)
	if err := e.reader.Retry(ctx, func() error { return converge.Resolve(ctx, env, subject) }); err != nil {
		return nil, err
	}
	plan, err := tenants.Get(ctx, e.reader, func() (converge.Plan, error) {
		return converge.Evaluate(ctx, env, subject)
	})
	return plan.Problem, err
}
