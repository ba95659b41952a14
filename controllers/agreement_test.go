package controllers

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
)

// These tests show that the operator cannot tell the in-memory store of the sweeps from the real API server.

// agree does the same on both stores, and compares the accounts of what happened.
func agree(t *testing.T, setups []setup, account func(*world) []string) {
	t.Helper()
	onServer := startWorld(t, setups...)
	inMemory := startWorldOn(t, newMemoryStore(), onServer.namespace, setups...)
	want := account(onServer)
	if len(want) == 0 {
		t.Fatal("nothing happened")
	}
	equal(onServer, "in memory", account(inMemory), want)
}

// describe returns all of an object that does not differ from run to run.
func (w *world) describe(obj client.Object) string {
	spec, err := json.Marshal(specOf(obj).Interface())
	w.must(err)
	stored, err := json.Marshal(statusOf(obj))
	w.must(err)
	return withoutGeneratedIDs(fmt.Sprintf("%v, generation %d, finalizers %v, deleted %t, spec %s, status %s",
		refOf(obj), obj.GetGeneration(), obj.GetFinalizers(), obj.GetDeletionTimestamp() != nil, spec, stored))
}

// transcript returns every object that the operator stores during play, every request to Graph, and every Event.
func (w *world) transcript(play func()) []string {
	var lines []string
	w.onWrite = func(obj client.Object, err error) {
		if err != nil {
			lines = append(lines, fmt.Sprint(refOf(obj), " refused: ", apierrors.ReasonForError(err)))
			return
		}
		lines = append(lines, w.describe(obj))
	}
	play()
	for _, event := range w.events {
		lines = append(lines, withoutGeneratedIDs(event))
	}
	return lines
}

func TestBothStoresAgreeOnEveryScenario(t *testing.T) {
	eachScenario(t, func(t *testing.T, s scenario, reference []outcome) {
		// The fifth point lies after the first intent has been saved, so the restart has a record to read.
		for _, crashAt := range []int{undisturbed, 5} {
			agree(t, s.withLag(), func(w *world) []string {
				var requests []string
				stored := w.transcript(func() {
					for _, outcome := range s.play(w, reference, func() { w.crashAt = crashAt }) {
						for _, request := range outcome.requests {
							requests = append(requests, nameOf(request))
						}
					}
				})
				return slices.Concat(stored, requests)
			})
		}
	})
}

func TestBothStoresAgreeOnARenameAndOnTheBrake(t *testing.T) {
	t.Parallel()
	for _, rename := range renames {
		agree(t, nil, func(w *world) []string {
			return w.transcript(func() {
				old := w.partner(trustMFA).ready()
				rename(old, old.renamed("a-successor"), trustMFA)
				old.gone()
				old.renamed("a-successor").ready()
			})
		})
	}
	agree(t, nil, func(w *world) []string {
		return w.transcript(func() { w.deleteUnderTheBrake(undisturbed) })
	})
}

func TestBothStoresAgreeOnWhatTheyRefuse(t *testing.T) {
	t.Parallel()
	agree(t, nil, func(w *world) []string {
		var lines []string
		partner := w.partner(trustMFA).ready()
		note := func(what string, want metav1.StatusReason, err error) {
			equal(w, what, apierrors.ReasonForError(err), want)
			w.touch(partner.ref)
			lines = append(lines, w.describe(get[client.Object](partner)))
		}
		latest := func() v1alpha1.Object { return get[v1alpha1.Object](partner).DeepCopyObject().(v1alpha1.Object) }

		stale := latest()
		partner.edit(blockInbound)
		note("a stale status", metav1.StatusReasonConflict, w.api.Status().Update(w.ctx, stale))
		err := status.PatchFinalizer(w.ctx, w.api, stale, false)
		equal(w, "a stale finalizer", errors.Is(err, status.ErrOvertaken), true)

		invalid := latest()
		invalid.CommonStatus().Conditions[0].Message = strings.Repeat("x", 40_000)
		note("too long a message", metav1.StatusReasonInvalid, w.api.Status().Update(w.ctx, invalid))

		repeated := latest()
		repeated.CommonStatus().Conditions = slices.Repeat(repeated.CommonStatus().Conditions, 2)
		note("a repeated condition", metav1.StatusReasonInvalid, w.api.Status().Update(w.ctx, repeated))

		suspended := latest()
		suspended.CommonSpec().Suspend = true
		note("a spec sent with status", "", w.api.Status().Update(w.ctx, suspended))

		partner.loseStatus()
		note("a lost status", "", nil)
		partner.patch("{spec: {interval: 1h}}").becomesWithin(time.Hour, "InSync")
		note("a patched spec", "", nil)

		last := latest()
		partner.remove().gone()
		equal(w, "status of an object that is gone", apierrors.IsNotFound(w.api.Status().Update(w.ctx, last)), true)
		return lines
	})
}
