package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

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

// SyncJob mirrors Microsoft's provisioning job.
type SyncJob struct {
	// One of NotConfigured, NotRun, Active, Paused and Quarantine.
	// +optional
	Code string `json:"code,omitempty"`

	// The latest cycle that changed an account, or that ended differently from the one before.
	// +optional
	LastExecution *SyncExecution `json:"lastExecution,omitempty"`

	// The quarantine that the job is in, or was paused in.
	// +optional
	Quarantine *SyncQuarantine `json:"quarantine,omitempty"`
}

// SyncExecution is one cycle of a job.
type SyncExecution struct {
	// One of Succeeded, EntryLevelErrors and Failed.
	// +optional
	State string `json:"state,omitempty"`

	// When the cycle ended.
	// +optional
	TimeEnded *metav1.Time `json:"timeEnded,omitempty"`

	// How many accounts it created, changed or deleted.
	// +optional
	CountExported int64 `json:"countExported,omitempty"`

	// How many users failed, and are tried again later.
	// +optional
	CountEscrowed int64 `json:"countEscrowed,omitempty"`

	// Graph's words for why the whole cycle failed.
	// +optional
	Error string `json:"error,omitempty"`
}

// SyncQuarantine says why Microsoft holds a job.
type SyncQuarantine struct {
	// Graph's reason, such as TooManyDeletes; or EscrowsPruned for a job that paused itself.
	// +optional
	Reason string `json:"reason,omitempty"`

	// Graph's words for the cause.
	// +optional
	Error string `json:"error,omitempty"`

	// When the quarantine began.
	// +optional
	CurrentBegan *metav1.Time `json:"currentBegan,omitempty"`

	// When Microsoft tries again.
	// +optional
	NextAttempt *metav1.Time `json:"nextAttempt,omitempty"`
}

// FailedUser is a user whom Microsoft could not synchronize.
type FailedUser struct {
	// The user's object id in the source tenant.
	ID string `json:"id"`

	// The user's name.
	// +optional
	DisplayName string `json:"displayName,omitempty"`

	// Microsoft's error code.
	// +optional
	Reason string `json:"reason,omitempty"`

	// The cause and, where it is known, the cure.
	// +optional
	Message string `json:"message,omitempty"`
}

// ResolvedUser ties a UPN to the user that it named when it was assigned.
type ResolvedUser struct {
	// The user principal name, in lower case.
	UPN string `json:"upn"`

	// The user's object id.
	ID string `json:"id"`
}

// PreviousScope is whom a job synchronized before people were taken out of its scope.
type PreviousScope struct {
	// Whether it synchronized all users.
	// +optional
	AllUsers bool `json:"allUsers,omitempty"`

	// Its filters, in Graph's JSON.
	// +optional
	Filters string `json:"filters,omitempty"`

	// The users and groups that have been unassigned since.
	// +optional
	// +listType=atomic
	Unassigned []string `json:"unassigned,omitempty"`

	// When people were last taken out of scope. A cycle that began earlier does not see all of that.
	NarrowedAt metav1.Time `json:"narrowedAt"`
}

// NewAssignments are assignments that no cycle can have seen.
type NewAssignments struct {
	// The object ids of the users and groups.
	// +listType=atomic
	IDs []string `json:"ids"`

	// When the last cycle before them ended.
	LastCycleEndedAt metav1.Time `json:"lastCycleEndedAt"`
}

// Hold is something that waits for a new value of tenantlink.dev/approve-removals-at.
type Hold struct {
	// The object whose annotation counts. A successor that is handed this record starts a hold of its own.
	// +optional
	ObjectUID types.UID `json:"objectUID,omitempty"`

	// A digest of what is held, so that an approval releases nothing else.
	Digest string `json:"digest"`

	// How many people would lose their account, or their place in the channel.
	// It is absent when they cannot be counted.
	// +optional
	Accounts *int32 `json:"accounts,omitempty"`

	// Whether it was approved and is being carried out.
	// +optional
	Approved bool `json:"approved,omitempty"`
}

// CrossTenantSyncStatus describes the configuration and its job.
type CrossTenantSyncStatus struct {
	CommonStatus `json:",inline"`

	// The object id of the configuration's service principal.
	// +optional
	ServicePrincipalID string `json:"servicePrincipalId,omitempty"`

	// Whether this object created the configuration, as opposed to adopting it.
	// +optional
	Created bool `json:"created,omitempty"`

	// Who still had an account in the target when spec.removed had the job deleted.
	// +optional
	AccountsLeft string `json:"accountsLeft,omitempty"`

	// The id of the provisioning job.
	// +optional
	JobID string `json:"jobId,omitempty"`

	// The state of the job.
	// +optional
	Job *SyncJob `json:"job,omitempty"`

	// The first few users that failed. It takes the permission ProvisioningLog.Read.All.
	// +optional
	// +listType=atomic
	FailedUsers []FailedUser `json:"failedUsers,omitempty"`

	// The users and groups that this object assigned. They are unassigned when they leave the spec.
	// +optional
	// +listType=atomic
	AddedAssignments []string `json:"addedAssignments,omitempty"`

	// The users and groups that the spec has named and that were assigned already.
	// They stay when they leave the spec, with a warning.
	// +optional
	// +listType=atomic
	AdoptedAssignments []string `json:"adoptedAssignments,omitempty"`

	// The ids behind the UPNs in spec.users, so that renaming a user does not cost them their account.
	// +optional
	// +listType=atomic
	ResolvedUsers []ResolvedUser `json:"resolvedUsers,omitempty"`

	// The filters found before spec.filters replaced them, in Graph's JSON. Dropping spec.filters puts them back.
	// +optional
	ReplacedFilters string `json:"replacedFilters,omitempty"`

	// The filters and mappings that the job has and the spec does not declare, as JSON.
	// If the job is deleted, the new one gets them too.
	// +optional
	UndeclaredMapping string `json:"undeclaredMapping,omitempty"`

	// The scope from before a narrowing, for as long as no cycle has carried that out.
	// +optional
	PreviousScope *PreviousScope `json:"previousScope,omitempty"`

	// The assignments that this object has made since the last cycle. Undoing one costs nobody their account.
	// +optional
	NewAssignments *NewAssignments `json:"newAssignments,omitempty"`

	// When this object started or restarted the job, until a cycle that began after that has ended.
	// +optional
	RestartedAt *metav1.Time `json:"restartedAt,omitempty"`

	// Whether the job has yet to be restarted for a change of allUsers to take effect.
	// +optional
	RestartPending bool `json:"restartPending,omitempty"`

	// A change of scope that is over spec.maxRemovals, or whose effect cannot be counted.
	// +optional
	HeldRemovals *Hold `json:"heldRemovals,omitempty"`

	// The quarantine that an approval would end.
	// +optional
	HeldQuarantine *Hold `json:"heldQuarantine,omitempty"`

	// The latest value of tenantlink.dev/approve-removals-at that was acted on.
	// +optional
	LastHandledApproval string `json:"lastHandledApproval,omitempty"`

	// Digests of the last 200 values that the annotation had before that. None of them approves again.
	// +optional
	// +listType=atomic
	EarlierApprovals []string `json:"earlierApprovals,omitempty"`

	// The latest value of tenantlink.dev/end-quarantine-at that was acted on.
	// +optional
	LastHandledEndQuarantineAt string `json:"lastHandledEndQuarantineAt,omitempty"`

	// Digests of the last 200 values that this annotation had before that. None of them ends a quarantine again.
	// +optional
	// +listType=atomic
	EarlierQuarantineEnds []string `json:"earlierQuarantineEnds,omitempty"`

	// A digest of what Graph showed when all of the configuration last matched.
	// While it holds, a routine check skips the costly reads.
	// +optional
	CheckedDigest string `json:"checkedDigest,omitempty"`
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
