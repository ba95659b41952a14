get service principal:
  page: serviceprincipal-get
  request: GET /servicePrincipals/*
  permissions: &applications [Application.Read.All]
  status: 200
  reply: &principal
    id: dddddddd-0000-4000-8000-00000000000d
    deletedDateTime: null
    accountEnabled: true
    appId: 0d000000-0000-4000-8000-000000000001
    appOwnerOrganizationId: aaaaaaaa-0000-4000-8000-00000000000a
    applicationTemplateId: null
    appRoleAssignmentRequired: false
    appRoles: []
    displayName: Tide tables
    preferredTokenSigningKeyThumbprint: null
    servicePrincipalType: Application
    keyCredentials:
      - keyId: 0d000000-0000-4000-8000-000000000002
        key: null
        type: X509CertAndPassword
        usage: Sign
        startDateTime: "2026-01-01T00:00:00Z"
        endDateTime: "2027-01-01T00:00:00Z"
    passwordCredentials:
      - keyId: 0d000000-0000-4000-8000-000000000002
        startDateTime: "2026-01-01T00:00:00Z"
        endDateTime: "2027-01-01T00:00:00Z"
  parsed: &parsedPrincipal
    DisplayName: Tide tables
    OwnerTenantID: aaaaaaaa-0000-4000-8000-00000000000a
    Keys: [{Usage: Sign, End: "2027-01-01T00:00:00Z"}]
list service principals:
  page: serviceprincipal-list
  request: GET /servicePrincipals
  permissions: *applications
  status: 200
  reply: {value: [*principal]}
  parsed: *parsedPrincipal
get application:
  page: application-get
  request: GET /applications(appId='*')
  permissions: *applications
  status: 200
  reply: &application
    id: 0d000000-0000-4000-8000-000000000003
    appId: 00000000-0000-4000-8000-000000009007
    displayName: Tide tables
    identifierUris: ["api://tides"]
    publisherDomain: harbour.example
    signInAudience: AzureADMyOrg
    api: {acceptMappedClaims: true, requestedAccessTokenVersion: 2, knownClientApplications: []}
  parsed: &parsedApplication {AcceptMappedClaims: true, PublisherDomain: harbour.example, IdentifierURIs: ["api://tides"]}
list applications:
  page: application-list
  request: GET /applications
  permissions: *applications
  status: 200
  reply: {value: [*application]}
  parsed: *parsedApplication
create claims policy:
  page: claimsmappingpolicy-post-claimsmappingpolicies
  request: POST /policies/claimsMappingPolicies
  permissions: &write [Policy.ReadWrite.ApplicationConfiguration]
  status: 201
  reply: &policy
    id: 0d000000-0000-4000-8000-000000000004
    deletedDateTime: null
    definition: ['{"ClaimsMappingPolicy":{"Version":1}}']
    displayName: Berth claim
    isOrganizationDefault: false
  parsed: &parsedPolicy
    ID: 0d000000-0000-4000-8000-000000000004
    DisplayName: Berth claim
    Definition: ['{"ClaimsMappingPolicy":{"Version":1}}']
get claims policy:
  page: claimsmappingpolicy-get
  request: GET /policies/claimsMappingPolicies/*
  permissions: [Policy.Read.All]
  status: 200
  reply: *policy
  parsed: *parsedPolicy
list claims policies:
  page: claimsmappingpolicy-list
  request: GET /policies/claimsMappingPolicies
  permissions: [Policy.Read.All]
  status: 200
  reply: {value: [*policy]}
  parsed: [*parsedPolicy]
list claims policies with their users:
  page: claimsmappingpolicy-list
  request: GET /policies/claimsMappingPolicies
  permissions: [Policy.Read.All, Application.Read.All]
  status: 200
  reply: {value: [{<<: *policy, appliesTo: [*principal]}]}
  parsed: [*parsedPolicy]
update claims policy:
  page: claimsmappingpolicy-update
  request: PATCH /policies/claimsMappingPolicies/*
  permissions: *write
  status: 204
delete claims policy:
  page: claimsmappingpolicy-delete
  request: DELETE /policies/claimsMappingPolicies/*
  permissions: *write
  status: 204
list claims policy users:
  page: claimsmappingpolicy-list-appliesto
  request: GET /policies/claimsMappingPolicies/*/appliesTo
  permissions: [Policy.Read.All, Application.Read.All]
  status: 200
  reply: {value: [*principal]}
  parsed: [{ID: dddddddd-0000-4000-8000-00000000000d}]
assign claims policy:
  page: serviceprincipal-post-claimsmappingpolicies
  request: POST /servicePrincipals/*/claimsMappingPolicies/$ref
  permissions: &assign [Application.ReadWrite.OwnedBy, Policy.ReadWrite.ApplicationConfiguration]
  status: 204
list assigned claims policies:
  page: serviceprincipal-list-claimsmappingpolicies
  request: GET /servicePrincipals/*/claimsMappingPolicies
  permissions: *assign
  status: 200
  reply: {value: [*policy]}
  parsed: [*parsedPolicy]
unassign claims policy:
  page: serviceprincipal-delete-claimsmappingpolicies
  request: DELETE /servicePrincipals/*/claimsMappingPolicies/*/$ref
  permissions: *assign
  status: 204
