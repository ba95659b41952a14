# The credentials of the apps in tenants.yaml. They open nothing but the emulator.
apiVersion: v1
kind: Secret
metadata:
  name: contoso-app
  namespace: tenantlink-system
stringData:
  clientSecret: emulated-contoso-secret
---
apiVersion: v1
kind: Secret
metadata:
  name: fabrikam-app
  namespace: tenantlink-system
stringData:
  clientSecret: emulated-fabrikam-secret
