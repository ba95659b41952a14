-- The health of every tenantlink kind. make generate copies it into argocd-cm-patch.yaml.
-- Argo CD gives scripts from its ConfigMap no string or math library.
local status = obj.status or {}

-- Conditions of an older generation say nothing about this spec.
if status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "Waiting for the operator to see this spec." }
end
if obj.spec.suspend then
  return { status = "Suspended", message = "spec.suspend is set." }
end

local conditions = {}
for _, condition in ipairs(status.conditions or {}) do
  conditions[condition.type] = condition
end
local ready, stalled = conditions.Ready, conditions.Stalled
if ready == nil then
  return { status = "Progressing", message = "Waiting for the first check." }
end

-- Degraded fails a sync, so it is kept for what only a person can mend.
local message = ready.reason .. ": " .. (ready.message or "")
if stalled ~= nil and stalled.status == "True" then
  return { status = "Degraded", message = message }
end
if ready.status == "True" then
  return { status = "Healthy", message = message }
end
return { status = "Progressing", message = message }
