# Workload identity on any cluster whose ServiceAccount issuer Entra can reach.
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
          spec:
            containers:
              - name: manager
                env:
                  - name: AZURE_FEDERATED_TOKEN_FILE
                    value: /var/run/secrets/tenantlink/token
                volumeMounts:
                  - name: entra-token
                    mountPath: /var/run/secrets/tenantlink
                    readOnly: true
            volumes:
              - name: entra-token
                projected:
                  sources:
                    - serviceAccountToken:
                        path: token
                        audience: api://AzureADTokenExchange
                        expirationSeconds: 3600
