package graphsim

import (
	"net/http"
	"strconv"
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
	if c.assume.InstantiateAnswersNotFound {
		return resourceNotFound(id)
	}
	return c.entity(http.StatusCreated, object{
		"application": object{
			"id": c.tenant.applications[sp.appID].ID, "appId": sp.appID,
			"displayName": body.DisplayName, "applicationTemplateId": syncTemplateID,
		},
		"servicePrincipal": c.renderPrincipal(sp),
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
		return handle(c, sp.sync)
	})
}

// listOfSyncApp is onSyncApp for a list, which any other service principal has too, empty.
func listOfSyncApp(handle func(*call, *syncApp) *reply) func(*call) *reply {
	return onPrincipal(func(c *call, sp *principal) *reply {
		if sp.sync == nil {
			return c.page(0, nil)
		}
		return handle(c, sp.sync)
	})
}

func (c *call) renameSyncApp(app *syncApp) *reply {
	var body struct {
		annotated
		DisplayName string `json:"displayName"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	if body.DisplayName == "" {
		return invalidValue("displayName")
	}
	app.name.set(c.at, body.DisplayName)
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
	switch {
	case c.assume.AssignLagsInstantiate && !c.tenant.principals.has(c.at, app.principalID):
		return resourceNotFound(app.principalID)
	case fold(body.ResourceID) != app.principalID:
		return invalidValue("resourceId")
	case fold(body.AppRoleID) != app.roleID():
		return inventedBadRequest("Permission being assigned was not found on application.")
	case !found:
		return resourceNotFound(body.PrincipalID)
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
	return resourceNotFound(c.args[1])
}
