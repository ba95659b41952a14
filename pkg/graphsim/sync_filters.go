package graphsim

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var filterOperators = []string{
	"EQUALS", "NOT EQUALS", "REGEX MATCH", "NOT REGEX MATCH", "IS TRUE", "IS FALSE", "IS NULL", "IS NOT NULL",
	"ENDS_WITH", "Includes", "Greater_Than", "Greater_Than_OR_EQUALS", "&", "!&",
}

// opposites gives the operator that each negative one negates.
var opposites = map[string]string{"NOT EQUALS": "EQUALS", "NOT REGEX MATCH": "REGEX MATCH", "!&": "&"}

// admits ORs the groups and ANDs their clauses.
func (m objectMapping) admits(u *User) bool {
	if isExternal(u) && len(m.Scope.InputFilterGroups) > 0 {
		return false
	}
	return len(m.Scope.Groups) == 0 || slices.ContainsFunc(m.Scope.Groups, func(group filterGroup) bool {
		return !slices.ContainsFunc(group.Clauses, func(clause filterClause) bool { return !clause.admits(u) })
	})
}

// filterValue is empty for an attribute that the emulator's users lack, or that Microsoft cannot filter on.
func filterValue(u *User, attribute string) string {
	switch read := userAttributes[attribute]; {
	case read != nil:
		return read(u)
	case attribute == "employeeOrgData.costCenter":
		return u.CostCenter
	case attribute == "employeeOrgData.division":
		return u.Division
	default:
		return ""
	}
}

func (clause filterClause) admits(u *User) bool {
	value, operator := filterValue(u, clause.SourceOperandName), clause.OperatorName
	if value == "" {
		return operator == "IS NULL"
	}
	switch operator {
	case "IS TRUE":
		return value == "true"
	case "IS FALSE":
		return value == "false"
	case "IS NULL", "IS NOT NULL":
		return operator == "IS NOT NULL"
	}
	positive, negated := opposites[operator]
	if negated {
		operator = positive
	}
	holds := func(operand string) bool { return compares(value, operator, operand) }
	return slices.ContainsFunc(clause.TargetOperand.Values, holds) != negated
}

func compares(value, operator, operand string) bool {
	switch operator {
	case "REGEX MATCH":
		matched, _ := regexp.MatchString(operand, value) // A pattern that Go cannot read matches nothing.
		return matched
	case "ENDS_WITH":
		return strings.HasSuffix(value, operand)
	case "Includes":
		return strings.Contains(value, operand)
	case "&":
		return strings.Contains(operand, value)
	case "Greater_Than", "Greater_Than_OR_EQUALS":
		number, valueErr := strconv.Atoi(value)
		bound, operandErr := strconv.Atoi(operand)
		if valueErr != nil || operandErr != nil {
			return false
		}
		return number > bound || number == bound && operator == "Greater_Than_OR_EQUALS"
	default:
		return value == operand
	}
}
