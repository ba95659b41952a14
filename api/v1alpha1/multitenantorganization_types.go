package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Graph's words for the state of a tenant in an organization.
const (
	StatePending = "pending"
	StateActive  = "active"
	StateRemoved = "removed"
)

// MultiTenantOrganizationSpec describes an organization. The connection is its owner.
// +kubebuilder:validation:XValidation:rule="!has(self.removedTenants) || !has(self.tenants) || !self.removedTenants.exists(id, self.tenants.exists(t, t.tenantId.lowerAscii() == id.lowerAscii()))",message="lists a tenant that tenants also has; remove one of the two",fieldPath=".removedTenants"
type MultiTenantOrganizationSpec struct {
	CommonSpec `json:",inline"`

	// The name of the organization.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.trim() != ''",message="give the organization a display name"
	DisplayName string `json:"displayName"`

	// A description. If it is left out, the organization keeps its description,
	// unless this object set that description or exclusive is true.
	// +optional
	// +kubebuilder:validation:MaxLength=1024
	Description string `json:"description,omitempty"`

	// The other tenants. Each must then join, for example with a MultiTenantJoin.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=200
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, a.tenantId.lowerAscii() == b.tenantId.lowerAscii()))",message="a tenant is listed twice; keep one entry per tenantId"
	Tenants []OrganizationTenant `json:"tenants,omitempty"`

	// The ids of tenants that must not be in the organization. They are removed, whoever added them.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=100
	// +kubebuilder:validation:items:MaxLength=36
	RemovedTenants []GUID `json:"removedTenants,omitempty"`

	// Removes every tenant that the spec does not list, and not only those that this object added.
	// +optional
	Exclusive bool `json:"exclusive,omitempty"`
}

// OrganizationTenant is a tenant to add to the organization.
type OrganizationTenant struct {
	// The tenant's id.
	// +kubebuilder:validation:MaxLength=160
	TenantID GUID `json:"tenantId"`

	// The name under which the tenant is added. Graph cannot change it afterwards.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.trim() != ''",message="give the tenant a display name"
	DisplayName string `json:"displayName"`

	// The tenant's role; member when left out.
	// +optional
	Role Role `json:"role,omitempty"`
}

// MemberTransition is Graph's account of a queued change to a member tenant.
type MemberTransition struct {
	// The state that the tenant is moving to.
	// +optional
	DesiredState string `json:"desiredState,omitempty"`

	// The role that the tenant is moving to.
	// +optional
	DesiredRole string `json:"desiredRole,omitempty"`

	// One of notStarted, running, succeeded and failed.
	// +optional
	Status string `json:"status,omitempty"`

	// Graph's explanation of a failure.
	// +optional
	Details string `json:"details,omitempty"`
}

// OrganizationTenantStatus mirrors one tenant of the organization.
type OrganizationTenantStatus struct {
	// The tenant's id.
	TenantID string `json:"tenantId"`

	// The name under which the tenant was added.
	// +optional
	DisplayName string `json:"displayName,omitempty"`

	// One of pending, active and removed.
	// +optional
	State string `json:"state,omitempty"`

	// Either owner or member.
	// +optional
	Role string `json:"role,omitempty"`

	// The transition under way, as Graph gave it.
	// +optional
	TransitionDetails *MemberTransition `json:"transitionDetails,omitempty"`
}

// MultiTenantOrganizationStatus mirrors the organization.
type MultiTenantOrganizationStatus struct {
	CommonStatus `json:",inline"`

	// How many tenants have joined, the owner included, such as "2/3 active".
	// +optional
	Summary string `json:"summary,omitempty"`

	// The tenants of the organization: this one, those in the spec, and up to 200 others.
	// +optional
	// +listType=atomic
	Tenants []OrganizationTenantStatus `json:"tenants,omitempty"`

	// How many more tenants the organization has than tenants lists.
	// +optional
	MoreTenants int32 `json:"moreTenants,omitempty"`

	// The tenants that this object added. They are removed when they leave the spec.
	// +optional
	// +listType=atomic
	AddedTenants []string `json:"addedTenants,omitempty"`

	// The tenants that the spec has listed and that were in the organization already.
	// They stay when they leave the spec, with a warning.
	// +optional
	// +listType=atomic
	AdoptedTenants []string `json:"adoptedTenants,omitempty"`

	// Whether this object set the description. It is cleared when it leaves the spec.
	// +optional
	DescriptionSet bool `json:"descriptionSet,omitempty"`

	// When the tenant was first seen outside any organization, while this object is about to found one.
	// +optional
	FoundingSince *metav1.Time `json:"foundingSince,omitempty"`

	// Changes that Graph accepted and then failed to carry out are sent again at this time.
	// +optional
	RetryAt *metav1.Time `json:"retryAt,omitempty"`
}

// MultiTenantOrganization creates or adopts the multi-tenant organization that a tenant owns, and adds tenants to it.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=tenantlink,shortName=mto
// +kubebuilder:printcolumn:name="Connection",type=string,JSONPath=`.spec.connectionRef.name`
// +kubebuilder:printcolumn:name="Tenants",type=string,JSONPath=`.status.summary`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type MultiTenantOrganization struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// The desired state.
	Spec MultiTenantOrganizationSpec `json:"spec"`

	// What the operator last saw and did.
	// +optional
	// +kubebuilder:default={observedGeneration:-1}
	Status MultiTenantOrganizationStatus `json:"status,omitzero"`
}

// CommonSpec implements Object.
func (o *MultiTenantOrganization) CommonSpec() *CommonSpec { return &o.Spec.CommonSpec }

// CommonStatus implements Object.
func (o *MultiTenantOrganization) CommonStatus() *CommonStatus { return &o.Status.CommonStatus }

// MultiTenantOrganizationList is a list of MultiTenantOrganization objects.
// +kubebuilder:object:root=true
type MultiTenantOrganizationList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []MultiTenantOrganization `json:"items"`
}
