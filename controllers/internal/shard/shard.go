// Package shard decides which of several managers looks after a connection and its objects.
package shard

import (
	"context"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/utils/clock"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// Patience is how long a shard's lease must have lapsed before another takes its connections.
const Patience = time.Minute

// Shard is this manager's part of the connections.
type Shard struct {
	// Selector is empty for a manager that serves them all.
	Selector labels.Selector
	// Namespace holds the shards' leases, which are read through Live.
	Namespace string
	Live      client.Reader
	Store     *lookup.Store
	Clock     clock.PassiveClock
}

// LeaseName returns the name of the leader election lease of the shard with the given selector.
func LeaseName(selector labels.Selector) string {
	if selector.Empty() {
		return "tenantlink"
	}
	return "tenantlink-" + converge.Digest(selector.String())
}

// Selects reports whether this shard wants a connection.
func (s *Shard) Selects(connection *v1alpha1.TenantConnection) bool {
	return s.Selector.Matches(labels.Set(connection.Labels))
}

// Serves reports whether a connection is this shard's. Selectors may overlap, so the name in its status decides.
func (s *Shard) Serves(connection *v1alpha1.TenantConnection) bool {
	return s.Selects(connection) && connection.Status.Shard == s.Selector.String()
}

// HeldElsewhere reports whether another shard has claimed a connection and still wants it.
func (s *Shard) HeldElsewhere(ctx context.Context, connection *v1alpha1.TenantConnection) (bool, error) {
	holder, parseErr := labels.Parse(connection.Status.Shard)
	isClaimed := parseErr == nil && !holder.Empty() && holder.Matches(labels.Set(connection.Labels))
	if !isClaimed || s.Serves(connection) {
		return false, nil
	}
	var lease coordinationv1.Lease
	err := s.Live.Get(ctx, client.ObjectKey{Namespace: s.Namespace, Name: LeaseName(holder)}, &lease)
	if apierrors.IsNotFound(err) {
		// A shard without leader election has no lease. Only a manager for all connections assumes that it is gone.
		return !s.Selector.Empty(), nil
	}
	if err != nil || lease.Spec.RenewTime == nil {
		return false, err
	}
	lasts := time.Duration(ptr.Deref(lease.Spec.LeaseDurationSeconds, 0)) * time.Second
	return s.Clock.Since(lease.Spec.RenewTime.Time) < lasts+Patience, nil
}

// CheckTenant refuses a connection whose tenant belongs to another shard: the one that serves the
// tenant's oldest connection.
func (s *Shard) CheckTenant(ctx context.Context, connection *v1alpha1.TenantConnection) error {
	oldest, err := s.Store.OldestConnection(ctx, lookup.OfTenant(connection.Spec.TenantID.Lower()))
	if err != nil || oldest == nil || oldest.Name == connection.Name || s.Serves(oldest) {
		return err
	}
	return converge.Suspectf(v1alpha1.ReasonConflict,
		"TenantConnection %q is for the same tenant and is not in this shard, "+
			"and one tenant must be served by one shard. Give both the same labels.", oldest.Name)
}

// ConnectionOf returns an object's connection, nil if there is none, and whether this shard looks after the object.
func (s *Shard) ConnectionOf(
	ctx context.Context, obj v1alpha1.Object,
) (connection *v1alpha1.TenantConnection, served bool, err error) {
	connection, err = s.Store.Connection(ctx, obj.CommonSpec().ConnectionRef.Name)
	switch {
	case err != nil:
		return nil, false, err
	case connection != nil:
		return connection, s.Serves(connection), nil
	case s.Selector.Empty():
		return nil, true, nil
	}
	// One shard must tell the object that its connection is missing: the one with the cluster's oldest connection.
	oldest, err := s.Store.OldestConnection(ctx)
	return nil, oldest != nil && s.Serves(oldest), err
}
