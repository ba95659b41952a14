{{- include "organization.checkKeys" . }}
{{- $owner := get .Values.tenants .Values.owner | default dict }}
{{- $members := list }}
{{- range $key, $tenant := omit .Values.tenants .Values.owner }}
{{- $members = append $members (merge (dict "tenantId" $tenant.id "displayName" (default $key $tenant.displayName)) (pick $tenant "role")) }}
{{- include "organization.object" (dict "root" $ "kind" "MultiTenantJoin" "name" $key "tenant" $key "layers" (list (dict "addedByTenantId" $owner.id))) }}
{{- end }}
{{- if $owner }}
{{- $spec := dict "displayName" .Values.displayName "tenants" $members }}
{{- include "organization.object" (dict "root" $ "kind" "MultiTenantOrganization" "name" .Values.owner "tenant" .Values.owner "layers" (list $spec)) }}
{{- end }}
