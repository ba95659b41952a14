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

	SettingM365CollaborationInbound           SettingName = "m365CollaborationInbound"
	SettingM365CollaborationOutbound          SettingName = "m365CollaborationOutbound"
	SettingAppServiceConnectInbound           SettingName = "appServiceConnectInbound"
	SettingBlockServiceProviderOutboundAccess SettingName = "blockServiceProviderOutboundAccess"
)

// AccessSettings holds every cross-tenant setting that a partner, the default
// policy or a template can have. A nil setting is not declared, or is inherited.
type AccessSettings struct {
	B2BSettings     `json:",inline"`
	ServiceSettings `json:",inline"`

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

// ServiceSettings are the settings that partners and the default policy have, and the template lacks.
// Exclusive resets one of them only after the spec has declared it.
type ServiceSettings struct {
	// Which of the other tenant's users may use this tenant's Microsoft 365 capabilities, such as free/busy.
	// User and group ids are the other tenant's.
	// +optional
	M365CollaborationInbound *M365InboundSetting `json:"m365CollaborationInbound,omitempty"`

	// Which of this tenant's users may use the other tenant's Microsoft 365 capabilities.
	// +optional
	M365CollaborationOutbound *M365OutboundSetting `json:"m365CollaborationOutbound,omitempty"`

	// Which of the other tenant's applications may connect to this tenant's services.
	// +optional
	AppServiceConnectInbound *AppServiceConnectSetting `json:"appServiceConnectInbound,omitempty"`

	// Keeps this tenant's users from signing in to the other tenant as its service provider (GDAP).
	// +optional
	BlockServiceProviderOutboundAccess *bool `json:"blockServiceProviderOutboundAccess,omitempty"`
}

// M365InboundSetting admits users of the other tenant.
type M365InboundSetting struct {
	// The users and groups that the setting allows or blocks. Graph calls this one users, not usersAndGroups.
	// +kubebuilder:validation:XValidation:rule="self.targets.all(t, t.targetType != 'application')",message="users takes targetType user or group"
	Users AccessRule `json:"users"`
}

// M365OutboundSetting lets out users of this tenant.
type M365OutboundSetting struct {
	// The users and groups that the setting allows or blocks.
	// +kubebuilder:validation:XValidation:rule="self.targets.all(t, t.targetType != 'application')",message="usersAndGroups takes targetType user or group"
	UsersAndGroups AccessRule `json:"usersAndGroups"`
}

// AppServiceConnectSetting admits applications of the other tenant.
type AppServiceConnectSetting struct {
	// The applications that the setting allows or blocks.
	// +kubebuilder:validation:XValidation:rule="self.targets.all(t, t.targetType == 'application')",message="applications takes targetType application"
	Applications AccessRule `json:"applications"`
}

// Rules returns every rule that the settings hold, by its path.
func (s *AccessSettings) Rules() map[string]*AccessRule {
	rules := map[string]*AccessRule{}
	for name, setting := range map[SettingName]*B2BSetting{
		SettingB2BCollaborationInbound:  s.B2BCollaborationInbound,
		SettingB2BCollaborationOutbound: s.B2BCollaborationOutbound,
		SettingB2BDirectConnectInbound:  s.B2BDirectConnectInbound,
		SettingB2BDirectConnectOutbound: s.B2BDirectConnectOutbound,
		SettingTenantRestrictions:       s.TenantRestrictions,
	} {
		if setting != nil {
			rules[string(name)+".usersAndGroups"], rules[string(name)+".applications"] = &setting.UsersAndGroups,
				&setting.Applications
		}
	}
	if setting := s.M365CollaborationInbound; setting != nil {
		rules[string(SettingM365CollaborationInbound)+".users"] = &setting.Users
	}
	if setting := s.M365CollaborationOutbound; setting != nil {
		rules[string(SettingM365CollaborationOutbound)+".usersAndGroups"] = &setting.UsersAndGroups
	}
	if setting := s.AppServiceConnectInbound; setting != nil {
		rules[string(SettingAppServiceConnectInbound)+".applications"] = &setting.Applications
	}
	return rules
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

// AccessRule allows or blocks some targets. It is one half of a B2BSetting.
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
// +kubebuilder:validation:XValidation:rule="self.target.matches('^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$') || (self.target.lowerAscii() == 'allusers' ? self.target == 'AllUsers' && self.targetType == 'user' : self.target.lowerAscii() in ['allapplications', 'office365'] ? self.target in ['AllApplications', 'Office365'] && self.targetType == 'application' : self.target.startsWith('All') && self.target.matches('^All[A-Z][A-Za-z0-9]*$'))",message="target must be a GUID, or AllUsers with targetType user, or AllApplications or Office365 with targetType application, or another All... keyword of Graph's"
type AccessTarget struct {
	// An object id, an application id, AllUsers, AllApplications or Office365.
	// Another keyword, such as AllMicrosoftApps, is sent with a warning.
	// +kubebuilder:validation:MaxLength=256
	Target string `json:"target"`

	// What the target is.
	TargetType TargetType `json:"targetType"`
}

// InboundTrust lists the claims accepted from another tenant. One that is left out is false.
// ---
// Atomic, because server-side apply turns a granular block that loses its last member into null.
// +structType=atomic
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
// and the other outboundAllowed. A member that is left out or null is inherited.
// +kubebuilder:validation:XValidation:rule="has(self.inboundAllowed) || has(self.outboundAllowed)",message="give inboundAllowed or outboundAllowed as true or false, or leave the block out; null counts as not given"
// +structType=atomic
type ConsentSettings struct {
	// Redeem invitations automatically for the other tenant's users.
	// +optional
	// +nullable
	InboundAllowed *bool `json:"inboundAllowed,omitempty"`

	// Redeem invitations automatically for this tenant's users.
	// +optional
	// +nullable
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

	// Whether the spec does not declare the setting. It is then listed because its value is kept,
	// or must be restored on deletion.
	// +optional
	Undeclared bool `json:"undeclared,omitempty"`

	// The value before the first change, as JSON. Absent when it was inherited.
	// +optional
	Original string `json:"original,omitempty"`

	// The value that the object adopted because it equalled the spec's, as JSON.
	// +optional
	Adopted string `json:"adopted,omitempty"`

	// Whether the setting was dropped from the spec and kept its value. That happens if a reset would allow more
	// than the object found, for example for a blocked partner under an open default policy.
	// +optional
	Kept bool `json:"kept,omitempty"`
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
