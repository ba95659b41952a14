{{- /* What values.schema.json cannot say. */ -}}
{{- range $field, $map := pick .Values "podLabels" "podAnnotations" "serviceAccountAnnotations" "nodeSelector" -}}
{{- range $key, $_ := pick ($map | default dict) "true" "false" -}}
{{- $cause := "YAML reads a key such as y, n, yes, no, on or off as a boolean; put the key in quotes" -}}
{{- fail (printf "%s.%s: %s" $field $key $cause) -}}
{{- end -}}
{{- end -}}

{{- /* Helm would adopt a CRD that is being deleted and report success, and the CRD would then go. */ -}}
{{- if .Values.crds.install -}}
{{- range $path, $_ := .Files.Glob "files/crds/*.yaml" -}}
{{- $name := ($.Files.Get $path | fromYaml).metadata.name -}}
{{- $live := lookup "apiextensions.k8s.io/v1" "CustomResourceDefinition" "" $name -}}
{{- if dig "metadata" "deletionTimestamp" "" $live -}}
{{- fail (printf "the CRD %s is being deleted; wait until it is gone, and try again" $name) -}}
{{- end -}}
{{- end -}}
{{- end -}}
