// Package convergetest helps the kinds to test their Diff with tables.
package convergetest

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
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

// Describe puts a plan in one line. Changes that are sent together are joined by a comma, and those that
// come later follow a ">". A "!" marks a change that takes something away. The problem's reason comes last.
func Describe(plan converge.Plan) string {
	var line strings.Builder
	for i, change := range plan.Changes {
		switch {
		case i == 0:
		case change.Stage == plan.Changes[i-1].Stage:
			line.WriteString(", ")
		default:
			line.WriteString(" > ")
		}
		line.WriteString(describeChange(change))
	}
	if plan.Problem != nil {
		line.WriteString(" : " + plan.Problem.Reason)
	}
	return strings.TrimSpace(line.String())
}

func describeChange(change converge.Change) string {
	words := cmp.Or(change.Verb, string(change.Action)) + " " + cmp.Or(change.Object, change.Subject)
	if change.Withdraws {
		words += "!"
	}
	return words
}
