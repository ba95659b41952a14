package graph

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Property is a member of a cross-tenant resource that holds a value, and for which the CRDs have no field.
type Property struct {
	// Path leads to it from the resource. A step into a list of targets is the target.
	Path  []string
	Value json.RawMessage
}

// String returns the path as one name.
func (p Property) String() string { return strings.Join(p.Path, ".") }

// Unmanaged holds such properties, in the order of their names. It is never changed once read.
type Unmanaged []Property

// Names returns each property's name.
func (u Unmanaged) Names() []string {
	var names []string
	for _, property := range u {
		names = append(names, property.String())
	}
	return names
}

// Inside returns the properties that are nested in one setting.
func (u Unmanaged) Inside(setting string) Unmanaged {
	return u.without(func(p Property) bool { return len(p.Path) < 2 || p.Path[0] != setting })
}

// Customized leaves out the values that a default policy has by itself, and that nobody has chosen.
func (u Unmanaged) Customized() Unmanaged {
	return u.without(func(p Property) bool {
		return shippedWithDefault[p.String()] == string(p.Value) || isUntrusted(p)
	})
}

func (u Unmanaged) without(drop func(Property) bool) Unmanaged {
	if kept := slices.DeleteFunc(slices.Clone(u), drop); len(kept) > 0 {
		return kept
	}
	return nil
}

// shippedWithDefault is what a default policy has been seen to hold beyond its published schema.
var shippedWithDefault = map[string]string{
	"crossCloudMeetingConfiguration": `{"inboundAllowed":false,"outboundAllowed":false}`,
	"protectedContentSharing":        `{"inboundAllowed":true,"outboundAllowed":true}`,
}

// isUntrusted reports a trust flag that is off, as Graph fills in each one that a write leaves out.
func isUntrusted(p Property) bool {
	return len(p.Path) == 2 && p.Path[0] == "inboundTrust" && string(p.Value) == "false"
}

// readOnly are the members that Graph sets by itself, beyond those that the client reads.
var readOnly = []string{"id", "displayName", "deletedDateTime", "createdDateTime", "lastModifiedDateTime"}

// jsonObject is a reply whose members are not all known.
type jsonObject = map[string]any

// unmarshalSettings parses a resource into a struct of ours, and returns what that has no field for.
// An empty shell, such as {"inboundAllowed": null}, is Graph's other way to write null.
func unmarshalSettings[T any](raw []byte, into *T) (Unmanaged, error) {
	var tree jsonObject
	if err := unmarshal(raw, &tree); err != nil {
		return nil, err
	}
	dropShells(tree)
	if err := unmarshal(mustMarshal(tree), into); err != nil {
		return nil, err
	}
	return leftovers(nil, tree, reflect.TypeFor[T]()).without(func(p Property) bool {
		return slices.Contains(readOnly, p.String())
	}), nil
}

// dropShells removes annotations and whatever holds no value, and reports whether any value is left.
func dropShells(value any) bool {
	switch value := value.(type) {
	case jsonObject:
		maps.DeleteFunc(value, func(name string, member any) bool {
			return strings.Contains(name, "@") || !dropShells(member)
		})
		return len(value) > 0
	case []any:
		filled := false
		for _, item := range value {
			filled = dropShells(item) || filled
		}
		return filled
	default:
		return value != nil
	}
}

func leftovers(path []string, value any, known reflect.Type) (found Unmanaged) {
	if known.Kind() == reflect.Pointer {
		known = known.Elem()
	}
	switch value := value.(type) {
	case jsonObject:
		if known.Kind() != reflect.Struct {
			return nil // The member has a parser of its own.
		}
		for _, name := range slices.Sorted(maps.Keys(value)) {
			inner := append(slices.Clip(path), name)
			if field, ok := fieldOf(known, name); ok {
				found = append(found, leftovers(inner, value[name], field)...)
			} else if value[name] != "" {
				found = append(found, Property{inner, mustMarshal(value[name])})
			}
		}
	case []any:
		for _, item := range value {
			found = append(found, leftovers(append(slices.Clip(path), targetOf(item)), item, known.Elem())...)
		}
	}
	return found
}

// fieldOf returns the type of the field into which encoding/json puts a member.
func fieldOf(known reflect.Type, member string) (reflect.Type, bool) {
	for field := range known.Fields() {
		tagged, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous {
			if inner, ok := fieldOf(field.Type, member); ok {
				return inner, true
			}
		} else if strings.EqualFold(tagged, member) || tagged == "" && strings.EqualFold(field.Name, member) {
			return field.Type, true
		}
	}
	return nil, false
}

func targetOf(item any) string {
	members, _ := item.(jsonObject)
	target, _ := members["target"].(string)
	return target
}

// graft puts a property into a request body, unless the body lacks the place where it belongs.
func (p Property) graft(body jsonObject) (grafted bool) {
	var place any = body
	for _, step := range p.Path[:len(p.Path)-1] {
		items, _ := place.([]any)
		members, _ := place.(jsonObject)
		place = members[step]
		isTarget := func(item any) bool { return strings.EqualFold(targetOf(item), step) }
		if i := slices.IndexFunc(items, isTarget); i >= 0 {
			place = items[i]
		}
	}
	members, ok := place.(jsonObject)
	if ok {
		members[p.Path[len(p.Path)-1]] = p.Value
	}
	return ok
}

// mustMarshal cannot fail: it is given only parsed JSON and this project's plain structs.
func mustMarshal[T any](value T) []byte {
	text, _ := json.Marshal(value)
	return text
}

// writeKeeping sends a PATCH that repeats the unmanaged members of the settings that it replaces, since Graph
// may replace a nested object whole. If Graph will not take such a member, the PATCH goes without them.
func writeKeeping(unmanaged Unmanaged, r *request, send func(*request) error) error {
	var body jsonObject
	if r.Invalid != nil || json.Unmarshal(r.Content, &body) != nil {
		return send(r)
	}
	kept := unmanaged.without(func(p Property) bool { return len(p.Path) < 2 || isUntrusted(p) || !p.graft(body) })
	if len(kept) == 0 {
		return send(r)
	}
	whole := *r
	whole.Content = mustMarshal(body)
	err := send(&whole)
	isBlamed := func(p Property) bool { return strings.Contains(err.Error(), p.Path[len(p.Path)-1]) }
	if ClassOf(err) == Rejected && slices.ContainsFunc(kept, isBlamed) {
		return send(r)
	}
	return err
}
