tenants:
  - id: c0a7050a-0000-4000-8000-00000000000a
    displayName: Contoso
    domains: [contoso.example]
    apps: &apps
      - clientId: c11e7700-0000-4000-8000-000000000001
        secret: Xy8Q~never-to-be-shown
        permissions:
          - MultiTenantOrganization.ReadWrite.All
          - Policy.Read.All
          - Policy.ReadWrite.CrossTenantAccess
          - Policy.ReadWrite.ApplicationConfiguration
          - CrossTenantInformation.ReadBasic.All
          - Application.ReadWrite.All
          - Channel.ReadBasic.All
          - ChannelMember.ReadWrite.All
          - GroupMember.Read.All
          - User.Read.All
    organization:
      displayName: Group
      description: Ours
      members: [{tenantId: fab71ca3-0000-4000-8000-00000000000b, displayName: Fabrikam, active: true}]
    partners:
      - tenantId: fab71ca3-0000-4000-8000-00000000000b
        userSyncAllowed: true
        b2bDirectConnectInbound:
          usersAndGroups: {accessType: allowed, targets: [{target: AllUsers, targetType: user}]}
          applications: {accessType: allowed, targets: [{target: Office365, targetType: application}]}
    users:
      - {id: ada00000-0000-4000-8000-000000000001, upn: ada@contoso.example}
      - {id: b0b00000-0000-4000-8000-000000000002, upn: bob@contoso.example}
      - {id: c1d00000-0000-4000-8000-000000000003, upn: cyd@contoso.example}
      - {id: dee00000-0000-4000-8000-000000000004, upn: dee@contoso.example}
      - {id: 9ce57000-0000-4000-8000-000000000005, upn: guest@contoso.example, guest: true}
      - {id: d15ab1ed-0000-4000-8000-000000000006, upn: gone@contoso.example, disabled: true}
    groups:
      - {id: 67000000-0000-4000-8000-00000000000a, members: [b0b00000-0000-4000-8000-000000000002, c1d00000-0000-4000-8000-000000000003, 9ce57000-0000-4000-8000-000000000005, d15ab1ed-0000-4000-8000-000000000006]}
    teams:
      - id: 7ea30000-0000-4000-8000-00000000000a
        owners: [ada00000-0000-4000-8000-000000000001]
        channels:
          - id: "19:Shared-2@thread.tacv2"
            displayName: Launch
            type: shared
            members:
              - {userId: ada00000-0000-4000-8000-000000000001, role: owner}
              - {userId: dee00000-0000-4000-8000-000000000004, role: owner}
              - {userId: b0b00000-0000-4000-8000-000000000002}
              - {userId: c1d00000-0000-4000-8000-000000000003}
              - {userId: e7e00000-0000-4000-8000-000000000008, tenantId: fab71ca3-0000-4000-8000-00000000000b}
    servicePrincipals:
      - {id: 59000000-0000-4000-8000-00000000000a, appId: a9900000-0000-4000-8000-00000000000a, keys: [{}], claimsPolicies: [c5cabb84-6ab8-4210-b99a-129e53eec84b]}
    claimsPolicies:
      - {id: 9011c700-0000-4000-8000-00000000000a, displayName: Policy A}
      - id: c5cabb84-6ab8-4210-b99a-129e53eec84b
        displayName: "payroll [tenantlink:cc2c7ba5bcea9927]"
        definition: '{"ClaimsMappingPolicy":{"ClaimsSchema":[{"ID":"employeeid","JwtClaimType":"employee","Source":"user"}],"Version":1}}'
  - id: fab71ca3-0000-4000-8000-00000000000b
    domains: [fabrikam.example]
    apps: *apps
    users: [{id: e7e00000-0000-4000-8000-000000000008, upn: eve@fabrikam.example}]
