# The manifests under test.
apiVersion: tenantlink.dev/v1alpha1
kind: TenantConnection
metadata:
  name: contoso
spec:
  tenantId: 11111111-1111-4111-8111-111111111111
  clientId: c0000000-0000-4000-8000-000000000001
  auth:
    clientSecret: {name: contoso-app}
  access:
    - namespaces: [default]
---
apiVersion: tenantlink.dev/v1alpha1
kind: CrossTenantPartnerPolicy
metadata:
  name: fabrikam
  namespace: default
spec:
  connectionRef: {name: contoso}
  tenantId: 22222222-2222-4222-8222-222222222222
  inboundTrust:
    isMfaAccepted: true
    isCompliantDeviceAccepted: false
    isHybridAzureADJoinedDeviceAccepted: false
