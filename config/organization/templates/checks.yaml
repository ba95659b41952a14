{{- include "organization.checkKeys" . }}
{{- /* What values.schema.json cannot say. */ -}}
{{- $keys := keys .Values.tenants | sortAlpha | join ", " -}}
{{- range $field := list "owner" "hub" -}}
{{- $key := get $.Values $field -}}
{{- if and $key (not (hasKey $.Values.tenants $key)) }}{{ fail (printf "%s: %q is not a key of tenants; use one of %s" $field $key $keys) }}{{ end -}}
{{- end -}}
{{- if and .Values.hub (eq .Values.topology "mesh") }}{{ fail "hub: a mesh has none, and pairs every two tenants; set topology: hubAndSpoke, or remove hub" }}{{ end -}}

{{- $ids := dict -}}
{{- $connections := dict -}}
{{- range $key, $tenant := .Values.tenants -}}
{{- with get $ids (lower $tenant.id) }}{{ fail (printf "tenants.%s.id: tenants.%s has the same id; list each tenant once" $key .) }}{{ end -}}
{{- $_ := set $ids (lower $tenant.id) $key -}}
{{- $connection := default $key $tenant.connection -}}
{{- with get $connections $connection }}{{ fail (printf "tenants.%s.connection: tenants.%s has the same one; a connection acts as one tenant" $key .) }}{{ end -}}
{{- $_ := set $connections $connection $key -}}
{{- if contains "-to-" (printf "-%s-" $key) }}{{ fail (printf "tenants.%s: the word \"to\" joins two keys in a name; choose a key without it" $key) }}{{ end -}}
{{- if and (eq $key $.Values.owner) (has $tenant.phase (list "draining" "removed")) -}}
{{- fail (printf "tenants.%s.phase: the owner cannot leave its own organization; remove the phase" $key) -}}
{{- end -}}
{{- if and $tenant.allUsers (or $tenant.groups $tenant.users) }}{{ fail (printf "tenants.%s.allUsers goes in place of groups and users; remove it or them" $key) }}{{ end -}}
{{- if ne (empty (default $.Values.connections.clientId $tenant.clientId)) (empty (default $.Values.connections.auth $tenant.auth)) -}}
{{- fail (printf "tenants.%s: a TenantConnection needs both clientId and auth; give each here or under connections, or neither" $key) -}}
{{- end -}}
{{- end -}}

{{- $seen := dict -}}
{{- range $i, $pair := .Values.pairs -}}
{{- range $field := list "from" "to" -}}
{{- if not (hasKey $.Values.tenants (get $pair $field)) }}{{ fail (printf "pairs[%d].%s: %q is not a key of tenants; use one of %s" $i $field (get $pair $field) $keys) }}{{ end -}}
{{- end -}}
{{- if eq .from .to }}{{ fail (printf "pairs[%d]: from and to are the same; name two tenants" $i) }}{{ end -}}
{{- $name := printf "%s to %s" .from .to -}}
{{- if hasKey $seen $name }}{{ fail (printf "pairs[%d]: %s is listed twice; merge the entries" $i $name) }}{{ end -}}
{{- $_ := set $seen $name true -}}
{{- $out := include "organization.pair" (dict "root" $ "from" .from "to" .to) | fromJson -}}
{{- if and $out.sync.allUsers (or $out.sync.groups $out.sync.users) }}{{ fail (printf "pairs[%d].sync.allUsers goes in place of groups and users; remove it or them" $i) }}{{ end -}}
{{- if and (not $out.linked) (not (hasKey . "enabled")) }}{{ fail (printf "pairs[%d]: %s are two spokes, which are not paired; add enabled: true, or remove the entry" $i $name) }}{{ end -}}
{{- end -}}
