apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tenantlink-metrics-auth
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tenantlink-metrics-auth
subjects:
  - kind: ServiceAccount
    name: tenantlink-manager
    namespace: tenantlink-system
