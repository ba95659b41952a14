package plan

import (
	"maps"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/dispatch"
)

// brakes plays each object's plan against its connection's brake, as the cluster has that now.
func (p *planner) brakes() (engaged []Brake) {
	connections, totals := map[string]*v1alpha1.TenantConnection{}, map[string]Brake{}
	for _, it := range p.items {
		if it.connection == nil || it.connection.Spec.RemovalBrake == nil || it.result.observes() {
			continue
		}
		name := it.connection.Name
		if connections[name] == nil {
			connections[name] = it.connection.DeepCopy()
			if stored := p.cluster.connection(name); stored != nil {
				connections[name].Status = *stored.Status.DeepCopy()
			}
		}
		removals, held := it.playAgainst(connections[name], p.reader.Clock.Now())
		total := totals[name]
		totals[name] = Brake{Connection: name, Removals: total.Removals + int(removals), Held: total.Held + int(held)}
	}
	for _, name := range slices.Sorted(maps.Keys(totals)) {
		if totals[name].Held > 0 {
			engaged = append(engaged, totals[name])
		}
	}
	return engaged
}

// playAgainst goes through the object's plan as the operator would if every write succeeded.
// It returns how many removals the plan shows, and how many of them the brake would hold.
func (it *item) playAgainst(connection *v1alpha1.TenantConnection, now time.Time) (removals, held int32) {
	plan := it.plan
	past := dispatch.History{Journal: it.env.Journal, Waited: dispatch.Forever}
	removals = dispatch.Removals(plan, past).Planned
	braked := it.CommonStatus().BrakedRemovals
	for {
		request := dispatch.Removals(plan, past)
		request.Generation, request.Held = it.keptGeneration, braked
		var permits dispatch.Permits
		if request.Now > 0 {
			permits.Count, braked = brake.Take(connection, request, now)
		}
		if permits.Count < request.Now {
			return removals, braked.Count
		}
		decision := dispatch.Next(plan, past, permits)
		if len(decision.Send) == 0 {
			return removals, 0
		}
		plan.Changes = decision.Later
	}
}

func (c *Cluster) connection(name string) *v1alpha1.TenantConnection {
	if c == nil {
		return nil
	}
	for _, connection := range c.connections {
		if connection.Name == name {
			return connection
		}
	}
	return nil
}
