package plan

import (
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/manifest"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/converge/convergetest"
)

func TestTheForecastOfTheBrakeGoesByTheOperatorsRules(t *testing.T) {
	const generation = 7
	approved := v1alpha1.BrakedRemovals{Count: 3, Engagement: 1, Generation: generation, Approved: true}
	for name, test := range map[string]struct {
		limit          int32
		braked         v1alpha1.BrakedRemovals
		keptGeneration int64
		held           int32
	}{
		"within the limit":               {limit: 3},
		"over it":                        {limit: 1, held: 2},
		"approved":                       {braked: approved, keptGeneration: generation},
		"approved, but for another spec": {braked: approved, held: 3},
	} {
		obj := &v1alpha1.CrossTenantSync{}
		obj.Status.BrakedRemovals = test.braked
		it := &item{Object: manifest.Object{Object: obj}, keptGeneration: test.keptGeneration}
		it.env = convergetest.NewEnv(converge.Kind{}, obj)
		it.plan.Changes = []converge.Change{
			{Withdraws: true, Step: "first"},
			{Withdraws: true, After: []converge.Step{"first"}},
			{Withdraws: true, After: []converge.Step{"first"}},
			{Withdraws: true, Hold: converge.Waitf("Held", "")},
		}
		connection := &v1alpha1.TenantConnection{}
		connection.Spec.RemovalBrake = &v1alpha1.RemovalBrake{Removals: test.limit}
		if removals, held := it.playAgainst(connection, time.Now()); removals != 3 || held != test.held {
			t.Errorf("%s: holds %d of %d, want %d of 3", name, held, removals, test.held)
		}
	}
}
