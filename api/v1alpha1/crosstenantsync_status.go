package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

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
