{{/* An object. Takes root, kind, name, tenant (a key) and layers: spec fields, of which later ones win whole, also between a setting and its name in inherit.
An object of a tenant that is leaving also takes phase. */}}
{{- define "organization.object" -}}
{{- $spec := dict "connectionRef" (dict "name" (default .tenant (get .root.Values.tenants .tenant).connection)) -}}
{{- $common := .root.Values.common -}}
{{- if eq .kind "MultiTenantJoin" }}{{ $common = omit $common "exclusive" }}{{ end -}}
{{- range $layer := prepend .layers $common -}}
{{- range $field, $value := $layer -}}
{{- $_ := set $spec $field $value -}}
{{- if and $spec.inherit (not (hasKey $layer "inherit")) }}{{ $_ := set $spec "inherit" (without $spec.inherit $field) }}{{ end -}}
{{- end -}}
{{- range $layer.inherit }}{{ if not (hasKey $layer .) }}{{ $_ := unset $spec . }}{{ end }}{{ end -}}
{{- end }}
---
apiVersion: tenantlink.dev/v1alpha1
kind: {{ .kind }}
metadata:
  name: {{ .name | quote }}
  namespace: {{ .root.Release.Namespace | quote }}
  {{- if has .phase (list "draining" "removed") }}
  labels:
    tenantlink.dev/phase: {{ .phase }}
    tenantlink.dev/tenant: {{ .tenant | quote }}
  {{- end }}
  {{- if and (eq .kind "CrossTenantSync") (eq (default "" .phase) "draining") .root.Values.approveDrainingAt }}
  annotations:
    tenantlink.dev/approve-removals-at: {{ .root.Values.approveDrainingAt | quote }}
  {{- end }}
spec:
  {{- toYaml $spec | nindent 2 }}
{{- end -}}

{{/* One direction as JSON: linked, synced, disabled, phase, and the overrides sync and partnerPolicy. Takes root, from and to. */}}
{{- define "organization.pair" -}}
{{- $values := .root.Values -}}
{{- $override := dict -}}
{{- range $values.pairs }}{{ if and (eq .from $.from) (eq .to $.to) }}{{ $override = . }}{{ end }}{{ end -}}
{{- $sync := default dict $override.sync -}}
{{- $scope := default (pick (get $values.tenants .from) "groups" "users" "allUsers") (pick $sync "groups" "users" "allUsers") -}}
{{- if not $scope.allUsers }}{{ $scope = omit $scope "allUsers" }}{{ end -}}
{{- $fields := omit $sync "groups" "users" "allUsers" -}}
{{- range $field, $value := $scope }}{{ $_ := set $fields $field $value }}{{ end -}}
{{- with $scope.groups -}}
{{- $groups := list -}}
{{- range . }}{{ $groups = append $groups (dict "id" .) }}{{ end -}}
{{- $_ := set $fields "groups" $groups -}}
{{- end -}}
{{- $inTopology := or (eq $values.topology "mesh") (has (default $values.owner $values.hub) (list .from .to)) -}}
{{- $linked := and (ne .from .to) (dig "enabled" $inTopology $override) -}}
{{- $phases := list (get $values.tenants .from).phase (get $values.tenants .to).phase -}}
{{- $phase := "active" -}}
{{- range list "draining" "removed" }}{{ if has . $phases }}{{ $phase = . }}{{ end }}{{ end -}}
{{- $pair := dict "linked" $linked "synced" (and $linked (not (empty $scope))) "phase" $phase -}}
{{- $_ := set $pair "disabled" (not (dig "enabled" true $override)) -}}
{{- $_ := set $pair "sync" $fields -}}
{{- $_ := set $pair "partnerPolicy" (default dict $override.partnerPolicy) -}}
{{- toJson $pair -}}
{{- end -}}

{{/*
The consent of one partner policy as JSON. Takes root, and the directions out and in.
It is on where users flow, and off where the values ask for that. Elsewhere it is left as others have set it.
*/}}
{{- define "organization.consent" -}}
{{- $exclusive := false -}}
{{- range list .root.Values.common .root.Values.partnerPolicy .out.partnerPolicy -}}
{{- $exclusive = dig "exclusive" $exclusive . -}}
{{- end -}}
{{- $spec := dict -}}
{{- $redemption := dict -}}
{{- if or .out.synced .out.disabled $exclusive -}}
{{- $_ := set $redemption "outboundAllowed" .out.synced -}}
{{- end -}}
{{- if or .in.synced .in.disabled $exclusive -}}
{{- $_ := set $redemption "inboundAllowed" .in.synced -}}
{{- $_ := set $spec "identitySynchronization" (dict "userSyncInbound" (dict "isSyncAllowed" .in.synced)) -}}
{{- end -}}
{{- if $redemption }}{{ $_ := set $spec "automaticUserConsentSettings" $redemption }}{{ end -}}
{{- if lt (len $redemption) 2 }}{{ $_ := set $spec "keepConsent" true }}{{ end -}}
{{- toJson $spec -}}
{{- end -}}

{{/* The settings between a removed tenant and each other. Orphan keeps the block when the tenant leaves the values. */}}
{{- define "organization.blocked" -}}
{{- $users := "{accessType: blocked, targets: [{target: AllUsers, targetType: user}]}" -}}
{{- $applications := "{accessType: blocked, targets: [{target: AllApplications, targetType: application}]}" -}}
{{- $both := printf "{usersAndGroups: %s, applications: %s}" $users $applications -}}
deletionPolicy: Orphan
b2bCollaborationInbound: {{ $both }}
b2bCollaborationOutbound: {{ $both }}
b2bDirectConnectInbound: {{ $both }}
b2bDirectConnectOutbound: {{ $both }}
tenantRestrictions: {{ $both }}
m365CollaborationInbound: {users: {{ $users }}}
m365CollaborationOutbound: {usersAndGroups: {{ $users }}}
appServiceConnectInbound: {applications: {{ $applications }}}
inboundTrust: {isMfaAccepted: false, isCompliantDeviceAccepted: false, isHybridAzureADJoinedDeviceAccepted: false}
automaticUserConsentSettings: {inboundAllowed: false, outboundAllowed: false}
identitySynchronization:
  userSyncInbound: {isSyncAllowed: false}
  groupSyncInbound: {isSyncAllowed: false}
  roleEnabledGroupSyncInbound: {isSyncAllowed: false}
{{- end -}}

{{/*
Refuses the keys of tenants that YAML has not read as text. Helm renders templates in an order of its own,
so each template that would fail on such a key includes this first.
*/}}
{{- define "organization.checkKeys" -}}
{{- range $key, $_ := pick .Values.tenants "true" "false" -}}
{{- $cause := "YAML reads a key such as y, n, yes, no, on or off as a boolean; put the key in quotes" -}}
{{- fail (printf "tenants.%s: %s, as in \"no\" (true and false themselves cannot be keys)" $key $cause) -}}
{{- end -}}
{{- $references := pick .Values "owner" "hub" -}}
{{- range $i, $pair := .Values.pairs -}}
{{- $_ := set $references (printf "pairs[%d].from" $i) $pair.from -}}
{{- $_ := set $references (printf "pairs[%d].to" $i) $pair.to -}}
{{- end -}}
{{- range $field, $value := $references -}}
{{- if not (kindIs "string" $value) -}}
{{- fail (printf "%s: YAML has read this as %v, and not as text; put it in quotes, here and in tenants" $field $value) -}}
{{- end -}}
{{- end -}}
{{- end -}}
