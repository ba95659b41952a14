package controllers

import (
	"fmt"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// endQuarantine sets the annotation, and runs until that is acted on.
func (o object) endQuarantine(value string) object {
	o.w.t.Helper()
	o.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", v1alpha1.EndQuarantineAnnotation, value))
	o.await(time.Second, "the echo of the annotation", func() bool { return syncStatus(o).LastHandledEndQuarantineAt == value })
	return o
}

func TestEachValueEndsOneQuarantine(t *testing.T) {
	w := newWorld(t, syncConsent, handMade("Old", ada))
	sync := w.sync("users: [$ada], servicePrincipalId: " + madeByHand).ready().endQuarantine("early")
	quarantine := func() {
		w.writes()
		w.sim.Admin(contoso).QuarantineSync(madeByHand, "QuarantinedOnDemand")
		sync.becomesWithin(syncCycle, "Quarantined!", "end-quarantine-at")
		w.syncWrote()
	}
	quarantine()
	sync.endQuarantine("first").ready()
	w.sent("{criteria: {resetScope: QuarantineState}}")
	w.runFor(syncCycle)

	quarantine()
	sync.endQuarantine("early")
	w.runFor(time.Hour)
	w.syncWrote()
	sync.endQuarantine("second").ready()
	w.syncWrote(restartJob)
}

func TestEndingAQuarantineReleasesNoDeletions(t *testing.T) {
	w := newWorld(t, syncConsent)
	sync := w.quarantined(lowThreshold).endQuarantine("now")
	w.runFor(time.Hour)
	sync.becomes("Quarantined!", "approve-removals-at")
	w.syncWrote()
	w.hasAccounts(ada, bob)
}
