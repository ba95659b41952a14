package brake

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

var now = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

// event is something that has happened to a connection whose brake allows three removals an hour.
type event func(*v1alpha1.TenantConnection)

func removed(count int32, ago time.Duration) event {
	return func(connection *v1alpha1.TenantConnection) {
		Take(connection, Request{Now: count, Planned: count}, now.Add(-ago))
	}
}

func annotated(name, value string) event {
	return func(connection *v1alpha1.TenantConnection) {
		metav1.SetMetaDataAnnotation(&connection.ObjectMeta, name, value)
		Update(connection)
	}
}

var (
	engaged  = removed(4, 0)
	approved = annotated(v1alpha1.ApproveRemovalsAnnotation, "first")
)

func noBrake(connection *v1alpha1.TenantConnection) { connection.Spec.RemovalBrake = nil }

func TestTake(t *testing.T) {
	type held = v1alpha1.BrakedRemovals
	fiveHeld := held{Count: 5, Engagement: 1}
	for name, test := range map[string]struct {
		past    []event
		request Request
		granted int32
		held    held
		on      bool
	}{
		"no brake":         {past: []event{engaged, noBrake}, request: Request{Now: 9, Planned: 9}, granted: 9},
		"within the limit": {request: Request{Now: 3, Planned: 9}, granted: 3},
		"over the limit, all that is planned is held": {
			request: Request{Now: 4, Planned: 9}, granted: 3, held: held{Count: 6, Engagement: 1}, on: true,
		},
		"earlier removals count": {
			past: []event{removed(2, 59*time.Minute)}, request: Request{Now: 2, Planned: 2},
			granted: 1, held: held{Count: 1, Engagement: 1}, on: true,
		},
		"until they are an hour old": {past: []event{removed(2, time.Hour)}, request: Request{Now: 3, Planned: 3}, granted: 3},
		"the brake stays on": {
			past: []event{removed(4, 48*time.Hour)}, request: Request{Now: 1, Planned: 1},
			held: held{Count: 1, Engagement: 1}, on: true,
		},
		"an approval releases what was held": {
			past: []event{engaged, approved}, request: Request{Now: 5, Planned: 5, Held: fiveHeld}, granted: 5,
		},
		"it lasts for the removals that come later in the plan": {
			past: []event{engaged, approved}, request: Request{Now: 1, Planned: 5, Held: fiveHeld},
			granted: 1, held: held{Count: 4, Engagement: 1, Approved: true},
		},
		"also when the brake is on again": {
			past:    []event{engaged, approved, engaged},
			request: Request{Now: 4, Planned: 4, Held: held{Count: 4, Engagement: 1, Approved: true}}, granted: 4, on: true,
		},
		"more than was held is counted anew": {
			past: []event{engaged, approved}, request: Request{Now: 9, Planned: 9, Held: fiveHeld},
			granted: 8, held: held{Count: 1, Engagement: 2}, on: true,
		},
		"it does not cover a later spec": {
			past: []event{engaged, approved}, request: Request{Now: 5, Planned: 5, Generation: 2, Held: fiveHeld},
			granted: 3, held: held{Count: 2, Engagement: 2, Generation: 2}, on: true,
		},
		"a retry is not counted again": {past: []event{removed(3, 0)}, request: Request{Now: 2, Retries: 2, Planned: 2}, granted: 2},
		"but it does not pass a brake that is on": {
			past: []event{engaged}, request: Request{Now: 2, Retries: 2, Planned: 2}, held: held{Count: 2, Engagement: 1}, on: true,
		},
		"a retry does not use up the approval of the next removal": {
			past:    []event{engaged, approved},
			request: Request{Now: 1, Retries: 1, Planned: 2, Held: held{Count: 1, Engagement: 1, Approved: true}},
			granted: 1, held: held{Count: 1, Engagement: 1, Approved: true},
		},
		"no approval is left over for removals that are not planned": {
			past: []event{engaged, approved}, request: Request{Now: 2, Planned: 2, Held: fiveHeld}, granted: 2,
		},
		"an approval before the hold releases nothing": {
			past: []event{approved, engaged}, request: Request{Now: 5, Planned: 5, Held: fiveHeld}, held: fiveHeld, on: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			connection := &v1alpha1.TenantConnection{}
			connection.Spec.RemovalBrake = &v1alpha1.RemovalBrake{Removals: 3}
			for _, happen := range test.past {
				happen(connection)
			}
			granted, held := Take(connection, test.request, now)
			if granted != test.granted || held != test.held || IsOn(connection) != test.on {
				t.Errorf("granted %d, held %+v, on %t; want %d, %+v, %t",
					granted, held, IsOn(connection), test.granted, test.held, test.on)
			}
		})
	}
}

func TestADiscardThatComesWhileTheBrakeIsOffIsUsedUp(t *testing.T) {
	connection := &v1alpha1.TenantConnection{}
	connection.Spec.RemovalBrake = &v1alpha1.RemovalBrake{Removals: 3}
	annotated(v1alpha1.DiscardRemovalsAnnotation, "early")(connection)
	engaged(connection)
	if DiscardAnnotation(connection).IsNew() {
		t.Error("the early value would discard what is held now")
	}
	annotated(v1alpha1.DiscardRemovalsAnnotation, "late")(connection)
	if !DiscardAnnotation(connection).IsNew() {
		t.Error("a new value is ignored")
	}
}

func TestTheCountStaysSmall(t *testing.T) {
	connection := &v1alpha1.TenantConnection{}
	connection.Spec.RemovalBrake = &v1alpha1.RemovalBrake{Removals: 10_000}
	for ago := 2 * time.Hour; ago > 0; ago -= time.Second {
		removed(1, ago)(connection)
	}
	if got := len(connection.Status.RemovalBrake.Recent); got > steps+1 || IsOn(connection) {
		t.Errorf("%d steps, on: %t", got, IsOn(connection))
	}
}
