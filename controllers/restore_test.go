package controllers

import (
	"testing"
	"time"
)

func TestARestoredStatusIsLookedAtAgainAtOnce(t *testing.T) {
	for name, saved := range map[string]string{
		"of a later generation": "observedGeneration: 3",
		"of the same generation": `conditions: [{type: Ready, status: "False", reason: Progressing, message: Saved.,
			observedGeneration: 1, lastTransitionTime: "2001-01-01T00:00:00Z"}]`,
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			connection := w.connection("restored", contoso, "auth: {clientSecret: {name: app}}").ready()
			partner := w.partner(trustMFA + ", interval: 12h").ready()
			w.runFor(time.Minute)
			w.sim.ResetRequests()

			for _, restored := range []object{connection, partner} {
				restored.patch("{status: {"+saved+"}}", "status")
				w.runFor(10 * time.Second)
				equal(w, "observedGeneration", restored.health().ObservedGeneration, 1)
				equal(w, "Ready", restored.health().IsReady(), true)
			}
			equal(w, "Graph was read again", w.sim.RoundTrips() > 0, true)
			equal(w, "writes", len(w.sim.Writes()), 0)
		})
	}
}
