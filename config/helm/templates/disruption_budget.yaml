apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "tenantlink.prefix" . }}-manager
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "tenantlink.selector" . | nindent 6 }}
