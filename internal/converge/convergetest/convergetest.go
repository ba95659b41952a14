// Package convergetest helps the kinds to test their Diff with tables.
package convergetest

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/dispatch"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// Tenant is the tenant that every Env of this package acts as.
const Tenant = "home"

// Now is the time in every Env of this package.
var Now = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

// Decode fills a value from the inside of a YAML flow mapping, such as "exclusive: true, members: []".
func Decode[T any](t testing.TB, fields string, into *T) {
	t.Helper()
	if err := yaml.UnmarshalStrict([]byte("{"+fields+"}"), into); err != nil {
		t.Fatalf("%s: %v", fields, err)
	}
}

// NewEnv returns an Env without a Graph client, which is all that a Diff needs.
func NewEnv(kind converge.Kind, obj v1alpha1.Object) *converge.Env {
	env := converge.NewEnv(kind, obj, nil, &journal.UnknownOutcome{})
	env.TenantID, env.Now = Tenant, Now
	return env
}

// Diff returns a resource's plan. It fails the test if the Diff changed the object or the Env, if a second Diff
// finds anything else, or if a change breaks a rule of the contract.
func Diff(t testing.TB, obj v1alpha1.Object, resource converge.Resource, env *converge.Env) converge.Plan {
	t.Helper()
	before := obj.DeepCopyObject()
	result := resource.Diff(env)
	if !equality.Semantic.DeepEqual(before, obj) || len(env.Events) > 0 {
		t.Errorf("Diff changed the object or raised an Event: %+v, %+v", obj.CommonStatus(), env.Events)
	}
	again := resource.Diff(env)
	if Describe(again.Plan) != Describe(result.Plan) || !equality.Semantic.DeepEqual(again.Object, result.Object) {
		t.Errorf("a second Diff gives %q, and the first gave %q", Describe(again.Plan), Describe(result.Plan))
	}
	for _, change := range result.Changes {
		if change.Withdraws && len(change.Writes) == 0 {
			t.Errorf("%s has no Writes, so the brake would count each retry", change)
		}
		if change.Reduced != nil && change.Reduced.Withdraws {
			t.Errorf("the Reduced form of %s still takes something away", change)
		}
	}
	return result.Plan
}

// Describe puts a plan in one line, in the order in which the dispatcher would send it. Changes that are sent
// together are joined by a comma, and those that come later follow a ">". A "!" marks a change that takes something
// away, and "!?" one that has a Reduced form. What is never sent stands in brackets. The problem's reason comes last.
func Describe(plan converge.Plan) string {
	past := dispatch.History{Journal: converge.JournalOf(nil, Now, 0), Waited: dispatch.Forever}
	var batches []string
	for {
		decision := dispatch.Next(plan, past, dispatch.Unlimited)
		if len(decision.Send) == 0 {
			break
		}
		batches = append(batches, describeAll(decision.Send))
		plan.Changes = decision.Later
	}
	line := strings.Join(batches, " > ")
	if len(plan.Changes) > 0 {
		line += " [" + describeAll(plan.Changes) + "]"
	}
	if plan.Problem != nil {
		line += " : " + plan.Problem.Reason
	}
	return strings.TrimSpace(line)
}

func describeAll(changes []converge.Change) string {
	var words []string
	for _, change := range changes {
		words = append(words, describeChange(change))
	}
	return strings.Join(words, ", ")
}

func describeChange(change converge.Change) string {
	words := cmp.Or(change.Verb, string(change.Action)) + " " + cmp.Or(change.Object, change.Subject)
	if change.Withdraws {
		words += "!"
	}
	if change.Reduced != nil {
		words += "?"
	}
	return words
}
