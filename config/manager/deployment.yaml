apiVersion: apps/v1
kind: Deployment
metadata:
  name: tenantlink-manager
  namespace: tenantlink-system
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: tenantlink
      app.kubernetes.io/instance: tenantlink
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tenantlink
        app.kubernetes.io/instance: tenantlink
    spec:
      serviceAccountName: tenantlink-manager
      terminationGracePeriodSeconds: 40
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: tenantlink
              app.kubernetes.io/instance: tenantlink
      containers:
        - name: manager
          # No image is published: docs/install.md says how to build and name one.
          image: tenantlink:v0.0.0-dev
          imagePullPolicy: IfNotPresent
          args:
            - --leader-elect
            - --metrics-bind-address=:8443
            - --health-probe-bind-address=:8081
          ports:
            - name: metrics
              containerPort: 8443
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
          resources:
            requests:
              cpu: 50m
              memory: 128Mi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
