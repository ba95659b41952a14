package graph

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"
	"github.com/microsoftgraph/msgraph-beta-sdk-go/tenantrelationships"
)

// ZeroGUID is the addedByTenantId of a tenant that has sent no join request.
const ZeroGUID = "00000000-0000-0000-0000-000000000000"

const (
	readOrganization  = organizationRead + " or " + organizationWrite
	writeOrganization = organizationWrite
)

var (
	opGetOrganization    = operation{Name: "get organization", Permission: readOrganization}
	opCreateOrganization = operation{Name: "create organization", Permission: writeOrganization}
	opUpdateOrganization = operation{Name: "update organization", Permission: writeOrganization}
	opListTenants        = operation{Name: "list organization members", Permission: readOrganization}
	opAddTenant          = operation{Name: "add organization member", Permission: writeOrganization}
	opSetTenantRole      = operation{Name: "set organization member role", Permission: writeOrganization}
	opRemoveTenant       = operation{Name: "remove organization member", Permission: writeOrganization}
	opGetJoinRequest     = operation{Name: "get join request", Permission: readOrganization}
	opRequestJoin        = operation{Name: "request join", Permission: writeOrganization}
	opResetJoin          = operation{Name: "reset join request", Permission: writeOrganization}
)

// Organization is the multi-tenant organization as one tenant sees it.
type Organization struct {
	// Active is false if the tenant is in no organization.
	Active                   bool
	DisplayName, Description string
	CreatedAt                time.Time
}

// Transition is a change of membership that Graph is working on, in its words.
type Transition struct{ DesiredState, DesiredRole, Status, Details string }

// OrganizationMember is a tenant of the organization, active or pending.
type OrganizationMember struct {
	TenantID, DisplayName, Role, State, AddedByTenantID string
	Transition                                          *Transition
}

// JoinRequest is the joining tenant's record of its join.
type JoinRequest struct {
	// AddedByTenantID is ZeroGUID until a request is sent.
	AddedByTenantID, MemberState, Role string
	Transition                         *Transition
}

// HasOrganizationAPI reports whether the client's cloud has multi-tenant organizations and their templates.
func (c *Client) HasOrganizationAPI() bool { return c.Cloud() == Global }

// LacksOrganizationAPI reports whether err is a national cloud's answer to a call of that API.
// Which status it gives is not documented.
func (c *Client) LacksOrganizationAPI(err error) bool {
	e, ok := AsError(err)
	if !ok || c.HasOrganizationAPI() || e.Class == SignInFailed {
		return false
	}
	likely := []int{http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusNotImplemented}
	return slices.Contains(likely, e.Status)
}

func (c *Client) organization() *tenantrelationships.MultiTenantOrganizationRequestBuilder {
	return tenantrelationships.NewMultiTenantOrganizationRequestBuilderInternal(root(), c.pool.adapter)
}

// Organization reads the organization that the tenant is in.
func (c *Client) Organization(ctx context.Context) (Organization, error) {
	r := opGetOrganization.request(c.organization().ToGetRequestInformation(ctx, nil))
	return fetch(ctx, c, r, parseOrganization)
}

// CreateOrganization creates an organization with this tenant as its owner.
func (c *Client) CreateOrganization(ctx context.Context, name, description string) error {
	body := models.NewMultiTenantOrganization()
	body.SetDisplayName(&name)
	if description != "" {
		body.SetDescription(&description)
	}
	r := opCreateOrganization.request(c.organization().ToPatchRequestInformation(ctx, body, nil)).As(http.MethodPut)
	return c.write(ctx, r)
}

// UpdateOrganization sets the name, unless it is empty, and the description,
// unless it is nil. An empty description clears it.
func (c *Client) UpdateOrganization(ctx context.Context, name string, description *string) error {
	body := models.NewMultiTenantOrganization()
	if name != "" {
		body.SetDisplayName(&name)
	}
	if description != nil && *description == "" {
		body.GetAdditionalData()["description"] = nil
	} else {
		body.SetDescription(description)
	}
	return c.write(ctx, opUpdateOrganization.request(c.organization().ToPatchRequestInformation(ctx, body, nil)))
}

// OrganizationMembers lists the organization's tenants.
func (c *Client) OrganizationMembers(ctx context.Context) ([]OrganizationMember, error) {
	r := opListTenants.request(c.organization().Tenants().ToGetRequestInformation(ctx, nil))
	return list(ctx, c, r, parseOrganizationMember)
}

// AddOrganizationMember adds a tenant as pending. An empty role means member.
func (c *Client) AddOrganizationMember(ctx context.Context, tenantID, name, role string) error {
	body, err := memberWithRole(cmp.Or(role, "member"))
	if err != nil {
		return c.write(ctx, opAddTenant.refuse(err))
	}
	body.SetTenantId(new(strings.ToLower(tenantID)))
	body.SetDisplayName(&name)
	return c.write(ctx, opAddTenant.request(c.organization().Tenants().ToPostRequestInformation(ctx, body, nil)))
}

// SetOrganizationMemberRole asks for a new role, which Graph applies later.
func (c *Client) SetOrganizationMemberRole(ctx context.Context, tenantID, role string) error {
	body, err := memberWithRole(role)
	if err != nil {
		return c.write(ctx, opSetTenantRole.refuse(err))
	}
	member := c.organization().Tenants().ByMultiTenantOrganizationMemberId(strings.ToLower(tenantID))
	return c.write(ctx, opSetTenantRole.request(member.ToPatchRequestInformation(ctx, body, nil)))
}

// RemoveOrganizationMember asks for a removal, which Graph applies later. With
// the client's own tenant it leaves the organization, or as its last active
// tenant dissolves it.
func (c *Client) RemoveOrganizationMember(ctx context.Context, tenantID string) error {
	member := c.organization().Tenants().ByMultiTenantOrganizationMemberId(strings.ToLower(tenantID))
	return c.write(ctx, opRemoveTenant.request(member.ToDeleteRequestInformation(ctx, nil)))
}

// JoinRequest reads the tenant's join request.
func (c *Client) JoinRequest(ctx context.Context) (JoinRequest, error) {
	r := opGetJoinRequest.request(c.organization().JoinRequest().ToGetRequestInformation(ctx, nil))
	return fetch(ctx, c, r, parseJoinRequest)
}

// RequestJoin asks to join the organization of the tenant that added this one.
func (c *Client) RequestJoin(ctx context.Context, addedBy string) error {
	return c.patchJoinRequest(ctx, opRequestJoin, strings.ToLower(addedBy))
}

// ResetJoin clears a failed join request.
func (c *Client) ResetJoin(ctx context.Context) error {
	return c.patchJoinRequest(ctx, opResetJoin, ZeroGUID)
}

func (c *Client) patchJoinRequest(ctx context.Context, op operation, addedBy string) error {
	body := models.NewMultiTenantOrganizationJoinRequestRecord()
	body.SetAddedByTenantId(&addedBy)
	return c.write(ctx, op.request(c.organization().JoinRequest().ToPatchRequestInformation(ctx, body, nil)))
}

func memberWithRole(role string) (*models.MultiTenantOrganizationMember, error) {
	body := models.NewMultiTenantOrganizationMember()
	body.SetOdataType(nil)
	switch role {
	case "owner":
		body.SetRole(new(models.OWNER_MULTITENANTORGANIZATIONMEMBERROLE))
	case "member":
		body.SetRole(new(models.MEMBER_MULTITENANTORGANIZATIONMEMBERROLE))
	default:
		return nil, fmt.Errorf("the role must be owner or member, not %q", role)
	}
	return body, nil
}

func parseOrganization(raw []byte) (Organization, error) {
	var wire struct {
		State, DisplayName, Description string
		CreatedDateTime                 time.Time
	}
	if err := unmarshal(raw, &wire); err != nil {
		return Organization{}, err
	}
	// Callers create or join when Active is false, so it must not be a guess.
	if wire.State != "active" && wire.State != "inactive" {
		return Organization{}, fmt.Errorf("the organization's state is %.80q, neither active nor inactive", wire.State)
	}
	return Organization{
		Active: wire.State == "active", DisplayName: wire.DisplayName,
		Description: wire.Description, CreatedAt: wire.CreatedDateTime,
	}, nil
}

func parseOrganizationMember(raw []byte) (OrganizationMember, error) {
	var wire struct {
		TenantID, DisplayName, Role, State, AddedByTenantID string
		TransitionDetails                                   *Transition
	}
	if err := unmarshal(raw, &wire); err != nil {
		return OrganizationMember{}, err
	}
	if wire.TenantID == "" {
		return OrganizationMember{}, errMissing("tenantId")
	}
	return OrganizationMember{
		TenantID: strings.ToLower(wire.TenantID), DisplayName: wire.DisplayName, Role: wire.Role, State: wire.State,
		AddedByTenantID: strings.ToLower(wire.AddedByTenantID), Transition: wire.TransitionDetails,
	}, nil
}

func parseJoinRequest(raw []byte) (JoinRequest, error) {
	var wire struct {
		ID, AddedByTenantID, MemberState, Role string
		TransitionDetails                      *struct{ DesiredMemberState, Status, Details string }
	}
	if err := unmarshal(raw, &wire); err != nil {
		return JoinRequest{}, err
	}
	if wire.ID == "" && wire.AddedByTenantID == "" {
		return JoinRequest{}, errMissing("addedByTenantId")
	}
	join := JoinRequest{
		AddedByTenantID: cmp.Or(strings.ToLower(wire.AddedByTenantID), ZeroGUID),
		MemberState:     wire.MemberState, Role: wire.Role,
	}
	if t := wire.TransitionDetails; t != nil {
		join.Transition = &Transition{DesiredState: t.DesiredMemberState, Status: t.Status, Details: t.Details}
	}
	return join, nil
}
