package controllers

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// renamed returns the handle of an object that has another name, and is otherwise the same.
func (o object) renamed(name string) object {
	o.Name = name
	return o
}

// renames are the orders in which tools apply the new object and delete the old.
var renames = map[string]func(old, successor object, spec string){
	"new first": func(old, successor object, spec string) {
		successor.edit(spec)
		old.w.runFor(5 * time.Second)
		old.remove()
	},
	"old first": func(old, successor object, spec string) {
		old.remove()
		old.w.runFor(5 * time.Second)
		successor.edit(spec)
	},
}

// TestRenameSweep renames each scenario's object in both orders, and stops the operator at every point of that.
// Afterwards the scenario goes on under the new name, and must come to the same end.
func TestRenameSweep(t *testing.T) {
	eachScenario(t, func(t *testing.T, s scenario, reference []outcome) {
		for order, rename := range renames {
			play := func(w *world, crashAt int) (points int) {
				spec := s.specs[len(s.specs)-1]
				old := w.as(s.tenant).apply(s.kind, "subject", s.target, s.specs[0]).becomesWithin(time.Hour, "InSync")
				old.edit(spec).becomesWithin(time.Hour, "InSync")
				successor := old.renamed("a-successor")
				verdicts := successor.verdicts()
				w.writes()
				points = w.crashing(crashAt, func() {
					rename(old, successor, spec)
					old.gone()
					successor.becomesWithin(time.Hour, "InSync")
				})
				equal(w, "writes of the rename", slices.DeleteFunc(w.writes(), renamesMarker), nil)
				equal(w, "ever Stalled", slices.ContainsFunc(*verdicts, func(v string) bool { return strings.HasSuffix(v, "!") }), false)
				successor.remove().becomesWithin(2*time.Hour, "gone")
				equal(w, "Graph at the end", w.graphState(), reference[len(reference)-1].state)
				return points
			}
			play(startWorld(t, s.setups...), undisturbed)
			points := play(startMemoryWorld(t, s.setups...), undisturbed)
			for point := 1; point <= points; point++ {
				t.Run(fmt.Sprint(order, " point ", point), func(t *testing.T) {
					t.Parallel()
					play(startMemoryWorld(t, s.setups...), point)
				})
			}
		}
	})
}

func renamesMarker(write string) bool { return strings.HasPrefix(write, "PATCH "+policies+"/") }

func TestARenamedClaimsObjectRenamesItsPolicyOnce(t *testing.T) {
	w := newWorld(t)
	const spec = "policy: {definition: $employeeID}"
	old := w.claims(spec).ready()
	id := policyID(old)
	w.writes()
	old.remove().renamed("new").edit(spec).ready()
	w.runFor(time.Hour)
	w.wrote("PATCH " + policies + "/" + id)
	w.hadEvent("Normal HandedOver", "$ns/new")
	w.hadEvent("Normal TookOver")
}

func TestASuccessorElsewhereWritesOnlyWhatItsSpecChanges(t *testing.T) {
	w := newWorld(t, directConnect)
	const eveByUPN = "{user: eve@fabrikam.example, tenantId: $fabrikam}"
	old := w.channel("$shared", "members: [{user: $bob}, {user: $dee}, "+eveByUPN+"]").ready()
	w.create(&corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: w.namespace + "-b"}})
	moved := w.connection("b", contoso, secretAuth+", access: [{namespaces: [$ns-b]}]").apply(kindChannel, "unused", linkTo(shared), "suspend: true")
	moved.Namespace += "-b"
	w.writes()
	old.remove()
	moved.edit("members: [{user: $bob}, " + eveByUPN + "]").ready()
	w.wrote("DELETE " + membersPath(shared) + "/*")
	moved.remove().gone()
	w.hasRoster(shared, roster{ada: owner})
}

func TestWhoIsNoSuccessor(t *testing.T) {
	for name, newcomer := range map[string]func(*world){
		"an observer":        func(w *world) { w.as(contoso).apply(kindPartner, "new", "tenantId: $fabrikam", "mode: Observe") },
		"a suspended object": func(w *world) { w.as(contoso).apply(kindPartner, "new", "tenantId: $fabrikam", "suspend: true") },
		"a stranger": func(w *world) {
			w.connection("closed", contoso, secretAuth).apply(kindPartner, "new", "tenantId: $fabrikam", "")
		},
		"another tenant's object": func(w *world) { w.as(northwind).apply(kindPartner, "new", "tenantId: $fabrikam", "") },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			old := w.partner(trustMFA).ready().remove()
			newcomer(w)
			w.runFor(grace - time.Second)
			equal(w, "entry within the grace", w.entry() != nil, true)
			old.gone()
			equal(w, "entry", w.entry(), nil)
		})
	}
}

func TestAnOrphanedRecordIsNotHandedOver(t *testing.T) {
	w := newWorld(t)
	old := w.partner("deletionPolicy: Orphan, " + trustMFA).ready()
	successor := old.renamed("new").edit(trustMFA).becomes("Conflict")
	old.remove().gone()
	successor.ready().remove().gone()
	equal(w, "entry kept", w.entry() != nil, true)
}

func TestASuccessorThatIsSlowToResolveIsWaitedFor(t *testing.T) {
	w := newWorld(t)
	old := w.partner(trustMFA).ready()
	w.sim.Inject(graphsim.Fault{Path: "findTenantInformationByDomainName", Status: 429, RetryAfter: 40 * time.Second, Times: 1})
	w.writes()
	old.remove()
	w.as(contoso).apply(kindPartner, "new", "domain: fabrikam.example", trustMFA).ready()
	w.wrote()
}

func TestAWriteOfUnknownOutcomeIsHandedOver(t *testing.T) {
	w := newWorld(t, lagging)
	w.sim.Inject(graphsim.Fault{Method: "POST", Path: policies, LoseReply: true, Times: 1})
	const spec = "policy: {definition: $employeeID}"
	successor := w.claims(spec).becomes("GraphUnavailable").remove().renamed("new").edit(spec).becomesWithin(time.Hour, "InSync")
	equal(w, "policies", len(w.newPolicies()), 1)
	successor.remove().becomesWithin(time.Hour, "gone")
	equal(w, "policies at the end", w.newPolicies(), nil)
}

func TestAConflictIsStalledOnlyAfterAMinuteAndWhileTheOwnerStays(t *testing.T) {
	w := newWorld(t)
	old := w.partner(trustMFA).ready()
	observer := old.renamed("observer").edit("mode: Observe").becomes("Conflict")
	w.runFor(59 * time.Second)
	observer.becomesWithin(0, "Conflict").becomesWithin(time.Second, "Conflict!")
	w.sim.Inject(graphsim.Fault{Method: "DELETE", Status: 403})
	old.remove().becomes("PermissionDenied!")
	w.runFor(time.Hour)
	observer.becomesWithin(0, "Conflict", "being deleted")

	observer.edit(trustMFA).becomesWithin(5*time.Minute, "InSync")
	old.becomesWithin(0, "gone")
}

func TestAJoinWaitsForDeclaredTemplates(t *testing.T) {
	w := newWorld(t, organizationOf(pendingFabrikam))
	cure := w.sim.Inject(graphsim.Fault{Method: "PATCH", Path: "templates", Status: 503})
	join := w.join("")
	w.runFor(time.Second)
	w.as(fabrikam).apply(kindDefault, "default", "", "templates: {multiTenantOrganizationPartnerConfiguration: {"+trustMFA+"}}")
	join.becomes("JoinPending", "CrossTenantDefaultPolicy $ns/default")
	w.runFor(time.Hour)
	equal(w, "join sent early", slices.Contains(w.writes(), sendJoin), false)
	cure()
	join.becomesWithin(10*time.Minute, "InSync")
	entry, _ := w.sim.Admin(fabrikam).Partner(contoso)
	equal(w, "trust from the template", entry.InboundTrust, &graphsim.InboundTrust{IsMFAAccepted: true})
}

func TestAMoveThatTakesTheAccessRuleAlongEndsAfterARestartToo(t *testing.T) {
	w := newWorld(t)
	const spec = "members: [{user: $bob}]"
	old := w.channel("$private", spec).ready()
	w.create(&corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: w.namespace + "-b"}})
	w.as(contoso).edit(secretAuth + ", access: [{namespaces: [$ns-b]}]")
	w.writes()
	old.remove().becomes("NotAllowed!")
	w.restart()
	w.runFor(time.Hour)
	moved := old
	moved.Namespace += "-b"
	moved.edit(spec).ready()
	old.becomesWithin(time.Minute, "gone")
	w.wrote()
	w.hadEvent("Warning Orphaned", "Nothing was undone or handed over")
}

func TestARenamedSyncStillUnassignsWhomItsPredecessorAssigned(t *testing.T) {
	for order, rename := range renames {
		t.Run(order, func(t *testing.T) {
			w := newWorld(t, syncConsent)
			const spec = "users: [$ada, $bob]"
			old := w.sync(spec).ready()
			w.writes()
			rename(old, old.renamed("new"), spec)
			old.renamed("new").ready().edit("users: [$ada]").ready()
			w.syncWrote(removeRole)
		})
	}
}

func TestASuccessorRetriesWhatItsPredecessorGaveUp(t *testing.T) {
	w := newWorld(t)
	old := w.claims("policy: {id: $policyA}").ready()
	w.sim.Inject(graphsim.Fault{Method: "POST", Path: "claimsMappingPolicies/$ref", Status: 400, Times: 1})
	old.edit("policy: {id: $policyB}").becomesWithin(time.Hour, "Rejected!")
	old.remove().renamed("new").edit("policy: {id: $policyB}").ready()
	w.hasAssigned(policyB)
}
