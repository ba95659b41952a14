package graph

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/serviceprincipals"
)

const (
	secretAuthentication = "AuthenticationType"
	secretTarget         = "CompanyId"
	secretSyncAll        = "SyncAll"
	secretNotifications  = "SyncNotificationSettings"

	syncPolicyAuthentication = "SyncPolicy"
	maskedSecret             = "*"
	secretsPath              = "/servicePrincipals/{servicePrincipal%2Did}/synchronization/secrets"
)

var (
	opGetSecrets = operation{
		Name: "get synchronization settings", Batchable: true, Provisioning: true,
		Permission: syncRead + " (or, if Graph still refuses, " + writeSync + ")",
	}
	opPutSecrets = operation{Name: "set synchronization settings", Permission: writeSync, Provisioning: true}
	opValidate   = operation{Name: "validate synchronization credentials", Permission: writeSync, Provisioning: true}
)

// SyncSettings are what a configuration keeps among its secrets, none of which is a credential.
type SyncSettings struct {
	// TargetTenantID is empty if there is none, or if Graph masks it.
	TargetTenantID string
	// HasTarget says that a target and the way to sign in to it are set.
	HasTarget bool
	AllUsers  bool
	// DeletionThreshold is zero when it is off.
	DeletionThreshold int32

	// all is what was read. A write replaces every key, so it must repeat the others.
	all map[string]string
}

type secretPair struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// SyncSettings reads a configuration's secrets. The SDK has no request for that, and drops keys that it does not know.
func (c *Client) SyncSettings(ctx context.Context, principalID string) (SyncSettings, error) {
	pairs, err := list(ctx, c, opGetSecrets.get(secretsPath, strings.ToLower(principalID)), parseSecret)
	if IsNotFound(err) {
		// Graph may answer 404 for as long as a configuration has no job. Such a one has no settings yet.
		job, jobErr := c.SyncJob(Urgent(ctx), principalID)
		if job == nil {
			err = jobErr
		}
	}
	if err != nil {
		return SyncSettings{}, err
	}
	return settingsOf(pairs), nil
}

func parseSecret(raw []byte) (secretPair, error) {
	var pair secretPair
	err := unmarshal(raw, &pair)
	return pair, err
}

func settingsOf(pairs []secretPair) SyncSettings {
	all := map[string]string{}
	for _, pair := range pairs {
		if pair.Value != "" {
			all[pair.Key] = pair.Value
		}
	}
	settings := SyncSettings{
		HasTarget: all[secretTarget] != "" && all[secretAuthentication] != "",
		AllUsers:  strings.EqualFold(all[secretSyncAll], "true"),
		all:       all,
	}
	if all[secretTarget] != maskedSecret {
		settings.TargetTenantID = strings.ToLower(all[secretTarget])
	}
	// Microsoft's samples give these both as JSON values and as text.
	notifications := settings.notifications()
	enabled := strings.Trim(string(notifications["DeleteThresholdEnabled"]), `"`)
	number := strings.Trim(string(notifications["DeleteThresholdValue"]), `"`)
	if strings.EqualFold(enabled, "true") {
		threshold, _ := strconv.ParseInt(number, 10, 32) // What is no number is off.
		settings.DeletionThreshold = int32(threshold)
	}
	return settings
}

// notifications returns the members of SyncNotificationSettings, or those of a new configuration.
func (s SyncSettings) notifications() map[string]json.RawMessage {
	var members map[string]json.RawMessage
	if unmarshal([]byte(s.all[secretNotifications]), &members) != nil {
		return map[string]json.RawMessage{
			"Enabled": []byte("false"), "HumanResourcesLookaheadQueryEnabled": []byte("false"),
		}
	}
	return members
}

// SetSyncSettings writes the target, the scope and the threshold, and repeats whatever else
// the settings were read with.
func (c *Client) SetSyncSettings(ctx context.Context, principalID string, settings SyncSettings) error {
	notifications := settings.notifications()
	notifications["DeleteThresholdEnabled"] = []byte("true")
	notifications["DeleteThresholdValue"] = strconv.AppendInt(nil, int64(settings.DeletionThreshold), 10)
	text, _ := json.Marshal(notifications) // Its members are valid JSON.
	all := map[string]string{}
	maps.Copy(all, settings.all)
	maps.Copy(all, map[string]string{
		secretAuthentication: syncPolicyAuthentication, secretTarget: settings.TargetTenantID,
		secretSyncAll: strconv.FormatBool(settings.AllUsers), secretNotifications: string(text),
	})
	var pairs []secretPair
	for _, key := range slices.Sorted(maps.Keys(all)) {
		// Sending the mask back would store it.
		if all[key] != maskedSecret {
			pairs = append(pairs, secretPair{key, all[key]})
		}
	}
	r := opPutSecrets.get(secretsPath, strings.ToLower(principalID))
	return c.write(ctx, withJSON(r, http.MethodPut, map[string][]secretPair{"value": pairs}))
}

// ValidateSync asks whether the client's tenant may synchronize to a target; see SyncObstacleOf.
// It changes nothing, but is a POST that needs the permission to write.
func (c *Client) ValidateSync(ctx context.Context, principalID, targetTenantID string) error {
	emptyBody := serviceprincipals.NewItemSynchronizationJobsValidateCredentialsPostRequestBody()
	r := opValidate.request(c.jobs(principalID).ValidateCredentials().ToPostRequestInformation(ctx, emptyBody, nil))
	return c.write(ctx, withJSON(r, http.MethodPost, map[string]any{
		"templateId": syncJobTemplate, "useSavedCredentials": false,
		"credentials": []secretPair{{secretAuthentication, syncPolicyAuthentication}, {secretTarget, targetTenantID}},
	}))
}

// SyncObstacle is what keeps one tenant from synchronizing to another.
type SyncObstacle int

// The obstacles.
const (
	// NoObstacle stands for success too, and for any other error.
	NoObstacle SyncObstacle = iota
	SourceHasNotConsented
	TargetHasNotConsented
	// EitherHasNotConsented is a failed policy check in words that name no side.
	EitherHasNotConsented
	TargetUnknown
	// RedemptionIsOff says that one side, or both, does not redeem invitations automatically.
	RedemptionIsOff
)

// SyncObstacleOf returns the obstacle that a refusal names anywhere in its body.
func SyncObstacleOf(err error) SyncObstacle {
	if failure, ok := AsError(err); ok {
		return obstacleIn(failure.Mentions)
	}
	return NoObstacle
}

// Obstacle returns the obstacle that made a cycle fail.
func (e SyncError) Obstacle() SyncObstacle {
	text := strings.ToLower(e.Code + " " + e.Message)
	return obstacleIn(func(words string) bool { return strings.Contains(text, words) })
}

func obstacleIn(mentions func(lowerCaseWords string) bool) SyncObstacle {
	switch {
	case mentions("source tenant has not enabled"):
		return SourceHasNotConsented
	case mentions("target tenant has not enabled"):
		return TargetHasNotConsented
	case mentions("crosstenantsyncpolicycheckfailure"):
		return EitherHasNotConsented
	case mentions("b2bmanagementpolicycheckfailure"), mentions("auto-redemption of invitations"):
		return RedemptionIsOff
	case mentions("externaltenantnotfound"):
		return TargetUnknown
	default:
		return NoObstacle
	}
}
