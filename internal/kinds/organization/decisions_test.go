package organization

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/converge/convergetest"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const self, adder, third = "self", "adder", "third"

func active(id, role string) graph.OrganizationMember {
	return graph.OrganizationMember{TenantID: id, Role: role, State: stateActive, AddedByTenantID: adder}
}

func with(member graph.OrganizationMember, transition graph.Transition) graph.OrganizationMember {
	member.Transition = &transition
	return member
}

func newEnv(kind converge.Kind, obj v1alpha1.Object) *converge.Env {
	env := converge.NewEnv(kind, obj, nil, &journal.UnknownOutcome{})
	env.TenantID, env.Now = self, time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)
	return env
}

// summary names a plan's pending changes, and its problem's reason.
func summary(plan converge.Plan) string {
	var words []string
	for _, change := range plan.Pending() {
		words = append(words, string(change.Action))
	}
	if plan.Problem != nil {
		words = append(words, plan.Problem.Reason)
	}
	return strings.Join(words, " ")
}

func TestWhatTheOwnerDoesAboutATenant(t *testing.T) {
	member, coOwner := active(third, roleMember), active(third, roleOwner)
	creator := coOwner
	creator.AddedByTenantID = third
	for name, tc := range map[string]struct {
		// listed is the role in the spec, if any.
		listed           v1alpha1.Role
		have             graph.OrganizationMember
		added, exclusive bool
		want             string
	}{
		"missing":                         {listed: v1alpha1.RoleMember, want: "create"},
		"in place":                        {listed: v1alpha1.RoleMember, have: member},
		"in another role":                 {listed: v1alpha1.RoleOwner, have: member, want: "update"},
		"being promoted":                  {listed: v1alpha1.RoleOwner, have: with(member, graph.Transition{DesiredRole: roleOwner}), want: "Progressing"},
		"whose promotion failed":          {listed: v1alpha1.RoleOwner, have: with(member, graph.Transition{DesiredRole: roleOwner, Status: statusFailed}), want: "Rejected"},
		"someone else's":                  {have: member},
		"someone else's, under exclusive": {have: member, exclusive: true, want: "remove"},
		"dropped":                         {have: member, added: true, want: "remove"},
		"being removed":                   {have: with(member, graph.Transition{DesiredState: stateRemoved}), added: true, want: "Progressing"},
		"a dropped owner":                 {have: coOwner, added: true, want: "update remove"},
		"the creator":                     {have: creator, exclusive: true, want: "remove"},
	} {
		o := &owner{obj: &v1alpha1.MultiTenantOrganization{}}
		o.organization.Active, o.members, o.obj.Spec.Exclusive = true, []graph.OrganizationMember{active(self, roleOwner)}, tc.exclusive
		if tc.have.TenantID != "" {
			o.members = append(o.members, tc.have)
		}
		if tc.listed != "" {
			o.obj.Spec.Tenants = []v1alpha1.OrganizationTenant{{TenantID: third, Role: tc.listed}}
		}
		if tc.added {
			o.obj.Status.AddedTenants = []string{third}
		}
		if got := summary(convergetest.Diff(t, o.obj, o, newEnv(OwnerKind, o.obj))); got != tc.want {
			t.Errorf("%s: got %q, want %q", name, got, tc.want)
		}
	}
}

func TestWhatAJoinDoes(t *testing.T) {
	type members = []graph.OrganizationMember
	pending, done := graph.JoinRequest{AddedByTenantID: adder, MemberState: statePending}, graph.JoinRequest{AddedByTenantID: adder, MemberState: stateActive}
	failed := graph.JoinRequest{AddedByTenantID: adder, Transition: &graph.Transition{Status: statusFailed}}
	for name, tc := range map[string]struct {
		request  graph.JoinRequest
		members  members
		attempts int32
		deleting bool
		want     string
	}{
		"outside":                            {want: "create"},
		"under way":                          {request: pending, want: "JoinPending"},
		"joining another":                    {request: graph.JoinRequest{AddedByTenantID: third, MemberState: statePending}, want: "InOtherOrganization"},
		"inside":                             {request: done, members: members{active(self, roleMember), active(adder, roleOwner)}},
		"inside, with a blank record":        {members: members{active(self, roleMember), active(adder, roleOwner)}},
		"in another":                         {members: members{active(self, roleMember), active(third, roleOwner)}, want: "InOtherOrganization"},
		"removed, with the record left over": {request: done, want: "create"},
		"failed":                             {request: failed, want: "JoinPending"},
		"failed too often":                   {request: failed, attempts: defaultMaxAttempts, want: "JoinFailed"},
		"leaving":                            {request: done, members: members{active(self, roleMember), active(adder, roleOwner)}, deleting: true, want: "remove"},
		"leaving as the last owner":          {request: done, members: members{active(self, roleOwner), active(adder, roleMember)}, deleting: true, want: "LastOwner"},
		"leaving before it has joined":       {request: pending, deleting: true, want: "JoinPending"},
		"having left":                        {deleting: true},
	} {
		j := &join{obj: &v1alpha1.MultiTenantJoin{}, request: tc.request, membership: membership{members: tc.members}}
		j.obj.Spec.AddedByTenantID, j.obj.Status.Attempts = adder, tc.attempts
		env := newEnv(JoinKind, j.obj)
		env.Deleting = tc.deleting
		if got := summary(convergetest.Diff(t, j.obj, j, env)); got != tc.want {
			t.Errorf("%s: got %q, want %q", name, got, tc.want)
		}
	}
}
