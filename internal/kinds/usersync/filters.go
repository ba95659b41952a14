package usersync

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/graph"
)

// userProperties are the attributes of a schema that are plain properties of a user in Graph.
var userProperties = []string{
	"accountEnabled", "city", "companyName", "country", "department",
	"displayName", "employeeId", "employeeType", "givenName", "jobTitle",
	"mail", "mailNickname", "postalCode", "preferredLanguage", "state",
	"streetAddress", "surname", "usageLocation", "userPrincipalName",
}

var knownOperators = []string{
	"EQUALS", "NOT EQUALS", "REGEX MATCH", "NOT REGEX MATCH", "IS TRUE", "IS FALSE", "IS NULL", "IS NOT NULL",
}

// propertyOf returns the property of a user that an attribute is read from, or "".
func propertyOf(attribute string) string {
	switch {
	case attribute == "physicalDeliveryOfficeName":
		return "officeLocation"
	case slices.Contains(userProperties, attribute):
		return attribute
	default:
		return ""
	}
}

func propertiesOf(filters []graph.FilterGroup) (properties []string) {
	for _, filter := range filters {
		for _, clause := range filter.Clauses {
			if property := propertyOf(clause.Attribute); property != "" && !slices.Contains(properties, property) {
				properties = append(properties, property)
			}
		}
	}
	return properties
}

// mayExclude reports whether new filters could turn away someone whom the present ones admit.
// Filters are ORed and their clauses ANDed, so neither one more filter nor one less clause can.
func mayExclude(present, wanted []graph.FilterGroup) bool {
	isDropped := func(old graph.FilterGroup) bool {
		return !slices.ContainsFunc(wanted, func(filter graph.FilterGroup) bool {
			return len(clausesBeyond(old, filter)) == 0
		})
	}
	return len(wanted) > 0 && (len(present) == 0 || slices.ContainsFunc(present, isDropped))
}

// clausesBeyond returns the clauses of other that base lacks.
func clausesBeyond(base, other graph.FilterGroup) []graph.FilterClause {
	return slices.DeleteFunc(slices.Clone(other.Clauses), func(clause graph.FilterClause) bool {
		return slices.ContainsFunc(base.Clauses, clause.Equal)
	})
}

// admittedByBoth returns filters that admit whoever passes both lists, of which neither may be empty.
func admittedByBoth(present, wanted []graph.FilterGroup) (both []graph.FilterGroup) {
	for _, a := range present {
		for _, b := range wanted {
			name := fmt.Sprintf("tenantlink interim filter %d", len(both)+1)
			both = append(both, graph.FilterGroup{Name: name, Clauses: slices.Concat(a.Clauses, clausesBeyond(a, b))})
		}
	}
	return both
}

// answer is ordered so that min is AND and max is OR.
type answer int

const (
	no answer = iota
	unsure
	yes
)

func answerOf(holds bool) answer {
	if holds {
		return yes
	}
	return no
}

// filterMatcher predicts whom Microsoft's filters admit. Where their rules are not documented, it is unsure.
type filterMatcher struct {
	filters  []graph.FilterGroup
	patterns map[string]*regexp.Regexp
}

func newFilterMatcher(filters []graph.FilterGroup) filterMatcher {
	return filterMatcher{filters, map[string]*regexp.Regexp{}}
}

func (m filterMatcher) admits(person graph.Person) answer {
	anyFilter := answerOf(len(m.filters) == 0)
	for _, filter := range m.filters {
		allClauses := yes
		for _, clause := range filter.Clauses {
			allClauses = min(allClauses, m.holds(clause, person))
		}
		anyFilter = max(anyFilter, allClauses)
	}
	return anyFilter
}

func (m filterMatcher) holds(clause graph.FilterClause, person graph.Person) answer {
	value, readable := person.Properties[propertyOf(clause.Attribute)]
	switch {
	case !readable || !slices.Contains(knownOperators, clause.Operator):
		return unsure
	case value == "":
		return answerOf(clause.Operator == "IS NULL")
	case strings.HasPrefix(clause.Operator, "IS "):
		return answerOf(clause.Operator == "IS NOT NULL" ||
			strings.EqualFold(clause.Operator, "IS "+value) && clause.Operator != "IS NULL")
	}
	// Whether several values mean any or all, and whether a pattern must match the whole value, is not documented.
	var readings []answer
	for _, operand := range clause.Operand.Values {
		if strings.HasSuffix(clause.Operator, "EQUALS") {
			readings = append(readings, answerOf(value == operand))
		} else {
			readings = append(readings, m.matches(operand, value), m.matches("^(?:"+operand+")$", value))
		}
	}
	readings = slices.Compact(readings)
	switch {
	case len(readings) != 1:
		return unsure
	case strings.HasPrefix(clause.Operator, "NOT "):
		return yes - readings[0]
	default:
		return readings[0]
	}
}

// matches is unsure of a pattern that Go cannot read, which may be valid in .NET.
func (m filterMatcher) matches(pattern, value string) answer {
	compiled, seen := m.patterns[pattern]
	if !seen {
		compiled, _ = regexp.Compile(pattern)
		m.patterns[pattern] = compiled
	}
	if compiled == nil {
		return unsure
	}
	return answerOf(compiled.MatchString(value))
}

func describeFilters(filters []graph.FilterGroup) string {
	var alternatives []string
	for _, filter := range filters {
		var clauses []string
		for _, clause := range filter.Clauses {
			text := clause.Attribute + " " + clause.Operator
			for _, value := range clause.Operand.Values {
				text += fmt.Sprintf(" %q", value)
			}
			clauses = append(clauses, text)
		}
		alternatives = append(alternatives, strings.Join(clauses, " and "))
	}
	return cmp.Or(strings.Join(alternatives, ", or "), "none")
}
