package usersync

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/graph"
)

// userProperties are the attributes of a schema that are properties of a user in Graph, under the same name.
var userProperties = []string{
	"accountEnabled", "city", "companyName", "country", "department",
	"displayName", "employeeId", "employeeType", "givenName", "jobTitle",
	"mail", "mailNickname", "postalCode", "preferredLanguage", "state",
	"streetAddress", "surname", "usageLocation", "userPrincipalName",
	"employeeOrgData.costCenter", "employeeOrgData.division",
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
