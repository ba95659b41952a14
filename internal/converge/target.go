package converge

import (
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Target is the thing in a tenant that one object alone may manage.
type Target struct {
	// ID is the same for every spelling of the target. It is empty until resolved.
	ID string
	// TeamID and AppID are what a connection's access rules can limit.
	TeamID, AppID string
}

// WholeTenant is the Target of kinds that have one object per tenant.
var WholeTenant = Target{ID: "tenant"}

// OwnedTarget is a Target in its tenant, in the form of status.ownedTarget.
type OwnedTarget string

// In returns the target's name among all tenants.
func (t Target) In(tenantID string) OwnedTarget { return OwnedTarget(tenantID + "/" + t.ID) }

// OwnedBy returns the target that an object's status says it owns, or "".
func OwnedBy(obj v1alpha1.Object) OwnedTarget { return OwnedTarget(obj.CommonStatus().OwnedTarget) }

// Split returns the tenant and the Target's ID.
func (t OwnedTarget) Split() (tenantID, targetID string) {
	tenantID, targetID, _ = strings.Cut(string(t), "/")
	return tenantID, targetID
}

func (t OwnedTarget) describe() string {
	tenantID, targetID := t.Split()
	if targetID == WholeTenant.ID {
		return "tenant " + tenantID
	}
	return targetID + " in tenant " + tenantID
}
