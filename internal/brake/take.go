package brake

import (
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

const (
	defaultSpan = time.Hour
	// steps bounds the size of status. The span is cut into this many steps, and each step has one count.
	steps = 60
)

// Request is one object's wish to make removals.
type Request struct {
	// Now is how many removals the object would send at once.
	Now int32
	// Retries is how many of those have been counted before, and have not succeeded.
	Retries int32
	// Planned is how many removals its status shows as pending, those of Now included.
	Planned int32
	// Generation and Held are the object's metadata.generation and status.brakedRemovals.
	Generation int64
	Held       v1alpha1.BrakedRemovals
}

// Take grants as many of an object's removals as may be made, and turns the brake on if that is not all.
// It also returns what the object must keep in status.brakedRemovals.
func Take(
	connection *v1alpha1.TenantConnection, request Request, now time.Time,
) (granted int32, held v1alpha1.BrakedRemovals) {
	Update(connection)
	if connection.Spec.RemovalBrake == nil {
		return request.Now, held
	}
	state := &connection.Status.RemovalBrake

	// A write that keeps failing must not turn the brake on, so a retry is not counted again. But a brake that is
	// on means that a person should look first, and then a retry waits like any other removal.
	if !IsOn(connection) {
		granted = request.Retries
	}
	approved := request.approved(state)
	fromApproval := min(request.Now-granted, approved)
	granted += fromApproval
	if !IsOn(connection) {
		granted += count(connection, request.Now-granted, now)
	}

	if granted < request.Now {
		turnOn(connection, now)
		return granted, v1alpha1.BrakedRemovals{
			Count: request.Planned - granted, Engagement: state.Engagements, Generation: request.Generation,
		}
	}
	// The rest of an approval is kept for the removals that come later in the plan, and for no others.
	stillApproved := min(approved-fromApproval, request.Planned-granted)
	if stillApproved > 0 {
		held = request.Held
		held.Count, held.Approved = stillApproved, true
	}
	return granted, held
}

// approved returns how many of the object's removals a person has released.
func (r Request) approved(state *v1alpha1.RemovalBrakeStatus) int32 {
	isSameSpec := r.Held.Generation == r.Generation
	isReleased := r.Held.Approved || r.Held.Engagement == state.ApprovedEngagement
	if isSameSpec && isReleased {
		return r.Held.Count
	}
	return 0
}

func turnOn(connection *v1alpha1.TenantConnection, now time.Time) {
	if IsOn(connection) {
		return
	}
	state := &connection.Status.RemovalBrake
	state.EngagedAt = &metav1.Time{Time: now.Truncate(time.Second)}
	state.Engagements++
}

// count adds up to wanted removals to the recent ones, and returns how many fit within the limit.
func count(connection *v1alpha1.TenantConnection, wanted int32, now time.Time) int32 {
	spec, state := connection.Spec.RemovalBrake, &connection.Status.RemovalBrake
	span := spec.Within.Or(defaultSpan)
	hasExpired := func(step v1alpha1.RemovalCount) bool { return now.Sub(step.At.Time) >= span }
	state.Recent = slices.DeleteFunc(state.Recent, hasExpired)

	room := spec.Removals
	for _, step := range state.Recent {
		room -= step.Count
	}
	fit := min(wanted, room)
	if fit <= 0 {
		return 0
	}

	// Removals of the same step are all counted as made at the latest time, so none is forgotten too soon.
	step := v1alpha1.RemovalCount{At: metav1.NewTime(now.Truncate(time.Second)), Count: fit}
	last := len(state.Recent) - 1
	if last >= 0 && state.Recent[last].At.Truncate(span/steps).Equal(step.At.Truncate(span/steps)) {
		step.Count += state.Recent[last].Count
		state.Recent = state.Recent[:last]
	}
	state.Recent = append(state.Recent, step)
	return fit
}
