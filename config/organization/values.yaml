# The organization's name in Entra.
displayName: ""
# The key in tenants of the tenant that founds the organization.
owner: ""

# mesh pairs every tenant with every other. hubAndSpoke pairs the hub with each of the rest.
topology: mesh
# The key of the hub; the owner when empty.
hub: ""

# The tenants, each under a key that goes into the names of its objects.
tenants: {}
#  contoso:
#    id: 11111111-1111-4111-8111-111111111111
#    displayName: Contoso    # default: the key
#    role: member            # or owner
#    phase: active           # or draining, and then removed, for a tenant that leaves
#    connection: contoso     # the name of its TenantConnection; default: the key
#    groups: [b0000000-0000-4000-8000-000000000001] # whom it shares; or users, or allUsers: true
#    clientId: ...           # with auth, in place of those under connections

# With clientId and auth, a TenantConnection is rendered for each tenant. Without, they must exist.
connections: {}
#  clientId: c0000000-0000-4000-8000-000000000001
#  auth: {clientSecret: {name: organization-app}}
#  namespaces: [old-identity] # admitted beside the release's own, as during a move
#  removalBrake: {removals: 50, within: 1h}

# Spec fields for every object but the connections: mode, interval, suspend, deletionPolicy and exclusive.
common: {}
# Further spec fields for the MultiTenantOrganization (description, deletionPolicy and exclusive),
# and for every MultiTenantJoin (deletionPolicy).
organization: {}
join: {}
# Further spec fields for every CrossTenantPartnerPolicy, and for every CrossTenantSync.
partnerPolicy: {}
sync: {}

# A new value approves the removals that are held in every synchronization to or from a draining tenant.
approveDrainingAt: ""

# Overrides for one direction. partnerPolicy is that of the tenant in from.
pairs: []
#  - {from: contoso, to: fabrikam, sync: {userType: Guest}, partnerPolicy: {inboundTrust: {isMfaAccepted: false}}}
#  - {from: fabrikam, to: contoso, enabled: false}
