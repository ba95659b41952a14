{{- include "organization.checkKeys" . }}
{{- range $from, $_ := .Values.tenants }}
{{- range $to, $partner := $.Values.tenants }}
{{- $out := include "organization.pair" (dict "root" $ "from" $from "to" $to) | fromJson }}
{{- $in := include "organization.pair" (dict "root" $ "from" $to "to" $from) | fromJson }}
{{- $name := printf "%s-to-%s" $from $to }}
{{- if or $out.linked $in.linked }}
{{- $consent := dict "tenantId" $partner.id
  "automaticUserConsentSettings" (dict "outboundAllowed" $out.synced "inboundAllowed" $in.synced)
  "identitySynchronization" (dict "userSyncInbound" (dict "isSyncAllowed" $in.synced)) }}
{{- include "organization.object" (dict "root" $ "kind" "CrossTenantPartnerPolicy" "name" $name "tenant" $from "layers" (list $.Values.partnerPolicy $out.partnerPolicy $consent)) }}
{{- end }}
{{- if $out.synced }}
{{- include "organization.object" (dict "root" $ "kind" "CrossTenantSync" "name" $name "tenant" $from "layers" (list $.Values.sync $out.sync (dict "targetTenantId" $partner.id))) }}
{{- end }}
{{- end }}
{{- end }}
