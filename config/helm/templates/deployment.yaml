{{- $env := .Values.extraEnv | default list }}
{{- $mounts := .Values.extraVolumeMounts | default list }}
{{- $volumes := .Values.extraVolumes | default list }}
{{- if eq .Values.workloadIdentity.mode "projectedToken" }}
{{- $folder := "/var/run/secrets/tenantlink" }}
{{- $token := dict "path" "token" "audience" .Values.workloadIdentity.audience "expirationSeconds" 3600 }}
{{- $env = prepend $env (dict "name" "AZURE_FEDERATED_TOKEN_FILE" "value" (printf "%s/token" $folder)) }}
{{- $mounts = prepend $mounts (dict "name" "entra-token" "mountPath" $folder "readOnly" true) }}
{{- $volumes = prepend $volumes (dict "name" "entra-token" "projected" (dict "sources" (list (dict "serviceAccountToken" $token)))) }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "tenantlink.prefix" . }}-manager
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "tenantlink.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "tenantlink.podLabels" . | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "tenantlink.prefix" . }}-manager
      terminationGracePeriodSeconds: 40
      {{- range $field, $value := pick .Values "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with $value }}
      {{ $field }}: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "tenantlink.selector" . | nindent 14 }}
      containers:
        - name: manager
          image: {{ include "tenantlink.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - --leader-elect
            - --metrics-bind-address={{ ternary ":8443" "0" .Values.metrics.enabled }}
            - --health-probe-bind-address=:8081
            {{- with .Values.connectionSelector }}
            - {{ printf "--connection-selector=%s" . | quote }}
            {{- end }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          {{- with $env }}
          env: {{- include "tenantlink.lastOfEach" (list "name" .) | nindent 12 }}
          {{- end }}
          ports:
            {{- if .Values.metrics.enabled }}
            - name: metrics
              containerPort: 8443
            {{- end }}
            - name: probes
              containerPort: 8081
          livenessProbe:
            httpGet:
              path: /healthz
              port: probes
            initialDelaySeconds: 15
            periodSeconds: 20
          readinessProbe:
            httpGet:
              path: /readyz
              port: probes
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          {{- with $mounts }}
          volumeMounts: {{- include "tenantlink.lastOfEach" (list "mountPath" .) | nindent 12 }}
          {{- end }}
      {{- with $volumes }}
      volumes: {{- include "tenantlink.lastOfEach" (list "name" .) | nindent 8 }}
      {{- end }}
