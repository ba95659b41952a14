apiVersion: v1
kind: Service
metadata:
  name: tenantlink-metrics
  namespace: tenantlink-system
spec:
  selector:
    app.kubernetes.io/name: tenantlink
    app.kubernetes.io/instance: tenantlink
  ports:
    - name: metrics
      port: 8443
      targetPort: metrics
