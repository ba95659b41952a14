# Adds the employee id to the tokens of one application, with a policy that this object owns.
apiVersion: tenantlink.dev/v1alpha1
kind: ClaimsMappingAssignment
metadata:
  name: portal
  namespace: identity
spec:
  connectionRef:
    name: contoso
  servicePrincipal:
    appId: e0000000-0000-4000-8000-000000000001
  policy:
    displayName: Employee id
    definition:
      ClaimsMappingPolicy:
        Version: 1
        IncludeBasicClaimSet: "true"
        ClaimsSchema:
          - Source: user
            ID: employeeid
            JwtClaimType: employee_id
