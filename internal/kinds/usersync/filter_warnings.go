package usersync

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// unfilterable matches the attributes that Microsoft says cannot be filtered on: some by name, the multi-valued ones
// of a user, and dates. A job's schema may show more of the last two.
var unfilterable = regexp.MustCompile(`^(?i:userType|manager|appRoleAssignments|(is)?memberOf|members|` +
	`proxyAddresses|otherMails|businessPhones|imAddresses|alternativeSecurityIds|accountExpires)$|Date(Time)?$`)

// clauseFaults are what can be wrong with a clause that the API server accepts. Each warning takes a list of clauses.
var clauseFaults = []struct {
	applies func(s *synchronization, clause v1alpha1.FilterClause) bool
	warning string
}{
	{
		applies: (*synchronization).isUnfilterable,
		warning: "Microsoft does not support filters on userType, manager, dates or multi-valued attributes, so it " +
			"is not known whom these admit: %s. Filter on another attribute, or assign a group. " +
			"Guests are never synchronized, so they need no filter.",
	},
	{
		applies: func(_ *synchronization, clause v1alpha1.FilterClause) bool {
			_, documented := operators[clause.Operator]
			return !documented
		},
		warning: "Sent as it is, although it has an operator that tenantlink does not know: %s. Microsoft documents " +
			"EQUALS, NOT EQUALS, REGEX MATCH, NOT REGEX MATCH, IS TRUE, IS FALSE, IS NULL, IS NOT NULL, ENDS_WITH, " +
			"Includes, Greater_Than, Greater_Than_OR_EQUALS, & and !&.",
	},
	{
		applies: func(_ *synchronization, clause v1alpha1.FilterClause) bool { return len(clause.Values) > 1 },
		warning: "Sent as it is, although Microsoft does not say what several values mean: %s. If any of them will " +
			"do, give each a filter of its own. If all must hold, as with NOT EQUALS, give each a clause of its own.",
	},
	{
		applies: func(_ *synchronization, clause v1alpha1.FilterClause) bool { return lacksOperand(clause) },
		warning: "Sent as it is, although it has nothing to compare with: %s. " +
			"Give a value, which for Greater_Than and Greater_Than_OR_EQUALS must be a whole number.",
	},
}

// filterWarnings has one line for each fault that the spec's clauses have.
func (s *synchronization) filterWarnings() (lines []string) {
	for _, fault := range clauseFaults {
		var clauses []string
		for i, filter := range s.spec.Filters {
			for j, clause := range filter.Clauses {
				if fault.applies(s, clause) {
					label := fmt.Sprintf("spec.filters[%d].clauses[%d] (%.40s)", i, j, clause.Attribute)
					clauses = append(clauses, label)
				}
			}
		}
		if len(clauses) > 0 {
			lines = append(lines, fmt.Sprintf(fault.warning, firstFew(clauses)))
		}
	}
	return lines
}

func (s *synchronization) isUnfilterable(clause v1alpha1.FilterClause) bool {
	saysSchema := s.schema != nil && slices.Contains(s.schema.DatesAndLists, clause.Attribute)
	return saysSchema || unfilterable.MatchString(clause.Attribute)
}

func lacksOperand(clause v1alpha1.FilterClause) bool {
	if operators[clause.Operator].compare == nil {
		return false
	}
	isNoNumber := func(operand string) bool {
		_, err := strconv.ParseUint(operand, 10, 63)
		return err != nil
	}
	needsNumbers := strings.HasPrefix(clause.Operator, "Greater_Than")
	return len(clause.Values) == 0 || needsNumbers && slices.ContainsFunc(clause.Values, isNoNumber)
}
