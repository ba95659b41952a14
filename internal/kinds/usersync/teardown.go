package usersync

import (
	"context"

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

func (d *diff) deleteJobChange() converge.Change {
	change := d.about(converge.Remove, "job", stepJob)
	change.Withdraws = true
	change.Writes = []journal.KeyValue{{Key: jobKey, Value: journal.Absent}}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		return env.Graph.DeleteSyncJob(ctx, d.app.ID, d.job.ID)
	}
	return change
}
