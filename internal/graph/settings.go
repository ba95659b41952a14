package graph

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/microsoft/kiota-abstractions-go/serialization"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// putSettings adds the named blocks to a model, whole and with explicit nulls.
// They go in as additional data, because the typed setters cannot send a null
// and add an @odata.type that Graph refuses.
func putSettings(
	model serialization.AdditionalDataHolder, values v1alpha1.AccessSettings, names []v1alpha1.SettingName,
) error {
	data := model.GetAdditionalData()
	for _, name := range names {
		key := string(name)
		switch name {
		case v1alpha1.SettingB2BCollaborationInbound:
			data[key] = values.B2BCollaborationInbound
		case v1alpha1.SettingB2BCollaborationOutbound:
			data[key] = values.B2BCollaborationOutbound
		case v1alpha1.SettingB2BDirectConnectInbound:
			data[key] = values.B2BDirectConnectInbound
		case v1alpha1.SettingB2BDirectConnectOutbound:
			data[key] = values.B2BDirectConnectOutbound
		case v1alpha1.SettingInboundTrust:
			data[key] = values.InboundTrust
		case v1alpha1.SettingTenantRestrictions:
			data[key] = values.TenantRestrictions
		case v1alpha1.SettingM365CollaborationInbound:
			data[key] = values.M365CollaborationInbound
		case v1alpha1.SettingM365CollaborationOutbound:
			data[key] = values.M365CollaborationOutbound
		case v1alpha1.SettingAppServiceConnectInbound:
			data[key] = values.AppServiceConnectInbound
		case v1alpha1.SettingBlockServiceProviderOutboundAccess:
			// The SDK would leave out a nil *bool.
			data[key] = json.RawMessage(mustMarshal(values.BlockServiceProviderOutboundAccess))
		case v1alpha1.SettingAutomaticUserConsent:
			data[key] = consentBody(value(values.AutomaticUserConsentSettings))
		case v1alpha1.SettingInvitationRedemption:
			redemption := values.InvitationRedemption.DeepCopy()
			if redemption != nil {
				order := orEmpty(redemption.PrimaryIdentityProviderPrecedenceOrder)
				redemption.PrimaryIdentityProviderPrecedenceOrder = order
			}
			data[key] = redemption
		default:
			return fmt.Errorf("%q is not a cross-tenant access setting", name)
		}
	}
	return nil
}

// consentBody is ConsentSettings with nulls. Graph's own spelling of "not set"
// is an object with two of them.
type consentBody struct {
	InboundAllowed  *bool `json:"inboundAllowed"`
	OutboundAllowed *bool `json:"outboundAllowed"`
}

// syncFlag is a switch of a sync policy, such as userSyncInbound.
type syncFlag struct {
	IsSyncAllowed *bool `json:"isSyncAllowed"`
}

// normalized gives settings read from Graph the one spelling that callers compare.
func normalized(s v1alpha1.AccessSettings) v1alpha1.AccessSettings {
	for _, rule := range s.Rules() {
		lowerGUIDs(rule.Targets)
	}
	return s
}

func lowerGUIDs(targets []v1alpha1.AccessTarget) {
	for i, t := range targets {
		if IsGUID(t.Target) {
			targets[i].Target = strings.ToLower(t.Target)
		}
	}
}

// orEmpty makes a nil list go out as [].
func orEmpty(list []string) []string {
	if list == nil {
		return []string{}
	}
	return list
}
