package graphsim

import (
	"maps"
	"slices"
	"strings"
)

// shape is the schema of a JSON value whose PATCH must tell an absent member
// from a null one. Exactly one of the first three fields is set.
type shape struct {
	members members
	element *shape
	accepts func(value any) bool
	// unpublished marks a member that Graph sends and no published schema has.
	unpublished bool
}

type members map[string]*shape

func record(m members) *shape      { return &shape{members: m} }
func listOf(element *shape) *shape { return &shape{element: element} }

func unpublished(s *shape) *shape {
	marked := *s
	marked.unpublished = true
	return &marked
}

func is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

func oneOf(values ...string) *shape {
	return &shape{accepts: func(value any) bool {
		s, _ := value.(string)
		return slices.Contains(values, s)
	}}
}

// flags accepts a comma-separated list of the values, which may be empty.
func flags(values ...string) *shape {
	return &shape{accepts: func(value any) bool {
		s, ok := value.(string)
		return ok &&
			(s == "" || !slices.ContainsFunc(strings.Split(s, ","), func(flag string) bool {
				return !slices.Contains(values, flag)
			}))
	}}
}

var (
	text    = &shape{accepts: is[string]}
	boolean = &shape{accepts: is[bool]}
)

// plus returns an object shape with further members.
func (s *shape) plus(more members) *shape {
	all := maps.Clone(s.members)
	maps.Copy(all, more)
	return record(all)
}

func invalidValue(name string) *reply {
	return inventedBadRequest("Invalid value specified for property '%s'.", name)
}

// schema says which members a write may name.
type schema struct {
	// open takes any member, and publishedOnly none that a published schema lacks.
	open, publishedOnly bool
	// gained are the members that an open write has shown this Graph to have.
	gained map[string]bool
}

func (c *call) schema() schema {
	if c.tenant.gainedMembers == nil {
		c.tenant.gainedMembers = map[string]bool{}
	}
	return schema{
		open: c.newer, publishedOnly: !c.newer && c.assume.UnpublishedWritesRefused, gained: c.tenant.gainedMembers,
	}
}

func (c *call) decodeShape(s *shape) (object, *reply) {
	var body object
	if refusal := c.decode(&body); refusal != nil {
		return nil, refusal
	}
	return s.checkObject(body, c.schema())
}

// checkObject returns o without type annotations, or refuses it.
func (s *shape) checkObject(o object, known schema) (object, *reply) {
	checked := object{}
	for _, name := range slices.Sorted(maps.Keys(o)) {
		member := s.members[name]
		switch {
		case name == "@odata.type":
		case member == nil && (known.open || known.gained[name] && !known.publishedOnly):
			checked[name], known.gained[name] = o[name], true
		case member == nil, member.unpublished && known.publishedOnly:
			return nil, invalidProperty(name)
		case o[name] == nil && member.element == nil:
			checked[name] = nil
		default:
			var refusal *reply
			checked[name], refusal = member.check(name, o[name], known)
			if refusal != nil {
				return nil, refusal
			}
		}
	}
	return checked, nil
}

func (s *shape) check(name string, value any, known schema) (any, *reply) {
	switch v := value.(type) {
	case object:
		if s.members != nil {
			return s.checkObject(v, known)
		}
	case []any:
		if s.element != nil {
			checked := make([]any, len(v))
			for i, element := range v {
				var refusal *reply
				checked[i], refusal = s.element.check(name, element, known)
				if refusal != nil {
					return nil, refusal
				}
			}
			return checked, nil
		}
	default:
		if s.accepts != nil && s.accepts(v) {
			return v, nil
		}
	}
	return nil, invalidValue(name)
}

// blank returns the object with every member unset.
func (s *shape) blank() object {
	o := object{}
	for name, member := range s.members {
		o[name] = nil
		if member.element != nil {
			o[name] = []any{}
		}
	}
	return o
}

// patched returns a copy of stored with checked changes applied. Nested
// objects are merged, or with replace replaced. Lists are always replaced.
func (s *shape) patched(stored, changes object, replace bool) object {
	result := maps.Clone(stored)
	for name, value := range changes {
		if nested, ok := value.(object); ok && s.members[name] != nil {
			base, _ := stored[name].(object)
			if base == nil || replace {
				base = s.members[name].blank()
			}
			value = s.members[name].patched(base, nested, replace)
		}
		result[name] = value
	}
	return result
}
