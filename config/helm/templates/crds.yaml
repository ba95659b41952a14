{{- /* Templates, because Helm never upgrades a crds folder. Kept, because deleting a CRD deletes its objects. */}}
{{- if .Values.crds.install }}
{{- range $path, $_ := .Files.Glob "files/crds/*.yaml" }}
---
{{ include "tenantlink.kept" (list $ ($.Files.Get $path | fromYaml)) }}
{{- end }}
{{- end }}
