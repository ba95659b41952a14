{{- include "organization.checkKeys" . }}
{{- $blocked := include "organization.blocked" . | fromYaml }}
{{- range $from, $_ := .Values.tenants }}
{{- range $to, $partner := omit $.Values.tenants $from }}
{{- $out := include "organization.pair" (dict "root" $ "from" $from "to" $to) | fromJson }}
{{- $in := include "organization.pair" (dict "root" $ "from" $to "to" $from) | fromJson }}
{{- $object := dict "root" $ "name" (printf "%s-to-%s" $from $to) "tenant" $from "phase" $out.phase }}
{{- /* A removed tenant is cut off from every other, because a job or an entry made by hand ignores the topology. */}}
{{- $removed := eq $out.phase "removed" }}

{{- if or $out.linked $in.linked $removed }}
{{- $settings := $blocked }}
{{- if not $removed }}
{{- $settings = include "organization.consent" (dict "root" $ "out" $out "in" $in) | fromJson }}
{{- end }}
{{- $layers := list $.Values.partnerPolicy $out.partnerPolicy $settings (dict "tenantId" $partner.id) }}
{{- include "organization.object" (merge (dict "kind" "CrossTenantPartnerPolicy" "layers" $layers) $object) }}
{{- end }}

{{- if or $out.synced $removed }}
{{- $layers := list $.Values.sync $out.sync }}
{{- $nobody := omit $out.sync "groups" "users" "allUsers" }}
{{- if $removed }}
{{- $layers = list $.Values.sync $nobody (dict "removed" true "adoptExisting" true "deletionPolicy" "Orphan") }}
{{- else if eq $out.phase "draining" }}
{{- /* Without exclusive, the assignments that were made by hand would stay. */}}
{{- $layers = list $.Values.sync $nobody (dict "exclusive" true) }}
{{- end }}
{{- $layers = append $layers (dict "targetTenantId" $partner.id) }}
{{- include "organization.object" (merge (dict "kind" "CrossTenantSync" "layers" $layers) $object) }}
{{- end }}
{{- end }}
{{- end }}
