package cli_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/tenantlink/tenantlink/internal/cli/plan"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// TestPlanEqualsTheOperatorsWritesWithAPIServer takes a random tenant through three random revisions of all six kinds.
func TestPlanEqualsTheOperatorsWritesWithAPIServer(t *testing.T) {
	w := newWorld(t)
	namespace := w.startOperator(t)
	runs, seen := 0, map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		runs++
		w.t = t
		s := scenario{T: t, name: fmt.Sprint(namespace, "-", runs), home: guid('4', runs), joiner: guid('5', runs), invited: guid('6', runs)}
		w.must(w.sim.AddTenants(tenant(s.joiner, "Joiner"), tenant(s.invited, "Invited"), s.tenant()))
		for range 3 {
			defaults, others := s.revision()
			input := others + defaults
			out := w.plan(input, "-o", "json", "-n", namespace, "--from-cluster", "--kubeconfig", w.path("kubeconfig"))
			planned := []string{}
			for _, result := range out.report().Objects {
				for _, change := range result.Changes {
					seen[fmt.Sprint(result.Kind, " ", change.Action)] = true
					for _, write := range writesFor(change) {
						planned = append(planned, result.TenantID+" "+write)
					}
				}
			}
			out.expect(min(len(planned), 1))

			users := w.usersByMembership(s.home)
			w.sim.ResetRequests()
			// A plan weighs a partner's dropped setting against the default policy as it is and as it is declared.
			w.applySuspended(defaults, namespace)
			w.apply(others, namespace)
			w.apply(defaults, namespace)
			written := []string{}
			for _, request := range w.sim.Writes() {
				written = append(written, request.Tenant+" "+describe(request, users))
			}
			slices.Sort(planned)
			slices.Sort(written)
			if diff := cmp.Diff(planned, written); diff != "" {
				t.Fatalf("-planned +written:\n%s\nfor:\n%s", diff, input)
			}
		}
	})
	for _, want := range []string{
		"CrossTenantDefaultPolicy update", "MultiTenantJoin create", "MultiTenantOrganization create", "MultiTenantOrganization update", "MultiTenantOrganization remove",
		"CrossTenantPartnerPolicy create", "CrossTenantPartnerPolicy update", "CrossTenantPartnerPolicy remove", "ChannelMembership create", "ChannelMembership update",
		"ChannelMembership remove", "ClaimsMappingAssignment create", "ClaimsMappingAssignment update", "ClaimsMappingAssignment remove",
	} {
		if !seen[want] {
			t.Errorf("no scenario planned: %s", want)
		}
	}
}

type scenario struct {
	*rapid.T
	name, home, joiner, invited string
}

func (s scenario) pick(options ...string) string {
	return rapid.SampledFrom(options).Draw(s.T, "choice")
}

func (s scenario) flip() bool { return rapid.Bool().Draw(s.T, "flip") }

// maybe leaves a field out, or gives it one of the values.
func (s scenario) maybe(field string, values ...string) string {
	if s.flip() {
		return ""
	}
	return field + ": " + s.pick(values...) + ", "
}

func (s scenario) tenant() graphsim.Tenant {
	t := host(s.home, s.name+".example")
	launch := &t.Teams[0].Channels[0]
	for _, user := range []string{ada, bob} {
		if role := s.pick("", "member", "owner"); role != "" {
			launch.Members = append(launch.Members, graphsim.ChannelMember{UserID: user, Role: graphsim.Role(role)})
		}
	}
	if s.flip() {
		t.Partners = []graphsim.Partner{{TenantID: fabrikam, B2BCollaborationInbound: graphsim.BlockAll(), UserSyncAllowed: new(s.flip())}}
	}
	if s.flip() {
		t.Organization = &graphsim.Organization{DisplayName: "Old", Members: []graphsim.OrganizationMember{{TenantID: s.invited, DisplayName: "Invited"}}}
	}
	if s.flip() {
		t.ServicePrincipals[0].ClaimsPolicies = []string{basicPolicy}
	}
	return t
}

func (s scenario) revision() (defaults, others string) {
	own := func(kind, spec string) string { return object(kind, s.name, s.name, spec) }
	exclusive := func() string { return fmt.Sprint("exclusive: ", s.flip()) }
	settings := func() string {
		return s.maybe("b2bCollaborationInbound", open, closed) + s.maybe("b2bDirectConnectOutbound", closed, b2b("allowed group "+groupID, office)) +
			s.maybe("inboundTrust", "{isMfaAccepted: false}", "{isMfaAccepted: true}")
	}
	member := func(user string) string { return s.pick("", ", {user: "+user+"}", ", {user: "+user+", role: owner}") }
	invited := ", {displayName: Invited, tenantId: " + s.invited
	definition := func(basic bool) string {
		return fmt.Sprintf(`{definition: {ClaimsMappingPolicy: {Version: 1, IncludeBasicClaimSet: "%t"}}}`, basic)
	}
	defaults = own("CrossTenantDefaultPolicy", settings()+s.maybe("allowedCloudEndpoints", "[]", "[microsoftonline.us]")+
		s.maybe("templates", "{multiTenantOrganizationIdentitySynchronization: {userSyncInbound: {isSyncAllowed: true}}}",
			"{multiTenantOrganizationPartnerConfiguration: {templateApplicationLevel: newPartners}}")+exclusive())
	return defaults, connection(s.name, s.home, anywhere) + connection(s.name+"-joiner", s.joiner, anywhere) +
		own("MultiTenantOrganization", fmt.Sprintf("displayName: %s, tenants: [{displayName: Joiner, tenantId: %s}%s], %s%s",
			s.pick("Old", "New"), s.joiner, s.pick("", invited+"}", invited+", role: owner}"), s.maybe("description", "Text"), exclusive())) +
		object("MultiTenantJoin", s.name, s.name+"-joiner", "addedByTenantId: "+s.home) +
		own("CrossTenantPartnerPolicy", "tenantId: "+fabrikam+", "+settings()+
			s.maybe("identitySynchronization", "{userSyncInbound: {isSyncAllowed: true}}", "{userSyncInbound: {isSyncAllowed: false}}")+exclusive()) +
		own("ChannelMembership", fmt.Sprintf("teamId: %s, channelId: %q, members: [{user: %s, role: owner}%s%s], %s%s",
			teamID, channelID, lead, member(ada), member(bob), s.maybe("groups", "[{id: "+groupID+"}]"), exclusive())) +
		own("ClaimsMappingAssignment", fmt.Sprintf("exclusive: true, servicePrincipal: {appId: %s}, policy: %s",
			appID, s.pick(definition(true), definition(false), "{id: "+basicPolicy+"}", "{id: "+detailedPolicy+"}")))
}

var anyGUID = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// writesFor translates a change into the requests that it announces, in the words of describe.
func writesFor(change plan.Change) []string {
	method := map[converge.Action]string{converge.Create: "POST", converge.Update: "PATCH", converge.Remove: "DELETE"}[change.Action]
	id, last := anyGUID.FindString(change.Subject), plan.Field{}
	var names []string
	for _, last = range change.Fields {
		names = append(names, last.Name)
	}
	slices.Sort(names)
	switch noun := strings.TrimSpace(strings.Split(anyGUID.ReplaceAllString(change.Subject, "|"), "|")[0]); noun {
	case "partner", "default policy":
		return []string{fmt.Sprint(method, " settings ", id, names)}
	case "member", "tenant":
		return []string{fmt.Sprint(method, " ", noun, " ", id, " owner=", last.New == "owner")}
	case "synchronization policy of partner":
		return []string{fmt.Sprint(strings.Replace(method, "POST", "PUT", 1), " sync ", id, " ", last.New == "true")}
	case "claims mapping policy":
		return []string{method + " policy " + id}
	case "policy assignment of service principal":
		// Graph cannot replace an assignment, so that one change is two writes.
		if last.Old != "" {
			return []string{"DELETE link " + anyGUID.FindString(last.Old), "POST link"}
		}
		return []string{"POST link"}
	default:
		return []string{map[string]string{
			"organization":                      strings.Replace(method, "POST", "PUT", 1) + " multiTenantOrganization",
			"join request":                      "PATCH joinRequest",
			"cross-tenant access policy":        "PATCH crossTenantAccessPolicy",
			"partner configuration template":    "PATCH multiTenantOrganizationPartnerConfiguration",
			"identity synchronization template": "PATCH multiTenantOrganizationIdentitySynchronization",
		}[noun]}
	}
}

// describe says what a request writes, and to what.
func describe(r graphsim.Request, users map[string]string) string {
	has := func(part string) bool { return strings.Contains(r.Path, part) }
	id, owner := anyGUID.FindString(r.Path+r.Body), strings.Contains(r.Body, `"owner"`)
	switch {
	case r.Status >= 400:
		return fmt.Sprint("refused: ", r, " ", r.Body)
	case has("/members"):
		return fmt.Sprint(r.Method, " member ", users[path.Base(r.Path)]+anyGUID.FindString(r.Body), " owner=", owner)
	case has("/tenants"):
		return fmt.Sprint(r.Method, " tenant ", id, " owner=", owner)
	case has("/identitySynchronization"):
		return fmt.Sprint(r.Method, " sync ", id, " ", strings.Contains(r.Body, "true"))
	case has("/partners"), has("/default"):
		var body map[string]json.RawMessage
		if err := json.Unmarshal([]byte(r.Body), &body); err != nil {
			return err.Error()
		}
		id = anyGUID.FindString(r.Path + string(body["tenantId"]))
		delete(body, "tenantId")
		return fmt.Sprint(r.Method, " settings ", id, slices.Sorted(maps.Keys(body)))
	case has("/servicePrincipals"):
		_, policy, _ := strings.Cut(r.Path, "/claimsMappingPolicies")
		return strings.TrimSpace(r.Method + " link " + anyGUID.FindString(policy))
	case has("/claimsMappingPolicies"):
		return r.Method + " policy " + anyGUID.FindString(r.Path)
	default:
		return r.Method + " " + path.Base(r.Path)
	}
}

func (w *world) usersByMembership(tenantID string) map[string]string {
	var roster struct{ Value []struct{ ID, UserID string } }
	w.must(json.Unmarshal(w.admin(tenantID, "GET", "/teams/"+teamID+"/channels/"+channelID+"/members", ""), &roster))
	users := map[string]string{}
	for _, member := range roster.Value {
		users[member.ID] = member.UserID
	}
	return users
}
