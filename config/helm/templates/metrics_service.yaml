{{- if .Values.metrics.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "tenantlink.prefix" . }}-metrics
  namespace: {{ .Release.Namespace }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  selector: {{- include "tenantlink.selector" . | nindent 4 }}
  ports:
    - name: metrics
      port: 8443
      targetPort: metrics
{{- end }}
