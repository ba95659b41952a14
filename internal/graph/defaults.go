package graph

import (
	"context"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

var (
	// Graph has been seen to charge four units for the default policy.
	opGetDefault    = operation{Name: "get default policy", Permission: readAccess, Units: 4, Batchable: true}
	opUpdateDefault = operation{Name: "update default policy", Permission: writeAccess}
	opResetDefault  = operation{Name: "reset default policy", Permission: writeAccess}
	opGetClouds     = operation{Name: "get allowed cloud endpoints", Permission: readAccess, Batchable: true}
	opSetClouds     = operation{Name: "set allowed cloud endpoints", Permission: writeAccess}
)

// defaultKey is the only key in the default policy's snapshot.
const defaultKey = "default"

// DefaultPolicy holds the settings for tenants that have none of their own.
type DefaultPolicy struct {
	Settings         v1alpha1.AccessSettings
	IsServiceDefault bool
	Unmanaged        Unmanaged
}

// DefaultPolicy reads the default cross-tenant access settings.
func (c *Client) DefaultPolicy(ctx context.Context, f Freshness) (DefaultPolicy, error) {
	read := func(ctx context.Context) (DefaultPolicy, error) {
		r := opGetDefault.request(c.accessPolicy().DefaultEscaped().ToGetRequestInformation(ctx, nil))
		return fetch(ctx, c, r, parseDefaultPolicy)
	}
	if !c.shares(f) {
		return read(ctx)
	}
	policy, ok, err := c.defaultPolicy.get(ctx, c, opGetDefault, defaultKey, f.NotBefore, read)
	if err == nil && !ok {
		return read(ctx)
	}
	policy.Settings = *policy.Settings.DeepCopy()
	return policy, err
}

// UpdateDefaultPolicy replaces the named settings, and keeps the unmanaged properties inside them.
func (c *Client) UpdateDefaultPolicy(
	ctx context.Context, values v1alpha1.AccessSettings, names []v1alpha1.SettingName, keep ...Property,
) error {
	body := models.NewCrossTenantAccessPolicyConfigurationDefault()
	body.SetOdataType(nil)
	if err := putSettings(body, values, names); err != nil {
		return c.write(ctx, opUpdateDefault.refuse(err))
	}
	r := opUpdateDefault.request(c.accessPolicy().DefaultEscaped().ToPatchRequestInformation(ctx, body, nil))
	return writeKeeping(keep, r, func(r *request) error { return c.defaultPolicy.write(ctx, c, defaultKey, r) })
}

// ResetDefaultPolicy restores Microsoft's defaults.
func (c *Client) ResetDefaultPolicy(ctx context.Context) error {
	reset := c.accessPolicy().DefaultEscaped().ResetToSystemDefault()
	r := opResetDefault.request(reset.ToPostRequestInformation(ctx, nil))
	return c.defaultPolicy.write(ctx, c, defaultKey, r)
}

// AllowedCloudEndpoints reads the other clouds that the tenant works with.
func (c *Client) AllowedCloudEndpoints(ctx context.Context) ([]string, error) {
	return fetch(ctx, c, opGetClouds.request(c.accessPolicy().ToGetRequestInformation(ctx, nil)), parseCloudEndpoints)
}

// SetAllowedCloudEndpoints replaces the list of other clouds.
func (c *Client) SetAllowedCloudEndpoints(ctx context.Context, endpoints []string) error {
	body := models.NewCrossTenantAccessPolicy()
	body.SetOdataType(nil)
	body.SetAllowedCloudEndpoints(orEmpty(endpoints))
	return c.write(ctx, opSetClouds.request(c.accessPolicy().ToPatchRequestInformation(ctx, body, nil)))
}

type defaultPolicyBody struct {
	v1alpha1.AccessSettings
	IsServiceDefault *bool
}

func parseDefaultPolicy(raw []byte) (DefaultPolicy, error) {
	var wire defaultPolicyBody
	unmanaged, err := unmarshalSettings(raw, &wire)
	if err != nil {
		return DefaultPolicy{}, err
	}
	if wire.IsServiceDefault == nil && wire.B2BCollaborationInbound == nil {
		return DefaultPolicy{}, errMissing("settings")
	}
	return DefaultPolicy{
		Settings: normalized(wire.AccessSettings), IsServiceDefault: value(wire.IsServiceDefault), Unmanaged: unmanaged,
	}, nil
}

func parseCloudEndpoints(raw []byte) ([]string, error) {
	var wire struct{ AllowedCloudEndpoints []string }
	if err := unmarshal(raw, &wire); err != nil {
		return nil, err
	}
	if wire.AllowedCloudEndpoints == nil {
		return nil, errMissing("allowedCloudEndpoints")
	}
	return wire.AllowedCloudEndpoints, nil
}
