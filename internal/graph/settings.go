package graph

import (
	"fmt"
	"strings"

	"github.com/microsoft/kiota-abstractions-go/serialization"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// putSettings adds the named blocks to a model, whole and with explicit nulls.
// They go in as additional data, because the typed setters cannot send a null
// and add an @odata.type that Graph refuses.
func putSettings(model serialization.AdditionalDataHolder, values v1alpha1.AccessSettings, names []v1alpha1.SettingName) error {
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
		case v1alpha1.SettingAutomaticUserConsent:
			data[key] = consentBody(value(values.AutomaticUserConsentSettings))
		case v1alpha1.SettingInvitationRedemption:
			redemption := values.InvitationRedemption.DeepCopy()
			if redemption != nil {
				redemption.PrimaryIdentityProviderPrecedenceOrder = orEmpty(redemption.PrimaryIdentityProviderPrecedenceOrder)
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

// syncFlag is userSyncInbound or groupSyncInbound.
type syncFlag struct {
	IsSyncAllowed *bool `json:"isSyncAllowed"`
}

// normalized gives settings read from Graph the one spelling that callers compare.
func normalized(s v1alpha1.AccessSettings) v1alpha1.AccessSettings {
	if consent := value(s.AutomaticUserConsentSettings); consent.InboundAllowed == nil && consent.OutboundAllowed == nil {
		s.AutomaticUserConsentSettings = nil
	}
	for _, setting := range []*v1alpha1.B2BSetting{
		s.B2BCollaborationInbound, s.B2BCollaborationOutbound, s.B2BDirectConnectInbound, s.B2BDirectConnectOutbound, s.TenantRestrictions,
	} {
		if setting != nil {
			lowerGUIDs(setting.UsersAndGroups.Targets)
			lowerGUIDs(setting.Applications.Targets)
		}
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
