package graphsim_test

// These tests hold the emulator to the examples in Microsoft's API reference.

import (
	"fmt"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	recordBlank   = `{"addedByTenantId":"` + zero + `","memberState":null,"role":null,"transitionDetails":null}`
	recordActive  = `{"addedByTenantId":"` + woodland + `","memberState":"active","role":"member","transitionDetails":null}`
	recordFailed  = `{"memberState":"pending","role":null,"transitionDetails":{"desiredMemberState":"active","status":"failed","details":"DirectoryService Exception"}}`
	recordPending = `{"addedByTenantId":"` + woodland + `","memberState":"pending","role":null,
		"transitionDetails":{"desiredMemberState":"active","status":"notStarted","details":""}}`
)

func TestReferenceJoinRequest(t *testing.T) {
	w := newWorld(t, func(cfg *graphsim.Config) { cfg.JoinDuration = 2 * time.Hour })
	before := w.do("GET "+join).is(200, recordBlank)
	equal(t, before.text("@odata.context"), w.URL()+"/beta/$metadata#tenantRelationships/multiTenantOrganization/joinRequest/$entity")

	w.Admin(contoso).FailNextJoins(1)
	w.joinAs(contoso, woodland).is(204)
	w.clock.Step(2 * time.Hour)
	w.do("GET "+join).is(200, recordFailed, `{"addedByTenantId":"`+woodland+`"}`)
	w.joinAs(contoso, zero).is(204)
	w.do("GET "+join).is(200, recordBlank)

	w.joinAs(contoso, woodland).is(204)
	id := w.do("GET "+join).is(200, recordPending).text("id")
	equal(t, id == before.text("id"), false)
	w.clock.Step(2*time.Hour - time.Second)
	w.do("GET "+join).is(200, `{"memberState":"pending","transitionDetails":{"status":"running"}}`)
	w.clock.Step(time.Second)
	w.do("GET "+join).is(200, recordActive, `{"id":"`+id+`"}`)
	w.do("GET "+join+"?$select=role").is(200, `{"role":"member","memberState":"<absent>"}`)
}

func TestReferenceJoinFailures(t *testing.T) {
	t.Run("not added", func(t *testing.T) {
		w := newWorld(t, nil)
		w.joinAs(fabrikam, woodland).is(204)
		w.as(fabrikam, "GET "+join).is(200, recordFailed)
	})
	t.Run("in another organization", func(t *testing.T) {
		w := newWorld(t, nil)
		w.do("PUT "+org, `{"displayName":"Own"}`).is(201)
		w.joinAs(contoso, woodland).is(204)
		w.do("GET "+join).is(200, recordFailed)
		w.do("GET "+org).is(200, `{"displayName":"Own"}`)
	})
	t.Run("over 100 tenants", func(t *testing.T) {
		w := newWorld(t, func(cfg *graphsim.Config) {
			group := cfg.Tenants[2].Organization
			for i := range 98 {
				cfg.Tenants = append(cfg.Tenants, graphsim.Tenant{ID: numbered(i)})
				group.Members = append(group.Members, graphsim.OrganizationMember{TenantID: numbered(i), Active: true})
			}
		})
		w.invite(woodland, fabrikam).is(201)
		w.joinAs(contoso, woodland).is(204)
		w.do("GET "+join).is(200, recordActive)
		w.joinAs(fabrikam, woodland).is(204)
		w.as(fabrikam, "GET "+join).is(200, recordFailed)
	})
}

func numbered(i int) string { return fmt.Sprintf("f0000000-0000-4000-8000-%012d", i) }

func TestReferenceAddChannelMember(t *testing.T) {
	// Examples 1 and 3 ask for an owner and show no roles; example 2 shows them.
	for i, example := range []struct {
		channel, request, reply string
		omitsRoles              bool
	}{
		{private, `"roles":["owner"],"user@odata.bind":"https://graph.microsoft.com/beta/users('` + jacob + `')"`,
			`"roles":[],"userId":"` + jacob + `"`, true},
		{private, `"roles":["owner"],"user@odata.bind":"https://graph.microsoft.com/v1.0/users('` + jacob + `')"`,
			`"roles":["owner"],"userId":"` + jacob + `"`, false},
		{private, `"roles":["owner"],"user@odata.bind":"https://graph.microsoft.com/beta/users('jacob@contoso.com')"`,
			`"roles":[],"displayName":"Jacob Hancock","userId":"` + jacob + `","email":"jacob@contoso.com"`, true},
		{shared, `"roles":[],"user@odata.bind":"https://graph.microsoft.com/beta/users/` + john + `"`,
			`"id":"ZGY4MWRiNTMtYzdlMi00MThhLTg4MDMtMGU2OGQ0Yjg4NjA3IyMxOTpMcHhTaEhaWmg5dXRqTmNFbVVTNWFPRVA5QVN3ODVPVW4wNU5jV1lBaFg4MUB0aHJlYWQudGFjdjIjIzI0YjM4MTliLTRlMWQtNGYzZS04NmJkLWU0MmI1NGQwYjJiNA==",
			"roles":[],"displayName":"John Doe","visibleHistoryStartDateTime":null,"userId":"` + john + `","email":"john_doe@contoso.com","tenantId":"` + contoso + `"`, false},
		{shared, `"roles":[],"user@odata.bind":"https://graph.microsoft.com/beta/users/` + eric + `","tenantId":"` + fabrikam + `"`,
			`"id":"YTE4MTAzZDEtYTZlZi00ZjY2LWFjNjQtZTRlZjQyZWE4NjgxIyMxOTpMcHhTaEhaWmg5dXRqTmNFbVVTNWFPRVA5QVN3ODVPVW4wNU5jV1lBaFg4MUB0aHJlYWQudGFjdjIjI2JjMzU5OGRkLWNjZTQtNDc0Mi1hZTE1LTE3MzQyOTk1MTQwOA==",
			"roles":[],"displayName":"Eric Solomon","visibleHistoryStartDateTime":null,"userId":"` + eric + `","email":"ericsol@fabrikam.com","tenantId":"` + fabrikam + `"`, false},
	} {
		t.Run(fmt.Sprint("example ", i+1), func(t *testing.T) {
			w := newWorld(t, func(cfg *graphsim.Config) { cfg.Assumptions.AddReplyOmitsRoles = example.omitsRoles })
			w.connect()
			w.grant("ChannelMember.ReadWrite.All")
			w.do("POST "+example.channel+"/members", "{"+memberType+","+example.request+"}").is(201, "{"+memberType+","+example.reply+"}")
			if example.channel == private {
				equal(t, w.Admin(contoso).Roster(team, privateID)[jacob], graphsim.RoleOwner)
			}
		})
	}
}

func TestReferenceAssignPolicy(t *testing.T) {
	for _, policy := range []string{"Policy.Read.All", "Policy.ReadWrite.ApplicationConfiguration"} {
		for _, application := range []string{"Application.ReadWrite.OwnedBy", "Application.ReadWrite.All"} {
			w := newWorld(t, nil)
			assign := func(permissions ...string) response {
				w.grant(permissions...)
				return w.do("POST /v1.0"+assigned+"/$ref", `{"@odata.id":"https://graph.microsoft.com/v1.0/policies/claimsMappingPolicies/`+policyA+`"}`)
			}
			assign(policy).is(403)
			assign(application).is(403)
			equal(t, assign(policy, application).is(204).body, "")
			equal(t, w.Admin(contoso).AssignedPolicies(principalID), []string{policyA})
		}
	}
}

// The table's application a1 is Office365 when Teams is to be a1, and another
// application when Teams is to be "any other".
func TestReferenceAccessTable(t *testing.T) {
	const all, a1 = "AllApplications", "a1"
	for _, row := range []struct {
		userAccess, users, appAccess, apps string
		// g1 to a1, others to a1, g1 to another, others to another
		want [4]bool
	}{
		{"blocked", "AllUsers", "blocked", all, [4]bool{false, false, false, false}},
		{"allowed", "AllUsers", "allowed", all, [4]bool{true, true, true, true}},
		{"allowed", g1, "allowed", all, [4]bool{true, false, true, false}},
		{"allowed", "AllUsers", "allowed", a1, [4]bool{true, true, false, false}},
		{"allowed", g1, "blocked", a1, [4]bool{false, false, true, false}},
		{"blocked", g1, "blocked", all, [4]bool{false, true, false, true}},
		{"blocked", g1, "allowed", a1, [4]bool{false, true, false, false}},
		{"allowed", g1, "allowed", a1, [4]bool{true, false, false, false}},
		{"blocked", g1, "blocked", a1, [4]bool{false, true, true, true}},
	} {
		for _, side := range []struct{ tenant, other, name string }{
			{contoso, fabrikam, "b2bDirectConnectInbound"}, {fabrikam, contoso, "b2bDirectConnectOutbound"},
		} {
			t.Run(fmt.Sprint(side.name, row), func(t *testing.T) {
				w := newWorld(t, nil)
				w.connect()
				var got []bool
				for _, app := range []string{"Office365", appID} {
					if row.apps == all {
						app = all
					}
					body := `{"` + side.name + `":` + setting(row.userAccess, row.users, row.appAccess, app) + "}"
					w.as(side.tenant, "PATCH "+partners+"/"+side.other, body).is(204)
					w.as(side.tenant, "GET "+partners+"/"+side.other).is(200, body)
					got = append(got, w.add(shared, "eric@fabrikam.com").status == 201, w.add(shared, "erin@fabrikam.com").status == 201)
				}
				equal(t, got, row.want[:])
			})
		}
	}
}

func TestReferenceDefaultsAndInheritance(t *testing.T) {
	w := newWorld(t, nil)
	closed := setting("blocked", "AllUsers", "blocked", "AllApplications")
	w.do("GET "+access+"/default").is(200, `{"isServiceDefault":true,"b2bCollaborationInbound":`+open+`,"b2bCollaborationOutbound":`+open+
		`,"b2bDirectConnectInbound":`+closed+`,"b2bDirectConnectOutbound":`+closed+"}")

	w.connect()
	w.do("PATCH "+partners+"/"+fabrikam, `{"b2bDirectConnectInbound":null}`).is(204)
	w.add(shared, "eric@fabrikam.com").says(403, "xTap")
	w.do("PATCH "+access+"/default", `{"b2bDirectConnectInbound":`+open+"}").is(204)
	w.do("GET "+access+"/default").is(200, `{"isServiceDefault":false}`)
	w.add(shared, "eric@fabrikam.com").is(201)
	w.do("PATCH "+partners+"/"+fabrikam, `{"b2bDirectConnectInbound":`+closed+"}").is(204)
	w.add(shared, "erin@fabrikam.com").says(403, "xTap")
}
