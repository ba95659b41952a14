package channel

import (
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge/convergetest"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// rosterOf reads words such as "ada*" for an owner, and "eve@away" for a user of the tenant "away".
func rosterOf(people string) *graph.Roster {
	roster := &graph.Roster{}
	for _, word := range strings.Fields(people) {
		word, owner := strings.CutSuffix(word, "*")
		id, tenant, _ := strings.Cut(word, "@")
		roster.Members = append(roster.Members, graph.ChannelMember{UserID: id, TenantID: tenant, Owner: owner})
	}
	return roster
}

func TestDiff(t *testing.T) {
	const (
		bobOwns   = "exclusive: true, members: [{user: bob, role: owner}]"
		eveByName = "members: [{user: eve@away.example, tenantId: away}]"
		bobFailed = "failedMembers: [{user: bob, reason: NotInTeam}], retryAt: '2027-01-01T00:00:00Z'"
	)
	for name, test := range map[string]struct {
		spec, status, roster string
		// accepted are the writes that Graph has accepted and that the roster does not show yet.
		accepted []journal.KeyValue
		deleting bool
		want     string
	}{
		"everyone is there": {spec: "members: [{user: bob}]", roster: "ada* bob cyd"},
		"gains come before losses": {
			spec:   "exclusive: true, members: [{user: ada, role: owner}, {user: bob, role: owner}, {user: cyd}, {user: dee}]",
			roster: "ada* bob cyd* fay",
			want:   "add member dee, promote member bob, demote member cyd!, remove member fay!",
		},
		"someone who was added leaves the spec": {status: "added: [bob]", roster: "ada* bob cyd", want: "remove member bob!"},
		"someone who was promoted leaves it":    {status: "promoted: [bob]", roster: "ada* bob*", want: "demote member bob!"},
		"an addition that lags is not repeated": {spec: "members: [{user: bob}]", roster: "ada*", accepted: addWrites("bob", false)},
		"an addition that lags cannot be undone yet": {
			roster: "ada*", accepted: addWrites("bob", false), want: "[remove member bob!] : Progressing",
		},
		"the last owner stays": {spec: "exclusive: true", roster: "ada* cyd", want: "remove member cyd! [remove member ada!] : LastOwner"},
		"an owner of another tenant is no successor": {
			spec: "exclusive: true, members: [{user: eve, tenantId: away, role: owner}]", roster: "ada* eve@away*",
			want: "[remove member ada!] : LastOwner",
		},
		"the last owner goes after the successor's addition": {
			spec: bobOwns, roster: "ada* cyd", want: "add member bob, remove member cyd! > remove member ada!",
		},
		"or after the successor's promotion": {
			spec: bobOwns, roster: "ada* bob", want: "promote member bob > remove member ada!",
		},
		"and after Teams lists the successor": {
			spec: bobOwns, roster: "ada*", accepted: addWrites("bob", true), want: "[remove member ada!] : Progressing",
		},
		"a successor who failed is none": {
			spec: bobOwns, status: bobFailed, roster: "ada* cyd", want: "remove member cyd! [add member bob, remove member ada!] : MembersFailed",
		},
		"a name that does not resolve holds the losses": {
			spec: "exclusive: true, members: [{user: ada, role: owner}, {user: typo@home.example}, {user: dee}]", roster: "ada* bob",
			want: "add member dee [remove member bob!] : MembersFailed",
		},
		"a UPN of another tenant may mean someone who was added by id": {
			spec: eveByName, status: "added: [eve]", roster: "ada* eve@away",
			want: "add member eve@away.example of tenant away > remove member eve of tenant away!",
		},
		"too many removals": {
			spec: "maxRemovals: 1, members: [{user: dee}]", status: "added: [bob, cyd]", roster: "ada* bob cyd",
			want: "add member dee [remove member bob!, remove member cyd!] : RemovalLimit",
		},
		"an external user is demoted only if the spec made them an owner": {
			spec:   "members: [{user: eve, tenantId: away}, {user: fay, tenantId: away}]",
			status: "externalOwners: [eve]", roster: "ada* eve@away* fay@away*",
			want: "demote member eve of tenant away!",
		},
		"deletion undoes the record": {
			status: "added: [bob], promoted: [cyd], demoted: [dee]", roster: "ada* bob cyd* dee fay", deleting: true,
			want: "promote member dee, demote member cyd!, remove member bob!",
		},
		"deletion leaves the last owner, and ends": {status: "added: [bob]", roster: "bob*", deleting: true},
	} {
		t.Run(name, func(t *testing.T) {
			obj := &v1alpha1.ChannelMembership{}
			convergetest.Decode(t, test.spec, &obj.Spec)
			convergetest.Decode(t, test.status, &obj.Status)
			env := convergetest.NewEnv(Kind, obj)
			env.Deleting = test.deleting
			env.Journal.Accept(test.accepted...)
			m := bind(obj)
			m.channel, m.roster = &graph.Channel{Type: typeShared}, rosterOf(test.roster)
			m.failures = loadFailures(env, &obj.Status)
			m.directory.missingUsers = map[string]error{"typo@home.example": &graph.Error{Class: graph.NotFound}}
			if got := convergetest.Describe(convergetest.Diff(t, obj, m, env)); got != test.want {
				t.Errorf("\n got %s\nwant %s", got, test.want)
			}
		})
	}
}
