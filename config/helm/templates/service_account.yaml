{{- $prefix := include "tenantlink.prefix" . -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $prefix }}-manager
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
  {{- with .Values.serviceAccountAnnotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- $roles := list (dict "kind" "ClusterRole" "name" "manager") (dict "kind" "Role" "name" "manager") }}
{{- if .Values.metrics.enabled }}
{{- $roles = append $roles (dict "kind" "ClusterRole" "name" "metrics-auth") }}
{{- end }}
{{- range $roles }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ .kind }}Binding
metadata:
  name: {{ $prefix }}-{{ .name }}
  {{- if eq .kind "Role" }}
  namespace: {{ $.Release.Namespace | quote }}
  {{- end }}
  labels: {{- include "tenantlink.labels" $ | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ .kind }}
  name: {{ $prefix }}-{{ .name }}
subjects:
  - kind: ServiceAccount
    name: {{ $prefix }}-manager
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
