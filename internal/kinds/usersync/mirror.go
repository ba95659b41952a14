package usersync

import (
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

var codeMessages = map[string]string{
	v1alpha1.ReasonNotConfigured: "There is no job, or it has no target yet.",
	v1alpha1.ReasonNotRun:        "The job has started, and its first cycle has not ended.",
	v1alpha1.ReasonActive:        "The job runs a cycle about every 40 minutes.",
	v1alpha1.ReasonPaused:        "The job is paused, or has not been started.",
	v1alpha1.ReasonQuarantine:    "Microsoft has quarantined the job; see status.job.quarantine.",
}

func stamp(t time.Time) *metav1.Time {
	if t.IsZero() {
		return nil
	}
	return &metav1.Time{Time: t.Truncate(time.Second)}
}

// mirror copies the job into status and the Provisioning condition, with an Event at each change.
func (d *diff) mirror() {
	code := v1alpha1.ReasonNotConfigured
	if d.job != nil {
		code = converge.Clip(converge.Printable(d.job.Status.Code), 100)
		d.status.Job = &v1alpha1.SyncJob{
			Code: code, LastExecution: d.lastExecution(), Quarantine: d.quarantineOf(d.job),
		}
	}
	provisioning := metav1.Condition{
		Type: v1alpha1.ConditionProvisioning, Status: metav1.ConditionFalse, Reason: code, Message: codeMessages[code],
		LastTransitionTime: *d.env.Stamp(), ObservedGeneration: d.obj.Generation,
	}
	if code == v1alpha1.ReasonActive {
		provisioning.Status = metav1.ConditionTrue
	} else if provisioning.Message == "" {
		provisioning.Status, provisioning.Reason, provisioning.Message = metav1.ConditionUnknown,
			v1alpha1.ReasonUnknownCode, "Graph reports the job as "+code+"."
	}
	before := meta.FindStatusCondition(d.status.Conditions, v1alpha1.ConditionProvisioning)
	// A quarantine has its Event from Ready.
	hasChanged := before != nil && before.Reason != provisioning.Reason
	if hasChanged && wasStarted(d.job) && code != v1alpha1.ReasonQuarantine {
		d.env.Events = append(d.env.Events, converge.Event{Reason: provisioning.Reason, Message: provisioning.Message})
	}
	meta.SetStatusCondition(&d.status.Conditions, provisioning)
}

// lastExecution passes over a cycle that brings no news, or each would cost a write of status.
func (d *diff) lastExecution() *v1alpha1.SyncExecution {
	last := d.job.Status.LastExecution
	if last == nil {
		return nil
	}
	seen := &v1alpha1.SyncExecution{
		State: converge.Clip(converge.Printable(last.State), 100), TimeEnded: stamp(last.TimeEnded),
		CountExported: last.CountExported, CountEscrowed: last.CountEscrowed, Error: last.Error.String(),
	}
	if job := d.status.Job; job != nil && job.LastExecution != nil && seen.CountExported == 0 {
		known := job.LastExecution
		if known.State == seen.State && known.CountEscrowed == seen.CountEscrowed && known.Error == seen.Error {
			return known
		}
	}
	return seen
}

// firstCycleRecheck watches for the end of a first cycle, less often the longer that takes.
func (d *diff) firstCycleRecheck() time.Duration {
	provisioning := meta.FindStatusCondition(d.status.Conditions, v1alpha1.ConditionProvisioning)
	if provisioning == nil || provisioning.Reason != v1alpha1.ReasonNotRun {
		return 0
	}
	return converge.Clamp(d.env.Now.Sub(provisioning.LastTransitionTime.Time),
		5*time.Second, d.spec.Interval.Or(converge.DefaultInterval))
}
