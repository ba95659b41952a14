# One Application for the objects in your repository. Pruning runs the waves backwards,
# so a connection outlasts its users.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: tenants
  namespace: argocd
spec:
  project: default
  source:
    repoURL: https://git.example.com/platform/tenants.git
    targetRevision: main
    path: tenants
    kustomize:
      patches:
        - target: {kind: Namespace}
          patch: |
            {kind: any, metadata: {name: any, annotations: {argocd.argoproj.io/sync-wave: "-2"}}}
        - target: {group: tenantlink.dev, kind: TenantConnection}
          patch: |
            {kind: any, metadata: {name: any, annotations: {argocd.argoproj.io/sync-wave: "-1"}}}
        # Wave 0 has the organization, the policies and the claims. A channel needs the partner
        # policies first, and a join goes last because it can hold its wave for hours.
        - target: {group: tenantlink.dev, kind: ChannelMembership}
          patch: |
            {kind: any, metadata: {name: any, annotations: {argocd.argoproj.io/sync-wave: "1"}}}
        - target: {group: tenantlink.dev, kind: MultiTenantJoin}
          patch: |
            {kind: any, metadata: {name: any, annotations: {argocd.argoproj.io/sync-wave: "2"}}}
  destination:
    server: https://kubernetes.default.svc
    namespace: identity
  syncPolicy:
    automated:
      prune: true
      selfHeal: true
