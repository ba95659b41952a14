{{- /*
A deleted object lingers while it waits for a successor and undoes its work. Helm would adopt it and report success,
and the object would then go. So the chart refuses to render an object that is being deleted.
*/ -}}
{{- $version := "tenantlink.dev/v1alpha1" -}}
{{- $deleting := dict -}}
{{- if .Capabilities.APIVersions.Has $version -}}
{{- range $kind := list "MultiTenantOrganization" "MultiTenantJoin" "CrossTenantPartnerPolicy" "CrossTenantSync" -}}
{{- range (lookup $version $kind $.Release.Namespace "").items -}}
{{- if .metadata.deletionTimestamp }}{{ $_ := set $deleting (printf "%s/%s" $kind .metadata.name) true }}{{ end -}}
{{- end -}}
{{- end -}}

{{- /* Connections are read by name, because a user whose release has none may not be allowed to list them. */ -}}
{{- range $key, $tenant := .Values.tenants -}}
{{- if default $.Values.connections.clientId $tenant.clientId -}}
{{- $name := default $key $tenant.connection -}}
{{- if lookup $version "TenantConnection" "" $name | dig "metadata" "deletionTimestamp" "" -}}
{{- $_ := set $deleting (printf "TenantConnection/%s" $name) true -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}

{{- /* An object that is being deleted and that this release does not have is no obstacle. */ -}}
{{- $wanted := list -}}
{{- if $deleting -}}
{{- range $file := list "connections.yaml" "organization.yaml" "pairs.yaml" -}}
{{- range include (printf "%s/%s" $.Template.BasePath $file) $ | splitList "\n---\n" -}}
{{- $object := fromYaml . -}}
{{- $id := printf "%v/%s" $object.kind (dig "metadata" "name" "" $object) -}}
{{- if hasKey $deleting $id }}{{ $wanted = append $wanted $id }}{{ end -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- with $wanted -}}
{{- $cause := printf "%d of this release's objects are being deleted, such as %s" (len .) (last .) -}}
{{- $cure := printf "wait until they are gone (kubectl get tenantlink -n %s), and try again" $.Release.Namespace -}}
{{- fail (printf "%s, and would vanish after this command; %s" $cause $cure) -}}
{{- end -}}
