// Package brake counts the writes that take something away, and decides when a connection holds them.
// All its state is in the status of the connection and of its objects, which the caller stores.
package brake

import (
	"fmt"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/approval"
)

// IsOn reports whether a connection holds removals.
func IsOn(connection *v1alpha1.TenantConnection) bool {
	return connection.Spec.RemovalBrake != nil && connection.Status.RemovalBrake.EngagedAt != nil
}

// Update acts on a changed spec and on a new approval.
// A value that either annotation gets while the brake is off is used up, so that it cannot act on a later hold.
func Update(connection *v1alpha1.TenantConnection) {
	state := &connection.Status.RemovalBrake
	approved := approveAnnotation(connection).Use()
	if connection.Spec.RemovalBrake == nil {
		TurnOff(connection)
	}
	switch {
	case !IsOn(connection):
		DiscardAnnotation(connection).Use()
	case approved:
		state.ApprovedEngagement = state.Engagements
		TurnOff(connection)
	}
}

func approveAnnotation(connection *v1alpha1.TenantConnection) approval.Annotation {
	return approval.Annotation{
		Value:   connection.Annotations[v1alpha1.ApproveRemovalsAnnotation],
		Last:    &connection.Status.RemovalBrake.LastHandledApproveAt,
		Earlier: &connection.Status.RemovalBrake.EarlierApprovals,
	}
}

// DiscardAnnotation is how a person asks to let the objects that are being deleted go with nothing undone.
func DiscardAnnotation(connection *v1alpha1.TenantConnection) approval.Annotation {
	return approval.Annotation{
		Value:   connection.Annotations[v1alpha1.DiscardRemovalsAnnotation],
		Last:    &connection.Status.RemovalBrake.LastHandledDiscardAt,
		Earlier: &connection.Status.RemovalBrake.EarlierDiscards,
	}
}

// HasMemory reports whether a connection's brake knows something that a new connection should take over.
func HasMemory(connection *v1alpha1.TenantConnection) bool {
	state := &connection.Status.RemovalBrake
	return IsOn(connection) || state.LastHandledApproveAt != "" || state.LastHandledDiscardAt != ""
}

// Inherit has a new connection take over from another of its tenant, which it may be replacing. If that one's brake
// is on, so is the new one's. No value of an annotation that the other has seen acts again.
func Inherit(connection, other *v1alpha1.TenantConnection) {
	// The annotations that a connection is created with say nothing about what is held.
	approveAnnotation(connection).Use()
	DiscardAnnotation(connection).Use()

	state, theirs := &connection.Status.RemovalBrake, &other.Status.RemovalBrake
	approveAnnotation(connection).Remember(theirs.LastHandledApproveAt, theirs.EarlierApprovals)
	DiscardAnnotation(connection).Remember(theirs.LastHandledDiscardAt, theirs.EarlierDiscards)
	if IsOn(other) && connection.Spec.RemovalBrake != nil {
		state.EngagedAt = theirs.EngagedAt.DeepCopy()
		state.Engagements = max(state.Engagements, theirs.Engagements)
	}
}

// TurnOff ends an engagement, and starts the count anew.
func TurnOff(connection *v1alpha1.TenantConnection) {
	state := &connection.Status.RemovalBrake
	state.EngagedAt, state.Recent = nil, nil
	state.HeldRemovals, state.HeldObjects = 0, 0
}

// Commands says how a person turns a connection's brake off.
func Commands(connection string) string {
	annotate := func(name string) string {
		return fmt.Sprintf("kubectl annotate --overwrite tenantconnection %s %s=$(date +%%s)", connection, name)
	}
	return fmt.Sprintf("To make them, run: %s. "+
		"To let the objects that are being deleted go with nothing undone, run: %s.",
		annotate(v1alpha1.ApproveRemovalsAnnotation), annotate(v1alpha1.DiscardRemovalsAnnotation))
}
