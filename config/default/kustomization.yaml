apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tenantlink-system
labels:
  - pairs:
      app.kubernetes.io/name: tenantlink
resources:
  - namespace.yaml
  - ../crd
  - ../rbac
  - ../manager
