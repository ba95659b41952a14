package controllers

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestAccessIsDeniedByDefault(t *testing.T) {
	for _, access := range []string{
		"", "access: [{namespaces: [other]}]", "access: [{namespaceSelector: {matchLabels: {team: sales}}}]",
		"access: [{namespaces: [$ns], kinds: [ChannelMembership]}, {namespaces: [other], kinds: [CrossTenantPartnerPolicy]}]",
	} {
		t.Run(access, func(t *testing.T) {
			w := newWorld(t)
			w.connection("c", contoso, secretAuth+", "+access).apply(kindPartner, "p", "domain: fabrikam.example", "deletionPolicy: Delete").
				becomes("NotAllowed!", "spec.access").remove().gone()
			equal(w, "requests", w.sim.Requests(), nil)
		})
	}
}

func TestANamespaceLabelGrantsAndWithdrawsAccess(t *testing.T) {
	w := newWorld(t)
	namespace := object{w: w, ref: ref{"Namespace", client.ObjectKey{Name: w.namespace}}}
	partner := w.connection("c", contoso, secretAuth+", access: [{namespaceSelector: {matchLabels: {team: sales}}}]").
		apply(kindPartner, "p", "tenantId: $fabrikam", trustMFA).becomes("NotAllowed!")
	namespace.patch("{metadata: {labels: {team: sales}}}")
	partner.becomesWithin(0, "InSync")
	namespace.patch("{metadata: {labels: null}}")
	w.sim.ResetRequests()
	partner.becomesWithin(0, "NotAllowed!").remove().becomes("NotAllowed!", "Orphan")
	equal(w, "requests", w.sim.Requests(), nil)
	namespace.patch("{metadata: {labels: {team: sales}}}")
	partner.gone()
	equal(w, "entry", w.entry(), nil)
}

var channelSpellings = []string{
	"$private", linkTo(private),
	"teamId: " + strings.ToUpper(team) + ", channelId: '" + url.QueryEscape(private) + "'",
	"teamId: $team, channelId: '19%3aPrivate_1@thread.tacv2'",
}

func TestNoSpellingGetsPastTeamIDs(t *testing.T) {
	w := newWorld(t)
	connection := w.connection("c", contoso, secretAuth+", access: [{namespaces: [$ns], teamIds: [$nowhere]}]")
	const link = "link: 'https://teams.microsoft.com/l/channel/" + private + "/x?"
	for _, target := range append([]string{link + "groupId=$nowhere&groupId=$team'", link + "GROUPID=$team&groupId=$nowhere'"}, channelSpellings...) {
		connection.apply(kindChannel, "c", target, "members: [{user: $bob}]").becomes("NotAllowed!", "teamIds").remove().gone()
	}
	equal(w, "requests", w.sim.Requests(), nil)
	connection.edit(secretAuth + ", access: [{namespaces: [$ns], teamIds: [" + strings.ToUpper(team) + "]}]")
	for _, target := range channelSpellings {
		connection.apply(kindChannel, "c", target, "").ready().remove().gone()
	}
}

func TestNoSpellingGetsPastAppIDsOrLearnsAnything(t *testing.T) {
	w := newWorld(t)
	connection := w.connection("c", contoso, secretAuth+", access: [{namespaces: [$ns], appIds: [$flagApp]}]")
	statuses := map[string]bool{}
	for _, principal := range []string{"appId: $keyedApp", "id: $keyedSP", "id: " + strings.ToUpper(keyedSP), "id: $nowhere", "id: $flagApp"} {
		claims := connection.apply(kindClaims, "c", "servicePrincipal: {"+principal+"}", "policy: {id: $policyA}").becomes("NotAllowed!", "appIds")
		text, err := json.Marshal(statusOf(get[client.Object](claims)))
		w.must(err)
		statuses[string(text)] = true
		claims.remove().gone()
	}
	equal(w, "distinct statuses", len(statuses), 1)
	equal(w, "reads of policies", w.reads("olicies"), 0)

	forged := connection.apply(kindClaims, "forged", "servicePrincipal: {id: $keyedSP}", "policy: {id: $policyA}").becomes("NotAllowed!")
	forged.patch("{status: {appId: $flagApp, servicePrincipalId: $flagSP}}", "status").request().becomes("NotAllowed!")
	w.wrote()
	connection.apply(kindClaims, "younger", "servicePrincipal: {id: $flagSP}", "policy: {id: $policyA}").ready()
}

func TestAForgedStatusSteersNoWrite(t *testing.T) {
	w := newWorld(t)
	w.link(flagSP, policyB)
	before := w.graphState()
	const forgery = "{status: {servicePrincipalId: $flagSP, policyId: $policyB, ownedPolicyId: $policyB, assignedPolicyId: $policyB, appId: $flagApp}}"
	claims := w.claims("policy: {definition: $employeeID}").ready()
	claims.patch(forgery, "status").edit("policy: {definition: $department}").ready()
	claims.patch(forgery, "status").remove().gone()
	partner := w.partner("").ready()
	partner.patch("{status: {tenantId: $northwind, ownedTarget: x/y}}", "status").remove().gone()
	equal(w, "Graph", w.graphState(), before)
	equal(w, "reads of another partner", w.reads(northwind), 0)
}

func TestAHostileNameStaysOneSegment(t *testing.T) {
	names := []string{"../../groups/x@y", "a?$select=b@c", "a#b@c", "a')/x('@y", `a"\b@c`, "%2e%2e%2f@c"}
	w := newWorld(t)
	var members []string
	for _, name := range names {
		quoted, _ := json.Marshal(name)
		members = append(members, "{user: "+string(quoted)+"}")
	}
	channel := w.channel("$private", "members: ["+strings.Join(members, ", ")+"]").becomes("MembersFailed!")
	for _, failed := range channelStatus(channel).FailedMembers {
		// The emulator's answer quotes the name as it understood it.
		w.contains(failed.Message, "404", failed.User)
	}
	equal(w, "failures", len(channelStatus(channel).FailedMembers), len(names))
	w.wrote()
}

func TestOneOwnerPerTarget(t *testing.T) {
	for name, test := range map[string]struct{ kind, first, second, spec, otherSpec string }{
		"partner":           {kindPartner, "domain: fabrikam.example", "tenantId: " + strings.ToUpper(fabrikam), trustMFA, syncUsers},
		"channel":           {kindChannel, channelSpellings[2], linkTo(private), "members: [{user: $bob}]", "members: [{user: $cyd}]"},
		"service principal": {kindClaims, "servicePrincipal: {id: $keyedSP}", "servicePrincipal: {appId: $keyedApp}", "policy: {id: $policyA}", "policy: {id: $policyB}"},
		"default policy":    {kindDefault, "", "", trustMFA, "tenantRestrictions: $allowAll"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			other := w.connection("other", strings.ToUpper(contoso), openAccess)
			first := w.as(contoso).apply(test.kind, "z-first", test.first, test.spec).ready()
			w.writes()
			other.apply(test.kind, "loser", test.second, "deletionPolicy: Delete, "+test.otherSpec).becomes("Conflict!", "$ns/z-first").remove().gone()
			second := other.apply(test.kind, "a-second", test.second, test.otherSpec).becomes("Conflict!")
			w.restart()
			w.staysQuiet(time.Hour)
			first.remove().gone()
			second.becomesWithin(10*time.Second, "InSync")
		})
	}
}

func TestWithNoRecordTheOldestWins(t *testing.T) {
	w := newWorld(t)
	older := w.as(contoso).apply(kindPartner, "a", "tenantId: $fabrikam", trustMFA)
	newer := w.as(contoso).apply(kindPartner, "b", "tenantId: $fabrikam", syncUsers)
	w.as(contoso).ready()
	w.due[older.ref] = w.clock.Now().Add(time.Second) // The newer is reconciled first.
	newer.becomes("Conflict!", "$ns/a")
	older.ready()
}

func TestAnObjectThatIsNotAllowedOwnsNothing(t *testing.T) {
	w := newWorld(t)
	w.connection("closed", contoso, secretAuth).apply(kindPartner, "a-squatter", "tenantId: $fabrikam", "").becomes("NotAllowed!").
		patch("{status: {ownedTarget: $contoso/$fabrikam}}", "status")
	w.partner(trustMFA).ready()
}

func TestWithdrawnAccessStopsALongRun(t *testing.T) {
	w := newWorld(t)
	channel := w.channel("$private", "members: [{user: $bob}, {user: $cyd}, {user: $dee}]")
	channel.await(time.Minute, "the first add", func() bool { return len(w.sim.Writes()) == 1 })
	w.as(contoso).edit(secretAuth)
	channel.becomes("NotAllowed!")
	w.hasRoster(private, map[string]graphsim.Role{ada: owner, bob: member})
	w.as(contoso).edit(openAccess)
	channel.edit("").ready()
	w.hasRoster(private, map[string]graphsim.Role{ada: owner})
	equal(w, "record", get[*v1alpha1.ChannelMembership](channel).Status.Added, nil)
}

func TestASuspendedObjectLosesItsTargetWithItsAccess(t *testing.T) {
	w := newWorld(t)
	other := w.connection("other", contoso, openAccess)
	other.apply(kindChannel, "a", "$private", "").ready().edit("suspend: true")
	rival := w.channel("$private", "").becomes("Conflict!")
	other.edit(secretAuth)
	rival.ready()
}
