image:
  # No image is published. Build and push one, and name it here.
  repository: tenantlink
  # The default is the chart's appVersion. A digest wins over a tag.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

replicas: 2

crds:
  # Turn this off in every release but the first. An uninstall never removes the CRDs.
  install: true
  # With the CRDs, from Kubernetes 1.30 on: refuse Helm's apply of an object that is being deleted.
  admissionPolicy: true

# A label selector. The release serves only the TenantConnections that match, as one shard.
connectionSelector: ""

workloadIdentity:
  # none, aks (its webhook injects the token) or projectedToken (any cluster).
  mode: none
  # For projectedToken; it must be the federated credential's audience.
  # In a national cloud, append USGov or China.
  audience: api://AzureADTokenExchange

metrics:
  enabled: true

# Further manager flags, such as --zap-log-level=debug.
extraArgs: []
# For HTTPS_PROXY and NO_PROXY, or a CA file to go with --ca-file.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

resources:
  requests:
    cpu: 50m
    memory: 128Mi
  limits:
    memory: 1Gi

serviceAccountAnnotations: {}
podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
