package graphsim

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

type roleAssignment struct {
	id, principalID, principalType, principalName string
}

func (c *call) instantiate() *reply {
	var body struct {
		DisplayName string `json:"displayName"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	switch {
	case fold(c.args[0]) != syncTemplateID:
		return resourceNotFound(c.args[0])
	case body.DisplayName == "" || len([]rune(body.DisplayName)) > 256:
		return invalidValue("displayName")
	}
	id := stableGUID("instantiated", c.tenant.id, strconv.Itoa(len(c.tenant.principals.keys)))
	sp := c.tenant.addSyncApp(c.at, id, body.DisplayName)
	sp.sync.createdAt = c.at.now
	if c.assume.InstantiateAnswersNotFound {
		return resourceNotFound(id)
	}
	application := object{"appId": sp.appID, "displayName": body.DisplayName, "applicationTemplateId": syncTemplateID}
	applicationID := c.tenant.applications[sp.appID].ID
	if c.version != "beta" {
		return c.entity(http.StatusCreated, object{
			"application": with(application, "id", applicationID), "servicePrincipal": c.renderPrincipal(sp),
		})
	}
	// Beta answers in the form of the retired Azure AD Graph, with objectId for id and without appRoles.
	return c.entity(http.StatusCreated, object{
		"application": with(application, "objectId", applicationID),
		"servicePrincipal": object{
			"objectId": sp.id, "appId": sp.appID, "displayName": body.DisplayName, "appDisplayName": body.DisplayName,
			"applicationTemplateId": syncTemplateID, "appOwnerTenantId": c.tenant.id,
			"accountEnabled": true, "appRoleAssignmentRequired": true,
		},
	})
}

// addSyncProperties completes the service principal of a configuration.
func (c *call) addSyncProperties(o object, app *syncApp) {
	o["displayName"] = app.name.getOr(c.at, app.name.getOr(present, ""))
	o["applicationTemplateId"], o["appRoleAssignmentRequired"] = syncTemplateID, true
	if app.fromAdminCenter && c.assume.AdminCenterTemplateDiffers {
		o["applicationTemplateId"] = stableGUID("admin center template")
	}
	o["appRoles"] = []object{{
		"id": app.roleID(), "displayName": "msiam_access", "description": "msiam_access",
		"value": nil, "isEnabled": true, "allowedMemberTypes": []string{"User"},
	}}
}

// onSyncApp adapts a handler that needs the configuration named in the path.
func onSyncApp(handle func(*call, *syncApp) *reply) func(*call) *reply {
	return onPrincipal(func(c *call, sp *principal) *reply {
		if sp.sync == nil {
			return invented(http.StatusBadRequest, "BadRequest",
				"The emulator serves this only for cross-tenant synchronization applications.")
		}
		return c.unlessReplicating(sp.sync, handle)
	})
}

// listOfSyncApp is onSyncApp for a list, which any other service principal has too, empty.
func listOfSyncApp(handle func(*call, *syncApp) *reply) func(*call) *reply {
	return onPrincipal(func(c *call, sp *principal) *reply {
		if sp.sync == nil {
			return c.page(0, nil)
		}
		return c.unlessReplicating(sp.sync, handle)
	})
}

// replicationTime is how long Assumptions.NewSyncDenied lasts.
const replicationTime = 3 * time.Minute

// unlessReplicating runs a handler, unless Assumptions.NewSyncDenied has the provisioning service refuse the call.
func (c *call) unlessReplicating(app *syncApp, handle func(*call, *syncApp) *reply) *reply {
	isForProvisioning := c.token != nil && strings.Contains(fold(c.path), "/synchronization/")
	isNew := c.at.now.Before(app.createdAt.Add(replicationTime))
	if c.assume.NewSyncDenied && isForProvisioning && isNew {
		return syncDenied()
	}
	return handle(c, app)
}

// decodeName reads a PATCH, of which the emulator supports only displayName.
func (c *call) decodeName() (string, *reply) {
	var body struct {
		annotated
		DisplayName string `json:"displayName"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return "", refusal
	}
	if body.DisplayName == "" {
		return "", invalidValue("displayName")
	}
	return body.DisplayName, nil
}

// patchSyncPrincipal refuses any name but the application's.
func (c *call) patchSyncPrincipal(app *syncApp) *reply {
	name, refusal := c.decodeName()
	if refusal != nil {
		return refusal
	}
	if name != app.name.getOr(present, "") {
		return inventedBadRequest("The displayName of a service principal must be that of its application.")
	}
	return noContent()
}

// renameApplication renames the service principal too.
func (c *call) renameApplication() *reply {
	a := c.application()
	if a == nil {
		return resourceNotFound(c.args[0])
	}
	name, refusal := c.decodeName()
	if refusal != nil {
		return refusal
	}
	a.DisplayName = name
	switch sp := c.tenant.principalsByAppID[a.AppID]; {
	case sp == nil:
	case sp.sync != nil:
		sp.sync.name.set(c.at, name)
	default:
		sp.displayName = name
	}
	return noContent()
}

// deleteApplication takes the service principal and its job along. Accounts in the target stay.
func (c *call) deleteApplication() *reply {
	a := c.application()
	if a == nil {
		return resourceNotFound(c.args[0])
	}
	delete(c.tenant.applications, a.AppID)
	if sp := c.tenant.principalsByAppID[a.AppID]; sp != nil {
		delete(c.tenant.principalsByAppID, a.AppID)
		c.tenant.principals.remove(c.at, sp.id)
		if sp.sync != nil {
			sp.sync.removeJob(c.at)
		}
	}
	return noContent()
}

func (app *syncApp) newAssignment(principalID string) (a roleAssignment, found bool) {
	a = roleAssignment{id: "a" + stableGUID("assignment", app.principalID, principalID), principalID: principalID}
	if u := app.source.users[principalID]; u != nil {
		a.principalType, a.principalName = "User", u.DisplayName
	} else if g := app.source.groups[principalID]; g != nil {
		a.principalType, a.principalName = "Group", g.DisplayName
	}
	return a, a.principalType != ""
}

func (app *syncApp) renderAssignment(a roleAssignment) object {
	return object{
		"id": a.id, "principalId": a.principalID, "principalType": a.principalType,
		"principalDisplayName": orNull(a.principalName),
		"resourceId":           app.principalID, "appRoleId": app.roleID(),
	}
}

func (c *call) listRoleAssignments(app *syncApp) *reply {
	return pageOf(c, &app.assignments, app.renderAssignment)
}

func (c *call) addRoleAssignment(app *syncApp) *reply {
	var body struct {
		annotated
		PrincipalID string `json:"principalId"`
		ResourceID  string `json:"resourceId"`
		AppRoleID   string `json:"appRoleId"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	assignment, found := app.newAssignment(fold(body.PrincipalID))
	group := c.tenant.groups[fold(body.PrincipalID)]
	switch {
	case c.assume.AssignLagsInstantiate && !c.tenant.principals.has(c.at, app.principalID):
		return resourceNotFound(app.principalID)
	case fold(body.ResourceID) != app.principalID:
		return invalidValue("resourceId")
	case fold(body.AppRoleID) != app.roleID():
		return inventedBadRequest("Permission being assigned was not found on application.")
	case !found:
		return resourceNotFound(body.PrincipalID)
	case group != nil && group.NotSecurityEnabled && c.assume.NonSecurityGroupRefused:
		return inventedBadRequest("The group is not security-enabled.")
	case app.assignments.has(present, assignment.principalID):
		status := http.StatusBadRequest
		if c.assume.DuplicateAssignmentConflicts {
			status = http.StatusConflict
		}
		return invented(status, "Request_BadRequest", "Permission being assigned already exists on the object.")
	}
	app.assignments.set(c.at, assignment.principalID, assignment)
	return c.entity(http.StatusCreated, app.renderAssignment(assignment))
}

func (c *call) removeRoleAssignment(app *syncApp) *reply {
	for assignment := range app.assignments.all(present) {
		if assignment.id == c.args[1] {
			app.assignments.remove(c.at, assignment.principalID)
			return noContent()
		}
	}
	if c.assume.StaleUnassignNotFound {
		return resourceNotFound(c.args[1])
	}
	return refuse(http.StatusBadRequest, "Request_BadRequest",
		"EntitlementGrant being updated or deleted is not found.")
}
