{{/* The prefix of every name: tenantlink for a release of that name, as in config/default. */}}
{{- define "tenantlink.prefix" -}}
{{- ternary .Release.Name (printf "tenantlink-%s" .Release.Name) (contains "tenantlink" .Release.Name) | trunc 54 | trimSuffix "-" -}}
{{- end -}}

{{- define "tenantlink.selector" -}}
app.kubernetes.io/name: tenantlink
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "tenantlink.labels" -}}
{{ include "tenantlink.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{- define "tenantlink.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end -}}

{{/* Takes (list $ object), and prints the object with the release's labels, marked to outlast an uninstall. */}}
{{- define "tenantlink.kept" -}}
{{- $labels := include "tenantlink.labels" (first .) | fromYaml -}}
{{- merge (last .) (dict "metadata" (dict "labels" $labels "annotations" (dict "helm.sh/resource-policy" "keep"))) | toYaml -}}
{{- end -}}
