{{- /*
Helm applies an object that is being deleted and reports success, and the object then goes. A chart can look for
that, but helm rollback renders no template, so only the API server can refuse it. Other clients are let through:
GitOps controllers create the object again, and people need kubectl to mend a deletion that is blocked.
*/ -}}
{{- $served := .Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1/ValidatingAdmissionPolicy" }}
{{- if and .Values.crds.install .Values.crds.admissionPolicy $served }}
{{- $name := printf "%s-being-deleted" (include "tenantlink.prefix" .) }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  # The policy prevents an accident, and is no security boundary. A fault in it must not block a deletion.
  failurePolicy: Ignore
  matchConstraints:
    resourceRules:
      - apiGroups: [tenantlink.dev]
        apiVersions: ["*"]
        operations: [UPDATE]
        resources: ["*"]
  matchConditions:
    - name: from-helm
      expression: has(request.options.fieldManager) && request.options.fieldManager.startsWith('helm')
  validations:
    - expression: "!has(oldObject.metadata.deletionTimestamp)"
      message: the object is being deleted, and would vanish after this command; wait until it is gone, and try again
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "tenantlink.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
{{- end }}
