{{/* An object. Takes root, kind, name, tenant (a key) and layers: spec fields, of which later ones win whole, also between a setting and its name in inherit. */}}
{{- define "organization.object" -}}
{{- $spec := dict "connectionRef" (dict "name" (default .tenant (get .root.Values.tenants .tenant).connection)) -}}
{{- range $layer := prepend .layers .root.Values.common -}}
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
spec:
  {{- toYaml $spec | nindent 2 }}
{{- end -}}

{{/* One direction as JSON: linked, synced, and the overrides sync and partnerPolicy. Takes root, from and to. */}}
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
{{- dict "linked" $linked "synced" (and $linked (not (empty $scope))) "sync" $fields "partnerPolicy" (default dict $override.partnerPolicy) | toJson -}}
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
