package v1alpha1

import (
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ClaimsMappingAssignmentSpec names a service principal and its claims mapping policy.
type ClaimsMappingAssignmentSpec struct {
	CommonSpec `json:",inline"`

	// The service principal (enterprise application) that gets the policy.
	// It cannot be changed, but you may replace id with appId, or appId with id.
	ServicePrincipal ServicePrincipalReference `json:"servicePrincipal"`

	// The policy: an existing one by id, a new one by its definition, or both to keep an existing one's definition.
	Policy ClaimsPolicy `json:"policy"`

	// Displaces a policy that someone else assigned.
	// +optional
	Exclusive bool `json:"exclusive,omitempty"`

	// Assigns the policy even though the application has neither its own signing key nor
	// acceptMappedClaims. Without one of them every sign-in fails with AADSTS50146.
	// +optional
	SkipSignInCheck bool `json:"skipSignInCheck,omitempty"`
}

// ServicePrincipalReference names a service principal in one of two ways.
// +kubebuilder:validation:XValidation:rule="has(self.id) != has(self.appId)",message="give exactly one of id and appId"
type ServicePrincipalReference struct {
	// The object id of the service principal, not that of the app registration.
	// +optional
	ID GUID `json:"id,omitempty"`

	// The application (client) id.
	// +optional
	AppID GUID `json:"appId,omitempty"`
}

// ClaimsPolicy is an existing policy, or the content of one to own.
// +kubebuilder:validation:XValidation:rule="has(self.id) || has(dyn(self).definition)",message="give id, definition or both"
// +kubebuilder:validation:XValidation:rule="!has(self.id) || !has(self.displayName)",message="displayName goes with definition alone; a policy given by id is never renamed"
type ClaimsPolicy struct {
	// The id of an existing policy. It is never renamed or deleted, and is edited only if definition is given too.
	// +optional
	ID GUID `json:"id,omitempty"`

	// The name of the owned policy; the object's name when left out. A marker is appended to it.
	// +optional
	// +kubebuilder:validation:MaxLength=200
	DisplayName string `json:"displayName,omitempty"`

	// The content of the policy as ordinary YAML, starting with the key ClaimsMappingPolicy.
	// Members that the operator does not know are passed through. JSON text, alone
	// or as a list of one string as in Microsoft's samples, works too.
	// +optional
	// +kubebuilder:validation:Schemaless
	// +kubebuilder:pruning:PreserveUnknownFields
	Definition *apiextensionsv1.JSON `json:"definition,omitempty"`
}

// ClaimsMappingAssignmentStatus describes the assignment.
type ClaimsMappingAssignmentStatus struct {
	CommonStatus `json:",inline"`

	// The object id of the service principal.
	// +optional
	ServicePrincipalID string `json:"servicePrincipalId,omitempty"`

	// The application id of the service principal.
	// +optional
	AppID string `json:"appId,omitempty"`

	// The id of the policy that the spec stands for.
	// +optional
	PolicyID string `json:"policyId,omitempty"`

	// The id of the policy that this object owns, for as long as it exists.
	// +optional
	OwnedPolicyID string `json:"ownedPolicyId,omitempty"`

	// When this object created that policy. Soon after, a 404 is replication lag.
	// +optional
	OwnedPolicyCreatedAt *metav1.Time `json:"ownedPolicyCreatedAt,omitempty"`

	// The policy that this object assigned, as opposed to finding it assigned.
	// +optional
	AssignedPolicyID string `json:"assignedPolicyId,omitempty"`

	// The policy that was assigned before this object replaced it. Deleting the object puts it back.
	// +optional
	DisplacedPolicyID string `json:"displacedPolicyId,omitempty"`

	// Graph's refusal of the latest swap. Each try leaves a moment without a policy,
	// so the next waits for a spec change or a requested reconcile.
	// +optional
	SwapRefusal string `json:"swapRefusal,omitempty"`

	// What keeps sign-in working with mapped claims: SigningKey or AcceptMappedClaims.
	// +optional
	SignInProtection string `json:"signInProtection,omitempty"`
}

// ClaimsMappingAssignment gives a service principal its claims mapping policy.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:validation:XValidation:rule="!has(self.spec.servicePrincipal.id) || !has(oldSelf.spec.servicePrincipal.id) || self.spec.servicePrincipal.id.lowerAscii() == oldSelf.spec.servicePrincipal.id.lowerAscii() || has(oldSelf.status) && has(oldSelf.status.keptTarget)",message="is immutable; create a new object for another service principal",fieldPath=".spec.servicePrincipal.id"
// +kubebuilder:validation:XValidation:rule="!has(self.spec.servicePrincipal.appId) || !has(oldSelf.spec.servicePrincipal.appId) || self.spec.servicePrincipal.appId.lowerAscii() == oldSelf.spec.servicePrincipal.appId.lowerAscii() || has(oldSelf.status) && has(oldSelf.status.keptTarget)",message="is immutable; create a new object for another service principal",fieldPath=".spec.servicePrincipal.appId"
// +kubebuilder:resource:categories=tenantlink,shortName=cma
// +kubebuilder:printcolumn:name="Connection",type=string,JSONPath=`.spec.connectionRef.name`
// +kubebuilder:printcolumn:name="Policy",type=string,JSONPath=`.status.policyId`
// +kubebuilder:printcolumn:name="App",type=string,priority=1,JSONPath=`.status.appId`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ClaimsMappingAssignment struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// The desired state.
	Spec ClaimsMappingAssignmentSpec `json:"spec"`

	// What the operator last saw and did.
	// +optional
	// +kubebuilder:default={observedGeneration:-1}
	Status ClaimsMappingAssignmentStatus `json:"status,omitzero"`
}

// CommonSpec implements Object.
func (o *ClaimsMappingAssignment) CommonSpec() *CommonSpec { return &o.Spec.CommonSpec }

// CommonStatus implements Object.
func (o *ClaimsMappingAssignment) CommonStatus() *CommonStatus { return &o.Status.CommonStatus }

// ClaimsMappingAssignmentList is a list of ClaimsMappingAssignment objects.
// +kubebuilder:object:root=true
type ClaimsMappingAssignmentList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []ClaimsMappingAssignment `json:"items"`
}
