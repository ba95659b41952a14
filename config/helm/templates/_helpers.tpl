{{/* The prefix of every name: tenantlink for a release of that name, as in config/default. */}}
{{- define "tenantlink.prefix" -}}
{{- $name := ternary .Release.Name (printf "tenantlink-%s" .Release.Name) (contains "tenantlink" .Release.Name) -}}
{{- $name | trunc 54 | trimAll "-." -}}
{{- end -}}

{{/* Unlike the other names, that of a Service has no dots, and starts with a letter. */}}
{{- define "tenantlink.serviceName" -}}
{{- $prefix := include "tenantlink.prefix" . | replace "." "-" -}}
{{- if regexMatch "^[0-9]" $prefix }}{{ $prefix = printf "tenantlink-%s" $prefix | trunc 54 }}{{ end -}}
{{ $prefix }}-metrics
{{- end -}}

{{/* Each label once. The selector's labels win over the user's, since the Deployment finds its pods by them. */}}
{{- define "tenantlink.podLabels" -}}
{{- $labels := dict -}}
{{- if eq .Values.workloadIdentity.mode "aks" }}{{ $_ := set $labels "azure.workload.identity/use" "true" }}{{ end -}}
{{- $selector := include "tenantlink.selector" . | fromYaml -}}
{{- mergeOverwrite $labels (.Values.podLabels | default dict) $selector | toYaml -}}
{{- end -}}

{{/* Takes (list key entries), and prints the entries. Of several with the same value under key, the last wins. */}}
{{- define "tenantlink.lastOfEach" -}}
{{- $key := first . -}}
{{- $seen := dict -}}
{{- $kept := list -}}
{{- range reverse (last .) -}}
{{- $id := get . $key | toString -}}
{{- if not (hasKey $seen $id) }}{{ $kept = prepend $kept . }}{{ end -}}
{{- $_ := set $seen $id true -}}
{{- end -}}
{{- toYaml $kept -}}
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
