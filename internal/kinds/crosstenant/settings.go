package crosstenant

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// null is the value of a setting that is inherited.
const null = "null"

// notSet is how messages put a null that inherits nothing.
const notSet = "not set"

// setting reads and writes one block of AccessSettings as canonical JSON,
// in which two values that mean the same are the same text.
type setting struct {
	name v1alpha1.SettingName
	get  func(*v1alpha1.AccessSettings) string
	set  func(*v1alpha1.AccessSettings, string)
	// inherit fills an unset block from other settings, with which it is then shared.
	inherit func(s, from *v1alpha1.AccessSettings)
	// meaning puts a value that is not null into words.
	meaning func(value string) string
	widens  func(before, after string) bool
	// targets returns the users, groups and applications that a value names. It is nil for a setting that has none.
	targets func(value string) []v1alpha1.AccessTarget
	// b2b is true for the blocks with a user half and an application half.
	b2b bool
	// optIn marks a setting that exclusive leaves alone until the spec has declared it,
	// because objects that are older than our support for it never asked for its reset.
	optIn bool
}

var settings = []setting{
	b2bSetting(v1alpha1.SettingB2BCollaborationInbound, func(s *v1alpha1.AccessSettings) **v1alpha1.B2BSetting {
		return &s.B2BCollaborationInbound
	}),
	b2bSetting(v1alpha1.SettingB2BCollaborationOutbound, func(s *v1alpha1.AccessSettings) **v1alpha1.B2BSetting {
		return &s.B2BCollaborationOutbound
	}),
	b2bSetting(v1alpha1.SettingB2BDirectConnectInbound, func(s *v1alpha1.AccessSettings) **v1alpha1.B2BSetting {
		return &s.B2BDirectConnectInbound
	}),
	b2bSetting(v1alpha1.SettingB2BDirectConnectOutbound, func(s *v1alpha1.AccessSettings) **v1alpha1.B2BSetting {
		return &s.B2BDirectConnectOutbound
	}),
	flagSetting(v1alpha1.SettingInboundTrust, func(s *v1alpha1.AccessSettings) **v1alpha1.InboundTrust {
		return &s.InboundTrust
	}, trusted, "trusts"),
	b2bSetting(v1alpha1.SettingTenantRestrictions, func(s *v1alpha1.AccessSettings) **v1alpha1.B2BSetting {
		return &s.TenantRestrictions
	}),
	flagSetting(v1alpha1.SettingAutomaticUserConsent, func(s *v1alpha1.AccessSettings) **v1alpha1.ConsentSettings {
		return &s.AutomaticUserConsentSettings
	}, consented, "redeems automatically"),
	redemptionSetting(),
	ruleSetting(v1alpha1.SettingM365CollaborationInbound, "everyone", "nobody",
		func(s *v1alpha1.AccessSettings) **v1alpha1.M365InboundSetting { return &s.M365CollaborationInbound },
		func(s *v1alpha1.M365InboundSetting) *v1alpha1.AccessRule { return &s.Users }),
	ruleSetting(v1alpha1.SettingM365CollaborationOutbound, "everyone", "nobody",
		func(s *v1alpha1.AccessSettings) **v1alpha1.M365OutboundSetting { return &s.M365CollaborationOutbound },
		func(s *v1alpha1.M365OutboundSetting) *v1alpha1.AccessRule { return &s.UsersAndGroups }),
	ruleSetting(v1alpha1.SettingAppServiceConnectInbound, "all applications", "no applications",
		func(s *v1alpha1.AccessSettings) **v1alpha1.AppServiceConnectSetting {
			return &s.AppServiceConnectInbound
		},
		func(s *v1alpha1.AppServiceConnectSetting) *v1alpha1.AccessRule { return &s.Applications }),
	serviceProviderSetting(),
}

// The settings that each resource has.
var (
	partnerSettings  = settingsWithout(v1alpha1.SettingInvitationRedemption)
	defaultSettings  = settingsWithout(v1alpha1.SettingAutomaticUserConsent)
	templateSettings = slices.DeleteFunc(settingsWithout(v1alpha1.SettingInvitationRedemption,
		v1alpha1.SettingTenantRestrictions), func(s setting) bool { return s.optIn })
)

func settingsWithout(names ...v1alpha1.SettingName) []setting {
	return slices.DeleteFunc(slices.Clone(settings), func(s setting) bool { return slices.Contains(names, s.name) })
}

func newSetting[T any](
	name v1alpha1.SettingName, block func(*v1alpha1.AccessSettings) **T, canonical func(T) T,
) setting {
	return setting{
		name: name,
		get: func(s *v1alpha1.AccessSettings) string {
			if value := *block(s); value != nil {
				return encode(canonical(*value))
			}
			return null
		},
		set:     func(s *v1alpha1.AccessSettings, value string) { *block(s) = decode[*T](value) },
		inherit: func(s, from *v1alpha1.AccessSettings) { *block(s) = cmp.Or(*block(s), *block(from)) },
	}
}

func b2bSetting(name v1alpha1.SettingName, block func(*v1alpha1.AccessSettings) **v1alpha1.B2BSetting) setting {
	s := newSetting(name, block, func(b v1alpha1.B2BSetting) v1alpha1.B2BSetting {
		return v1alpha1.B2BSetting{
			UsersAndGroups: canonicalRule(b.UsersAndGroups), Applications: canonicalRule(b.Applications),
		}
	})
	s.b2b = true
	s.meaning = func(value string) string { return Describe(decode[v1alpha1.B2BSetting](value)) }
	s.targets = func(value string) []v1alpha1.AccessTarget {
		b := decode[v1alpha1.B2BSetting](value)
		return slices.Concat(b.UsersAndGroups.Targets, b.Applications.Targets)
	}
	s.widens = func(before, after string) bool {
		return Widens(decode[v1alpha1.B2BSetting](before), decode[v1alpha1.B2BSetting](after))
	}
	return s
}

// detail is meaning followed by the ids that the value names.
func (s setting) detail(value string) string {
	if s.targets == nil {
		return s.meaning(value)
	}
	return s.meaning(value) + listIDs(s.targets(value))
}

// mentions returns the ids that detail puts in its text.
func (s setting) mentions(value string) []converge.Mention {
	if s.targets == nil {
		return nil
	}
	return Mentions(s.targets(value))
}

var objectTypes = map[v1alpha1.TargetType]graph.ObjectType{
	v1alpha1.TargetUser:        graph.UserObject,
	v1alpha1.TargetGroup:       graph.GroupObject,
	v1alpha1.TargetApplication: graph.ApplicationObject,
}

// Mentions returns the ids among the targets of a setting.
func Mentions(targets []v1alpha1.AccessTarget) []converge.Mention {
	var mentions []converge.Mention
	for _, target := range targets {
		if of, known := objectTypes[target.TargetType]; known {
			mentions = append(mentions, converge.Mentioning(of, target.Target)...)
		}
	}
	return mentions
}

func listIDs(targets []v1alpha1.AccessTarget) string {
	var ids []string
	for _, target := range targets {
		if !isAll(target) && target.Target != v1alpha1.Office365 {
			ids = append(ids, string(target.TargetType)+" "+target.Target)
		}
	}
	if len(ids) == 0 {
		return ""
	}
	return " (" + strings.Join(ids, ", ") + ")"
}

// ruleSetting is a block with one rule. All and none are its words for the two extremes.
func ruleSetting[T any](
	name v1alpha1.SettingName, all, none string,
	block func(*v1alpha1.AccessSettings) **T, rule func(*T) *v1alpha1.AccessRule,
) setting {
	s := newSetting(name, block, func(value T) T {
		*rule(&value) = canonicalRule(*rule(&value))
		return value
	})
	ruleIn := func(value string) v1alpha1.AccessRule { return *rule(new(decode[T](value))) }
	s.optIn = true
	s.meaning = func(value string) string { return describeRule(ruleIn(value), all, none) }
	s.targets = func(value string) []v1alpha1.AccessTarget { return ruleIn(value).Targets }
	s.widens = func(before, after string) bool { return ruleWidens(ruleIn(before), ruleIn(after)) }
	return s
}

func serviceProviderSetting() setting {
	s := newSetting(v1alpha1.SettingBlockServiceProviderOutboundAccess,
		func(s *v1alpha1.AccessSettings) **bool {
			return &s.BlockServiceProviderOutboundAccess
		}, func(blocked bool) bool { return blocked })
	s.optIn = true
	s.meaning = func(value string) string {
		if decode[bool](value) {
			return "nobody may sign in as a service provider"
		}
		return "users may sign in as a service provider"
	}
	s.widens = func(before, after string) bool { return decode[bool](before) && !decode[bool](after) }
	return s
}

// flagSetting is a block of booleans, of which on names those that are true.
func flagSetting[T any](
	name v1alpha1.SettingName, block func(*v1alpha1.AccessSettings) **T, on func(T) []string, verb string,
) setting {
	s := newSetting(name, block, func(value T) T { return value })
	s.meaning = func(value string) string {
		return verb + ": " + cmp.Or(strings.Join(on(decode[T](value)), ", "), "nothing")
	}
	s.widens = func(before, after string) bool {
		return gains(on(decode[T](before)), on(decode[T](after)))
	}
	return s
}

func redemptionSetting() setting {
	type redemption = v1alpha1.InvitationRedemption
	s := newSetting(v1alpha1.SettingInvitationRedemption,
		func(s *v1alpha1.AccessSettings) **redemption { return &s.InvitationRedemption },
		func(r redemption) redemption {
			r.PrimaryIdentityProviderPrecedenceOrder = append([]string{}, r.PrimaryIdentityProviderPrecedenceOrder...)
			return r
		})
	s.meaning = func(value string) string {
		r := decode[redemption](value)
		return strings.Join(append(r.PrimaryIdentityProviderPrecedenceOrder, r.FallbackIdentityProvider), ", then ")
	}
	s.widens = func(before, after string) bool {
		had, has := decode[redemption](before), decode[redemption](after)
		// Microsoft's fallback takes personal accounts, which a one-time passcode alone does not.
		return has.FallbackIdentityProvider == "defaultConfiguredIdp" &&
			had.FallbackIdentityProvider != has.FallbackIdentityProvider ||
			gains(had.PrimaryIdentityProviderPrecedenceOrder, has.PrimaryIdentityProviderPrecedenceOrder)
	}
	return s
}

// gains reports whether after has an item that before lacks.
func gains(before, after []string) bool {
	return slices.ContainsFunc(after, func(item string) bool { return !slices.Contains(before, item) })
}

func trusted(t v1alpha1.InboundTrust) []string {
	return namesOf(map[string]bool{
		"MFA": t.IsMfaAccepted, "compliant devices": t.IsCompliantDeviceAccepted,
		"hybrid joined devices": t.IsHybridAzureADJoinedDeviceAccepted,
	})
}

func consented(c v1alpha1.ConsentSettings) []string {
	return namesOf(map[string]bool{
		"inbound invitations":  ptr.Deref(c.InboundAllowed, false),
		"outbound invitations": ptr.Deref(c.OutboundAllowed, false),
	})
}

func namesOf(flags map[string]bool) []string {
	var names []string
	for name, on := range flags {
		if on {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// keywords are the documented targets that are not ids.
var keywords = []string{v1alpha1.AllUsers, v1alpha1.AllApplications, v1alpha1.Office365}

// canonicalRule sorts the targets and fixes their letter case, neither of which Graph promises to keep.
func canonicalRule(rule v1alpha1.AccessRule) v1alpha1.AccessRule {
	rule.Targets = slices.Clone(rule.Targets)
	for i, target := range rule.Targets {
		if graph.IsGUID(target.Target) {
			rule.Targets[i].Target = strings.ToLower(target.Target)
		}
		for _, word := range keywords {
			if strings.EqualFold(target.Target, word) {
				rule.Targets[i].Target = word
			}
		}
	}
	slices.SortFunc(rule.Targets, func(a, b v1alpha1.AccessTarget) int {
		return cmp.Or(cmp.Compare(a.TargetType, b.TargetType), cmp.Compare(a.Target, b.Target))
	})
	rule.Targets = slices.Compact(rule.Targets)
	return rule
}

// encode cannot fail: it is given only this package's plain structs, strings and booleans.
func encode[T any](value T) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// decode returns the zero value for text that is not a T, which can come only from an edited status.
func decode[T any](text string) T {
	var value, zero T
	if json.Unmarshal([]byte(text), &value) != nil {
		return zero
	}
	return value
}

// ServiceDefaults returns the default policy as Microsoft ships it.
func ServiceDefaults() v1alpha1.AccessSettings {
	all := func(access v1alpha1.AccessType) *v1alpha1.B2BSetting {
		return &v1alpha1.B2BSetting{
			UsersAndGroups: v1alpha1.AccessRule{
				AccessType: access,
				Targets:    []v1alpha1.AccessTarget{{Target: v1alpha1.AllUsers, TargetType: v1alpha1.TargetUser}},
			},
			Applications: v1alpha1.AccessRule{
				AccessType: access, Targets: []v1alpha1.AccessTarget{{
					Target: v1alpha1.AllApplications, TargetType: v1alpha1.TargetApplication,
				}},
			},
		}
	}
	return v1alpha1.AccessSettings{
		B2BSettings: v1alpha1.B2BSettings{
			B2BCollaborationInbound:  all(v1alpha1.Allowed),
			B2BCollaborationOutbound: all(v1alpha1.Allowed),
			B2BDirectConnectInbound:  all(v1alpha1.Blocked),
			B2BDirectConnectOutbound: all(v1alpha1.Blocked),
			InboundTrust:             &v1alpha1.InboundTrust{},
		},
		ServiceSettings: v1alpha1.ServiceSettings{
			M365CollaborationInbound: &v1alpha1.M365InboundSetting{Users: all(
				v1alpha1.Blocked).UsersAndGroups},
			M365CollaborationOutbound: &v1alpha1.M365OutboundSetting{UsersAndGroups: all(
				v1alpha1.Allowed).UsersAndGroups},
			AppServiceConnectInbound: &v1alpha1.AppServiceConnectSetting{Applications: all(
				v1alpha1.Blocked).Applications},
			BlockServiceProviderOutboundAccess: new(false),
		},
		TenantRestrictions: all(v1alpha1.Blocked),
		InvitationRedemption: &v1alpha1.InvitationRedemption{
			PrimaryIdentityProviderPrecedenceOrder: []string{
				"azureActiveDirectory", "externalFederation", "socialIdentityProviders",
			},
			FallbackIdentityProvider: "defaultConfiguredIdp",
		},
	}
}
