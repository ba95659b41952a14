package controllers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// recordLosses are the ways in which an object under deletionPolicy Orphan comes to be without its whole record.
var recordLosses = map[string]func(obj object, spec string) object{
	"restored without status": func(obj object, _ string) object { return obj.loseStatus() },
	"renamed, old first": func(obj object, spec string) object {
		renames["old first"](obj, obj.renamed("new"), spec)
		return obj.renamed("new")
	},
	"renamed, new first": func(obj object, spec string) object {
		renames["new first"](obj, obj.renamed("new"), spec)
		return obj.renamed("new")
	},
}

func TestOneWrongReadOfAGroupEmptiesNoChannel(t *testing.T) {
	w := newWorld(t)
	channel := w.channel("$private", "groups: [{id: $outerGroup}]").ready()
	w.writes()
	w.sim.Inject(graphsim.Fault{Path: "/transitiveMembers", EmptyList: true, Times: 1})
	channel.request().ready()
	w.wrote()
}

func TestAnOldValueDoesNotReleaseTheBrake(t *testing.T) {
	for _, annotation := range []string{v1alpha1.ApproveRemovalsAnnotation, v1alpha1.DiscardRemovalsAnnotation} {
		t.Run(annotation, func(t *testing.T) {
			w := newWorld(t)
			connection, users := w.braked(0)
			set := func(value string) {
				connection.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", annotation, value))
				w.runFor(time.Minute)
			}
			set("from-git")
			set("by-hand")
			users[0].remove().becomes("RemovalLimit!")
			w.restart()
			set("from-git")
			users[0].becomesWithin(0, "RemovalLimit!")
			w.wrote()
			set("new")
			users[0].gone()
		})
	}
}

func TestARenamedConnectionKeepsItsBrakeOn(t *testing.T) {
	w := newWorld(t)
	old, users := w.braked(1)
	const spec = "members: [{user: $ada, role: owner}]"
	channel := users[1].edit(spec).becomes("RemovalLimit!")
	equal(w, "removals within the limit", len(w.writes()), 1)

	old.remove()
	renamed := w.connection("renamed", contoso, openAccess+", removalBrake: {removals: 1, within: 1h}")
	for _, user := range users {
		user.patch("{spec: {connectionRef: {name: " + renamed.Name + "}}}")
	}
	old.gone()
	w.runFor(5 * time.Minute)
	w.wrote()
	channel.becomesWithin(0, "RemovalLimit!", renamed.Name)
	renamed.annotate(v1alpha1.ApproveRemovalsAnnotation)
	channel.ready()
}

func TestTheGraceLastsWhileACommitArrives(t *testing.T) {
	// arrive stands for the rest of a large commit: an object of the tenant changes more often than the grace.
	arrive := func(w *world, span time.Duration) {
		for i := range int(span / (10 * time.Second)) {
			w.as(contoso).apply(kindDefault, "default", "", fmt.Sprintf("suspend: true, interval: %dm", 10+i))
			w.runFor(10 * time.Second)
		}
	}
	t.Run("for minutes", func(t *testing.T) {
		w := newWorld(t)
		old := w.partner(trustMFA).ready().remove()
		w.writes()
		arrive(w, 5*time.Minute)
		old.renamed("new").edit(trustMFA).ready()
		w.wrote()
	})
	t.Run("but not for ever", func(t *testing.T) {
		w := startMemoryWorld(t)
		old := w.partner(trustMFA).ready().remove()
		arrive(w, 14*time.Minute)
		equal(w, "entry within the bound", w.entry() != nil, true)
		arrive(w, 2*time.Minute)
		old.becomesWithin(0, "gone")
	})
}

func TestAnObjectThatIsNotAdmittedDelaysNobody(t *testing.T) {
	w := newWorld(t)
	closed := w.connection("closed", contoso, secretAuth)
	old := w.partner(trustMFA).ready().remove()
	for i := range 4 {
		closed.apply(kindPartner, fmt.Sprint("stranger-", i), "domain: fabrikam.example", "")
		w.runFor(5 * time.Second)
	}
	old.becomesWithin(0, "gone")
}

func TestARenameOutlastsABadCredential(t *testing.T) {
	w := newWorld(t)
	old := w.as(contoso).apply(kindPartner, "old", "domain: fabrikam.example", trustMFA).ready()
	w.sim.Admin(contoso).SetSecret(clientID, "another")
	w.restart()
	w.writes()
	successor := old.remove().renamed("new").edit(trustMFA)
	w.runFor(3 * time.Hour)
	w.sim.Admin(contoso).SetSecret(clientID, clientSecret)
	successor.becomesWithin(time.Hour, "InSync")
	old.gone()
	w.wrote()
}

func TestAMoveThatTakesTheAccessRuleAlongHandsOver(t *testing.T) {
	w := newWorld(t, syncConsent)
	const spec = "groups: [{id: $outerGroup}], users: [$ada]"
	old := w.sync(spec).ready()
	w.create(&corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: w.namespace + "-b"}})
	w.as(contoso).edit(secretAuth + ", access: [{namespaces: [$ns-b]}]")
	w.writes()
	old.remove()
	w.runFor(5 * time.Second)
	moved := old
	moved.Namespace += "-b"
	moved.edit(spec).ready()
	old.gone()
	w.syncWrote()
	moved.edit("users: [$ada]").ready()
	w.syncWrote(removeRole)
}

func TestAKeptBlockOutlivesTheRecord(t *testing.T) {
	const spec = "deletionPolicy: Orphan, exclusive: true"
	for kind, apply := range map[string]func(*world, string) object{"partner": (*world).partner, "default": (*world).defaults} {
		for name, lose := range recordLosses {
			t.Run(kind+" "+name, func(t *testing.T) {
				w := newWorld(t, existingEntry(graphsim.Partner{B2BCollaborationInbound: graphsim.BlockAll()}))
				if kind == "default" {
					w.admin("PATCH", defaultPath, `{"b2bCollaborationInbound":$blockAll}`)
				}
				obj := apply(w, spec+", "+blockInbound).ready().edit(spec).ready()
				obj = lose(obj, spec).ready()
				w.restart()
				w.runFor(time.Hour)
				w.wrote()
				w.contains(strings.Join(obj.status().Warnings, "\n"), "b2bCollaborationInbound")
			})
		}
	}
}

func TestAKeptValueStaysInTheWarnings(t *testing.T) {
	w := newWorld(t, existingEntry(graphsim.Partner{B2BCollaborationInbound: graphsim.BlockAll()}))
	partner := w.partner(blockInbound).ready().edit("").ready()
	w.runFor(time.Hour)
	w.contains(strings.Join(partner.request().status().Warnings, "\n"), "b2bCollaborationInbound", "spec.inherit")
	equal(w, "warnings once it is declared", partner.edit(blockInbound).ready().status().Warnings, nil)
}

func TestABlockIsNotDroppedIntoADefaultThatOpens(t *testing.T) {
	const open = "b2bCollaborationInbound: $allowAll"
	for name, commit := range map[string]func(w *world, defaults, partner object){
		"the partner first": func(w *world, defaults, partner object) {
			partner.edit("")
			w.runFor(time.Second)
			defaults.edit(open)
		},
		"the default first, while reads lag": func(w *world, defaults, partner object) {
			w.sim.SetReadLag(time.Minute)
			defaults.edit(open).ready()
			partner.edit("")
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, existingEntry(graphsim.Partner{B2BCollaborationInbound: graphsim.BlockAll()}))
			defaults, partner := w.defaults(blockInbound).ready(), w.partner(blockInbound).ready()
			w.runFor(time.Hour)
			commit(w, defaults, partner)
			w.runFor(time.Hour)
			equal(w, "the default", w.defaultInbound(), graphsim.AllowAll())
			equal(w, "the partner", w.entry().B2BCollaborationInbound, graphsim.BlockAll())
		})
	}
}

func TestADeletionEndsAfterTwoEditsWithinTheLag(t *testing.T) {
	w := newWorld(t)
	claims := w.claims("policy: {definition: $employeeID}").ready()
	w.runFor(5 * time.Minute)
	w.sim.SetReadLag(time.Minute)
	claims.edit("policy: {definition: $department}").ready().edit("policy: {definition: $employeeID}").ready()
	claims.remove().becomesWithin(5*time.Minute, "gone")
	equal(w, "policies", w.newPolicies(), nil)
}

func TestAnObjectGivesUpATargetThatItsRuleNoLongerGives(t *testing.T) {
	w := newWorld(t)
	rule := func(appID string) string {
		return secretAuth + ", access: [{namespaces: [$ns], appIds: [" + appID + "]}]"
	}
	connection := w.as(contoso).edit(rule("$keyedApp"))
	claims := connection.apply(kindClaims, "claims", byKeyedID, ownedClaims).ready()
	claims = claims.through(connection, "servicePrincipal: {appId: $flagApp}").edit(ownedClaims).becomes("NotAllowed!")
	connection.edit(rule("$flagApp"))
	w.runFor(time.Minute)
	equal(w, "still owns the first application", strings.Contains(claims.status().OwnedTarget, keyedApp), false)

	admins := w.connection("admins", contoso, openAccess)
	admins.apply(kindClaims, "admins", byKeyedID, "mode: Observe, policy: {id: $policyA}").becomes("OtherPolicyAssigned!")
}

func TestAHandOverAddsToTheSuccessorsOwnRecord(t *testing.T) {
	w := newWorld(t)
	first := w.channel("$private", "members: [{user: $bob}]").ready()
	w.as(contoso).edit(secretAuth)
	first.becomes("NotAllowed!")
	second := w.connection("other", contoso, openAccess).apply(kindChannel, "second", "$private", "members: [{user: $dee}]").ready()
	w.as(contoso).edit(openAccess)
	first.becomesWithin(5*time.Minute, "Conflict!")
	second.remove().gone()
	first.ready().remove().gone()
	w.hasRoster(private, roster{ada: owner})
}
