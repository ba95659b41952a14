# Fabrikam accepts Contoso's invitation.
apiVersion: tenantlink.dev/v1alpha1
kind: MultiTenantJoin
metadata:
  name: fabrikam
  namespace: identity
spec:
  connectionRef:
    name: fabrikam
  addedByTenantId: 11111111-1111-4111-8111-111111111111
