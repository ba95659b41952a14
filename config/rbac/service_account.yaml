apiVersion: v1
kind: ServiceAccount
metadata:
  name: tenantlink-manager
  namespace: tenantlink-system
