package usersync

import (
	"cmp"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// A cycle may begin between any two writes. With the steps in this order, it finds nobody out of scope who is to
// stay, and nobody in scope whom neither the old spec nor the new one admits.
const (
	stepApplication  converge.Step = "configuration"
	stepPause        converge.Step = "pause"
	stepJob          converge.Step = "job"
	stepSettings     converge.Step = "settings"
	stepSchema       converge.Step = "schema"
	stepAssign       converge.Step = "assign"
	stepAllUsers     converge.Step = "allUsers"
	stepRestart      converge.Step = "restart"
	stepUnassign     converge.Step = "unassign"
	stepWidenFilters converge.Step = "widen the filters"
	stepRun          converge.Step = "run"
)

var (
	steps = converge.Sequence{
		stepApplication, stepPause, stepJob, stepSettings, stepSchema, stepAssign,
		stepAllUsers, stepRestart, stepUnassign, stepWidenFilters, stepRun,
	}
	// scopeSteps are all that can change who is synchronized.
	scopeSteps = steps.From(stepSettings)
	// replacingSteps count on every user and group of the spec being assigned already.
	replacingSteps = converge.Sequence{stepAllUsers, stepRestart, stepUnassign, stepWidenFilters}
)

func (d *diff) plans(some converge.Sequence) bool { return slices.ContainsFunc(d.changes, some.Has) }

// holdWhatIsUnsafe holds the changes that may not be made now, and returns the problem that Ready is to report.
func (d *diff) holdWhatIsUnsafe() *converge.Problem {
	if d.schemaLags {
		// A schema is written whole, so it cannot be changed again until a read shows the last change.
		wait := awaiting("the latest change to the schema")
		scopeSteps.Hold(d.changes, wait)
		return wait
	}
	if d.spec.AllUsers && d.schema != nil && d.schema.MapsGroups {
		unsupported := converge.Stallf(v1alpha1.ReasonInvalidSpec,
			"The configuration also synchronizes groups, and Microsoft does not support all users there. "+
				"Replace spec.allUsers with spec.groups, or disable the mapping of groups in Entra.")
		scopeSteps.Hold(d.changes, unsupported)
		return unsupported
	}
	var problem *converge.Problem
	if d.started {
		problem = d.holdForRunningJob()
	} else {
		problem = d.holdForNewJob()
	}
	if problem == nil && d.awaitsDroppedAssignment() {
		problem = awaiting("an assignment that has since left the spec, in order to remove it")
		steps.From(stepWidenFilters).Hold(d.changes, problem)
	}
	return problem
}

// holdForNewJob has little to hold, because a job that has never run has made no accounts.
func (d *diff) holdForNewJob() *converge.Problem {
	unusable := d.want.problem()
	if unusable != nil && len(d.want.dropped) > 0 {
		steps.From(stepUnassign).Hold(d.changes, unusable)
	}
	if lacking := d.lostFiltersProblem(); lacking != nil {
		steps.From(stepRun).Hold(d.changes, lacking)
		return lacking
	}
	return unusable
}

func (d *diff) holdForRunningJob() *converge.Problem {
	n := d.narrowing(d.want)
	d.removesAccounts = n.any()
	readsAreBehind := d.lagging || !wasStarted(d.job)
	mayTakeOutOfScope := d.plans(replacingSteps) || n.any() && d.plans(scopeSteps)
	if readsAreBehind && mayTakeOutOfScope {
		// Nobody is counted, or taken out of scope, on the strength of a read that is known to be behind.
		wait := awaiting("the latest changes, before anyone is taken out of scope")
		scopeSteps.Hold(d.changes, wait)
		return wait
	}

	var overLimit *converge.Problem
	switch {
	case readsAreBehind:
		// Status keeps what it has, so that an approval outlasts the wait.
	case n.any():
		lost := d.countLosses(d.want, n)
		overLimit = d.limitRemovals(n, lost)
		d.showLosses(n, lost)
		d.removesAccounts = lost != losses{}
		if overLimit == nil && !d.countIsConfirmed {
			wait := awaiting("a second time who would lose their account")
			scopeSteps.Hold(d.changes, wait)
			return wait
		}
	default:
		d.status.HeldRemovals = nil
	}

	unusable := d.want.problem()
	switch {
	case overLimit != nil && d.env.Enforcing:
		scopeSteps.Hold(d.changes, overLimit)
	case unusable != nil && d.plans(replacingSteps):
		steps.From(stepAllUsers).Hold(d.changes, unusable)
	}
	if unusable != nil {
		// The count is of a spec that has yet to be corrected, so there is nothing to approve.
		d.status.HeldRemovals = nil
	}
	return cmp.Or(unusable, overLimit)
}

// awaitsDroppedAssignment reports whether an assignment has left the spec before any read showed it.
// Removing an assignment takes its id, which only a read gives.
func (d *diff) awaitsDroppedAssignment() bool {
	return slices.ContainsFunc(d.status.AddedAssignments, func(id string) bool {
		return d.assigned[id] && !d.isAssigned(id) && !d.want.wants(id)
	})
}

// showLosses puts the count on the first change that contributes to it.
func (d *diff) showLosses(n narrowing, lost losses) {
	contributes := map[converge.Step]bool{stepUnassign: true, stepAllUsers: n.allUsersOff, stepSchema: n.filtersChange}
	i := slices.IndexFunc(d.changes, func(change converge.Change) bool { return contributes[change.Step] })
	if i >= 0 {
		count := converge.FieldChange{Name: "accounts lost in all", New: lost.String()}
		d.changes[i].Fields = append(d.changes[i].Fields, count)
	}
}
