package controllers

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// In these tests the workers of a real manager meet over the brake's count and over each other's records.
// make test-race runs them under the race detector.

// createdPartners has the running manager create an entry for each of the first count numbered tenants.
func (w *world) createdPartners(connection object, count int) []object {
	var objects []object
	for i := range count {
		partner := connection.apply(kindPartner, fmt.Sprint("p", i), "tenantId: "+numberedGUID(i), trustMFA)
		objects = append(objects, partner)
	}
	w.eventually("the entries", time.Second, func() bool { return countVerdicts(objects)["InSync"] == count })
	equal(w, "entries", w.countEntries(count), count)
	w.writes()
	return objects
}

// countEntries returns how many of the first count numbered tenants Contoso has an entry for.
func (w *world) countEntries(count int) (entries int) {
	for i := range count {
		if _, exists := w.sim.Admin(contoso).Partner(numberedGUID(i)); exists {
			entries++
		}
	}
	return entries
}

func countVerdicts(objects []object) map[string]int {
	counts := map[string]int{}
	for _, obj := range objects {
		counts[obj.liveVerdict()]++
	}
	return counts
}

// deletedEachEntryOnce checks the writes since the last call.
func (w *world) deletedEachEntryOnce(count int) {
	w.t.Helper()
	var want []string
	for i := range count {
		want = append(want, "DELETE "+partners+"/"+numberedGUID(i))
	}
	equal(w, "writes to Graph", slices.Sorted(slices.Values(w.writes())), want)
	equal(w, "entries at the end", w.countEntries(count), 0)
}

func TestManagerBrakesAMassDeletionAcrossARestart(t *testing.T) {
	const count, limit = 24, 5
	w := newWorld(t, numberedTenants(count))
	stop := w.startManager()
	connection := w.managedConnection(contoso).patch(fmt.Sprintf("{spec: {removalBrake: {removals: %d}}}", limit))
	objects := w.createdPartners(connection, count)
	liveBrake := func() v1alpha1.RemovalBrakeStatus {
		w.touch(connection.ref)
		return brakeOf(connection)
	}

	removeAll(objects)
	held := 0
	w.eventually("the brake to hold the rest", time.Second, func() bool {
		verdicts := countVerdicts(objects)
		held = verdicts["RemovalLimit!"]
		return held+verdicts["gone"] == count && int(liveBrake().HeldRemovals) == held
	})
	equal(w, "removals before the approval", []int{len(w.sim.Writes()), count - held}, []int{limit, limit})

	stop()
	w.startManager()
	const request = "after-the-restart"
	for _, obj := range objects {
		if obj.liveVerdict() != "gone" {
			obj.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", v1alpha1.ReconcileAtAnnotation, request))
		}
	}
	w.eventually("the new manager to look at each object", time.Second, func() bool {
		return !slices.ContainsFunc(objects, func(obj object) bool {
			return obj.liveVerdict() != "gone" && obj.health().LastHandledReconcileAt != request
		})
	})
	equal(w, "entries after the restart", w.countEntries(count), count-limit)

	connection.annotate(v1alpha1.ApproveRemovalsAnnotation)
	w.eventually("the approved removals", time.Second, func() bool { return countVerdicts(objects)["gone"] == count })
	w.deletedEachEntryOnce(count)
	equal(w, "times that the brake came on", liveBrake().Engagements, 1)
	equal(w, "on", liveBrake().EngagedAt, nil)
}

func TestManagerHandsOverManyRecordsAtOnce(t *testing.T) {
	const count = 24
	w := newWorld(t, numberedTenants(count))
	w.startManager()
	connection := w.managedConnection(contoso)
	before := w.graphState()
	specs := slices.Repeat([]string{trustMFA}, count)
	others := []object{w.channel("$private", threePeople), w.claims(ownedClaims)}
	w.eventually("the other kinds", time.Second, func() bool { return countVerdicts(others)["InSync"] == len(others) })
	old := slices.Concat(w.createdPartners(connection, count), others)
	specs = append(specs, threePeople, ownedClaims)

	// The clock stands still meanwhile, so no grace ends before its successor exists.
	var successors []object
	for i, obj := range old {
		deleteFirst := i%2 == 0
		if deleteFirst {
			obj.remove()
		}
		successors = append(successors, obj.renamed("new-"+obj.Name).edit(specs[i]))
		if !deleteFirst {
			obj.remove()
		}
	}
	w.eventually("the hand-over", 100*time.Millisecond, func() bool {
		return countVerdicts(old)["gone"] == len(old) && countVerdicts(successors)["InSync"] == len(successors)
	})
	equal(w, "writes of the renames", slices.DeleteFunc(w.writes(), renamesMarker), nil)

	// A successor undoes its predecessor's work only if it has got the record.
	removeAll(successors[:count])
	w.eventually("the partners to go", time.Second, func() bool { return countVerdicts(successors)["gone"] == count })
	w.deletedEachEntryOnce(count)
	removeAll(successors[count:])
	w.eventually("the rest to go", time.Second, func() bool { return countVerdicts(successors)["gone"] == len(old) })
	w.hasRoster(private, roster{ada: owner})
	equal(w, "Graph at the end", w.graphState(), before)
}
