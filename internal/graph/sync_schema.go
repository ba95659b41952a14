package graph

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

var (
	opGetSchema = operation{Name: "get synchronization schema", Permission: readSync, Provisioning: true}
	opPutSchema = operation{Name: "set synchronization schema", Permission: writeSync, Provisioning: true}
)

// schemaNode is a JSON object whose numbers are kept as text.
type schemaNode = map[string]any

// SyncSchema is a job's schema. The SDK's model would drop what it does not
// know, and a write replaces everything, so the JSON is kept as it was read.
type SyncSchema struct {
	UserMapping
	// MapsUsers is false if the schema has no enabled mapping of users.
	MapsUsers bool
	// MapsGroups says that an assigned group is itself copied to the target.
	MapsGroups bool
	// DatesAndLists are the attributes of a user that the schema defines as dates or as multi-valued.
	DatesAndLists []string
	// HasOtherFilters says that the mapping of users is narrowed by more than Filters and Microsoft's own filter.
	HasOtherFilters bool
	raw             []byte
}

// UserMapping is the part of a schema that can be changed.
type UserMapping struct {
	// UserType and ShowInAddressList are constants, such as Member and true, or else the expression in the schema.
	UserType, ShowInAddressList string
	// Filters are ORed. Without any, every user passes.
	Filters []FilterGroup
}

// FilterGroup admits the users for whom all of its clauses hold.
type FilterGroup struct {
	Name    string         `json:"name"`
	Clauses []FilterClause `json:"clauses"`
}

// FilterClause is one condition on a user.
type FilterClause struct {
	Attribute string        `json:"sourceOperandName"`
	Operator  string        `json:"operatorName"`
	Operand   FilterOperand `json:"targetOperand"`
}

// FilterOperand is what a clause compares with.
type FilterOperand struct {
	Values []string `json:"values"`
}

// SameFilters reports whether two lists have the same clauses, whatever their names.
func SameFilters(a, b []FilterGroup) bool {
	return slices.EqualFunc(a, b, func(a, b FilterGroup) bool {
		return slices.EqualFunc(a.Clauses, b.Clauses, FilterClause.Equal)
	})
}

// Equal reports whether two clauses say the same.
func (c FilterClause) Equal(other FilterClause) bool {
	return c.Attribute == other.Attribute && c.Operator == other.Operator &&
		slices.Equal(c.Operand.Values, other.Operand.Values)
}

// SyncSchema reads a job's schema, which is large.
func (c *Client) SyncSchema(ctx context.Context, principalID, jobID string) (SyncSchema, error) {
	job := c.jobs(principalID).BySynchronizationJobId(jobID)
	return fetch(ctx, c, opGetSchema.request(job.Schema().ToGetRequestInformation(ctx, nil)), parseSyncSchema)
}

// SetUserMapping writes a schema back with those parts of its user mapping changed that differ from wanted.
func (c *Client) SetUserMapping(
	ctx context.Context, principalID, jobID string, schema SyncSchema, wanted UserMapping,
) error {
	document, users, err := openSchema(schema.raw)
	if err != nil || users == nil {
		return c.write(ctx, opPutSchema.refuse(errors.New("the schema has no enabled mapping of users")))
	}
	if wanted.UserType != schema.UserType {
		setConstant(users, "userType", wanted.UserType, "ObjectAddOnly")
	}
	if wanted.ShowInAddressList != schema.ShowInAddressList {
		setConstant(users, "showInAddressList", wanted.ShowInAddressList, "Always")
	}
	if !SameFilters(wanted.Filters, schema.Filters) {
		// The rest of scope holds Microsoft's own filter, which keeps external users out.
		scope, ok := users["scope"].(schemaNode)
		if !ok {
			scope = schemaNode{}
		}
		scope["groups"], users["scope"] = append([]FilterGroup{}, wanted.Filters...), scope
	}
	delete(document, "@odata.context")
	job := c.jobs(principalID).BySynchronizationJobId(jobID)
	r := opPutSchema.request(job.Schema().ToGetRequestInformation(ctx, nil))
	return c.write(ctx, withJSON(r, http.MethodPut, document))
}

// openSchema returns a schema, and its enabled mapping of users if it has one.
// The names of directories and mappings have changed before, so they are not used.
func openSchema(raw []byte) (document, users schemaNode, err error) {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if err := decoder.Decode(&document); err != nil {
		return nil, nil, err
	}
	return document, enabledMapping(document, "User"), nil
}

func enabledMapping(document schemaNode, sourceObjectName string) schemaNode {
	for _, rule := range objectsIn(document["synchronizationRules"]) {
		for _, mapping := range objectsIn(rule["objectMappings"]) {
			if mapping["enabled"] == true && mapping["sourceObjectName"] == sourceObjectName {
				return mapping
			}
		}
	}
	return nil
}

func objectsIn(list any) (objects []schemaNode) {
	items, _ := list.([]any)
	for _, item := range items {
		if object, ok := item.(schemaNode); ok {
			objects = append(objects, object)
		}
	}
	return objects
}

func attributeMapping(users schemaNode, target string) schemaNode {
	for _, mapping := range objectsIn(users["attributeMappings"]) {
		if mapping["targetAttributeName"] == target {
			return mapping
		}
	}
	return nil
}

func constantOf(users schemaNode, target string) string {
	source, _ := attributeMapping(users, target)["source"].(schemaNode)
	if name, ok := source["name"].(string); ok && source["type"] == "Constant" {
		return name
	}
	expression, _ := source["expression"].(string)
	return expression
}

// setConstant keeps when and how the attribute flows. flowType is for one that was not mapped.
func setConstant(users schemaNode, target, constant, flowType string) {
	mapping := attributeMapping(users, target)
	if mapping == nil {
		mapping = schemaNode{
			"targetAttributeName": target, "flowType": flowType, "flowBehavior": "FlowWhenChanged",
			"matchingPriority": 0, "exportMissingReferences": false,
		}
		others, _ := users["attributeMappings"].([]any)
		users["attributeMappings"] = append(others, mapping)
	}
	mapping["source"] = schemaNode{
		"type": "Constant", "name": constant, "expression": strconv.Quote(constant), "parameters": []any{},
	}
}

func parseSyncSchema(raw []byte) (SyncSchema, error) {
	var outline struct{ SynchronizationRules []json.RawMessage }
	if err := unmarshal(raw, &outline); err != nil {
		return SyncSchema{}, err
	}
	if outline.SynchronizationRules == nil {
		return SyncSchema{}, errMissing("synchronizationRules")
	}
	document, users, err := openSchema(raw)
	if err != nil || users == nil {
		return SyncSchema{raw: raw}, err
	}
	var mapping struct {
		Scope struct{ Groups, InputFilterGroups, CategoryFilterGroups []FilterGroup }
	}
	text, _ := json.Marshal(users) // It was JSON a moment ago.
	if err := unmarshal(text, &mapping); err != nil {
		return SyncSchema{}, err
	}
	schema := SyncSchema{raw: raw, MapsUsers: true, UserMapping: UserMapping{
		UserType:          constantOf(users, "userType"),
		ShowInAddressList: constantOf(users, "showInAddressList"), Filters: mapping.Scope.Groups,
	}}
	schema.MapsGroups = enabledMapping(document, "Group") != nil
	schema.DatesAndLists = datesAndLists(document)
	schema.HasOtherFilters = len(mapping.Scope.CategoryFilterGroups) > 0 ||
		slices.ContainsFunc(mapping.Scope.InputFilterGroups, isCustomInputFilter)
	if lower := strings.ToLower(schema.ShowInAddressList); lower == "true" || lower == "false" {
		schema.ShowInAddressList = lower
	}
	return schema, nil
}

// isCustomInputFilter reports whether a filter does more than keep external users out, as Microsoft's own does.
func isCustomInputFilter(filter FilterGroup) bool {
	return slices.ContainsFunc(filter.Clauses, func(clause FilterClause) bool {
		return clause.Attribute != "alternativeSecurityIds" && clause.Attribute != "userState"
	})
}

func datesAndLists(document schemaNode) (names []string) {
	for _, directory := range objectsIn(document["directories"]) {
		for _, definition := range objectsIn(directory["objects"]) {
			if definition["name"] != "User" {
				continue
			}
			for _, attribute := range objectsIn(definition["attributes"]) {
				name, _ := attribute["name"].(string)
				if attribute["type"] == "DateTime" || attribute["multivalued"] == true {
					names = append(names, name)
				}
			}
		}
	}
	return names
}
