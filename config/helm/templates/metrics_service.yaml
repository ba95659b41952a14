{{- if .Values.metrics.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "tenantlink.serviceName" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  selector: {{- include "tenantlink.selector" . | nindent 4 }}
  ports:
    - name: metrics
      port: 8443
      targetPort: metrics
{{- end }}
