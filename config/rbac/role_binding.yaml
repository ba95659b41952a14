apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tenantlink-manager
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tenantlink-manager
subjects:
  - kind: ServiceAccount
    name: tenantlink-manager
    namespace: tenantlink-system
---
# Secrets and the leader election lease, in the operator's namespace only.
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tenantlink-manager
  namespace: tenantlink-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: tenantlink-manager
subjects:
  - kind: ServiceAccount
    name: tenantlink-manager
    namespace: tenantlink-system
