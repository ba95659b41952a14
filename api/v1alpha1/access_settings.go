package v1alpha1

// SettingName is the name that Graph and the spec give to one cross-tenant setting.
type SettingName string

// The cross-tenant settings, one per field of AccessSettings.
const (
	SettingB2BCollaborationInbound  SettingName = "b2bCollaborationInbound"
	SettingB2BCollaborationOutbound SettingName = "b2bCollaborationOutbound"
	SettingB2BDirectConnectInbound  SettingName = "b2bDirectConnectInbound"
	SettingB2BDirectConnectOutbound SettingName = "b2bDirectConnectOutbound"
	SettingInboundTrust             SettingName = "inboundTrust"
	SettingTenantRestrictions       SettingName = "tenantRestrictions"
	SettingAutomaticUserConsent     SettingName = "automaticUserConsentSettings"
	SettingInvitationRedemption     SettingName = "invitationRedemptionIdentityProviderConfiguration"
)

// AccessSettings holds every cross-tenant setting that a partner, the default
// policy or a template can have. A nil setting is not declared, or is inherited.
type AccessSettings struct {
	B2BSettings `json:",inline"`

	TenantRestrictions           *B2BSetting           `json:"tenantRestrictions,omitempty"`
	AutomaticUserConsentSettings *ConsentSettings      `json:"automaticUserConsentSettings,omitempty"`
	InvitationRedemption         *InvitationRedemption `json:"invitationRedemptionIdentityProviderConfiguration,omitempty"`
}

// B2BSettings are the settings that partners, the default policy and the partner template share.
type B2BSettings struct {
	// Which of the other tenant's users may be guests here, and in which applications.
	// User and group ids are the other tenant's.
	// +optional
	B2BCollaborationInbound *B2BSetting `json:"b2bCollaborationInbound,omitempty"`

	// Which of this tenant's users may be guests in the other tenant, and in which applications.
	// +optional
	B2BCollaborationOutbound *B2BSetting `json:"b2bCollaborationOutbound,omitempty"`

	// Which of the other tenant's users may use this tenant's shared channels.
	// User and group ids are the other tenant's.
	// +optional
	B2BDirectConnectInbound *B2BSetting `json:"b2bDirectConnectInbound,omitempty"`

	// Which of this tenant's users may use the other tenant's shared channels.
	// +optional
	B2BDirectConnectOutbound *B2BSetting `json:"b2bDirectConnectOutbound,omitempty"`

	// Which claims of the other tenant this tenant's Conditional Access accepts.
	// +optional
	InboundTrust *InboundTrust `json:"inboundTrust,omitempty"`
}

// B2BSetting says who may reach what. Both halves are required.
// +kubebuilder:validation:XValidation:rule="has(self.usersAndGroups) && has(self.applications)",message="give both usersAndGroups and applications: Graph does not define what a missing half means"
// +kubebuilder:validation:XValidation:rule="!has(self.usersAndGroups) || !has(self.applications) || !(self.usersAndGroups.accessType == 'blocked' && self.usersAndGroups.targets.exists(t, t.target == 'AllUsers')) || (self.applications.accessType == 'blocked' && self.applications.targets.exists(t, t.target == 'AllApplications'))",message="conflict: when AllUsers is blocked, applications must block AllApplications too"
// +kubebuilder:validation:XValidation:rule="!has(self.usersAndGroups) || !has(self.applications) || !(self.usersAndGroups.accessType == 'allowed' && self.applications.accessType == 'blocked' && self.applications.targets.exists(t, t.target == 'AllApplications'))",message="conflict: users are allowed but AllApplications is blocked; allow an application, or block AllUsers too"
type B2BSetting struct {
	// The users and groups that the setting allows or blocks. Blocking some allows all others.
	// +optional
	// +kubebuilder:validation:XValidation:rule="self.targets.all(t, t.targetType != 'application')",message="usersAndGroups takes targetType user or group; move applications to the applications half"
	UsersAndGroups AccessRule `json:"usersAndGroups,omitzero"`

	// The applications that the setting allows or blocks.
	// +optional
	// +kubebuilder:validation:XValidation:rule="self.targets.all(t, t.targetType == 'application')",message="applications takes targetType application; move users and groups to usersAndGroups"
	Applications AccessRule `json:"applications,omitzero"`
}

// AccessType says whether a rule's targets are allowed or blocked.
// +kubebuilder:validation:Enum=allowed;blocked
type AccessType string

// The access types.
const (
	Allowed AccessType = "allowed"
	Blocked AccessType = "blocked"
)

// AccessRule is one half of a B2BSetting.
type AccessRule struct {
	// Whether the targets are allowed or blocked.
	AccessType AccessType `json:"accessType"`

	// What the rule applies to. Order and the letter case of ids do not matter.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=500
	// +kubebuilder:validation:XValidation:rule="size(self) > 0",message="give at least one target; AllUsers or AllApplications stands for all"
	// +kubebuilder:validation:XValidation:rule="size(self) == 1 || !self.exists(t, t.target == 'AllUsers' || t.target == 'AllApplications')",message="AllUsers and AllApplications cannot be mixed with other targets; keep either it or the ids"
	Targets []AccessTarget `json:"targets"`
}

// TargetType is the kind of thing that an AccessTarget names.
// +kubebuilder:validation:Enum=user;group;application
type TargetType string

// The target types.
const (
	TargetUser        TargetType = "user"
	TargetGroup       TargetType = "group"
	TargetApplication TargetType = "application"
)

// Targets that are not ids.
const (
	AllUsers        = "AllUsers"
	AllApplications = "AllApplications"
	Office365       = "Office365"
)

// AccessTarget names a user, a group or an application.
// +kubebuilder:validation:XValidation:rule="self.target.matches('^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$') || (self.targetType == 'user' && self.target == 'AllUsers') || (self.targetType == 'application' && (self.target == 'AllApplications' || self.target == 'Office365'))",message="target must be a GUID, or AllUsers with targetType user, or AllApplications or Office365 with targetType application"
type AccessTarget struct {
	// An object id, an application id, AllUsers, AllApplications or Office365.
	// +kubebuilder:validation:MaxLength=48
	Target string `json:"target"`

	// What the target is.
	TargetType TargetType `json:"targetType"`
}

// InboundTrust lists the claims accepted from another tenant. One that is left out is false.
type InboundTrust struct {
	// Accept multi-factor authentication done in the user's home tenant.
	// +optional
	IsMfaAccepted bool `json:"isMfaAccepted"`

	// Accept devices that the home tenant marks as compliant.
	// +optional
	IsCompliantDeviceAccepted bool `json:"isCompliantDeviceAccepted"`

	// Accept devices that are hybrid joined in the home tenant.
	// +optional
	IsHybridAzureADJoinedDeviceAccepted bool `json:"isHybridAzureADJoinedDeviceAccepted"`
}

// ConsentSettings suppress the consent prompt, when one tenant sets inboundAllowed
// and the other outboundAllowed. A member that is left out is inherited.
// +kubebuilder:validation:XValidation:rule="has(self.inboundAllowed) || has(self.outboundAllowed)",message="give inboundAllowed or outboundAllowed, or leave the block out"
type ConsentSettings struct {
	// Redeem invitations automatically for the other tenant's users.
	// +optional
	InboundAllowed *bool `json:"inboundAllowed,omitempty"`

	// Redeem invitations automatically for this tenant's users.
	// +optional
	OutboundAllowed *bool `json:"outboundAllowed,omitempty"`
}

// InvitationRedemption orders the identity providers with which a guest redeems an invitation.
type InvitationRedemption struct {
	// The providers to try, first to last. An empty list leaves only the fallback.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=3
	// +kubebuilder:validation:items:MaxLength=32
	// +kubebuilder:validation:items:Enum=azureActiveDirectory;externalFederation;socialIdentityProviders
	// +kubebuilder:validation:XValidation:rule="self.all(p, self.exists_one(q, p == q))",message="list each provider once"
	PrimaryIdentityProviderPrecedenceOrder []string `json:"primaryIdentityProviderPrecedenceOrder"`

	// The provider to use when no primary one applies.
	// +kubebuilder:validation:Enum=defaultConfiguredIdp;emailOneTimePasscode;microsoftAccount
	FallbackIdentityProvider string `json:"fallbackIdentityProvider"`
}

// SyncSetting switches inbound synchronization on or off.
type SyncSetting struct {
	// Whether the other tenant may synchronize objects into this one.
	// Turning it off leaves those that were already synchronized in place.
	IsSyncAllowed bool `json:"isSyncAllowed"`
}

// ManagedSetting records a setting that this object declares, so that it can be undone.
type ManagedSetting struct {
	// The name of the setting.
	Name string `json:"name"`

	// Whether this object has changed the setting.
	// +optional
	Changed bool `json:"changed,omitempty"`

	// Whether the spec does not declare the setting, which is listed only to be restored on deletion.
	// +optional
	Undeclared bool `json:"undeclared,omitempty"`

	// The value before the first change, as JSON. Absent when it was inherited.
	// +optional
	Original string `json:"original,omitempty"`
}

// EffectiveSetting says in plain words what a setting allows.
type EffectiveSetting struct {
	// The name of the setting.
	Name SettingName `json:"name"`

	// Whether the value comes from the default policy.
	// +optional
	Inherited bool `json:"inherited,omitempty"`

	// What the setting allows, such as "everyone except 1 group, all applications".
	Meaning string `json:"meaning"`
}
