package connection

import (
	"context"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/internal/brake"
)

// A renamed connection is a new object, but its tenant's brake must not start afresh. Nothing says which new
// connection replaces which, so each takes over from all the others of its tenant.

// successorPoll is how often a deleted connection looks whether a new one has taken its brake over.
const successorPoll = time.Second

func isNew(connection *v1alpha1.TenantConnection) bool { return connection.Status.Ready() == nil }

func (c *Reconciler) othersOfTenant(
	ctx context.Context, connection *v1alpha1.TenantConnection,
) ([]v1alpha1.TenantConnection, error) {
	all, err := c.Store.Connections(ctx, lookup.OfTenant(connection.Spec.TenantID.Lower()))
	isItself := func(other v1alpha1.TenantConnection) bool { return other.Name == connection.Name }
	return slices.DeleteFunc(all, isItself), err
}

// inheritBrake runs before a connection is first Ready, so no object can use it sooner.
func (c *Reconciler) inheritBrake(ctx context.Context, connection *v1alpha1.TenantConnection) error {
	if !isNew(connection) {
		return nil
	}
	others, err := c.othersOfTenant(ctx, connection)
	for i := range others {
		brake.Inherit(connection, &others[i])
	}
	return err
}

// awaitsSuccessor reports whether a deleted connection that has no users should stay, so that a new one can take its
// brake over.
func (c *Reconciler) awaitsSuccessor(ctx context.Context, connection *v1alpha1.TenantConnection) (bool, error) {
	if !brake.HasMemory(connection) {
		return false, nil
	}
	since, _ := c.unusedSince.LoadOrStore(connection.Name, c.Clock.Now())
	if c.Clock.Since(since.(time.Time)) < c.HandoverGrace {
		return true, nil
	}
	others, err := c.othersOfTenant(ctx, connection)
	isAboutToInherit := func(other v1alpha1.TenantConnection) bool { return isNew(&other) && c.Shard.Selects(&other) }
	return slices.ContainsFunc(others, isAboutToInherit), err
}
