apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: tenantlink
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: tenantlink
  endpoints:
    - port: metrics
      scheme: https
      authorization:
        credentials:
          name: tenantlink-scraper
          key: token
      tlsConfig:
        # The manager makes a self-signed certificate at each start.
        insecureSkipVerify: true
