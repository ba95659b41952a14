create partner:
  page: crosstenantaccesspolicy-post-partners
  request: POST /policies/crossTenantAccessPolicy/partners
  permissions: &write [Policy.ReadWrite.CrossTenantAccess]
  status: 201
  reply: &partner
    tenantId: bbbbbbbb-0000-4000-8000-00000000000b
    deletedDateTime: null
    isServiceProvider: null
    isInMultiTenantOrganization: false
    inboundTrust: &trust
      isMfaAccepted: true
      isCompliantDeviceAccepted: false
      isHybridAzureADJoinedDeviceAccepted: false
    b2bCollaborationInbound: null
    b2bCollaborationOutbound: null
    b2bDirectConnectOutbound: null
    b2bDirectConnectInbound: &setting
      usersAndGroups: &users {accessType: allowed, targets: [{target: AllUsers, targetType: user}]}
      applications: &applications {accessType: blocked, targets: [{target: Office365, targetType: application}]}
    tenantRestrictions: &restrictions {usersAndGroups: *users, applications: *applications, devices: null}
    automaticUserConsentSettings: &consent {inboundAllowed: true, outboundAllowed: null}
    m365CollaborationInbound: null
    m365CollaborationOutbound: null
    appServiceConnectInbound: null
    blockServiceProviderOutboundAccess: null
  unpublished: &unpublished
    - crossCloudMeetingConfiguration
    - displayName
    - invitationRedemptionIdentityProviderConfiguration
    - isCompliantNetworkAccepted
    - protectedContentSharing
get partner:
  page: crosstenantaccesspolicyconfigurationpartner-get
  request: GET /policies/crossTenantAccessPolicy/partners/*
  permissions: &read [Policy.Read.All]
  status: 200
  reply: *partner
  unpublished: *unpublished
  parsed: &parsedPartner
    TenantID: bbbbbbbb-0000-4000-8000-00000000000b
    Settings: {b2bDirectConnectInbound: *setting, inboundTrust: {isMfaAccepted: true}}
list partners:
  page: crosstenantaccesspolicy-list-partners
  request: GET /policies/crossTenantAccessPolicy/partners
  permissions: *read
  status: 200
  reply: {value: [*partner]}
  unpublished: *unpublished
  parsed: [*parsedPartner]
update partner:
  page: crosstenantaccesspolicyconfigurationpartner-update
  request: PATCH /policies/crossTenantAccessPolicy/partners/*
  permissions: *write
  status: 204
delete partner:
  page: crosstenantaccesspolicyconfigurationpartner-delete
  request: DELETE /policies/crossTenantAccessPolicy/partners/*
  permissions: *write
  status: 204
list Microsoft 365 capabilities:
  page: crosstenantaccesspolicyconfigurationpartner-list-m365capabilities
  request: GET /policies/crossTenantAccessPolicy/partners/*/m365Capabilities
  permissions: *read
  status: 200
  reply:
    value:
      - "@odata.type": "#microsoft.graph.crossTenantOpenProfileCard"
        name: crossTenantOpenProfileCard
        lastModifiedDateTime: "2026-02-03T04:05:06.1234567Z"
        inboundAccess: {isAllowed: false, resourceScopes: {included: [], excluded: []}}
  parsed: true
create identity synchronization:
  page: crosstenantaccesspolicyconfigurationpartner-put-identitysynchronization
  request: PUT /policies/crossTenantAccessPolicy/partners/*/identitySynchronization
  permissions: *write
  status: 204
get identity synchronization:
  page: crosstenantidentitysyncpolicypartner-get
  request: GET /policies/crossTenantAccessPolicy/partners/*/identitySynchronization
  permissions: *read
  status: 200
  reply:
    tenantId: bbbbbbbb-0000-4000-8000-00000000000b
    displayName: Quay
    deletedDateTime: null
    externalCloudAuthorizedApplicationId: null
    userSyncInbound: {isSyncAllowed: true}
    groupSyncInbound: {isSyncAllowed: false}
    roleEnabledGroupSyncInbound: null
  parsed: {DisplayName: Quay, Users: true, Groups: false}
update identity synchronization:
  page: crosstenantidentitysyncpolicypartner-update
  request: PATCH /policies/crossTenantAccessPolicy/partners/*/identitySynchronization
  permissions: *write
  status: 204
delete identity synchronization:
  page: crosstenantidentitysyncpolicypartner-delete
  request: DELETE /policies/crossTenantAccessPolicy/partners/*/identitySynchronization
  permissions: *write
  status: 204
get default policy:
  page: crosstenantaccesspolicyconfigurationdefault-get
  request: GET /policies/crossTenantAccessPolicy/default
  permissions: *read
  status: 200
  reply:
    id: 0b000000-0000-4000-8000-000000000001
    isServiceDefault: true
    inboundTrust: *trust
    b2bCollaborationInbound: *setting
    b2bCollaborationOutbound: *setting
    b2bDirectConnectInbound: *setting
    b2bDirectConnectOutbound: *setting
    tenantRestrictions: *restrictions
    automaticUserConsentSettings: {inboundAllowed: false, outboundAllowed: false}
    invitationRedemptionIdentityProviderConfiguration:
      primaryIdentityProviderPrecedenceOrder: [externalFederation, azureActiveDirectory]
      fallbackIdentityProvider: emailOneTimePasscode
    m365CollaborationInbound: {users: *users}
    m365CollaborationOutbound: {usersAndGroups: *users}
    appServiceConnectInbound: {applications: *applications}
    blockServiceProviderOutboundAccess: false
  unpublished: *unpublished
  parsed: {IsServiceDefault: true, Settings: {b2bCollaborationOutbound: *setting}}
update default policy:
  page: crosstenantaccesspolicyconfigurationdefault-update
  request: PATCH /policies/crossTenantAccessPolicy/default
  permissions: *write
  status: 204
reset default policy:
  page: crosstenantaccesspolicyconfigurationdefault-resettosystemdefault
  request: POST /policies/crossTenantAccessPolicy/default/resetToSystemDefault
  permissions: *write
  status: 204
get allowed cloud endpoints:
  page: crosstenantaccesspolicy-get
  request: GET /policies/crossTenantAccessPolicy
  permissions: *read
  status: 200
  reply:
    id: 0b000000-0000-4000-8000-000000000002
    deletedDateTime: null
    description: null
    displayName: Access policy
    definition: ["{}"]
    allowedCloudEndpoints: [microsoftonline.us]
  parsed: [microsoftonline.us]
set allowed cloud endpoints:
  page: crosstenantaccesspolicy-update
  request: PATCH /policies/crossTenantAccessPolicy
  permissions: *write
  status: 204
get partner template:
  page: multitenantorganizationpartnerconfigurationtemplate-get
  request: GET /policies/crossTenantAccessPolicy/templates/multiTenantOrganizationPartnerConfiguration
  permissions: *read
  status: 200
  reply:
    id: 0b000000-0000-4000-8000-000000000003
    templateApplicationLevel: newPartners,existingPartners
    inboundTrust: *trust
    b2bCollaborationInbound: null
    b2bCollaborationOutbound: null
    b2bDirectConnectInbound: null
    b2bDirectConnectOutbound: null
    automaticUserConsentSettings: *consent
  unpublished: *unpublished
  parsed: {Levels: [newPartners, existingPartners], Settings: {automaticUserConsentSettings: {inboundAllowed: true}}}
update partner template:
  page: multitenantorganizationpartnerconfigurationtemplate-update
  request: PATCH /policies/crossTenantAccessPolicy/templates/multiTenantOrganizationPartnerConfiguration
  permissions: *write
  status: 204
get synchronization template:
  page: multitenantorganizationidentitysyncpolicytemplate-get
  request: GET /policies/crossTenantAccessPolicy/templates/multiTenantOrganizationIdentitySynchronization
  permissions: *read
  status: 200
  reply:
    id: 0b000000-0000-4000-8000-000000000004
    templateApplicationLevel: newPartners
    userSyncInbound: {isSyncAllowed: true}
  parsed: {Levels: [newPartners], Users: true}
update synchronization template:
  page: multitenantorganizationidentitysyncpolicytemplate-update
  request: PATCH /policies/crossTenantAccessPolicy/templates/multiTenantOrganizationIdentitySynchronization
  permissions: *write
  status: 204
