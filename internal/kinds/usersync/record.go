package usersync

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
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
		d.forgetConfiguration()
		status.ServicePrincipalID, status.Created = d.app.ID, d.spec.ServicePrincipalID == ""
	case d.app != nil || status.ServicePrincipalID == "":
	case !reading.Ours && !d.env.Journal.StaysGone(applicationKey):
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"The configuration %s seems to be gone. Waiting to see whether it stays so.", status.ServicePrincipalID)
	default:
		d.forgetConfiguration()
		if d.survey.own() != nil {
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
		d.forgetJob()
		d.status.JobID = d.job.ID
	case d.job != nil || d.status.JobID == "":
	case !reading.Ours && !d.env.Journal.StaysGone(jobKey):
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"The job %s seems to be gone. Waiting to see whether it stays so.", d.status.JobID)
	default:
		d.forgetJob()
	}
	return nil
}

func (d *diff) forgetJob() {
	d.env.Journal.Forget(jobPrefix)
	status := d.status
	status.JobID, status.Job, status.FailedUsers, status.ReplacedFilters = "", nil, nil, ""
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
			added = append(added, id)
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

// recordFilters keeps the filters that were found, until they are back.
// Under exclusive they stay on record, or it would remove them.
func (d *diff) recordFilters(settled bool) {
	switch {
	case !d.env.Enforcing:
	case len(d.spec.Filters) > 0 && d.status.ReplacedFilters == "":
		text, _ := json.Marshal(append([]graph.FilterGroup{}, d.schema.Filters...)) // Strings always marshal.
		d.status.ReplacedFilters = string(text)
	case len(d.spec.Filters) == 0 && settled && (!d.spec.Exclusive || len(d.schema.Filters) == 0):
		d.status.ReplacedFilters = ""
	}
}
