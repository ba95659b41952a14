package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// CrossTenantSyncSpec says whom to synchronize to one tenant. The connection is the source tenant.
// Taking someone out of scope deletes their account in the target.
// +kubebuilder:validation:XValidation:rule="!has(self.allUsers) || !self.allUsers || (!has(self.groups) || size(self.groups) == 0) && (!has(self.users) || size(self.users) == 0)",message="allUsers goes in place of groups and users; remove it or them"
type CrossTenantSyncSpec struct {
	CommonSpec `json:",inline"`

	// The tenant in which the users get accounts. Immutable.
	// +kubebuilder:validation:XValidation:rule="self.lowerAscii() == oldSelf.lowerAscii()",message="is immutable; create a new object for another target tenant"
	TargetTenantID GUID `json:"targetTenantId"`

	// The name of a configuration that this object creates. A marker is appended to it.
	// +optional
	// +kubebuilder:validation:MaxLength=200
	// +kubebuilder:validation:XValidation:rule="!self.lowerAscii().startsWith('mto_sync_')",message="must not start with MTO_Sync_, by which the Microsoft 365 admin center knows its own; to manage one of those, give servicePrincipalId"
	DisplayName string `json:"displayName,omitempty"`

	// The object id of an existing configuration to manage, such as an MTO_Sync_ one. It is never renamed or deleted.
	// +optional
	ServicePrincipalID GUID `json:"servicePrincipalId,omitempty"`

	// Manages the one configuration that exists for the target, or creates one if there is none.
	// An adopted configuration is never renamed or deleted. servicePrincipalId, if given, comes first.
	// +optional
	AdoptExisting bool `json:"adoptExisting,omitempty"`

	// Deletes the job, and the application if tenantlink made it, and sets up nothing. The scope is ignored.
	// The accounts that the job has made stay, so empty the scope and wait for ScopeApplied first.
	// +optional
	Removed bool `json:"removed,omitempty"`

	// The groups whose direct members are synchronized. Nested groups are not followed.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=200
	Groups []SyncGroup `json:"groups,omitempty"`

	// The users to synchronize, each by object id or user principal name.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=750
	Users []UserName `json:"users,omitempty"`

	// Synchronizes every internal member of the tenant, in place of groups and users.
	// +optional
	AllUsers bool `json:"allUsers,omitempty"`

	// What new accounts are in the target. Left out, the present value stays, which for a new configuration is Member.
	// +optional
	UserType UserType `json:"userType,omitempty"`

	// Whether the accounts show in the target's address list.
	// Left out, the present value stays, which for a new configuration is true.
	// +optional
	ShowInAddressList *bool `json:"showInAddressList,omitempty"`

	// Narrows the scope to the users whom any one of these admits.
	// Under exclusive, an empty list asks for no filter at all.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=20
	Filters []ScopingFilter `json:"filters,omitempty"`

	// Pauses Microsoft's job. To pause the operator instead, use suspend.
	// +optional
	Paused bool `json:"paused,omitempty"`

	// A cycle that would delete or disable this many accounts does neither, and Microsoft quarantines the job.
	// It cannot be turned off.
	// +optional
	// +kubebuilder:default=500
	// +kubebuilder:validation:Minimum=1
	DeletionThreshold int32 `json:"deletionThreshold,omitempty"`

	// If a change would cost more people than this their account, nothing is changed until that is approved.
	// +optional
	// +kubebuilder:default=25
	// +kubebuilder:validation:Minimum=0
	MaxRemovals *int32 `json:"maxRemovals,omitempty"`

	// Removes every assignment and filter that the spec does not declare, and not only those that this object made.
	// +optional
	Exclusive bool `json:"exclusive,omitempty"`
}

// SyncGroup is a group whose direct members are synchronized.
type SyncGroup struct {
	// The group's object id.
	// +kubebuilder:validation:MaxLength=4096
	ID GUID `json:"id"`
}

// UserName is a user's object id or user principal name, in any letter case.
// +kubebuilder:validation:MaxLength=256
// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[^@ ]+@[^@ ]+)$') && self != '00000000-0000-0000-0000-000000000000'",message="must be a user's object id (a GUID, not the zero GUID) or a UPN such as ada@contoso.com"
type UserName string

// UserType is the userType of a synchronized account.
// +kubebuilder:validation:Enum=Member;Guest
type UserType string

// The user types.
const (
	UserTypeMember UserType = "Member"
	UserTypeGuest  UserType = "Guest"
)

// ScopingFilter admits the users for whom all of its clauses hold.
type ScopingFilter struct {
	// The conditions, all of which must hold.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=20
	Clauses []FilterClause `json:"clauses"`
}

// FilterClause is one condition on a user. Letter case matters, and an empty attribute fails every comparison.
// +kubebuilder:validation:XValidation:rule="!self.operator.startsWith('IS ') || !has(self.values) || size(self.values) == 0",message="an operator that starts with IS takes no values; remove them"
// +kubebuilder:validation:XValidation:rule="!(self.operator in ['EQUALS', 'NOT EQUALS', 'REGEX MATCH', 'NOT REGEX MATCH']) || has(self.values) && size(self.values) > 0",message="give values to compare with; to test for an empty attribute, use IS NULL"
type FilterClause struct {
	// The attribute's name in the synchronization schema, such as department or employeeOrgData.division.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.matches('^[A-Za-z][-A-Za-z0-9_.:]*$')",message="must be the name of an attribute, such as department; expressions are not supported"
	Attribute string `json:"attribute"`

	// Microsoft's operator: EQUALS, NOT EQUALS, REGEX MATCH, NOT REGEX MATCH, IS TRUE, IS FALSE, IS NULL, IS NOT NULL,
	// ENDS_WITH, Includes, Greater_Than, Greater_Than_OR_EQUALS, & or !&. Any other is sent with a warning.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=64
	Operator string `json:"operator"`

	// What to compare with. Microsoft does not say what several values mean, so give one.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=20
	// +kubebuilder:validation:items:MaxLength=1024
	Values []string `json:"values,omitempty"`
}

// CrossTenantSync gives users of the connection's tenant accounts in another tenant.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=tenantlink,shortName=cts
// +kubebuilder:printcolumn:name="Connection",type=string,JSONPath=`.spec.connectionRef.name`
// +kubebuilder:printcolumn:name="Target",type=string,JSONPath=`.spec.targetTenantId`
// +kubebuilder:printcolumn:name="Job",type=string,JSONPath=`.status.job.code`
// +kubebuilder:printcolumn:name="Failed",type=integer,priority=1,JSONPath=`.status.job.lastExecution.countEscrowed`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type CrossTenantSync struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// The desired state.
	Spec CrossTenantSyncSpec `json:"spec"`

	// What the operator last saw and did.
	// +optional
	// +kubebuilder:default={observedGeneration:-1}
	Status CrossTenantSyncStatus `json:"status,omitzero"`
}

// CommonSpec implements Object.
func (o *CrossTenantSync) CommonSpec() *CommonSpec { return &o.Spec.CommonSpec }

// CommonStatus implements Object.
func (o *CrossTenantSync) CommonStatus() *CommonStatus { return &o.Status.CommonStatus }

// CrossTenantSyncList is a list of CrossTenantSync objects.
// +kubebuilder:object:root=true
type CrossTenantSyncList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []CrossTenantSync `json:"items"`
}
