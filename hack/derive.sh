#!/bin/sh
# Writes the files that follow from others: the chart's CRDs and roles, and the Argo CD patch.
set -eu
cd "$(dirname "$0")/../config"
export LC_ALL=C

# A chart cannot read files outside its own folder.
rm -rf helm/files
mkdir -p helm/files/crds helm/files/roles
cp crd/bases/*.yaml helm/files/crds
cp rbac/*role.yaml helm/files/roles

{
	echo "# Generated from health.lua by make generate. DO NOT EDIT."
	printf 'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: argocd-cm\ndata:\n'
	sed -n 's/^    kind: //p' crd/bases/*.yaml | while read -r kind; do
		echo "  resource.customizations.health.tenantlink.dev_$kind: |"
		sed -e '/^ *--/d' -e '/^$/d' -e 's/^/    /' argocd/health.lua
	done
} >argocd/argocd-cm-patch.yaml
