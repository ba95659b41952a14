package graphsim

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
)

const (
	secretAuthentication = "AuthenticationType"
	secretTarget         = "CompanyId"
	secretSyncAll        = "SyncAll"
	secretNotifications  = "SyncNotificationSettings"

	policyCheckFailure = "AzureActiveDirectoryCrossTenantSyncPolicyCheckFailure"
)

var secretKeys = []string{
	secretAuthentication, secretTarget, secretSyncAll, secretNotifications, "SkipOutOfScopeDeletions",
}

type secretPair struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// syncError is a failure of the provisioning engine.
type syncError struct{ code, message string }

func (e *syncError) render() any {
	if e == nil {
		return nil
	}
	return object{"code": e.code, "message": e.message, "tenantActionable": true}
}

// refusal nests the cause in the message, as JSON text.
func (e *syncError) refusal() *reply {
	if e == nil {
		return nil
	}
	nested := mustMarshal(object{"error": object{"code": e.code, "message": e.message}})
	return refuse(http.StatusBadRequest, "CredentialValidationUnavailable", string(nested))
}

func (t *tenant) consents(partnerID, direction string) bool {
	entry, _ := t.partners.get(present, partnerID)
	consent, _ := entry[consentSetting].(object)
	return consent[direction] == true
}

func (t *tenant) admitsUserSync(partnerID string) bool {
	policy, _ := t.syncPolicies.get(present, partnerID)
	users, _ := policy["userSyncInbound"].(object)
	return users["isSyncAllowed"] == true
}

// connect returns the target that the secrets name, if both sides consent.
func (s *Server) connect(source *tenant, secrets map[string]string) (*tenant, *syncError) {
	target := s.tenants[fold(secrets[secretTarget])]
	switch {
	case secrets[secretAuthentication] != "SyncPolicy" || secrets[secretTarget] == "":
		// invented
		return nil, &syncError{
			"CredentialsMissing", "AuthenticationType must be SyncPolicy, and CompanyId the target tenant.",
		}
	case target == nil || target == source || !source.sharesCloudWith(target):
		return nil, &syncError{"ExternalTenantNotFound", "The tenant was not found in this cloud."}
	case !source.consents(target.id, "outboundAllowed"):
		return nil, &syncError{
			policyCheckFailure, "The source tenant has not enabled automatic user consent with the target tenant.",
		}
	case !target.admitsUserSync(source.id),
		!target.consents(source.id, "inboundAllowed") && !s.cfg.Assumptions.InboundConsentUnchecked:
		return nil, &syncError{
			policyCheckFailure, "The target tenant has not enabled inbound synchronization with this tenant.",
		}
	}
	return target, nil
}

// checkConsentFirst refuses a step of the set-up under Assumptions.SetUpNeedsConsent.
func (c *call) checkConsentFirst(secrets map[string]string) *reply {
	if !c.assume.SetUpNeedsConsent || secrets[secretTarget] == "" {
		return nil
	}
	_, failure := c.connect(c.tenant, secrets)
	return failure.refusal()
}

func readSecrets(pairs []secretPair) (map[string]string, *reply) {
	secrets := map[string]string{}
	for _, pair := range pairs {
		if !slices.Contains(secretKeys, pair.Key) {
			return nil, refuse(http.StatusInternalServerError, "InternalError", "Internal Server Error")
		}
		secrets[pair.Key] = pair.Value
	}
	return secrets, nil
}

// validateJobCredentials is validateCredentials under a job, whose template the request need not name.
func (c *call) validateJobCredentials(app *syncApp, _ syncJob) *reply {
	return c.validate(app, syncJobTemplate)
}

func (c *call) validateCredentials(app *syncApp) *reply { return c.validate(app, "") }

func (c *call) validate(app *syncApp, defaultTemplate string) *reply {
	var body struct {
		TemplateID  string       `json:"templateId"`
		UseSaved    bool         `json:"useSavedCredentials"`
		Credentials []secretPair `json:"credentials"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	secrets, refusal := readSecrets(body.Credentials)
	switch {
	case refusal != nil:
		return refusal
	case cmp.Or(body.TemplateID, defaultTemplate) != syncJobTemplate:
		return invalidValue("templateId")
	case body.UseSaved:
		secrets = app.secrets.getOr(present, nil)
	}
	if _, failure := c.connect(c.tenant, secrets); failure != nil {
		return failure.refusal()
	}
	return noContent()
}

func (c *call) getSecrets(app *syncApp) *reply {
	if c.assume.SecretsReadNeedsWrite && c.lacks(writeSync) != nil {
		return syncDenied()
	}
	_, hasJob := app.job.get(c.at)
	if c.assume.SecretsNeedJob && !hasJob {
		return invented(http.StatusNotFound, "NotFound", "The application has no synchronization secrets.")
	}
	secrets, pairs := app.secrets.getOr(c.at, nil), []secretPair{}
	for _, key := range slices.Sorted(maps.Keys(secrets)) {
		pair := secretPair{key, secrets[key]}
		if key == secretTarget && c.assume.CompanyIDMasked {
			pair.Value = "*"
		}
		pairs = append(pairs, pair)
	}
	return &reply{status: http.StatusOK, body: object{"@odata.context": c.context(), "value": pairs}}
}

func (c *call) putSecrets(app *syncApp) *reply {
	var body struct {
		Value []secretPair `json:"value"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	sent, refusal := readSecrets(body.Value)
	if refusal != nil {
		return refusal
	}
	if c.assume.PartialSecretsDiscarded && (sent[secretSyncAll] == "" || sent[secretNotifications] == "") {
		return noContent()
	}
	secrets := map[string]string{}
	if c.assume.OmittedSecretsKept {
		maps.Copy(secrets, app.secrets.getOr(present, nil))
	}
	maps.Copy(secrets, sent)
	maps.DeleteFunc(secrets, func(_, value string) bool { return value == "" })
	if refusal := c.checkConsentFirst(secrets); refusal != nil {
		return refusal
	}
	if c.assume.SecondConfigurationRefused && app.hasRival(secrets[secretTarget]) {
		return inventedBadRequest("Another configuration synchronizes to this tenant.")
	}
	app.secrets.set(c.at, secrets)
	return noContent()
}

func (app *syncApp) hasRival(targetID string) bool {
	for sp := range app.source.principals.all(present) {
		if sp.sync == nil || sp.sync == app {
			continue
		}
		othersTarget := sp.sync.secrets.getOr(present, nil)[secretTarget]
		if targetID != "" && strings.EqualFold(othersTarget, targetID) {
			return true
		}
	}
	return false
}

func (app *syncApp) syncsAll() bool {
	return strings.EqualFold(app.secrets.getOr(present, nil)[secretSyncAll], "true")
}

// deletionThreshold is zero when it is off.
func (app *syncApp) deletionThreshold() int {
	var settings struct {
		DeleteThresholdEnabled bool
		DeleteThresholdValue   int
	}
	text := app.secrets.getOr(present, nil)[secretNotifications]
	err := json.Unmarshal([]byte(text), &settings)
	if err != nil || !settings.DeleteThresholdEnabled {
		return 0
	}
	return settings.DeleteThresholdValue
}
