# An identity that can read metrics and nothing else, so that Prometheus need not send its own token.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: tenantlink-scraper
---
apiVersion: v1
kind: Secret
metadata:
  name: tenantlink-scraper
  annotations:
    kubernetes.io/service-account.name: tenantlink-scraper
type: kubernetes.io/service-account-token
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tenantlink-scraper
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tenantlink-metrics-reader
subjects:
  - kind: ServiceAccount
    name: tenantlink-scraper
    namespace: tenantlink-system
