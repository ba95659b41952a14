{{- /* Kept, because users' own bindings name them. The manager's bindings go with the release. */}}
{{- range $path, $_ := .Files.Glob "files/roles/*.yaml" }}
{{- range $.Files.Get $path | splitList "---\n" | compact }}
{{- $role := fromYaml . }}
{{- $_ := set $role.metadata "name" (replace "tenantlink" (include "tenantlink.prefix" $) $role.metadata.name) }}
{{- if eq $role.kind "Role" }}
{{- $_ := set $role.metadata "namespace" $.Release.Namespace }}
{{- end }}
---
{{ include "tenantlink.kept" (list $ $role) }}
{{- end }}
{{- end }}
