package usersync

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// undeclaredMapping is the format of status.undeclaredMapping. It leaves out what a new job has anyway.
type undeclaredMapping struct {
	UserType          string              `json:"userType,omitempty"`
	ShowInAddressList string              `json:"showInAddressList,omitempty"`
	Filters           []graph.FilterGroup `json:"filters,omitempty"`
	// CannotBeCopied says that the job has filters or expressions which the operator cannot write.
	CannotBeCopied bool `json:"cannotBeCopied,omitempty"`
}

// wantedMapping is the observed mapping with what the spec declares laid over it.
func (s *synchronization) wantedMapping() graph.UserMapping {
	if s.schema == nil {
		return s.wantedOver(graph.UserMapping{})
	}
	return s.wantedOver(s.schema.UserMapping)
}

func (s *synchronization) wantedOver(have graph.UserMapping) graph.UserMapping {
	wanted := s.withDeletedJobs(have)
	wanted.UserType = cmp.Or(string(s.spec.UserType), wanted.UserType)
	if show := s.spec.ShowInAddressList; show != nil {
		wanted.ShowInAddressList = strconv.FormatBool(*show)
	}
	replaced := decodeFilters(s.status.ReplacedFilters)
	switch {
	case len(s.spec.Filters) > 0 || s.spec.Exclusive && s.spec.Filters != nil:
		wanted.Filters = filterGroups(s.spec.Filters)
	case replaced != nil:
		// Under exclusive too: dropping the lines must not admit more than was found.
		wanted.Filters = replaced
	case s.spec.Exclusive && !s.status.RecordLost:
		wanted.Filters = nil
	}
	return wanted
}

// withDeletedJobs lays the mapping of a job that was deleted over that of its replacement, until that is started.
func (s *synchronization) withDeletedJobs(have graph.UserMapping) graph.UserMapping {
	deleted := s.deletedJobsMapping()
	have.UserType = cmp.Or(deleted.UserType, have.UserType)
	have.ShowInAddressList = cmp.Or(deleted.ShowInAddressList, have.ShowInAddressList)
	if len(have.Filters) == 0 {
		have.Filters = deleted.Filters
	}
	return have
}

func (s *synchronization) deletedJobsMapping() undeclaredMapping {
	var mapping undeclaredMapping
	if wasStarted(s.job) || s.status.UndeclaredMapping == "" {
		return mapping
	}
	if err := json.Unmarshal([]byte(s.status.UndeclaredMapping), &mapping); err != nil {
		return undeclaredMapping{CannotBeCopied: true}
	}
	return mapping
}

// lostFiltersProblem keeps a new job from starting if it might admit more people than the one that was deleted.
func (d *diff) lostFiltersProblem() *converge.Problem {
	if !d.deletedJobsMapping().CannotBeCopied {
		return nil
	}
	return converge.Stallf(v1alpha1.ReasonRejected,
		"The job was deleted, and had filters or expressions that the operator cannot copy, so the new one has not "+
			"been started. Set them up under the configuration's attribute mappings in Entra, and start it there.")
}

// recordFilters keeps the filters that were found, until they are back.
// Under exclusive they stay on record, or it would remove them.
func (d *diff) recordFilters(settled bool) {
	found := d.withDeletedJobs(d.schema.UserMapping).Filters
	// Nobody can tell any more whether the lost record kept these filters.
	mayHaveBeenKept := d.status.RecordLost && d.spec.Exclusive && d.spec.Filters == nil && len(found) > 0
	switch {
	case !d.env.Enforcing:
	case d.status.ReplacedFilters == "" && (len(d.spec.Filters) > 0 || mayHaveBeenKept):
		d.status.ReplacedFilters = encodeFilters(found)
	case len(d.spec.Filters) == 0 && settled && (!d.spec.Exclusive || len(found) == 0):
		d.status.ReplacedFilters = ""
	}
}

// recordUndeclared notes what a new job would need, beyond the spec, to be no wider than this one.
func (d *diff) recordUndeclared(wanted graph.UserMapping) {
	if !wasStarted(d.job) {
		return
	}
	mapping := undeclaredMapping{CannotBeCopied: d.schema.HasOtherFilters}
	if len(d.spec.Filters) == 0 {
		mapping.Filters = wanted.Filters
	}
	switch {
	case d.spec.UserType != "" || wanted.UserType == "" || wanted.UserType == string(v1alpha1.UserTypeMember):
	case wanted.UserType == string(v1alpha1.UserTypeGuest):
		mapping.UserType = wanted.UserType
	default:
		mapping.CannotBeCopied = true
	}
	if d.spec.ShowInAddressList == nil && wanted.ShowInAddressList == "false" {
		mapping.ShowInAddressList = wanted.ShowInAddressList
	}

	text, _ := json.Marshal(mapping) // Strings always marshal.
	d.status.UndeclaredMapping = string(text)
	if d.status.UndeclaredMapping == "{}" {
		d.status.UndeclaredMapping = ""
	}
}

func (d *diff) forgetMapping() { d.status.ReplacedFilters, d.status.UndeclaredMapping = "", "" }

func encodeFilters(filters []graph.FilterGroup) string {
	text, _ := json.Marshal(append([]graph.FilterGroup{}, filters...)) // Strings always marshal.
	return string(text)
}

// decodeFilters returns nil for text that encodeFilters did not write.
func decodeFilters(text string) []graph.FilterGroup {
	var filters []graph.FilterGroup
	if err := json.Unmarshal([]byte(text), &filters); err != nil {
		return nil
	}
	return filters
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
