package usersync

import (
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

func TestACureFollowsTheReason(t *testing.T) {
	const forbidden, invalid = "AzureActiveDirectoryForbidden", "InvitationCreationFailureInvalidPropertyValue"
	for _, test := range []struct {
		code, reason string
		says         []string
		omits        string
	}{
		{forbidden, "The user has DirSyncEnabled set.", []string{"dirSyncEnabled"}, "invitations"},
		{forbidden, "Guest invitations are off here.", []string{"external collaboration"}, "dirSyncEnabled"},
		{forbidden, "No.", []string{"several causes", "dirSyncEnabled", "external collaboration"}, "mail"},
		{invalid, "A bad SMTP address.", []string{"not valid"}, "group"},
		{invalid, "A bad value.", []string{"not valid", "userType", "group"}, "invitations"},
	} {
		cure := cureFor(graph.SyncError{Code: test.code, Message: test.reason})
		for _, words := range test.says {
			if !strings.Contains(cure, words) || strings.Contains(cure, test.omits) {
				t.Errorf("%q: want %q without %q, got %q", test.reason, words, test.omits, cure)
			}
		}
	}
}

func TestWhichClausesGetAWarning(t *testing.T) {
	for _, test := range []struct {
		attribute, operator string
		values              []string
		want                string
	}{
		{"department", "ENDS_WITH", []string{"s"}, ""},
		{"department", "IS NULL", nil, ""},
		{"extension_1_lastUpdate", "Greater_Than", []string{"3"}, ""},
		{"userType", "EQUALS", []string{"Member"}, "does not support"},
		{"manager", "IS NULL", nil, "does not support"},
		{"otherMails", "Includes", []string{"a"}, "does not support"},
		{"employeeHireDate", "IS NULL", nil, "does not support"},
		{"extension_1_badges", "IS NULL", nil, "does not support"},
		{"department", "INCLUDES", []string{"a"}, "does not know"},
		{"department", "NOT EQUALS", []string{"a", "b"}, "a clause of its own"},
		{"department", "Includes", nil, "nothing to compare with"},
		{"employeeId", "Greater_Than", []string{"x"}, "whole number"},
	} {
		clauses := []v1alpha1.FilterClause{{Attribute: test.attribute, Operator: test.operator, Values: test.values}}
		s := bind(&v1alpha1.CrossTenantSync{Spec: v1alpha1.CrossTenantSyncSpec{Filters: []v1alpha1.ScopingFilter{{Clauses: clauses}}}})
		s.schema = &graph.SyncSchema{DatesAndLists: []string{"extension_1_badges"}}
		got := strings.Join(s.filterWarnings(), "\n")
		if (got == "") != (test.want == "") || !strings.Contains(got, test.want) {
			t.Errorf("%v: want %q, got %q", clauses, test.want, got)
		}
	}
}
