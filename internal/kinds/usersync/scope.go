package usersync

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// principal is a user or group that the spec names.
type principal struct {
	id, name string
	isGroup  bool
	// external is set for a user whom Microsoft is known not to synchronize.
	external bool
}

func (p principal) String() string {
	if p.isGroup {
		return "group " + p.name
	}
	return "user " + p.name
}

// mentions is empty if the name is more than an id.
func (p principal) mentions() []converge.Mention {
	if p.isGroup {
		return converge.Mentioning(graph.GroupObject, p.name)
	}
	return converge.Mentioning(graph.UserObject, p.name)
}

func principalOf(a graph.Assignment) principal {
	p := principal{id: a.PrincipalID, name: a.PrincipalID, isGroup: a.IsGroup}
	if a.DisplayName != "" {
		p.name = fmt.Sprintf("%.80q (%s)", a.DisplayName, a.PrincipalID)
	}
	return p
}

// scope compares the spec's users and groups with the assignments.
type scope struct {
	wanted []principal
	// missing are those that the tenant does not have.
	missing []principal
	// dropped are the assignments to remove, and foreign those that are not this object's to remove.
	dropped, foreign []graph.Assignment
}

func (c scope) wants(id string) bool {
	return slices.ContainsFunc(c.wanted, func(p principal) bool { return p.id == id })
}

func (c *scope) add(p principal, exists bool) {
	if !exists {
		c.missing = append(c.missing, p)
	} else if !c.wants(p.id) {
		c.wanted = append(c.wanted, p)
	}
}

func (s *synchronization) scope() (c scope) {
	for _, group := range s.spec.Groups {
		id := group.ID.Lower()
		c.add(principal{id: id, name: id, isGroup: true}, s.isAssigned(id) ||
			!graph.IsNotFound(s.directory.groups[id].err))
	}
	for _, name := range s.userNames() {
		if id := s.pinnedID(name); s.isAssigned(id) {
			c.add(principal{id: id, name: name}, true)
			continue
		}
		found := s.directory.users[name]
		exists := found.Err == nil || graph.ClassOf(found.Err) == graph.Denied
		c.add(principal{
			id: cmp.Or(found.Person.ID, name), name: name, external: !isInternal(found.Person.User),
		}, exists)
	}
	for _, assignment := range s.assignments {
		switch {
		case c.wants(assignment.PrincipalID):
		case s.spec.Exclusive || slices.Contains(s.status.AddedAssignments, assignment.PrincipalID):
			c.dropped = append(c.dropped, assignment)
		default:
			c.foreign = append(c.foreign, assignment)
		}
	}
	return c
}

func (c scope) missingProblem() *converge.Problem {
	if len(c.missing) == 0 {
		return nil
	}
	var names []string
	for _, p := range c.missing {
		names = append(names, p.String())
	}
	return converge.Suspectf(v1alpha1.ReasonTargetNotFound,
		"This tenant has no %s. Correct or remove that in spec.users or spec.groups; "+
			"until then nobody is unassigned.", firstFew(names))
}

// wantedMapping is the observed mapping with what the spec declares laid over it.
func (s *synchronization) wantedMapping() graph.UserMapping {
	if s.schema == nil {
		return s.wantedOver(graph.UserMapping{})
	}
	return s.wantedOver(s.schema.UserMapping)
}

func (s *synchronization) wantedOver(have graph.UserMapping) graph.UserMapping {
	wanted := have
	wanted.UserType = cmp.Or(string(s.spec.UserType), wanted.UserType)
	if show := s.spec.ShowInAddressList; show != nil {
		wanted.ShowInAddressList = strconv.FormatBool(*show)
	}
	var replaced []graph.FilterGroup
	switch {
	case len(s.spec.Filters) > 0 || s.spec.Exclusive && s.spec.Filters != nil:
		wanted.Filters = filterGroups(s.spec.Filters)
	case json.Unmarshal([]byte(s.status.ReplacedFilters), &replaced) == nil:
		wanted.Filters = replaced // Under exclusive too: dropping the lines must not admit more than was found.
	case s.spec.Exclusive:
		wanted.Filters = nil
	}
	return wanted
}

func filterGroups(filters []v1alpha1.ScopingFilter) (groups []graph.FilterGroup) {
	for i, filter := range filters {
		group := graph.FilterGroup{Name: fmt.Sprintf("tenantlink filter %d", i+1)}
		for _, clause := range filter.Clauses {
			group.Clauses = append(group.Clauses, graph.FilterClause{
				Attribute: clause.Attribute, Operator: clause.Operator,
				Operand: graph.FilterOperand{Values: append([]string{}, clause.Values...)},
			})
		}
		groups = append(groups, group)
	}
	return groups
}
