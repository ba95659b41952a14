{{- include "organization.checkKeys" . }}
{{- $owner := get .Values.tenants .Values.owner | default dict }}
{{- $members := list }}
{{- $removed := list }}
{{- range $key, $tenant := omit .Values.tenants .Values.owner }}
{{- $phase := default "active" $tenant.phase }}
{{- if eq $phase "removed" }}
{{- $removed = append $removed $tenant.id }}
{{- else }}
{{- $members = append $members (merge (dict "tenantId" $tenant.id "displayName" (default $key $tenant.displayName)) (pick $tenant "role")) }}
{{- $spec := dict "addedByTenantId" $owner.id }}
{{- /* The owner will remove the tenant, so the join must be able to go without the tenant's credential. */}}
{{- if eq $phase "draining" }}{{ $_ := set $spec "deletionPolicy" "Orphan" }}{{ end }}
{{- include "organization.object" (dict "root" $ "kind" "MultiTenantJoin" "name" $key "tenant" $key "phase" $phase "layers" (list $.Values.join $spec)) }}
{{- end }}
{{- end }}
{{- if $owner }}
{{- $spec := dict "displayName" .Values.displayName "tenants" $members }}
{{- if $removed }}{{ $_ := set $spec "removedTenants" $removed }}{{ end }}
{{- include "organization.object" (dict "root" $ "kind" "MultiTenantOrganization" "name" .Values.owner "tenant" .Values.owner "layers" (list .Values.organization $spec)) }}
{{- end }}
