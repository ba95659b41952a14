package claims

import (
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/converge/convergetest"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

func TestDiff(t *testing.T) {
	const (
		defined = "policy: {definition: {ClaimsMappingPolicy: {Version: 1, IncludeBasicClaimSet: 'true'}}}"
		ownLink = "ownedPolicyId: own, assignedPolicyId: own"
	)
	for name, test := range map[string]struct {
		spec, status string
		// assigned is the policy that the service principal has. The policy "own" exists if status names it.
		assigned string
		// ownUsers are the service principals that Graph lists as users of the policy "own".
		ownUsers     string
		accepted     []journal.KeyValue
		noSigningKey bool
		deleting     bool
		want         string
	}{
		"in place":            {spec: "policy: {id: given}", assigned: "given"},
		"an existing policy":  {spec: "policy: {id: given}", want: "assign"},
		"a policy of its own": {spec: defined, want: "create policy > assign"},
		"a new policy that is not listed yet": {
			spec: defined, accepted: []journal.KeyValue{{Key: policyKey, Value: journal.Present}}, want: "[assign] : Progressing",
		},
		"someone else's policy":      {spec: "policy: {id: given}", assigned: "theirs", want: ": OtherPolicyAssigned"},
		"the same under exclusive":   {spec: "exclusive: true, policy: {id: given}", assigned: "theirs", want: "replace!"},
		"sign-in would break":        {spec: "policy: {id: given}", noSigningKey: true, want: "[assign] : WouldBreakSignIn"},
		"an edited definition":       {spec: defined, status: ownLink, assigned: "own", ownUsers: "app", want: "update policy own"},
		"an edit of a shared policy": {spec: defined, status: ownLink, assigned: "own", ownUsers: "app other", want: "[update policy own] : PolicyInUse"},
		"its own policy is deleted last": {
			spec: "policy: {id: given}", status: ownLink, assigned: "own", ownUsers: "app",
			want: "replace! > remove policy own!",
		},
		"unless another application uses it": {
			spec: "policy: {id: given}", status: ownLink, assigned: "own", ownUsers: "app other", want: "replace!",
		},
		"nothing is unassigned until the policy's users are known": {
			spec: "policy: {id: given}", status: ownLink, assigned: "own", want: "[replace!, remove policy own!] : Progressing",
		},
		"a refused swap is not tried again": {
			spec: "exclusive: true, policy: {id: given}", status: "swapRefusal: refused", assigned: "theirs", want: "[replace!] : Rejected",
		},
		"deletion": {
			spec: defined, status: ownLink, assigned: "own", ownUsers: "app", deleting: true,
			want: "unassign! > remove policy own!",
		},
		"deletion puts back what it displaced": {
			spec: "policy: {id: given}", status: "assignedPolicyId: given, displacedPolicyId: theirs", assigned: "given",
			deleting: true, want: "replace!",
		},
		"deletion leaves what it adopted": {spec: "policy: {id: given}", assigned: "given", deleting: true},
	} {
		t.Run(name, func(t *testing.T) {
			obj := &v1alpha1.ClaimsMappingAssignment{}
			convergetest.Decode(t, test.spec, &obj.Spec)
			convergetest.Decode(t, test.status, &obj.Status)
			obj.Spec.SkipSignInCheck = !test.noSigningKey
			a := &assignment{obj: obj, principal: &graph.ServicePrincipal{ID: "app"}, displacedExists: true}
			if test.assigned != "" {
				a.assigned = []graph.ClaimsPolicy{{ID: test.assigned}}
			}
			if obj.Status.OwnedPolicyID != "" {
				a.owned, a.users = []graph.ClaimsPolicy{{ID: "own"}}, map[string][]graph.ServicePrincipal{"own": nil}
			}
			for _, id := range strings.Fields(test.ownUsers) {
				a.users["own"] = append(a.users["own"], graph.ServicePrincipal{ID: id})
			}
			env := convergetest.NewEnv(Kind, obj)
			env.Deleting = test.deleting
			env.Journal.Accept(test.accepted...)
			shorter := strings.NewReplacer(
				" a claims mapping policy to service principal app", "",
				" the claims mapping policy of service principal app", "",
				" the claims mapping policy from service principal app", "",
				"claims mapping ", "")
			if got := shorter.Replace(convergetest.Describe(convergetest.Diff(t, obj, a, env))); got != test.want {
				t.Errorf("\n got %s\nwant %s", got, test.want)
			}
		})
	}
}

func TestDiffOfAnExistingPolicy(t *testing.T) {
	const (
		wanted = `{"ClaimsMappingPolicy":{"IncludeBasicClaimSet":"true","Version":1}}`
		other  = `{"ClaimsMappingPolicy":{"Version":1}}`
	)
	for name, test := range map[string]struct {
		// have is the definition that Graph shows, and accepted one that it has accepted and does not show yet.
		have, accepted, users, rivals string
		unassigned, deleting          bool
		want                          string
	}{
		"the same, spelled otherwise":  {have: `{"ClaimsMappingPolicy": {"Version": 1, "IncludeBasicClaimSet": "true"}}`},
		"rewritten":                    {have: other, users: "app", want: "update"},
		"edited before it is assigned": {have: other, unassigned: true, want: "update > assign"},
		"a user that has not asked":    {have: other, users: "app wiki", want: "[update] : PolicyInUse"},
		"which holds the assignment":   {have: other, users: "wiki", unassigned: true, want: "[update, assign] : PolicyInUse"},
		"and does not matter if equal": {have: wanted, users: "wiki", unassigned: true, want: "assign"},
		"users that Graph hides":       {have: other, want: "[update] : Progressing"},
		"another definition":           {have: wanted, rivals: "team/wiki", want: ": Conflict"},
		"a read that lags":             {have: other, accepted: wanted, users: "app"},
		"a revert while reads lag":     {have: wanted, accepted: other, users: "app", want: "update"},
		"deletion":                     {have: other, users: "app", deleting: true},
	} {
		t.Run(name, func(t *testing.T) {
			obj := &v1alpha1.ClaimsMappingAssignment{}
			convergetest.Decode(t, "skipSignInCheck: true, policy: {id: given, definition: "+wanted+"}", &obj.Spec)
			a := &assignment{
				obj: obj, principal: &graph.ServicePrincipal{ID: "app"}, sharing: sharing{rivals: strings.Fields(test.rivals)},
				named: graph.ClaimsPolicy{ID: "given", Definition: []string{test.have}},
				users: map[string][]graph.ServicePrincipal{"given": nil},
			}
			if !test.unassigned {
				a.assigned = []graph.ClaimsPolicy{a.named}
			}
			for _, id := range strings.Fields(test.users) {
				a.users["given"] = append(a.users["given"], graph.ServicePrincipal{ID: id})
			}
			env := convergetest.NewEnv(Kind, obj)
			env.Deleting = test.deleting
			if test.accepted != "" {
				env.Journal.Accept(journal.KeyValue{Key: definitionKey + "given", Value: converge.Digest(test.accepted)})
			}
			shorter := strings.NewReplacer(" a claims mapping policy to service principal app", "", " claims mapping policy given", "")
			if got := shorter.Replace(convergetest.Describe(convergetest.Diff(t, obj, a, env))); got != test.want {
				t.Errorf("\n got %s\nwant %s", got, test.want)
			}
		})
	}
}
