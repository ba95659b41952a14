package graph

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

const (
	// AdminCenterPrefix and the target's tenant id make the name of a configuration of the Microsoft 365 admin center.
	AdminCenterPrefix = "MTO_Sync_"

	// SyncTemplateID is the application template of a configuration.
	SyncTemplateID     = "518e5f48-1fc8-4c48-9387-9fdf28b0dfe7"
	syncAppQuery       = "$select=id,appId,displayName,applicationTemplateId,appRoles"
	applicationByAppID = "/applications(appId='{appId}')"
	writeApplications  = applicationsWrite
	readSyncApps       = readApplications +
		" (or, to create configurations and assign users, " + writeApplications + ")"
	writeAssignments = writeApplications + " (or AppRoleAssignment.ReadWrite.All with " + readApplications + ")"
)

var (
	opListSyncApps = operation{
		Name: "list synchronization configurations", Permission: readSyncApps, Batchable: true,
	}
	opGetSyncApp      = operation{Name: "get synchronization configuration", Permission: readSyncApps, Batchable: true}
	opInstantiate     = operation{Name: "create synchronization configuration", Permission: writeApplications}
	opRenameSyncApp   = operation{Name: "rename synchronization configuration", Permission: writeApplications}
	opDeleteSyncApp   = operation{Name: "delete synchronization configuration", Permission: writeApplications}
	opListAssignments = operation{Name: "list assigned users and groups", Permission: readSyncApps, Batchable: true}
	opAssign          = operation{Name: "assign user or group", Permission: writeAssignments}
	opUnassign        = operation{Name: "unassign user or group", Permission: writeAssignments}
)

// SyncApplication is the service principal of a cross-tenant synchronization configuration.
type SyncApplication struct {
	ID, AppID, DisplayName string
	// RoleID is the app role that puts a user or group in scope.
	RoleID string
	// IsSync is false for a service principal of any other kind.
	IsSync bool
}

// Assignment puts a user or a group in the scope of a configuration.
type Assignment struct {
	ID, PrincipalID, DisplayName string
	IsGroup                      bool
}

// SyncApplication reads a service principal by its object id.
func (c *Client) SyncApplication(ctx context.Context, id string) (SyncApplication, error) {
	r := opGetSyncApp.request(c.principal(id).ToGetRequestInformation(ctx, nil)).Query(syncAppQuery)
	return fetch(ctx, c, r, parseSyncApplication)
}

// SyncApplications lists the tenant's configurations by id. Those of the admin center are
// also sought by name, as it is not known that they come from the same template.
func (c *Client) SyncApplications(ctx context.Context) ([]SyncApplication, error) {
	var all []SyncApplication
	for _, filter := range []string{
		"applicationTemplateId eq '" + SyncTemplateID + "'", "startswith(displayName,'" + AdminCenterPrefix + "')",
	} {
		r := opListSyncApps.getAll("/servicePrincipals").Query(syncAppQuery + "&" + filterQuery(filter))
		found, err := list(ctx, c, r, parseSyncApplication)
		if err != nil {
			return nil, err
		}
		all, ctx = append(all, found...), Urgent(ctx)
	}
	slices.SortFunc(all, func(a, b SyncApplication) int { return strings.Compare(a.ID, b.ID) })
	return slices.CompactFunc(all, func(a, b SyncApplication) bool { return a.ID == b.ID }), nil
}

func filterQuery(filter string) string {
	return "$filter=" + strings.ReplaceAll(url.QueryEscape(filter), "+", "%20")
}

// CreateSyncApplication instantiates the template, and returns the object id of the new service principal.
// Names are not unique: each call makes one.
func (c *Client) CreateSyncApplication(ctx context.Context, name string) (string, error) {
	r := opInstantiate.get("/applicationTemplates/{template}/instantiate", SyncTemplateID)
	r = withJSON(r, http.MethodPost, map[string]string{"displayName": name})
	id, err := fetch(ctx, c, r, parseInstantiated)
	if failure, ok := AsError(err); ok && failure.Class == NotFound {
		// Graph has been seen to answer 404 and create the application all the same.
		failure.MaybeApplied = true
	}
	return id, err
}

// parseInstantiated takes the id under either name. In this one reply, beta calls it objectId and v1.0 calls it id.
func parseInstantiated(raw []byte) (string, error) {
	var reply struct {
		ServicePrincipal struct{ ObjectID, ID string }
	}
	if err := unmarshal(raw, &reply); err != nil {
		return "", err
	}
	id := cmp.Or(reply.ServicePrincipal.ObjectID, reply.ServicePrincipal.ID)
	if id == "" {
		return "", errMissing("servicePrincipal.objectId")
	}
	return strings.ToLower(id), nil
}

// RenameSyncApplication changes the name of a configuration's application. The service principal's name follows it,
// and cannot be changed by itself.
func (c *Client) RenameSyncApplication(ctx context.Context, app SyncApplication, name string) error {
	r := opRenameSyncApp.get(applicationByAppID, app.AppID)
	return c.write(ctx, withJSON(r, http.MethodPatch, map[string]string{"displayName": name}))
}

// DeleteSyncApplication deletes a configuration's application, and with it the service principal.
func (c *Client) DeleteSyncApplication(ctx context.Context, app SyncApplication) error {
	return c.write(ctx, opDeleteSyncApp.get(applicationByAppID, app.AppID).As(http.MethodDelete))
}

// Assignments lists the users and groups that are assigned to a configuration.
func (c *Client) Assignments(ctx context.Context, principalID string) ([]Assignment, error) {
	r := opListAssignments.request(c.principal(principalID).AppRoleAssignedTo().ToGetRequestInformation(ctx, nil))
	return list(ctx, c, r.Query("$top=999"), parseAssignment)
}

// Assign puts a user or group in scope.
func (c *Client) Assign(ctx context.Context, app SyncApplication, principalID string) error {
	body := models.NewAppRoleAssignment()
	body.SetOdataType(nil)
	for _, field := range []struct {
		id  string
		set func(*uuid.UUID)
	}{{principalID, body.SetPrincipalId}, {app.ID, body.SetResourceId}, {app.RoleID, body.SetAppRoleId}} {
		id, err := uuid.Parse(field.id)
		if err != nil {
			return c.write(ctx, opAssign.refuse(err))
		}
		field.set(&id)
	}
	r := opAssign.request(c.principal(app.ID).AppRoleAssignedTo().ToPostRequestInformation(ctx, body, nil))
	return c.write(ctx, r)
}

// Unassign takes a user or group out of scope. The next cycle deletes their accounts in the target.
func (c *Client) Unassign(ctx context.Context, principalID, assignmentID string) error {
	assignment := c.principal(principalID).AppRoleAssignedTo().ByAppRoleAssignmentId(assignmentID)
	return c.write(ctx, opUnassign.request(assignment.ToDeleteRequestInformation(ctx, nil)))
}

func parseSyncApplication(raw []byte) (SyncApplication, error) {
	model := models.NewServicePrincipal()
	if err := unmarshalModel(raw, model); err != nil {
		return SyncApplication{}, err
	}
	// The zero GUID is the role of an application that defines none.
	app := SyncApplication{
		ID: guid(model.GetId()), AppID: guid(model.GetAppId()),
		DisplayName: value(model.GetDisplayName()), RoleID: ZeroGUID,
	}
	if app.ID == "" {
		return SyncApplication{}, errMissing("id")
	}
	app.IsSync = guid(model.GetApplicationTemplateId()) == SyncTemplateID ||
		strings.HasPrefix(app.DisplayName, AdminCenterPrefix)
	for _, role := range model.GetAppRoles() {
		if role == nil || role.GetId() == nil {
			continue
		}
		if app.RoleID == ZeroGUID || value(role.GetDisplayName()) == "msiam_access" {
			app.RoleID = role.GetId().String()
		}
	}
	return app, nil
}

func parseAssignment(raw []byte) (Assignment, error) {
	model := models.NewAppRoleAssignment()
	if err := unmarshalModel(raw, model); err != nil {
		return Assignment{}, err
	}
	switch kind := value(model.GetPrincipalType()); {
	case model.GetId() == nil || model.GetPrincipalId() == nil || kind == "":
		return Assignment{}, errMissing("id, principalId or principalType")
	case kind == "ServicePrincipal":
		return Assignment{}, transport.ErrSkip
	default:
		return Assignment{
			ID: *model.GetId(), PrincipalID: model.GetPrincipalId().String(),
			DisplayName: value(model.GetPrincipalDisplayName()), IsGroup: kind == "Group",
		}, nil
	}
}
