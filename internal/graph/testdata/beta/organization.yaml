create organization:
  page: tenantrelationship-put-multitenantorganization
  request: PUT /tenantRelationships/multiTenantOrganization
  permissions: &write [MultiTenantOrganization.ReadWrite.All]
  status: 201
  reply: &organization
    id: 0a000000-0000-4000-8000-000000000001
    createdDateTime: "2026-02-03T04:05:06Z"
    displayName: Harbour group
    description: Two shipping firms
    state: active
get organization:
  page: multitenantorganization-get
  request: GET /tenantRelationships/multiTenantOrganization
  permissions: &read [MultiTenantOrganization.Read.All]
  status: 200
  reply: *organization
  parsed: {Active: true, DisplayName: Harbour group, Description: Two shipping firms, CreatedAt: "2026-02-03T04:05:06Z"}
update organization:
  page: multitenantorganization-update
  request: PATCH /tenantRelationships/multiTenantOrganization
  permissions: *write
  status: 204
add organization member:
  page: multitenantorganization-post-tenants
  request: POST /tenantRelationships/multiTenantOrganization/tenants
  permissions: *write
  status: 201
  reply: &member
    id: 0a000000-0000-4000-8000-000000000003
    deletedDateTime: null
    tenantId: bbbbbbbb-0000-4000-8000-00000000000b
    displayName: Quay
    addedDateTime: "2026-02-04T04:05:06Z"
    joinedDateTime: null
    addedByTenantId: aaaaaaaa-0000-4000-8000-00000000000a
    role: member
    state: pending
    transitionDetails: null
  unpublished: &unpublished [multiTenantOrgLabelType]
list organization members:
  page: multitenantorganization-list-tenants
  request: GET /tenantRelationships/multiTenantOrganization/tenants
  permissions: *read
  status: 200
  reply: {value: [*member]}
  unpublished: *unpublished
  parsed: [{TenantID: bbbbbbbb-0000-4000-8000-00000000000b, DisplayName: Quay, Role: member, State: pending}]
set organization member role:
  page: multitenantorganizationmember-update
  request: PATCH /tenantRelationships/multiTenantOrganization/tenants/*
  permissions: *write
  status: 204
remove organization member:
  page: multitenantorganization-delete-tenants
  request: DELETE /tenantRelationships/multiTenantOrganization/tenants/*
  permissions: *write
  status: 204
get join request:
  page: multitenantorganizationjoinrequestrecord-get
  request: GET /tenantRelationships/multiTenantOrganization/joinRequest
  permissions: *read
  status: 200
  reply:
    id: 0a000000-0000-4000-8000-000000000002
    addedByTenantId: aaaaaaaa-0000-4000-8000-00000000000a
    memberState: pending
    role: null
    transitionDetails: {desiredMemberState: active, status: failed, details: It went wrong}
  parsed: {MemberState: pending, Transition: {DesiredState: active, Status: failed, Details: It went wrong}}
request join: &join
  page: multitenantorganizationjoinrequestrecord-update
  request: PATCH /tenantRelationships/multiTenantOrganization/joinRequest
  permissions: *write
  status: 204
reset join request: *join
find tenant:
  page: tenantrelationship-findtenantinformationbytenantid
  request: GET /tenantRelationships/findTenantInformationByTenantId(tenantId='*')
  permissions: [CrossTenantInformation.ReadBasic.All]
  status: 200
  reply:
    tenantId: bbbbbbbb-0000-4000-8000-00000000000b
    federationBrandName: null
    displayName: Quay
    defaultDomainName: quay.example
  parsed: {TenantID: bbbbbbbb-0000-4000-8000-00000000000b, DisplayName: Quay, DefaultDomain: quay.example}
