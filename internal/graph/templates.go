package graph

import (
	"cmp"
	"context"
	"strings"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

var (
	opGetPartnerTemplate    = operation{Name: "get partner template", Permission: readAccess, Batchable: true}
	opUpdatePartnerTemplate = operation{Name: "update partner template", Permission: writeAccess}
	opGetSyncTemplate       = operation{Name: "get synchronization template", Permission: readAccess, Batchable: true}
	opUpdateSyncTemplate    = operation{Name: "update synchronization template", Permission: writeAccess}
)

const (
	levelsMember = "templateApplicationLevel"
	noLevels     = "none"
)

// PartnerTemplate is applied to partners when a tenant joins the organization.
type PartnerTemplate struct {
	// Levels holds newPartners and existingPartners; empty means none.
	Levels    []string
	Settings  v1alpha1.AccessSettings
	Unmanaged Unmanaged
}

// SyncTemplate is applied to sync policies when a tenant joins the organization.
type SyncTemplate struct {
	// Levels holds newPartners and existingPartners; empty means none.
	Levels    []string
	Users     *bool
	Unmanaged Unmanaged
}

// PartnerTemplate reads the template for partner settings.
func (c *Client) PartnerTemplate(ctx context.Context) (PartnerTemplate, error) {
	template := c.accessPolicy().Templates().MultiTenantOrganizationPartnerConfiguration()
	return fetch(ctx, c, opGetPartnerTemplate.request(template.ToGetRequestInformation(ctx, nil)), parsePartnerTemplate)
}

// UpdatePartnerTemplate replaces the named settings and, unless nil, the levels.
func (c *Client) UpdatePartnerTemplate(
	ctx context.Context, levels *[]string, values v1alpha1.AccessSettings,
	names []v1alpha1.SettingName, keep ...Property,
) error {
	body := models.NewMultiTenantOrganizationPartnerConfigurationTemplate()
	if err := putSettings(body, values, names); err != nil {
		return c.write(ctx, opUpdatePartnerTemplate.refuse(err))
	}
	if levels != nil {
		body.GetAdditionalData()[levelsMember] = joinLevels(*levels)
	}
	template := c.accessPolicy().Templates().MultiTenantOrganizationPartnerConfiguration()
	return writeKeeping(keep, opUpdatePartnerTemplate.request(template.ToPatchRequestInformation(ctx, body, nil)),
		func(r *request) error { return c.write(ctx, r) })
}

// SyncTemplate reads the template for sync policies.
func (c *Client) SyncTemplate(ctx context.Context) (SyncTemplate, error) {
	template := c.accessPolicy().Templates().MultiTenantOrganizationIdentitySynchronization()
	return fetch(ctx, c, opGetSyncTemplate.request(template.ToGetRequestInformation(ctx, nil)), parseSyncTemplate)
}

// UpdateSyncTemplate replaces both members. Nil Users is sent as a null
// isSyncAllowed, which is how Graph shows a template that is not configured.
func (c *Client) UpdateSyncTemplate(ctx context.Context, t SyncTemplate) error {
	body := models.NewMultiTenantOrganizationIdentitySyncPolicyTemplate()
	body.GetAdditionalData()[levelsMember] = joinLevels(t.Levels)
	body.GetAdditionalData()["userSyncInbound"] = syncFlag{t.Users}
	template := c.accessPolicy().Templates().MultiTenantOrganizationIdentitySynchronization()
	r := opUpdateSyncTemplate.request(template.ToPatchRequestInformation(ctx, body, nil))
	return writeKeeping(t.Unmanaged, r, func(r *request) error { return c.write(ctx, r) })
}

// templateBody is what both templates have.
type templateBody struct {
	ID                       string
	TemplateApplicationLevel *string
}

type partnerTemplateBody struct {
	templateBody
	v1alpha1.B2BSettings
	AutomaticUserConsentSettings *v1alpha1.ConsentSettings
}

type syncTemplateBody struct {
	templateBody
	UserSyncInbound syncFlag
}

func parsePartnerTemplate(raw []byte) (PartnerTemplate, error) {
	var wire partnerTemplateBody
	unmanaged, err := unmarshalSettings(raw, &wire)
	settings := v1alpha1.AccessSettings{
		B2BSettings: wire.B2BSettings, AutomaticUserConsentSettings: wire.AutomaticUserConsentSettings,
	}
	return PartnerTemplate{
		Levels: wire.levels(), Settings: normalized(settings), Unmanaged: unmanaged.without(isUntrusted),
	}, cmp.Or(err, wire.check())
}

func parseSyncTemplate(raw []byte) (SyncTemplate, error) {
	var wire syncTemplateBody
	unmanaged, err := unmarshalSettings(raw, &wire)
	return SyncTemplate{
		Levels: wire.levels(), Users: wire.UserSyncInbound.IsSyncAllowed, Unmanaged: unmanaged,
	}, cmp.Or(err, wire.check())
}

func (b templateBody) check() error {
	if b == (templateBody{}) {
		return errMissing(levelsMember)
	}
	return nil
}

func (b templateBody) levels() []string {
	var levels []string
	for level := range strings.SplitSeq(value(b.TemplateApplicationLevel), ",") {
		level = strings.TrimSpace(level)
		if level != "" && level != noLevels {
			levels = append(levels, level)
		}
	}
	return levels
}

func joinLevels(levels []string) string { return cmp.Or(strings.Join(levels, ","), noLevels) }
