package export

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/graph"
)

func (e *exporter) defaults(ctx context.Context) []draft {
	policy, err := callWith(ctx, e, e.client.DefaultPolicy, graph.Freshness{})
	if err != nil {
		return missed("the default policy", err)
	}
	settings := inOrder(policy.Settings)
	obj := &v1alpha1.CrossTenantDefaultPolicy{Spec: v1alpha1.CrossTenantDefaultPolicySpec{
		B2BSettings: settings.B2BSettings, TenantRestrictions: settings.TenantRestrictions, InvitationRedemption: settings.InvitationRedemption,
	}}
	d := draft{kind: v1alpha1.KindCrossTenantDefaultPolicy, obj: obj}
	if names, err := call(ctx, e, e.client.AllowedCloudEndpoints); err != nil {
		d.missed("allowedCloudEndpoints", err)
	} else {
		endpoints := []v1alpha1.CloudEndpoint{}
		for _, name := range slices.Sorted(slices.Values(names)) {
			endpoints = append(endpoints, v1alpha1.CloudEndpoint(name))
		}
		obj.Spec.AllowedCloudEndpoints = &endpoints
	}
	obj.Spec.Templates = e.templates(ctx, &d)
	return []draft{d}
}

// templates leaves out a template that is as Microsoft ships it, and so changes nothing.
func (e *exporter) templates(ctx context.Context, d *draft) *v1alpha1.OrganizationTemplates {
	const bothLevels = "newPartners,existingPartners"
	var templates v1alpha1.OrganizationTemplates
	if template, err := call(ctx, e, e.client.PartnerTemplate); err != nil {
		d.missed("the partner configuration template", err)
	} else if level := levelOf(template.Levels); level != bothLevels || template.Settings != (v1alpha1.AccessSettings{}) {
		settings := inOrder(template.Settings)
		templates.PartnerConfiguration = &v1alpha1.PartnerTemplate{
			TemplateApplicationLevel: level, B2BSettings: settings.B2BSettings, AutomaticUserConsentSettings: settings.AutomaticUserConsentSettings,
		}
	}
	if template, err := call(ctx, e, e.client.SyncTemplate); err != nil {
		d.missed("the identity synchronization template", err)
	} else if level := levelOf(template.Levels); level != bothLevels || template.Users != nil {
		templates.IdentitySynchronization = &v1alpha1.SyncTemplate{TemplateApplicationLevel: level, UserSyncInbound: syncSetting(template.Users)}
	}
	if templates == (v1alpha1.OrganizationTemplates{}) {
		return nil
	}
	return &templates
}

func levelOf(levels []string) v1alpha1.TemplateLevel {
	sorted := slices.Sorted(slices.Values(levels))
	slices.Reverse(sorted)
	return v1alpha1.TemplateLevel(cmp.Or(strings.Join(sorted, ","), "none"))
}

func syncSetting(allowed *bool) *v1alpha1.SyncSetting {
	if allowed == nil {
		return nil
	}
	return &v1alpha1.SyncSetting{IsSyncAllowed: *allowed}
}

func (e *exporter) partners(ctx context.Context) []draft {
	partners, err := call(ctx, e, e.client.Partners)
	if err != nil {
		return missed("the partners", err)
	}
	return inParallel(partners, func(partner graph.Partner) []draft { return e.partner(ctx, partner) })
}

func (e *exporter) partner(ctx context.Context, partner graph.Partner) []draft {
	id, settings := partner.TenantID, inOrder(partner.Settings)
	if id == e.client.TenantID() {
		return []draft{{id: id, gaps: []string{"Left out the partner entry for the tenant itself, which the operator does not manage."}}}
	}
	// Under a stand-in name the partner would be a second object the next time.
	title, err := e.tenantTitle(ctx, id)
	if err != nil {
		return missed("the name of partner "+id, err)
	}
	obj := &v1alpha1.CrossTenantPartnerPolicy{Spec: v1alpha1.CrossTenantPartnerPolicySpec{
		TenantID: v1alpha1.GUID(id), B2BSettings: settings.B2BSettings,
		TenantRestrictions: settings.TenantRestrictions, AutomaticUserConsentSettings: settings.AutomaticUserConsentSettings,
	}}
	d := draft{kind: v1alpha1.KindCrossTenantPartnerPolicy, obj: obj, title: cmp.Or(title, "partner"), id: id}
	if title != "" {
		d.comments = []string{"Partner: " + title}
	}
	sync, err := tenants.Get(ctx, e.reader, func() (*graph.IdentitySync, error) { return e.client.IdentitySync(ctx, id, e.snapshot) })
	if err != nil {
		d.missed("the synchronization policy", err)
	} else if sync != nil && (sync.Users != nil || sync.Groups != nil) {
		obj.Spec.IdentitySynchronization = &v1alpha1.IdentitySynchronization{
			DisplayName: sync.DisplayName, UserSyncInbound: syncSetting(sync.Users), GroupSyncInbound: syncSetting(sync.Groups),
		}
	}
	return []draft{d}
}

// inOrder sorts the targets, whose order Graph does not promise to keep.
func inOrder(original v1alpha1.AccessSettings) v1alpha1.AccessSettings {
	s := original.DeepCopy()
	byTarget := func(a, b v1alpha1.AccessTarget) int {
		return cmp.Or(cmp.Compare(a.TargetType, b.TargetType), cmp.Compare(a.Target, b.Target))
	}
	for _, setting := range []*v1alpha1.B2BSetting{
		s.B2BCollaborationInbound, s.B2BCollaborationOutbound, s.B2BDirectConnectInbound, s.B2BDirectConnectOutbound, s.TenantRestrictions,
	} {
		if setting != nil {
			slices.SortFunc(setting.UsersAndGroups.Targets, byTarget)
			slices.SortFunc(setting.Applications.Targets, byTarget)
		}
	}
	if redemption := s.InvitationRedemption; redemption != nil && redemption.PrimaryIdentityProviderPrecedenceOrder == nil {
		redemption.PrimaryIdentityProviderPrecedenceOrder = []string{}
	}
	return *s
}
