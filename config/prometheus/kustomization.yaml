# Needs the Prometheus Operator's CRDs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tenantlink-system
resources:
  - scraper.yaml
  - service_monitor.yaml
  - rules.yaml
configMapGenerator:
  - name: tenantlink-dashboard
    files: [tenantlink.json=dashboard.json]
    options:
      disableNameSuffixHash: true
      labels:
        grafana_dashboard: "1"
