package graphsim

import (
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// userAttributes gives the attributes that the emulator's users have, by their name in a schema.
var userAttributes = map[string]func(*User) string{
	"accountEnabled":    func(u *User) string { return strconv.FormatBool(!u.Disabled) },
	"city":              func(u *User) string { return u.City },
	"country":           func(u *User) string { return u.Country },
	"department":        func(u *User) string { return u.Department },
	"displayName":       func(u *User) string { return u.DisplayName },
	"employeeId":        func(u *User) string { return u.EmployeeID },
	"jobTitle":          func(u *User) string { return u.JobTitle },
	"mail":              func(u *User) string { return u.Mail },
	"userPrincipalName": func(u *User) string { return u.UPN },
}

// blankAttributes are mapped by default, and empty for every user.
var blankAttributes = []string{
	"IsSoftDeleted", "givenName", "mailNickname", "manager",
	"physicalDeliveryOfficeName", "postalCode", "preferredLanguage",
	"state", "streetAddress", "surname", "telephoneNumber",
}

func attributeMapping(target, sourceType, name, expression, flow string, priority int) object {
	return object{
		"targetAttributeName": target, "defaultValue": nil, "exportMissingReferences": false,
		"flowBehavior": "FlowWhenChanged", "flowType": flow,
		"matchingPriority": priority, "source": object{
			"type": sourceType, "name": name, "expression": expression, "parameters": []object{},
		},
	}
}

func defaultSchema(jobID string) object {
	mappings := []object{
		attributeMapping("alternativeSecurityIds", "Function",
			"AltSecIdFromNetId", "AltSecIdFromNetId([netId])", "ObjectAddOnly", 1),
		attributeMapping("showInAddressList", "Constant", "true", `"true"`, "Always", 0),
		attributeMapping("userType", "Constant", "Member", `"Member"`, "ObjectAddOnly", 0),
	}
	mapped := append(slices.Sorted(maps.Keys(userAttributes)), blankAttributes...)
	for _, name := range mapped {
		mappings = append(mappings, attributeMapping(name, "Attribute", name, "["+name+"]", "Always", 0))
	}
	var attributes []object
	for _, name := range append(mapped, "alternativeSecurityIds", "showInAddressList",
		"userType", "userState", "companyName", "extensionAttribute1",
		"employeeOrgData.costCenter", "employeeOrgData.division") {
		attributes = append(attributes, object{"name": name, "type": "String"})
	}
	attributes = append(attributes,
		object{"name": "employeeHireDate", "type": "DateTime"},
		object{"name": "proxyAddresses", "type": "String", "multivalued": true})
	directory := func(name string) object {
		return object{
			"id": stableGUID(name), "name": name, "objects": []object{{"name": "User", "attributes": attributes}},
		}
	}
	clause := func(attribute, operator, value string) object {
		return object{
			"sourceOperandName": attribute, "operatorName": operator,
			"targetOperand": object{"values": []string{value}},
		}
	}
	externalUsers := object{"name": "Filter external users", "clauses": []object{
		clause("alternativeSecurityIds", "EQUALS", "None"), clause("userState", "NOT EQUALS", "PendingAcceptance"),
	}}
	const source, target = "Microsoft Entra ID", "Microsoft Entra ID (target tenant)"
	return convert[object](object{
		"id": jobID, "version": "1", "directories": []object{directory(source), directory(target)},
		"synchronizationRules": []object{{
			"id": stableGUID("rule", jobID), "name": "USER_INBOUND_USER", "sourceDirectoryName": source,
			"targetDirectoryName": target, "editable": true, "priority": 1,
			"objectMappings": []object{
				{
					"enabled": false, "sourceObjectName": "Group", "targetObjectName": "Group",
					"flowTypes": "Add,Update,Delete", "attributeMappings": []object{}, "scope": nil,
				},
				{
					"enabled": true, "name": "Provision Microsoft Entra ID Users",
					"sourceObjectName": "User", "targetObjectName": "User", "flowTypes": "Add,Update,Delete",
					"attributeMappings": mappings, "scope": object{
						"groups": nil, "categoryFilterGroups": nil, "inputFilterGroups": []object{externalUsers},
					},
				},
			},
		}},
	})
}

// schemaView is the part of a schema that the emulator acts on.
type schemaView struct {
	Directories []struct {
		Objects []struct{ Attributes []struct{ Name string } }
	}
	SynchronizationRules []struct{ ObjectMappings []objectMapping }
}

type objectMapping struct {
	Enabled                     bool
	SourceObjectName, FlowTypes string
	AttributeMappings           []mappedAttribute
	Scope                       struct{ Groups, InputFilterGroups []filterGroup }
}

type mappedAttribute struct {
	TargetAttributeName, FlowType string
	MatchingPriority              int
	Source                        struct{ Type, Name, Expression string }
}

type filterGroup struct{ Clauses []filterClause }

type filterClause struct {
	SourceOperandName, OperatorName string
	TargetOperand                   struct{ Values []string }
}

func (v schemaView) users() objectMapping { return v.mapping("User") }

// mapping returns the enabled mapping of a type of object, or an empty one.
func (v schemaView) mapping(sourceObjectName string) objectMapping {
	for _, rule := range v.SynchronizationRules {
		for _, mapping := range rule.ObjectMappings {
			if mapping.Enabled && mapping.SourceObjectName == sourceObjectName {
				return mapping
			}
		}
	}
	return objectMapping{}
}

func (v schemaView) defines(attribute string) bool {
	for _, directory := range v.Directories {
		for _, definition := range directory.Objects {
			if slices.Contains(definition.Attributes, struct{ Name string }{attribute}) {
				return true
			}
		}
	}
	return false
}

func (m objectMapping) attribute(name string) (found mappedAttribute) {
	isNamed := func(a mappedAttribute) bool { return a.TargetAttributeName == name }
	if i := slices.IndexFunc(m.AttributeMappings, isNamed); i >= 0 {
		found = m.AttributeMappings[i]
	}
	return found
}

func (m objectMapping) constant(name string) string {
	return strings.Trim(m.attribute(name).Source.Expression, `"`)
}

func (m objectMapping) matchingAttributes() []mappedAttribute {
	return slices.DeleteFunc(slices.Clone(m.AttributeMappings), func(a mappedAttribute) bool {
		return a.MatchingPriority == 0
	})
}

func (c *call) getSchema(app *syncApp, _ syncJob) *reply {
	return c.entity(http.StatusOK, app.schema.getOr(c.at, object{}))
}

func (app *syncApp) schemaView() schemaView {
	return convert[schemaView](app.schema.getOr(present, nil))
}

func (app *syncApp) userMapping() objectMapping { return app.schemaView().users() }

func (c *call) putSchema(app *syncApp, job syncJob) *reply {
	var sent object
	if refusal := c.decode(&sent); refusal != nil {
		return refusal
	}
	var view schemaView
	fault := "a member has the wrong type"
	if json.Unmarshal(c.body, &view) == nil {
		fault = view.fault(app.userMapping())
	}
	if fault != "" {
		return invented(http.StatusBadRequest, "schemaInvalid", "The schema is invalid: %s.", fault)
	}
	delete(sent, "@odata.context")
	version, _ := strconv.Atoi(app.schema.getOr(present, nil)["version"].(string))
	sent["version"] = strconv.Itoa(version + 1)
	if !reflect.DeepEqual(view.users(), app.userMapping()) {
		// A changed mapping or filter restarts the job.
		app.resetWatermark(app.engine.syncAll)
		if job.schedule == scheduleActive && job.quarantine == nil {
			c.scheduleCycle(app, c.at.now.Add(c.cfg.SyncCycleDuration))
		}
	}
	app.schema.set(c.at, sent)
	return noContent()
}

// fault says why the schema cannot replace one with the given user mapping, or is empty.
func (v schemaView) fault(before objectMapping) string {
	users, mapped := v.users(), map[string]bool{}
	if users.Enabled && before.Enabled && !slices.Equal(users.matchingAttributes(), before.matchingAttributes()) {
		return "the matching attribute cannot be changed"
	}
	if len(v.Directories) == 0 || len(v.SynchronizationRules) == 0 {
		return "directories and synchronizationRules are required"
	}
	for _, a := range users.AttributeMappings {
		if !v.defines(a.TargetAttributeName) || mapped[a.TargetAttributeName] {
			return "the target attribute " + a.TargetAttributeName + " is unknown or mapped twice"
		}
		mapped[a.TargetAttributeName] = true
	}
	for _, group := range users.Scope.Groups {
		for _, clause := range group.Clauses {
			if !v.defines(clause.SourceOperandName) || !slices.Contains(filterOperators, clause.OperatorName) {
				return "the clause on " + clause.SourceOperandName + " has an unknown attribute or operator"
			}
		}
	}
	return ""
}
