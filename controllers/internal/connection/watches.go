package connection

import (
	"context"
	"maps"

	corev1 "k8s.io/api/core/v1"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/controllers/internal/queue"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
)

// Setup adds the Reconciler to a manager.
func (c *Reconciler) Setup(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("tenantconnection").
		WithOptions(queue.ControllerOptions(16)).
		For(&v1alpha1.TenantConnection{}, builder.WithPredicates(status.NeedsWork())).
		WatchesRawSource(c.Timers).
		Watches(&v1alpha1.TenantConnection{}, queue.OnChange(c.ConnectionChanged)).
		Watches(&corev1.Secret{}, queue.OnChange(c.SecretChanged)).
		Complete(c.Timers.Reconciler(c.Reconcile))
}

// ConnectionChanged rechecks a tenant's connections when one of them changes shard or goes.
func (c *Reconciler) ConnectionChanged(ctx context.Context, before, after *v1alpha1.TenantConnection) error {
	if before == nil {
		return nil
	}
	sameShard := after != nil && maps.Equal(before.Labels, after.Labels) && before.Status.Shard == after.Status.Shard
	if sameShard {
		return nil
	}
	return c.recheckAll(ctx, lookup.OfTenant(before.Spec.TenantID.Lower()))
}

// SecretChanged rechecks the connections that sign in with a Secret.
func (c *Reconciler) SecretChanged(ctx context.Context, before, after *corev1.Secret) error {
	if after == nil {
		after = before
	}
	return c.recheckAll(ctx, lookup.WithSecret(after.Name))
}

func (c *Reconciler) recheckAll(ctx context.Context, which client.ListOption) error {
	connections, err := c.Store.Connections(ctx, which)
	for _, connection := range connections {
		c.Recheck(connection.Name)
	}
	return err
}
