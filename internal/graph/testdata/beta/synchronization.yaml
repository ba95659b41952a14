create synchronization configuration:
  page: applicationtemplate-instantiate
  request: POST /applicationTemplates/*/instantiate
  permissions: &applicationsWrite [Application.ReadWrite.All]
  status: 201
  reply:
    application:
      objectId: 0e000000-0000-4000-8000-000000000001
      appId: 0e000000-0000-4000-8000-000000000002
      applicationTemplateId: 518e5f48-1fc8-4c48-9387-9fdf28b0dfe7
      displayName: To the quay
      identifierUris: []
      availableToOtherTenants: false
    servicePrincipal:
      objectId: 0e000000-0000-4000-8000-000000000003
      deletionTimestamp: null
      accountEnabled: true
      appId: 0e000000-0000-4000-8000-000000000002
      appDisplayName: To the quay
      applicationTemplateId: 518e5f48-1fc8-4c48-9387-9fdf28b0dfe7
      appOwnerTenantId: aaaaaaaa-0000-4000-8000-00000000000a
      appRoleAssignmentRequired: true
      displayName: To the quay
      keyCredentials: []
  parsed: 0e000000-0000-4000-8000-000000000003
get synchronization configuration:
  page: serviceprincipal-get
  request: GET /servicePrincipals/*
  permissions: &applicationsRead [Application.Read.All]
  status: 200
  reply: &configuration
    id: 0e000000-0000-4000-8000-000000000003
    appId: 0e000000-0000-4000-8000-000000000002
    displayName: To the quay
    applicationTemplateId: 518e5f48-1fc8-4c48-9387-9fdf28b0dfe7
    appRoles:
      - id: 0e000000-0000-4000-8000-000000000004
        allowedMemberTypes: [User]
        description: Access
        displayName: msiam_access
        isEnabled: true
        value: null
  parsed: &parsedConfiguration {DisplayName: To the quay, RoleID: 0e000000-0000-4000-8000-000000000004, IsSync: true}
list synchronization configurations:
  page: serviceprincipal-list
  request: GET /servicePrincipals
  permissions: *applicationsRead
  status: 200
  reply: {value: [*configuration]}
  parsed: [*parsedConfiguration]
rename synchronization configuration:
  page: application-update
  request: PATCH /applications(appId='*')
  permissions: *applicationsWrite
  status: 204
delete synchronization configuration:
  page: application-delete
  request: DELETE /applications(appId='*')
  permissions: *applicationsWrite
  status: 204
assign user or group:
  page: serviceprincipal-post-approleassignedto
  request: POST /servicePrincipals/*/appRoleAssignedTo
  permissions: [AppRoleAssignment.ReadWrite.All, Application.Read.All]
  status: 201
  reply: &assignment
    id: Z3JhbnQtb25l_-
    creationTimestamp: "2026-02-03T04:05:06Z"
    appRoleId: 0e000000-0000-4000-8000-000000000004
    principalDisplayName: Deck
    principalId: 0c000000-0000-4000-8000-000000000002
    principalType: Group
    resourceDisplayName: To the quay
    resourceId: 0e000000-0000-4000-8000-000000000003
list assigned users and groups:
  page: serviceprincipal-list-approleassignedto
  request: GET /servicePrincipals/*/appRoleAssignedTo
  permissions: *applicationsRead
  status: 200
  reply: {value: [*assignment]}
  parsed: [{ID: Z3JhbnQtb25l_-, PrincipalID: 0c000000-0000-4000-8000-000000000002, IsGroup: true}]
unassign user or group:
  page: serviceprincipal-delete-approleassignedto
  request: DELETE /servicePrincipals/*/appRoleAssignedTo/*
  permissions: [AppRoleAssignment.ReadWrite.All]
  status: 204
# The page has a job's id in the path. The path without one is in beta's metadata, and in the guide to cross-tenant
# synchronization, which tests the connection before there is a job.
validate synchronization credentials:
  page: synchronization-synchronizationjob-validatecredentials
  request: POST /servicePrincipals/*/synchronization/jobs/validateCredentials
  permissions: &write [Synchronization.ReadWrite.All]
  status: 204
create synchronization job:
  page: synchronization-synchronization-post-jobs
  request: POST /servicePrincipals/*/synchronization/jobs
  permissions: *write
  status: 201
  reply: &job
    id: Azure2Azure.one
    templateId: Azure2Azure
    schedule: {expiration: null, interval: PT40M, state: Disabled}
    synchronizationJobSettings: []
    status: &status
      code: NotConfigured
      countSuccessiveCompleteFailures: 0
      escrowsPruned: false
      lastExecution: null
      lastSuccessfulExecution: null
      lastSuccessfulExecutionWithExports: null
      progress: []
      quarantine: null
      steadyStateFirstAchievedTime: "0001-01-01T00:00:00Z"
      steadyStateLastAchievedTime: "0001-01-01T00:00:00Z"
      synchronizedEntryCountByType: [{key: User, value: 0}]
      troubleshootingUrl: null
  parsed: {ID: Azure2Azure.one, Schedule: {State: Disabled}, Status: {Code: NotConfigured, LastExecution: null}}
list synchronization jobs:
  page: synchronization-synchronization-list-jobs
  request: GET /servicePrincipals/*/synchronization/jobs
  permissions: &read [Synchronization.Read.All]
  status: 200
  reply:
    value:
      - <<: *job
        status:
          <<: *status
          code: Quarantine
          lastExecution:
            state: EntryLevelErrors
            timeBegan: "2026-02-03T04:00:00.1234567Z"
            timeEnded: "2026-02-03T04:05:06.1234567Z"
            countImported: 9
            countExported: 2
            countEscrowed: 7
            error: null
          quarantine:
            reason: EncounteredEscrowProportionThreshold
            error: {code: Many, message: Most failed., tenantActionable: true}
            currentBegan: "2026-02-03T04:05:06Z"
            nextAttempt: "2026-02-03T10:05:06Z"
            seriesBegan: "2026-02-03T04:05:06Z"
            seriesCount: 1
  parsed:
    Status:
      LastExecution: {CountExported: 2, CountEscrowed: 7}
      Quarantine: {Reason: EncounteredEscrowProportionThreshold, Error: {Code: Many}}
start synchronization job:
  page: synchronization-synchronizationjob-start
  request: POST /servicePrincipals/*/synchronization/jobs/*/start
  permissions: *write
  status: 204
pause synchronization job:
  page: synchronization-synchronizationjob-pause
  request: POST /servicePrincipals/*/synchronization/jobs/*/pause
  permissions: *write
  status: 204
restart synchronization job:
  page: synchronization-synchronizationjob-restart
  request: POST /servicePrincipals/*/synchronization/jobs/*/restart
  permissions: *write
  status: 204
delete synchronization job:
  page: synchronization-synchronizationjob-delete
  request: DELETE /servicePrincipals/*/synchronization/jobs/*
  permissions: *write
  status: 204
set synchronization settings:
  page: synchronization-serviceprincipal-put-synchronization
  request: PUT /servicePrincipals/*/synchronization/secrets
  permissions: *write
  status: 204
# No page describes this read, or says what it takes. Its reply has the form of the body of the write.
get synchronization settings:
  page: synchronization-serviceprincipal-put-synchronization
  request: GET /servicePrincipals/*/synchronization/secrets
  permissions: *read
  status: 200
  reply:
    value:
      - {key: AuthenticationType, value: SyncPolicy}
      - {key: CompanyId, value: bbbbbbbb-0000-4000-8000-00000000000b}
      - {key: SyncAll, value: "true"}
      - {key: SyncNotificationSettings, value: '{"DeleteThresholdEnabled":true,"DeleteThresholdValue":12}'}
  parsed: {TargetTenantID: bbbbbbbb-0000-4000-8000-00000000000b, HasTarget: true, AllUsers: true, DeletionThreshold: 12}
get synchronization schema:
  page: synchronization-synchronizationschema-get
  request: GET /servicePrincipals/*/synchronization/jobs/*/schema
  permissions: *read
  status: 200
  reply:
    id: Azure2Azure.one
    version: "4"
    directories:
      - id: 0e000000-0000-4000-8000-000000000005
        name: Source
        objects:
          - name: User
            attributes:
              - {name: city, type: String, multivalued: false}
              - {name: badges, type: String, multivalued: true}
              - {name: joined, type: DateTime, multivalued: false}
    synchronizationRules:
      - id: 0e000000-0000-4000-8000-000000000006
        name: Users
        editable: true
        priority: 1
        sourceDirectoryName: Source
        targetDirectoryName: Target
        objectMappings:
          - name: Users
            enabled: true
            flowTypes: Add, Update, Delete
            sourceObjectName: User
            targetObjectName: User
            attributeMappings:
              - targetAttributeName: userType
                defaultValue: null
                exportMissingReferences: false
                flowBehavior: FlowWhenChanged
                flowType: ObjectAddOnly
                matchingPriority: 0
                source: {type: Constant, name: Guest, expression: '"Guest"', parameters: []}
            scope:
              categoryFilterGroups: null
              groups:
                - name: Coast
                  clauses: [{sourceOperandName: city, operatorName: EQUALS, targetOperand: {values: [Brest]}}]
              inputFilterGroups:
                - name: Internal
                  clauses: [{sourceOperandName: userState, operatorName: IS NULL, targetOperand: {values: []}}]
  parsed:
    MapsUsers: true
    UserType: Guest
    Filters: [{name: Coast}]
    DatesAndLists: [badges, joined]
    HasOtherFilters: false
set synchronization schema:
  page: synchronization-synchronizationschema-update
  request: PUT /servicePrincipals/*/synchronization/jobs/*/schema
  permissions: *write
  status: 204
list provisioning failures:
  page: provisioningobjectsummary-list
  request: GET /auditLogs/provisioning
  permissions: [AuditLog.Read.All]
  status: 200
  reply:
    value:
      - id: 0e000000-0000-4000-8000-000000000007
        activityDateTime: "2026-02-03T04:05:06Z"
        tenantId: aaaaaaaa-0000-4000-8000-00000000000a
        jobId: Azure2Azure.one
        provisioningAction: create
        servicePrincipal: {id: 0e000000-0000-4000-8000-000000000003, displayName: To the quay}
        sourceIdentity: {id: 0c000000-0000-4000-8000-000000000001, displayName: Ines Pilot, identityType: User, details: {}}
        targetIdentity: {id: "", displayName: "", identityType: User, details: {}}
        provisioningStatusInfo:
          status: failure
          errorInformation:
            errorCode: Clash
            reason: The address is taken.
            additionalDetails: null
            errorCategory: nonServiceFailure
            recommendedAction: null
  parsed: [{DisplayName: Ines Pilot, Error: {Code: Clash, Message: The address is taken.}}]
