package controllers

import (
	"context"
	"errors"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/organization"
)

// wakeDependents nudges the objects for which a change to another is news about Graph. After is nil when the object is gone.
func (o *operator) wakeDependents(ctx context.Context, before, after v1alpha1.Object) error {
	if after != nil && sameStatus(before, after) {
		return nil
	}
	connection, err := o.getConnection(ctx, before.CommonSpec().ConnectionRef.Name)
	if err != nil || connection == nil {
		return err
	}
	tenant := connection.Spec.TenantID.Lower()
	switch before := before.(type) {
	case *v1alpha1.MultiTenantOrganization:
		after, _ := after.(*v1alpha1.MultiTenantOrganization)
		return o.organizationChanged(ctx, before, after)
	case *v1alpha1.MultiTenantJoin:
		after, _ := after.(*v1alpha1.MultiTenantJoin)
		return o.joinChanged(ctx, tenant, before, after)
	case *v1alpha1.CrossTenantDefaultPolicy:
		after, _ := after.(*v1alpha1.CrossTenantDefaultPolicy)
		if after == nil || becameReady(before, after) || !equality.Semantic.DeepEqual(before.Status.Effective, after.Status.Effective) {
			return o.nudgeTenant(ctx, v1alpha1.KindCrossTenantPartnerPolicy, tenant, "")
		}
	case *v1alpha1.CrossTenantPartnerPolicy:
		after, _ := after.(*v1alpha1.CrossTenantPartnerPolicy)
		if after != nil && isReady(after) && (!isReady(before) || !equality.Semantic.DeepEqual(before.Status.Effective, after.Status.Effective)) {
			return errors.Join(o.retryChannels(ctx, tenant, after.Status.TenantID), o.retryChannels(ctx, after.Status.TenantID, tenant))
		}
	}
	return nil
}

func isReady(obj v1alpha1.Object) bool {
	return meta.IsStatusConditionTrue(obj.CommonStatus().Conditions, v1alpha1.ConditionReady)
}

func becameReady(before, after v1alpha1.Object) bool { return !isReady(before) && isReady(after) }

// organizationChanged starts the joins of tenants just added, and rechecks partners once a tenant has joined.
func (o *operator) organizationChanged(ctx context.Context, before, after *v1alpha1.MultiTenantOrganization) error {
	var errs []error
	if after == nil {
		for _, tenant := range before.Spec.Tenants {
			errs = append(errs, o.nudgeTenant(ctx, v1alpha1.KindMultiTenantJoin, tenant.TenantID.Lower(), converge.WholeTenant.ID))
		}
		return errors.Join(errs...)
	}
	for _, tenant := range after.Status.Tenants {
		if organization.HasAdded(after, tenant.TenantID) && !organization.HasAdded(before, tenant.TenantID) {
			errs = append(errs, o.nudgeTenant(ctx, v1alpha1.KindMultiTenantJoin, tenant.TenantID, converge.WholeTenant.ID))
		}
		wasPending := slices.ContainsFunc(before.Status.Tenants, func(t v1alpha1.OrganizationTenantStatus) bool {
			return t.TenantID == tenant.TenantID && t.State != tenant.State
		})
		if wasPending && tenant.State == v1alpha1.StateActive {
			errs = append(errs, o.recheckAfterJoin(ctx, tenant.TenantID))
		}
	}
	return errors.Join(errs...)
}

func (o *operator) joinChanged(ctx context.Context, joiner string, before, after *v1alpha1.MultiTenantJoin) error {
	if after == nil {
		return o.nudgeTenant(ctx, v1alpha1.KindMultiTenantOrganization, joiner, converge.WholeTenant.ID)
	}
	if !becameReady(before, after) || after.Status.RequestedAt == nil {
		return nil
	}
	owner := after.Spec.AddedByTenantID.Lower()
	return errors.Join(
		o.nudgeTenant(ctx, v1alpha1.KindMultiTenantOrganization, owner, converge.WholeTenant.ID),
		o.recheckAfterJoin(ctx, joiner))
}

// recheckAfterJoin nudges every partner policy that a join may have overwritten: the joiner's own, and others' for the joiner.
func (o *operator) recheckAfterJoin(ctx context.Context, joiner string) error {
	connections, err := o.listConnections(ctx)
	errs := []error{err, o.nudgeTenant(ctx, v1alpha1.KindCrossTenantPartnerPolicy, joiner, "")}
	for _, connection := range connections {
		errs = append(errs, o.nudgeTenant(ctx, v1alpha1.KindCrossTenantPartnerPolicy, connection.Spec.TenantID.Lower(), joiner))
	}
	return errors.Join(errs...)
}

// retryChannels nudges a tenant's channels that cross-tenant policy has kept another tenant's users out of.
func (o *operator) retryChannels(ctx context.Context, host, home string) error {
	l := o.loops[v1alpha1.KindChannelMembership]
	channels, err := l.list(ctx, o.client, client.MatchingFields{byRefusedHome: home})
	for _, obj := range channels {
		if strings.HasPrefix(obj.CommonStatus().OwnedTarget, host+"/") {
			l.nudge(client.ObjectKeyFromObject(obj))
		}
	}
	return err
}

func (o *operator) nudgeTenant(ctx context.Context, kind v1alpha1.Kind, tenantID, targetID string) error {
	objects, err := o.loops[kind].ofTenant(ctx, tenantID, targetID)
	for _, obj := range objects {
		o.loops[kind].nudge(client.ObjectKeyFromObject(obj))
	}
	return err
}
