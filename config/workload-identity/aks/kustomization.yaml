# AKS's webhook gives a pod with this label a token, and sets AZURE_FEDERATED_TOKEN_FILE.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: tenantlink-manager
        namespace: tenantlink-system
      spec:
        template:
          metadata:
            labels:
              azure.workload.identity/use: "true"
