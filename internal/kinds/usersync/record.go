package usersync

import (
	"cmp"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
)

func awaiting(what string) *converge.Problem {
	return converge.Waitf(v1alpha1.ReasonProgressing, "Waiting for Graph to show %s.", what)
}

// recordApplication brings the record of the configuration up to date, or says why that has to wait.
func (d *diff) recordApplication() *converge.Problem {
	status := d.status
	reading := d.env.Journal.Read(applicationKey, journal.Presence(d.app != nil))
	switch {
	case reading.Lagging && reading.Value == journal.Present:
		return awaiting("the new configuration")
	case reading.Lagging:
		return awaiting("that the configuration is gone")
	case d.app != nil && d.app.ID != status.ServicePrincipalID:
		if status.ServicePrincipalID != "" {
			d.env.Warnf("ConfigurationLeft",
				"The configuration %s is no longer managed, and is left as it is.", status.ServicePrincipalID)
		}
		isOwn := d.spec.ServicePrincipalID == "" && d.isMarked(*d.app)
		isReplacement := status.ServicePrincipalID == "" && isOwn
		if !isReplacement {
			d.forgetMapping()
		}
		d.forgetConfiguration()
		status.ServicePrincipalID, status.Created = d.app.ID, isOwn
	case d.app != nil || status.ServicePrincipalID == "":
	case !reading.Ours && !d.env.Journal.StaysGone(applicationKey):
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"The configuration %s seems to be gone. Waiting to see whether it stays so.", status.ServicePrincipalID)
	default:
		d.forgetConfiguration()
		if d.choose(d.env) != nil {
			return awaiting("the remaining configuration")
		}
	}
	return nil
}

func (d *diff) forgetConfiguration() {
	d.forgetJob()
	d.env.Journal.Forget(settingPrefix)
	d.env.Journal.Forget(jobKey)
	d.status.ServicePrincipalID, d.status.Created, d.status.AddedAssignments = "", false, nil
	d.status.AdoptedAssignments = nil
}

// recordJob is recordApplication for the job.
func (d *diff) recordJob() *converge.Problem {
	reading := d.env.Journal.Read(jobKey, journal.Presence(d.job != nil))
	switch {
	case reading.Lagging && reading.Value == journal.Present:
		return awaiting("the new job")
	case reading.Lagging:
		return awaiting("that the job is gone")
	case d.job != nil && d.job.ID != d.status.JobID:
		if wasStarted(d.job) {
			// Someone else has set this job up.
			d.forgetMapping()
		}
		d.forgetJob()
		d.status.JobID = d.job.ID
	case d.job != nil || d.status.JobID == "":
	case !reading.Ours && !d.env.Journal.StaysGone(jobKey):
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"The job %s seems to be gone. Waiting to see whether it stays so.", d.status.JobID)
	default:
		if !d.tearsDown(d.env) && d.env.Enforcing {
			d.env.Warnf("JobDeleted", "Someone has deleted the job %s. A new one is set up with the filters and "+
				"mappings that it had. To stop synchronizing, set spec.paused.", d.status.JobID)
			if d.status.PreviousScope != nil {
				d.warnOfLostRemovals(d.env, "deleted")
			}
		}
		d.forgetJob()
	}
	return nil
}

// forgetJob keeps what is on record of the mapping, so that the next job admits nobody whom this one did not.
func (d *diff) forgetJob() {
	d.env.Journal.Forget(jobPrefix)
	status := d.status
	status.JobID, status.Job, status.FailedUsers = "", nil, nil
	status.PreviousScope, status.NewAssignments, status.RestartedAt = nil, nil, nil
	status.RestartPending, status.HeldRemovals, status.HeldQuarantine = false, nil, nil
}

// recordAssignments notes which assignments are this object's, and returns who is believed to be assigned.
func (d *diff) recordAssignments() (assigned map[string]bool) {
	assigned = map[string]bool{}
	for _, assignment := range d.assignments {
		assigned[assignment.PrincipalID] = true
	}
	ids := slices.Concat(d.status.AddedAssignments, d.env.Journal.Keys(assignmentPrefix))
	slices.Sort(ids)
	var added []string
	for _, id := range slices.Compact(ids) {
		reading := d.read(assignmentPrefix+id, journal.Presence(assigned[id]))
		wasAdded := slices.Contains(d.status.AddedAssignments, id)
		assigned[id] = reading.Value == journal.Present
		switch {
		case assigned[id] && (wasAdded || reading.Ours):
			added = append(added, id)
		case !assigned[id] && wasAdded && !reading.Ours && !d.env.Journal.StaysGone(assignmentPrefix+id):
			// A read that lacks this object's own assignment is taken to be stale, until that has lasted a while.
			added, d.lagging = append(added, id), true
		}
	}
	d.status.AddedAssignments = added
	return assigned
}

// recordUsers keeps the id behind a UPN for as long as that user is assigned, so that a reverted edit finds it.
func (d *diff) recordUsers(assigned map[string]bool) {
	users := slices.DeleteFunc(slices.Clone(d.status.ResolvedUsers), func(user v1alpha1.ResolvedUser) bool {
		return !assigned[user.ID]
	})
	for _, name := range d.userNames() {
		isPinned := slices.ContainsFunc(users, func(user v1alpha1.ResolvedUser) bool { return user.UPN == name })
		if id := d.directory.users[name].Person.ID; isUPN(name) && !isPinned && assigned[id] {
			users = append(users, v1alpha1.ResolvedUser{UPN: name, ID: id})
		}
	}
	slices.SortFunc(users, func(a, b v1alpha1.ResolvedUser) int { return cmp.Compare(a.UPN, b.UPN) })
	d.status.ResolvedUsers = users
}

// doubtReads takes a read that contradicts a job's history for stale, until that has lasted a while.
// Believing it could turn allUsers off, or narrow the scope, with nobody counted.
func (d *diff) doubtReads() *converge.Problem {
	recorded := d.status.Job
	hasRun := recorded != nil && (recorded.LastExecution != nil || recorded.Code == v1alpha1.ReasonActive)
	looksNew := d.job != nil && hasRun && !wasStarted(d.job)
	if looksNew && !d.env.Journal.StaysGone(jobPrefix+"history") {
		return awaiting("the job's last cycle again")
	}
	isBeingWritten := len(d.env.Journal.Keys(targetKey)) > 0
	lacksTarget := wasStarted(d.job) && !d.settings.HasTarget && !isBeingWritten
	if lacksTarget && !d.env.Journal.StaysGone(targetKey) {
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"The job has run, but its target seems to be gone. Waiting to see whether it stays so.")
	}
	return nil
}
