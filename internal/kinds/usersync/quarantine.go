package usersync

import (
	"cmp"
	"context"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/approval"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const (
	tooManyDeletes = "TooManyDeletes"
	// escrowsPruned stands for a job that has paused itself, which a start would only send round again.
	escrowsPruned = "EscrowsPruned"
)

// quarantineOf returns the quarantine that a job is in. One that it was paused in
// is remembered, as Graph may stop showing it, and resuming would then clear it.
func (d *diff) quarantineOf(job *graph.SyncJob) *v1alpha1.SyncQuarantine {
	switch q := job.Status.Quarantine; {
	case q != nil:
		return &v1alpha1.SyncQuarantine{
			Reason: converge.Clip(converge.Printable(q.Reason), 100), Error: q.Error.String(),
			CurrentBegan: stamp(q.CurrentBegan), NextAttempt: stamp(q.NextAttempt),
		}
	case job.Status.Code == v1alpha1.ReasonQuarantine:
		return &v1alpha1.SyncQuarantine{Reason: "Unknown"}
	case isRunning(job):
		return nil
	case d.status.Job != nil && d.status.Job.Quarantine != nil:
		return d.status.Job.Quarantine
	case job.Status.EscrowsPruned && !d.spec.Paused:
		return &v1alpha1.SyncQuarantine{Reason: escrowsPruned}
	default:
		return nil
	}
}

// planQuarantine reports a quarantine, or ends the one that was approved.
func (d *diff) planQuarantine() {
	q, held, digest := d.status.Job.Quarantine, d.status.HeldQuarantine, ""
	if q != nil {
		digest = quarantineDigest(d.job.ID, q)
	}
	released := false
	for _, key := range d.env.Journal.Keys(quarantinePrefix) {
		reading := d.env.Journal.Read(quarantinePrefix+key, journal.Presence(key == digest))
		released = released || reading.Lagging
	}
	isApproved := held != nil && held.Approved && held.Digest == digest
	switch {
	case q == nil:
		d.status.HeldQuarantine = nil
	case released:
		d.quarantine = converge.Waitf(v1alpha1.ReasonProgressing,
			"Waiting for Graph to show that the quarantine has ended.")
	case isApproved && !d.spec.Paused:
		d.add(d.releaseChange(q, digest))
	default:
		d.status.HeldQuarantine = d.approvable(&v1alpha1.Hold{ObjectUID: d.obj.UID, Digest: digest})
		d.quarantine = d.quarantineProblem(q)
	}
}

// isOverFailedUsers reports whether too many users failed. Microsoft calls a failure that awaits a retry an escrow.
func isOverFailedUsers(q *v1alpha1.SyncQuarantine) bool { return strings.Contains(q.Reason, "Escrow") }

func quarantineDigest(jobID string, q *v1alpha1.SyncQuarantine) string {
	return converge.Digest(jobID, q.Reason, began(q))
}

func began(q *v1alpha1.SyncQuarantine) string {
	if q.CurrentBegan == nil {
		return ""
	}
	return converge.Timestamp(q.CurrentBegan.Time)
}

func (d *diff) releaseChange(q *v1alpha1.SyncQuarantine, digest string) converge.Change {
	scope := graph.ResetQuarantine
	switch {
	case isOverFailedUsers(q):
		// Unless the count of failures is reset, the quarantine comes straight back. The reset also drops the retries
		// of those users, so everyone is evaluated again.
		scope += "," + graph.ResetEscrows + "," + graph.ResetWatermark
	case d.status.RestartPending:
		// What is held comes from a scope that the spec has since changed, so it is counted anew and not forced.
		scope += "," + graph.ResetWatermark
	case q.Reason == tooManyDeletes:
		scope = graph.ForceDeletes
	}
	change := d.about(converge.Update, "job", stepRun)
	change.Verb, change.Withdraws = "restart", scope == graph.ForceDeletes
	change.Fields = []converge.FieldChange{{
		Name: "quarantine", Old: q.Reason, New: "ended by a restart with " + string(scope),
	}}
	change.NotIdempotent, change.Checkpoint = true, true
	change.Writes = []journal.KeyValue{{Key: quarantinePrefix + digest, Value: journal.Absent}}
	change.Intend = d.noteRestart
	losesRemovals := d.restartWouldLoseRemovals() && strings.Contains(string(scope), string(graph.ResetWatermark))
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		err := env.Graph.RestartSyncJob(ctx, d.app.ID, d.job.ID, scope)
		if err == nil {
			d.original.status.HeldQuarantine = nil
			d.original.endPendingRestart(env)
		}
		if err == nil && losesRemovals {
			d.warnOfLostRemovals(env, "restarted")
		}
		return d.explainObstacle(ctx, env, err)
	}
	return change
}

func (d *diff) quarantineProblem(q *v1alpha1.SyncQuarantine) *converge.Problem {
	retry := "Microsoft tries again within a day, and disables the job after 28. To end the quarantine now"
	var advice string
	switch {
	case q.Reason == tooManyDeletes && d.status.RestartPending:
		advice, retry = "A cycle would have deleted or disabled too many accounts, "+
			"and spec.allUsers has changed since.", "To have the job evaluate the new scope"
	case q.Reason == tooManyDeletes:
		advice = "A cycle would have deleted or disabled at least " +
			"spec.deletionThreshold accounts, so it did neither. " +
			"If that is a mistake, bring the people back in scope, " +
			"then restart provisioning in Entra or wait for Microsoft's next attempt."
		retry = "To carry out the deletions"
	case q.Reason == escrowsPruned:
		advice, retry = "Its first cycle met so many errors that it paused itself. "+
			"Cure those in the provisioning log.", "To resume it"
	case q.Reason == "EncounteredQuarantineException":
		advice = d.connectionAdvice()
	case isOverFailedUsers(q):
		advice = "Too many users failed. Cure the causes in status.failedUsers, or in the provisioning log."
	default:
		advice = "Read the provisioning log in Entra, or ask Microsoft's support."
	}
	retry += ","
	if d.spec.Paused {
		retry += " set spec.paused to false, then"
	}
	command := approval.CommandFor(v1alpha1.EndQuarantineAnnotation, v1alpha1.KindCrossTenantSync, d.obj)
	if q.Reason == tooManyDeletes {
		command = d.approveCommand()
	}
	problem := converge.Stallf(v1alpha1.ReasonQuarantined, "Microsoft has quarantined the job (%s). %s %s run: %s",
		q.Reason, advice, retry, command)
	if q.Error != "" {
		problem.Message += " Graph said: " + q.Error
	}
	return problem
}

func (d *diff) connectionAdvice() string {
	var advice []string
	if q := d.job.Status.Quarantine; q != nil {
		for _, side := range d.sidesOf(d.env, q.Error.Obstacle()) {
			advice = append(advice, side.advice(nil))
		}
	}
	return "It could not reach the target. " +
		cmp.Or(strings.Join(advice, " "), "Test the connection on the configuration's provisioning page in Entra.")
}
