package usersync

import (
	"cmp"
	"context"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// teardownSteps has the job go first, because a job that outlived its assignments would delete every account.
var teardownSteps = converge.Sequence{stepJob, stepApplication}

// tearDown removes the job and, once a read shows that it is gone, an application that this object created.
func (d *diff) tearDown() converge.Plan {
	d.env.Journal.Forget(settingPrefix)
	d.env.Journal.Forget(jobPrefix)
	if d.wrongConfiguration != nil {
		d.env.Warnf(d.wrongConfiguration.Reason, "Nothing was undone. %s", d.wrongConfiguration.Message)
		return converge.Plan{}
	}
	if wait := d.recordApplication(); wait != nil {
		return converge.Plan{Problem: wait}
	}

	wait := d.recordJob()
	switch {
	case wait != nil:
	case d.job != nil:
		d.add(d.deleteJobChange())
	case d.env.Journal.IsUnknown(jobKey):
		wait = awaiting("whether the job was created")
	}
	d.planDuplicates()
	if d.app != nil && d.status.Created {
		d.add(d.deleteApplicationChange(*d.app, applicationKey))
	}
	teardownSteps.Hold(d.changes, wait)
	return converge.Plan{Changes: teardownSteps.Order(d.changes), Problem: wait}
}

// tearsDown reports whether the job is to go, because the object is deleted or its spec says so.
func (s *synchronization) tearsDown(env *converge.Env) bool { return env.Deleting || s.spec.Removed }

// planRemoval is tearDown for an object that stays, and so can go on saying whose accounts were left behind.
func (d *diff) planRemoval() converge.Plan {
	if d.wrongConfiguration != nil {
		return converge.Plan{Problem: d.wrongConfiguration}
	}
	// Nothing is held any more, but an approval is still used up, so that it cannot release a later change.
	d.status.HeldRemovals, d.status.HeldQuarantine = nil, nil
	d.useAnnotations()
	if wasStarted(d.job) {
		d.mirror()
		d.recordAccountsLeft()
	}

	plan := d.tearDown()
	if d.schema != nil {
		d.recordUndeclared(d.schema.UserMapping)
	}
	plan.Warnings = d.maskedWarnings()
	plan.Problem = cmp.Or(plan.Problem, d.otherConfigurationProblem())
	meta.RemoveStatusCondition(&d.status.Conditions, v1alpha1.ConditionScopeApplied)
	meta.RemoveStatusCondition(&d.status.Conditions, v1alpha1.ConditionProvisioning)
	if d.status.AccountsLeft != "" {
		plan.Stays = []converge.Stay{d.accountsLeft()}
	}
	return plan
}

// recordAccountsLeft notes who is in scope, or has left it since the last cycle.
// Once the job and the application are gone, Graph no longer tells.
func (d *diff) recordAccountsLeft() {
	var people []string
	for _, assignment := range d.assignments {
		people = append(people, principalOf(assignment).String())
	}
	hadAllUsers := d.settings.AllUsers || d.status.RestartPending
	previous := d.status.PreviousScope
	if previous != nil && !d.hasRemovedAccounts(previous) {
		hadAllUsers = hadAllUsers || previous.AllUsers
		for _, id := range previous.Unassigned {
			people = append(people, "the unassigned user or group "+id)
		}
	}
	slices.Sort(people)
	switch {
	case hadAllUsers:
		d.status.AccountsLeft = "all users"
	case len(people) > 0:
		d.status.AccountsLeft = firstFew(people)
	}
}

func (d *diff) deleteJobChange() converge.Change {
	change := d.about(converge.Remove, "job", stepJob)
	change.Withdraws = true
	change.Writes = []journal.KeyValue{{Key: jobKey, Value: journal.Absent}}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		return env.Graph.DeleteSyncJob(ctx, d.app.ID, d.job.ID)
	}
	return change
}
