package usersync

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// A write changes the scope, but only a cycle changes accounts. This file keeps track of what lies in between:
// assignments that no cycle has seen, and removals that none has carried out.

const (
	// cycleInterval is fixed by Microsoft.
	cycleInterval = 40 * time.Minute
	// cycleRecheck is how often to look for the end of a cycle that something waits for.
	cycleRecheck = 2 * time.Minute
)

// restartingSteps restart the job, and Microsoft then forgets whom it had yet to remove.
// A change of allUsers is among them, because it has no effect without its restart.
var restartingSteps = converge.Sequence{stepSchema, stepAllUsers, stepRestart, stepWidenFilters}

// hasCycledSince reports whether a cycle that began no earlier than t has ended.
func (s *synchronization) hasCycledSince(t metav1.Time) bool {
	last := s.job.Status.LastExecution
	return last != nil && !last.TimeBegan.Before(t.Time)
}

// recordCycle drops from the record what the latest cycle has dealt with.
func (d *diff) recordCycle() {
	if d.job == nil {
		return
	}
	status := d.status
	if status.RestartedAt != nil && d.hasCycledSince(*status.RestartedAt) {
		status.RestartedAt = nil
	}
	if status.PreviousScope != nil && d.hasRemovedAccounts(status.PreviousScope) {
		status.PreviousScope = nil
	}
	if !d.newAssignmentsAreUnseen() {
		status.NewAssignments = nil
	}
}

// hasRemovedAccounts reports whether a cycle has succeeded since the scope was narrowed. It needs the job mirrored.
func (d *diff) hasRemovedAccounts(previous *v1alpha1.PreviousScope) bool {
	if !d.hasCycledSince(previous.NarrowedAt) {
		return false
	}
	return d.job.Status.LastExecution.State != "Failed" && d.status.Job.Quarantine == nil
}

// isBetweenCycles reports whether no cycle can be under way. Graph shows a cycle only once it has ended.
func (s *synchronization) isBetweenCycles() bool {
	if s.job == nil || s.job.Status.LastExecution == nil {
		return false
	}
	if restartedAt := s.status.RestartedAt; restartedAt != nil && !s.hasCycledSince(*restartedAt) {
		return false
	}
	nextCycle := s.job.Status.LastExecution.TimeBegan.Add(cycleInterval)
	return !isRunning(s.job) || s.at.Before(nextCycle)
}

func (s *synchronization) newAssignmentsAreUnseen() bool {
	recorded := s.status.NewAssignments
	if recorded == nil || !s.isBetweenCycles() {
		return false
	}
	return recorded.LastCycleEndedAt.Equal(stamp(s.job.Status.LastExecution.TimeEnded))
}

// isUnseen reports whether no cycle can have made an account for an assignment.
func (s *synchronization) isUnseen(assignment graph.Assignment) bool {
	return s.newAssignmentsAreUnseen() && slices.Contains(s.status.NewAssignments.IDs, assignment.PrincipalID)
}

// noteNewAssignment passes over an assignment that may be what keeps an account which exists already.
func (s *synchronization) noteNewAssignment(id string) {
	isRepair := slices.Contains(s.status.AdoptedAssignments, id)
	scopeIsChanging := s.status.PreviousScope != nil || s.status.RestartPending
	if isRepair || scopeIsChanging || !s.isBetweenCycles() {
		return
	}
	endedAt := stamp(s.job.Status.LastExecution.TimeEnded)
	if endedAt == nil {
		return
	}
	if s.status.NewAssignments == nil {
		s.status.NewAssignments = &v1alpha1.NewAssignments{LastCycleEndedAt: *endedAt}
	}
	s.status.NewAssignments.IDs = append(s.status.NewAssignments.IDs, id)
}

// noteRestart is the Intend of a change that has a cycle begin at once.
func (d *diff) noteRestart() {
	status := d.original.status
	status.RestartedAt, status.NewAssignments = d.env.Stamp(), nil
}

// narrows makes a change record that it takes people out of scope. It is given the id that it unassigns, if any.
func (d *diff) narrows(change converge.Change, unassigned string) converge.Change {
	record := func(env *converge.Env) {
		// From now on, a new assignment may be all that keeps someone's account.
		d.original.status.NewAssignments = nil
		if !d.removesAccounts {
			return
		}
		if unassigned == "" {
			d.original.narrowedAt(env.Stamp())
			return
		}
		// Unlike a restart, this brings no cycle of its own. One that began in the same second may have come first.
		previous := d.original.narrowedAt(env.StampAfter(time.Nanosecond))
		if !slices.Contains(previous.Unassigned, unassigned) {
			previous.Unassigned = append(previous.Unassigned, unassigned)
		}
	}
	intend, apply := change.Intend, change.Apply
	change.Intend = func() {
		if intend != nil {
			intend()
		}
		record(d.env)
	}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		// A write may be paced, and so be sent long after its intent.
		record(env)
		return apply(ctx, env)
	}
	return change
}

// narrowedAt returns status.previousScope, which it begins if there is none.
func (s *synchronization) narrowedAt(now *metav1.Time) *v1alpha1.PreviousScope {
	if s.status.PreviousScope == nil {
		s.status.PreviousScope = &v1alpha1.PreviousScope{Filters: encodeFilters(s.schema.Filters)}
	}
	previous := s.status.PreviousScope
	if previous.NarrowedAt.Before(now) {
		previous.NarrowedAt = *now
	}
	return previous
}

// endPendingRestart notes a restart that Graph has accepted. It is only then that turning allUsers off takes effect.
func (s *synchronization) endPendingRestart(env *converge.Env) {
	if s.status.RestartPending && !s.settings.AllUsers {
		s.narrowedAt(env.Stamp()).AllUsers = true
	}
	s.status.RestartPending = false
}

// specLeavesOut reports whether the spec may exclude someone whom the previous scope had.
func (d *diff) specLeavesOut(previous *v1alpha1.PreviousScope) bool {
	if mayExclude(decodeFilters(previous.Filters), d.wantedMapping().Filters) {
		return true
	}
	staysUnassigned := slices.ContainsFunc(previous.Unassigned, func(id string) bool { return !d.want.wants(id) })
	return !d.spec.AllUsers && (previous.AllUsers || staysUnassigned)
}

func (d *diff) restartWouldLoseRemovals() bool {
	previous := d.status.PreviousScope
	if previous == nil || !d.specLeavesOut(previous) {
		return false
	}
	// The cycle has found them. The scope may be wrong, and repairing it must not wait for the deletions.
	quarantine := d.status.Job.Quarantine
	if quarantine != nil && quarantine.Reason == tooManyDeletes {
		return false
	}
	filtersWereNarrowed := mayExclude(decodeFilters(previous.Filters), d.schema.Filters)
	return filtersWereNarrowed || previous.AllUsers || len(previous.Unassigned) > 0
}

func (d *diff) warnOfLostRemovals(env *converge.Env, fate string) {
	env.Warnf("RemovalsLost", "The job was %s before a cycle had removed those who left its scope. "+
		"They may keep their accounts; check that in tenant %s.", fate, d.targetID())
}

// holdRestarts holds what would restart the job before a cycle has removed those who left its scope.
func (d *diff) holdRestarts() *converge.Problem {
	if !d.plans(restartingSteps) || !d.restartWouldLoseRemovals() {
		return nil
	}
	wait := converge.Waitf(v1alpha1.ReasonProgressing,
		"People have left the scope, and would keep their accounts if the job were restarted now. "+
			"So changes to the filters, the mappings and allUsers wait for a cycle. %s", d.nextCycleAdvice())
	restartingSteps.Hold(d.changes, wait)
	first := slices.IndexFunc(restartingSteps, func(step converge.Step) bool {
		return d.plans(converge.Sequence{step})
	})
	d.afterCycle = restartingSteps[first]
	return wait
}

// order sorts the changes. Starting the job does not wait for the steps that themselves wait for a cycle.
func (d *diff) order(changes []converge.Change) []converge.Change {
	changes = steps.Order(changes)
	for i, change := range changes {
		if change.Step == stepRun && d.afterCycle != "" {
			changes[i].After = change.After[:slices.Index(steps, d.afterCycle)]
		}
	}
	return changes
}

func (d *diff) nextCycleAdvice() string {
	switch {
	case d.spec.Paused:
		return "Set spec.paused to false to have one run."
	case d.status.Job.Quarantine != nil:
		return "The job is in quarantine; see status.job.quarantine."
	default:
		return "One runs about every 40 minutes."
	}
}

// reportScope sets the ScopeApplied condition.
func (d *diff) reportScope() {
	isSettled := len(d.changes) == 0 && !d.lagging
	if previous := d.status.PreviousScope; previous != nil && isSettled && !d.specLeavesOut(previous) {
		// The removal was reverted in time.
		d.status.PreviousScope = nil
	}

	condition := metav1.Condition{
		Type: v1alpha1.ConditionScopeApplied, Status: metav1.ConditionFalse,
		LastTransitionTime: *d.env.Stamp(), ObservedGeneration: d.obj.Generation,
	}
	switch {
	case d.removesAccounts || d.status.RestartPending && !d.spec.AllUsers:
		condition.Reason = v1alpha1.ReasonRemovalPending
		condition.Message = "People are yet to be taken out of scope; the Ready condition says what that waits for."
	case d.status.PreviousScope != nil:
		condition.Reason = v1alpha1.ReasonAwaitingCycle
		condition.Message = "People have left the scope, and keep their accounts until a cycle has ended. " +
			d.nextCycleAdvice()
	case d.lagging:
		// A read that is behind may hide a removal.
		return
	default:
		condition.Status, condition.Reason = metav1.ConditionTrue, v1alpha1.ReasonNoRemovalPending
		condition.Message = "Nobody whom this object took out of scope is waiting to lose their account."
	}
	meta.SetStatusCondition(&d.status.Conditions, condition)
}
