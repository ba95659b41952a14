package graphsim

import (
	"slices"
	"strings"
)

const (
	accessAllowed   = "allowed"
	accessBlocked   = "blocked"
	allUsers        = "AllUsers"
	allApplications = "AllApplications"
	consentSetting  = "automaticUserConsentSettings"
)

var (
	b2bSettings = []string{
		"b2bCollaborationInbound", "b2bCollaborationOutbound", "b2bDirectConnectInbound", "b2bDirectConnectOutbound",
	}

	ruleShape = record(members{
		"accessType": oneOf(accessAllowed, accessBlocked),
		"targets":    listOf(record(members{"target": text, "targetType": oneOf("user", "group", "application")})),
	})
	b2bShape     = record(members{"usersAndGroups": ruleShape, "applications": ruleShape})
	consentShape = record(members{"inboundAllowed": boolean, "outboundAllowed": boolean})

	// commonShape is what the default, a partner and the template all have.
	commonShape = record(members{
		"b2bCollaborationInbound": b2bShape, "b2bCollaborationOutbound": b2bShape,
		"b2bDirectConnectInbound": b2bShape, "b2bDirectConnectOutbound": b2bShape,
		"inboundTrust": record(members{
			"isMfaAccepted": boolean, "isCompliantDeviceAccepted": boolean,
			"isHybridAzureADJoinedDeviceAccepted": boolean,
			"isCompliantNetworkAccepted":          unpublished(boolean),
		}),
		consentSetting: consentShape,
	})
	// configurationShape is what the default and a partner both have.
	configurationShape = commonShape.plus(members{
		"tenantRestrictions": b2bShape.plus(
			members{"devices": record(members{"mode": oneOf(accessAllowed, accessBlocked), "rule": text})}),
		"m365CollaborationInbound":           record(members{"users": ruleShape}),
		"m365CollaborationOutbound":          record(members{"usersAndGroups": ruleShape}),
		"appServiceConnectInbound":           record(members{"applications": ruleShape}),
		"blockServiceProviderOutboundAccess": boolean,
		"crossCloudMeetingConfiguration":     unpublished(consentShape),
		"protectedContentSharing":            unpublished(consentShape),
	})
)

// applySettings returns stored with changes applied as the assumptions say.
func (c *call) applySettings(s *shape, stored, changes object) (object, *reply) {
	if consent, sent := changes[consentSetting]; sent && consent == nil {
		if c.assume.NullConsentRefused {
			return nil, invalidValue(consentSetting)
		}
		changes[consentSetting] = consentShape.blank()
	}
	c.disturbTargets(changes)
	result := s.patched(stored, changes, c.assume.NestedPatchReplaces)
	for _, name := range b2bSettings {
		if changes[name] != nil && !c.assume.ConflictsAccepted && convert[B2BSetting](result[name]).conflicts() {
			return nil, inventedBadRequest("The users and the applications of '%s' conflict.", name)
		}
	}
	return result, nil
}

// disturbTargets reorders and recases, in place, the targets within o.
func (c *call) disturbTargets(o object) {
	for _, value := range o {
		if nested, ok := value.(object); ok {
			c.disturbTargets(nested)
		}
	}
	targets, _ := o["targets"].([]any)
	if c.assume.TargetsReordered {
		slices.Reverse(targets)
	}
	for _, element := range targets {
		target, _ := element.(object)
		if id, _ := target["target"].(string); c.assume.TargetsRecased && isGUID(id) {
			target["target"] = strings.ToUpper(id)
		}
	}
}

func (r *Rule) names(matches func(Target) bool) bool { return slices.ContainsFunc(r.Targets, matches) }

func (r *Rule) blocksAll() bool {
	return r.AccessType == accessBlocked && r.names(func(t Target) bool {
		return t.Target == allUsers || t.Target == allApplications
	})
}

// conflicts reports the two combinations that the portal refuses to save.
func (s B2BSetting) conflicts() bool {
	if s.UsersAndGroups == nil || s.Applications == nil {
		return false
	}
	if s.Applications.blocksAll() {
		return s.UsersAndGroups.AccessType == accessAllowed
	}
	return s.UsersAndGroups.blocksAll()
}

// permits reports whether the setting lets a user of the home tenant reach an
// application.
func (s B2BSetting) permits(home *tenant, userID, application string) bool {
	userNamed := s.UsersAndGroups.names(func(t Target) bool {
		if t.TargetType == "group" {
			return slices.Contains(home.transitiveMembers(fold(t.Target)), userID)
		}
		return t.Target == allUsers || fold(t.Target) == userID
	})
	appNamed := s.Applications.names(func(t Target) bool {
		return t.Target == allApplications || strings.EqualFold(t.Target, application)
	})
	usersAllowed, appsAllowed := s.UsersAndGroups.AccessType == accessAllowed,
		s.Applications.AccessType == accessAllowed
	if !usersAllowed && !appsAllowed {
		// Two blocks refuse only the pair that both name.
		return !userNamed || !appNamed
	}
	return userNamed == usersAllowed && appNamed == appsAllowed
}

// effective returns t's setting towards a partner. A missing half is taken
// from the default, and then from the service default.
func (t *tenant) effective(name, partnerID string) B2BSetting {
	partner, _ := t.partners.get(present, partnerID)
	var setting B2BSetting
	for _, layer := range []object{serviceDefault, t.accessDefault.getOr(present, nil), partner} {
		own := convert[B2BSetting](layer[name])
		if own.UsersAndGroups != nil {
			setting.UsersAndGroups = own.UsersAndGroups
		}
		if own.Applications != nil {
			setting.Applications = own.Applications
		}
	}
	return setting
}

// directConnectAllows reports whether both tenants let the user into the host's
// shared channels.
func directConnectAllows(host, home *tenant, userID string) bool {
	const teams = "Office365"
	return host.sharesCloudWith(home) &&
		host.effective("b2bDirectConnectInbound", home.id).permits(home, userID, teams) &&
		home.effective("b2bDirectConnectOutbound", host.id).permits(home, userID, teams)
}
