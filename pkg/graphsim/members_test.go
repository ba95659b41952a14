package graphsim_test

import (
	"testing"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

type roster = map[string]graphsim.Role

const (
	asOwner = `"roles":["owner"]`
	promote = "{" + memberType + "," + asOwner + "}"
	demote  = "{" + memberType + `,"roles":[]}`
)

func TestMemberLifecycle(t *testing.T) {
	w := newWorld(t, nil)
	w.add(private, "JACOB@contoso.com").is(201, `{"roles":[]}`)
	w.add(private, "g_x.com%23EXT%23@contoso.com").is(201, `{"roles":["guest"],"email":null}`)
	path := w.memberPath(private, jacob)
	w.do("PATCH "+path, "{"+asOwner+"}").says(400, "'odata.type' must be specified")
	w.do("PATCH "+path, promote).is(200, "{"+asOwner+"}")
	w.do("GET "+path).is(200, "{"+asOwner+"}")
	w.do("PATCH "+w.memberPath(private, guest), promote).is(400)
	w.do("DELETE "+private+"/members/"+owner).says(400, "Invalid id")
	w.do("DELETE " + w.memberPath(private, owner)).is(204)
	w.do("PATCH "+path, demote).says(400, "last owner")
	equal(t, w.Admin(contoso).Roster(team, privateID), roster{jacob: "owner", guest: "guest"})

	w.Admin(contoso).SetTeamMember(team, guest, false)
	w.Admin(contoso).SetTeamMember(team, john, true)
	w.add(private, john).is(201)
	equal(t, w.Admin(contoso).Roster(team, privateID), roster{jacob: "owner", john: "member"})
	equal(t, w.Admin(contoso).Roster(team, "19:general@thread.tacv2"), roster{owner: "owner", jacob: "member", john: "member"})
}

func TestAddRefusals(t *testing.T) {
	w := newWorld(t, nil)
	w.add(shared, "eric@fabrikam.com").says(403, "CurrentInviteeForbidden")
	w.connect()
	w.add(standard, john).says(400, "Operation not supported for this Channel")
	w.add(private, john).says(400, "User is not found in the team")
	w.add(private, "eric@fabrikam.com").says(400, "User is not found in the team")
	w.add(shared, guest).says(400, "guest users are not allowed in shared channels")
	w.add(shared, eric).says(404, "Unable to resolve the recipient.")
	w.add(shared, "ericsol@fabrikam.com").says(404, "Unable to resolve the recipient.")
	w.add(shared, john, `"roles":["guest"]`).is(400)
	w.add(shared, john, `"Roles":[]`).says(400, "Invalid property 'Roles'")
	w.add(shared, "$o'wner@contoso.com").is(400)
	w.Admin(contoso).SetUserEnabled(john, false)
	w.add(shared, john).is(404)
	w.add("/teams/sales/channels/"+sharedID, john).says(400, "valid GUID")
	w.add("/teams/"+nobody+"/channels/"+sharedID, john).says(404, "No team found")
	w.add("/teams/"+sharedTeam+"/channels/19%253Ax", john).says(404, "No channel found")
	equal(t, w.Admin(contoso).Roster(sharedTeam, sharedID), roster{owner: "owner"})
}

func TestFullChannel(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) {
		channel := &cfg.Tenants[0].Teams[1].Channels[0]
		for i := range 4998 {
			channel.Members = append(channel.Members, graphsim.ChannelMember{UserID: numbered(i), TenantID: fabrikam})
		}
	})
	w.add(shared, john).is(201)
	w.add(shared, jacob).says(400, "maximum")
	sizes, _ := w.pages(shared + "/members?$top=5000")
	equal(t, sizes, []int{999, 999, 999, 999, 999, 5})
}

func TestSharedTypeNeedsPrefer(t *testing.T) {
	w := newWorld(t, nil)
	w.do("GET /teams/"+sharedTeam+"/channels?$filter=membershipType%20eq%20'shared'").is(200, `{"value":[{"membershipType":"unknownFutureValue"}]}`)
	req := w.request(contoso, "GET "+shared, "")
	req.Header.Set("Prefer", "include-unknown-enum-members")
	w.send(req).is(200, `{"id":"`+sharedID+`","membershipType":"shared"}`)
}

func TestUsers(t *testing.T) {
	w := newWorld(t, nil)
	w.do("GET /users/"+jacob).is(200, `{"userType":"Member","accountEnabled":true}`)
	w.do("GET /v1.0/users/"+jacob).is(200, `{"userType":"<absent>"}`)
	w.do("GET /v1.0/users/g_x.com%23EXT%23@contoso.com?$select=userType").is(200, `{"userType":"Guest","id":"<absent>"}`)
	w.do("GET /users/$o'wner@contoso.com").is(400)
	w.do("GET /users('$o'wner@contoso.com')").is(400)
	w.do("GET /users('$o''wner@contoso.com')").is(200, `{"id":"`+owner+`"}`)
	w.do("GET /users/..%2Fpolicies%2FclaimsMappingPolicies").says(404, "Resource '../policies/claimsMappingPolicies' does not exist")
	w.do("GET /users/" + eric).is(404)

	w.Admin(contoso).SetUserUPN(jacob, "jh@contoso.com")
	w.Admin(contoso).AddUser(graphsim.User{ID: nobody, UPN: "jacob@contoso.com"})
	w.do("GET /users/jh@contoso.com").is(200, `{"id":"`+jacob+`"}`)
	w.do("GET /users/jacob@contoso.com").is(200, `{"id":"`+nobody+`"}`)
}

func TestTransitiveMembers(t *testing.T) {
	const list = "GET /groups/" + g1 + "/transitiveMembers"
	w := newWorld(t, func(cfg *graphsim.Config) { cfg.Tenants[1].Groups[1].HiddenMembership = true })
	w.as(fabrikam, list).is(200, `{"value":[{"@odata.type":"#microsoft.graph.group"},{"@odata.type":"#microsoft.graph.user","id":"`+eric+`","accountEnabled":true}]}`)
	w.as(fabrikam, "GET /groups/"+subgroup+"/transitiveMembers").is(403)

	cast := w.request(fabrikam, list+"/microsoft.graph.user?$count=true", "")
	w.send(cast).says(400, "Request_UnsupportedQuery")
	cast.Header.Set("ConsistencyLevel", "eventual")
	w.send(cast).is(200, `{"@odata.count":1,"value":[{"id":"`+eric+`"}]}`)

	w.Admin(fabrikam).SetGroupMembers(g1, erin)
	w.Admin(fabrikam).SetPermissions(clientID, "GroupMember.Read.All")
	clear(w.tokens)
	w.as(fabrikam, list).is(200, `{"value":[{"id":"`+erin+`","accountEnabled":null,"userType":null}]}`)
}
