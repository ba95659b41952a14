package controllers

import (
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestANewObjectIsNotMistakenForAFinishedOne(t *testing.T) {
	w := newWorld(t)
	equal(w, "observedGeneration", w.partner("").health().ObservedGeneration, -1)
}

func TestEitherAnnotationForcesAFreshRead(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready()
	for _, annotation := range []string{v1alpha1.ReconcileAtAnnotation, v1alpha1.FluxRequestedAtAnnotation, v1alpha1.ReconcileAtAnnotation} {
		value := w.clock.Now().String()
		w.admin("PATCH", fabrikamEntry, `{"inboundTrust":null}`)
		partner.patch("{metadata: {annotations: {" + annotation + ": '" + value + "'}}}")
		w.runFor(time.Second)
		equal(w, "echo", partner.health().LastHandledReconcileAt, value)
		equal(w, "repaired", w.entry().InboundTrust, &graphsim.InboundTrust{IsMFAAccepted: true})
	}
	w.staysQuiet(time.Hour)
	equal(w, "generation", get[v1alpha1.Object](partner).GetGeneration(), 1)
}

func TestARepeatedFailureDoesNotRewriteStatus(t *testing.T) {
	for verdict, fault := range map[string]graphsim.Fault{
		"PermissionDenied!": {Method: "POST", Status: 403, Code: "Authorization_RequestDenied"},
		"Rejected!":         {Method: "POST", Status: 400, Code: "Request_BadRequest"},
		"GraphUnavailable":  {Method: "POST", Status: 500, Code: "InternalServerError"},
		"Throttled":         {Status: 429, Code: "TooManyRequests", RetryAfter: 30 * time.Second},
	} {
		t.Run(verdict, func(t *testing.T) {
			w := newWorld(t)
			fault.Message = "Graph's own words."
			cure := w.sim.Inject(fault)
			partner := w.partner(trustMFA).becomes(verdict, fault.Code, fault.Message, "request-id")
			before := w.apiWrites
			w.sim.ResetRequests()
			w.runFor(time.Hour)
			equal(w, "writes to the API server", w.apiWrites-before, 0)
			if tries := w.sim.RoundTrips(); tries < 5 || tries > 120 {
				t.Errorf("%d requests in an hour", tries)
			}
			cure()
			partner.becomesWithin(12*time.Minute, "InSync")
		})
	}
}

func TestRetryAfterIsHonouredAndHoldsUpNoOtherTenant(t *testing.T) {
	w := newWorld(t)
	w.sim.Inject(graphsim.Fault{Tenant: contoso, Status: 429, RetryAfter: 200 * time.Second, Times: 1})
	throttled := w.partner(trustMFA).becomes("Throttled")
	w.as(fabrikam).apply(kindPartner, "other", "tenantId: $contoso", trustMFA).becomesWithin(0, "InSync")
	w.sim.ResetRequests()
	throttled.request()
	w.runFor(199 * time.Second)
	equal(w, "requests during the pause", w.reads(fabrikam), 0)
	throttled.becomesWithin(time.Minute, "InSync")
}

func TestReadyRidesOutABlipButNotAnOutage(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready()
	w.sim.Inject(graphsim.Fault{Status: 503, Times: 2})
	w.staysQuiet(30 * time.Minute)
	w.sim.Inject(graphsim.Fault{Status: 503})
	partner.becomesWithin(11*time.Minute, "GraphUnavailable")
}

func TestALaggingReadCausesNoSecondWriteAndHidesNoRollback(t *testing.T) {
	w := newWorld(t, lagging, existingEntry(graphsim.Partner{B2BCollaborationInbound: graphsim.BlockAll()}))
	partner := w.partner("b2bCollaborationInbound: $allowAll").becomesWithin(0, "InSync")
	w.restart()
	w.runFor(10 * time.Second)
	// Reads still show the old value, which is what the spec now asks for.
	partner.edit("b2bCollaborationInbound: $blockAll").becomesWithin(0, "InSync")
	equal(w, "setting", w.entry().B2BCollaborationInbound, graphsim.BlockAll())
	w.runFor(time.Hour)
	w.wrote("PATCH "+fabrikamEntry, "PATCH "+fabrikamEntry)
	equal(w, "unconfirmed writes", partner.status().UnconfirmedWrites, nil)
}

func TestAWriteThatNeverShowsIsReportedAndNotRepeatedForever(t *testing.T) {
	w := newWorld(t, existingEntry(graphsim.Partner{}))
	w.sim.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.After && r.IsWrite() {
			w.admin("PATCH", fabrikamEntry, `{"inboundTrust":null}`)
		}
	})
	w.partner(trustMFA).becomesWithin(time.Hour, "Rejected!", "does not show the result")
	w.runFor(12 * time.Hour)
	equal(w, "writes", len(w.writes()), 2)
}

func TestAStaleCacheCausesNoWriteFromAnOldSpec(t *testing.T) {
	w := newWorld(t)
	partner := w.partner("b2bDirectConnectInbound: $allowAll").ready()
	w.cacheFrozen = true
	partner.edit("b2bDirectConnectInbound: $blockAll")
	w.admin("PATCH", fabrikamEntry, `{"b2bDirectConnectInbound":$blockAll}`)
	w.writes()
	w.runFor(30 * time.Minute)
	w.wrote()
}

func TestSuspendKeepsTheVerdictAndUndoesNothing(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready().edit("suspend: true")
	w.sim.ResetRequests()
	w.runFor(time.Hour)
	ready := readyOf(partner.health())
	equal(w, "generations seen and in sync", []int64{partner.health().ObservedGeneration, ready.ObservedGeneration}, []int64{2, 1})
	partner.remove().gone()
	equal(w, "requests", w.sim.Requests(), nil)
	w.hadEvent("Warning Suspended", "nothing was undone")
}

func TestABlockedDeletionSaysHowToLetGo(t *testing.T) {
	w := newWorld(t)
	partner := w.partner(trustMFA).ready()
	w.sim.Inject(graphsim.Fault{Method: "DELETE", Status: 403})
	partner.remove().becomes("PermissionDenied!", accessWrite, "deletionPolicy to Orphan")
	w.hadEvent("Warning PermissionDenied", "Orphan")
	partner.edit("deletionPolicy: Orphan").gone()
	equal(w, "entry kept", w.entry() != nil, true)
}

func TestAnObjectThatChangedNothingIsNeverHeld(t *testing.T) {
	w := newWorld(t)
	w.sim.Admin(contoso).SetPermissions(clientID, policyRead)
	w.partner(trustMFA).becomes("PermissionDenied!").remove().becomesWithin(0, "gone")
}

func TestARefusedCreationClaimsNothing(t *testing.T) {
	w := newWorld(t)
	cure := w.sim.Inject(graphsim.Fault{Method: "POST", Status: 403})
	partner := w.partner("").becomes("PermissionDenied!")
	cure()
	w.admin("POST", partners, `{"tenantId":"$fabrikam"}`)
	partner.request().ready().remove().gone()
	equal(w, "the admin's entry is kept", w.entry() != nil, true)
}

func TestMetrics(t *testing.T) {
	w := newWorld(t, organizationOf(pendingFabrikam), joinTakes(time.Hour))
	w.partner(trustMFA).ready()
	w.join("").becomes("JoinPending")
	w.admin("PATCH", fabrikamEntry, `{"inboundTrust":null}`)
	w.sim.Inject(graphsim.Fault{Tenant: contoso, Status: 429, Times: 1})
	w.runFor(15 * time.Minute)
	want := expand(`
# HELP tenantlink_drift_found_total Routine checks that found Graph changed behind the operator's back.
# TYPE tenantlink_drift_found_total counter
tenantlink_drift_found_total{kind="CrossTenantPartnerPolicy",tenant="$contoso"} 1
tenantlink_drift_found_total{kind="MultiTenantJoin",tenant="$fabrikam"} 0
# HELP tenantlink_graph_throttled_total Requests that Graph answered with 429.
# TYPE tenantlink_graph_throttled_total counter
tenantlink_graph_throttled_total{tenant="$contoso"} 1
tenantlink_graph_throttled_total{tenant="$fabrikam"} 0
# HELP tenantlink_join_pending_seconds How long ago a join that is not yet active was requested.
# TYPE tenantlink_join_pending_seconds gauge
tenantlink_join_pending_seconds{connection="$ns-fab7"} 900
# HELP tenantlink_objects Objects by the reason on Ready, and by state: ready, reconciling, stalled or suspended.
# TYPE tenantlink_objects gauge
tenantlink_objects{kind="CrossTenantPartnerPolicy",reason="InSync",state="ready"} 1
tenantlink_objects{kind="MultiTenantJoin",reason="JoinPending",state="reconciling"} 1
tenantlink_objects{kind="TenantConnection",reason="InSync",state="ready"} 2
`, w.namespace)
	w.must(testutil.GatherAndCompare(w.registry, strings.NewReader(want),
		"tenantlink_drift_found_total", "tenantlink_graph_throttled_total", "tenantlink_join_pending_seconds", "tenantlink_objects"))
}
