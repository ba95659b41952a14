apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tenantlink-manager
  namespace: tenantlink-system
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: tenantlink
      app.kubernetes.io/instance: tenantlink
