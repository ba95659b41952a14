{{- range $key, $tenant := .Values.tenants }}
{{- with default $.Values.connections.clientId $tenant.clientId }}
---
apiVersion: tenantlink.dev/v1alpha1
kind: TenantConnection
metadata:
  name: {{ default $key $tenant.connection | quote }}
  {{- if has $tenant.phase (list "draining" "removed") }}
  labels:
    tenantlink.dev/phase: {{ $tenant.phase }}
    tenantlink.dev/tenant: {{ $key | quote }}
  {{- end }}
spec:
  tenantId: {{ $tenant.id | quote }}
  clientId: {{ . | quote }}
  auth:
    {{- default $.Values.connections.auth $tenant.auth | toYaml | nindent 4 }}
  access:
    - namespaces: {{ prepend (default list $.Values.connections.namespaces) $.Release.Namespace | uniq | toJson }}
      kinds: [MultiTenantOrganization, MultiTenantJoin, CrossTenantPartnerPolicy, CrossTenantSync]
  {{- with omit $.Values.connections "clientId" "auth" "namespaces" }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
{{- end }}
