# Reads TenantConnections, which "kubectl get tenantlink" lists too. They are cluster-scoped, so this role needs a
# ClusterRoleBinding. It shows no Secret, and no object of any namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tenantlink-connection-viewer
rules:
  - apiGroups: [tenantlink.dev]
    resources: [tenantconnections]
    verbs: [get, list, watch]
