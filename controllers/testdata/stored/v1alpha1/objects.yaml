---
apiVersion: tenantlink.dev/v1alpha1
kind: TenantConnection
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: v1alpha1-contoso
spec:
  access:
  - namespaces:
    - v1alpha1
  auth:
    clientSecret:
      key: clientSecret
      name: app
  clientId: c11e7700-0000-4000-8000-000000000001
  cloud: Global
  tenantId: c0a7050a-0000-4000-8000-00000000000a
status:
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:00Z"
    message: Signed in to the tenant.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: tenantlink.dev/v1alpha1
kind: TenantConnection
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: v1alpha1-fabrikam
spec:
  access:
  - namespaces:
    - v1alpha1
  auth:
    clientSecret:
      key: clientSecret
      name: app
  clientId: c11e7700-0000-4000-8000-000000000001
  cloud: Global
  tenantId: fab71ca3-0000-4000-8000-00000000000b
status:
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:00Z"
    message: Signed in to the tenant.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: tenantlink.dev/v1alpha1
kind: MultiTenantOrganization
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: group
  namespace: v1alpha1
spec:
  connectionRef:
    name: v1alpha1-contoso
  description: Ours
  displayName: Group
  mode: Enforce
  tenants:
  - displayName: Fabrikam
    tenantId: fab71ca3-0000-4000-8000-00000000000b
status:
  addedTenants:
  - fab71ca3-0000-4000-8000-00000000000b
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:02Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  descriptionSet: true
  observedGeneration: 1
  ownedTarget: c0a7050a-0000-4000-8000-00000000000a/tenant
  summary: 2/2 active
  tenants:
  - displayName: Contoso
    role: owner
    state: active
    tenantId: c0a7050a-0000-4000-8000-00000000000a
  - displayName: Fabrikam
    role: member
    state: active
    tenantId: fab71ca3-0000-4000-8000-00000000000b
---
apiVersion: tenantlink.dev/v1alpha1
kind: MultiTenantJoin
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: join
  namespace: v1alpha1
spec:
  addedByTenantId: c0a7050a-0000-4000-8000-00000000000a
  connectionRef:
    name: v1alpha1-fabrikam
  joinWindow: 2h
  maxAttempts: 5
  mode: Enforce
status:
  attempts: 1
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:23Z"
    message: The tenant is active in the organization, with the role member.
    observedGeneration: 1
    reason: Active
    status: "True"
    type: Joined
  - lastTransitionTime: "2026-03-02T09:00:23Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  memberState: active
  observedGeneration: 1
  ownedTarget: fab71ca3-0000-4000-8000-00000000000b/tenant
  requestedAt: "2026-03-02T09:00:02Z"
  role: member
  seenInOrganization: true
---
apiVersion: tenantlink.dev/v1alpha1
kind: CrossTenantDefaultPolicy
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: default
  namespace: v1alpha1
spec:
  allowedCloudEndpoints: []
  b2bCollaborationInbound:
    applications:
      accessType: allowed
      targets:
      - target: AllApplications
        targetType: application
    usersAndGroups:
      accessType: allowed
      targets:
      - target: AllUsers
        targetType: user
  connectionRef:
    name: v1alpha1-contoso
  mode: Enforce
status:
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:00Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  effective:
  - meaning: everyone, all applications
    name: b2bCollaborationInbound
  - meaning: everyone, all applications
    name: b2bCollaborationOutbound
  - meaning: nobody, no applications
    name: b2bDirectConnectInbound
  - meaning: nobody, no applications
    name: b2bDirectConnectOutbound
  - meaning: 'trusts: nothing'
    name: inboundTrust
  - meaning: nobody, no applications
    name: tenantRestrictions
  - meaning: azureActiveDirectory, then externalFederation, then socialIdentityProviders,
      then defaultConfiguredIdp
    name: invitationRedemptionIdentityProviderConfiguration
  isServiceDefault: true
  managed:
  - name: allowedCloudEndpoints
  - name: b2bCollaborationInbound
  observedGeneration: 1
  ownedTarget: c0a7050a-0000-4000-8000-00000000000a/tenant
---
apiVersion: tenantlink.dev/v1alpha1
kind: CrossTenantPartnerPolicy
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: fabrikam
  namespace: v1alpha1
spec:
  b2bDirectConnectInbound:
    applications:
      accessType: allowed
      targets:
      - target: Office365
        targetType: application
    usersAndGroups:
      accessType: allowed
      targets:
      - target: AllUsers
        targetType: user
  connectionRef:
    name: v1alpha1-contoso
  domain: fabrikam.example
  identitySynchronization:
    userSyncInbound:
      isSyncAllowed: true
  mode: Enforce
status:
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:00Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  effective:
  - inherited: true
    meaning: everyone, all applications
    name: b2bCollaborationInbound
  - inherited: true
    meaning: everyone, all applications
    name: b2bCollaborationOutbound
  - meaning: everyone, only Office 365
    name: b2bDirectConnectInbound
  - inherited: true
    meaning: nobody, no applications
    name: b2bDirectConnectOutbound
  - inherited: true
    meaning: 'trusts: nothing'
    name: inboundTrust
  - inherited: true
    meaning: nobody, no applications
    name: tenantRestrictions
  - inherited: true
    meaning: 'redeems automatically: nothing'
    name: automaticUserConsentSettings
  managed:
  - changed: true
    name: b2bDirectConnectInbound
    original: '{"usersAndGroups":{"accessType":"allowed","targets":[{"target":"AllUsers","targetType":"user"}]},"applications":{"accessType":"allowed","targets":[{"target":"AllApplications","targetType":"application"}]}}'
  - changed: true
    name: identitySynchronization.userSyncInbound
  observedGeneration: 1
  ownedTarget: c0a7050a-0000-4000-8000-00000000000a/fab71ca3-0000-4000-8000-00000000000b
  syncCreated: true
  tenantId: fab71ca3-0000-4000-8000-00000000000b
---
apiVersion: tenantlink.dev/v1alpha1
kind: ChannelMembership
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: launch
  namespace: v1alpha1
spec:
  channelId: 19:Shared-2@thread.tacv2
  connectionRef:
    name: v1alpha1-contoso
  groups:
  - id: 67000000-0000-4000-8000-00000000000a
  maxRemovals: 25
  members:
  - tenantId: fab71ca3-0000-4000-8000-00000000000b
    user: eve@fabrikam.example
  - role: owner
    user: dee00000-0000-4000-8000-000000000004
  mode: Enforce
  teamId: 7ea30000-0000-4000-8000-00000000000a
status:
  added:
  - b0b00000-0000-4000-8000-000000000002
  - c1d00000-0000-4000-8000-000000000003
  - e7e00000-0000-4000-8000-000000000008
  channelName: Launch
  channelType: shared
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:07Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  externalUsers:
  - id: e7e00000-0000-4000-8000-000000000008
    key: b57340a8d2219eab
  groups:
    digest: 39634a6bab917e5a
    skippedDisabled: 1
    skippedGuests: 1
  lastCheckedAt: "2026-03-02T09:00:07Z"
  observedGeneration: 1
  ownedTarget: c0a7050a-0000-4000-8000-00000000000a/7ea30000-0000-4000-8000-00000000000a/19:Shared-2@thread.tacv2
  progress: 4/4
  promoted:
  - dee00000-0000-4000-8000-000000000004
---
apiVersion: tenantlink.dev/v1alpha1
kind: ClaimsMappingAssignment
metadata:
  finalizers:
  - tenantlink.dev/finalizer
  name: payroll
  namespace: v1alpha1
spec:
  connectionRef:
    name: v1alpha1-contoso
  exclusive: true
  mode: Enforce
  policy:
    definition:
      ClaimsMappingPolicy:
        ClaimsSchema:
        - ID: employeeid
          JwtClaimType: employee
          Source: user
        Version: 1
  servicePrincipal:
    id: 59000000-0000-4000-8000-00000000000a
status:
  appId: a9900000-0000-4000-8000-00000000000a
  assignedPolicyId: c5cabb84-6ab8-4210-b99a-129e53eec84b
  conditions:
  - lastTransitionTime: "2026-03-02T09:00:00Z"
    message: Graph matches the spec.
    observedGeneration: 1
    reason: InSync
    status: "True"
    type: Ready
  displacedPolicyId: 9011c700-0000-4000-8000-00000000000a
  observedGeneration: 1
  ownedPolicyCreatedAt: "2026-03-02T09:00:00Z"
  ownedPolicyId: c5cabb84-6ab8-4210-b99a-129e53eec84b
  ownedTarget: c0a7050a-0000-4000-8000-00000000000a/a9900000-0000-4000-8000-00000000000a
  policyId: c5cabb84-6ab8-4210-b99a-129e53eec84b
  servicePrincipalId: 59000000-0000-4000-8000-00000000000a
  signInProtection: SigningKey
