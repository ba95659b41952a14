# Contoso founds the organization and invites Fabrikam.
apiVersion: tenantlink.dev/v1alpha1
kind: MultiTenantOrganization
metadata:
  name: contoso-group
  namespace: identity
spec:
  connectionRef:
    name: contoso
  displayName: Contoso Group
  tenants:
    - tenantId: 22222222-2222-4222-8222-222222222222
      displayName: Fabrikam
