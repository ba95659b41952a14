package usersync

import (
	"fmt"
	"slices"

	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// warnings has at most one line for each topic, so that status never cuts the list short.
func (d *diff) warnings() (lines []string) {
	warn := func(applies bool, format string, args ...any) {
		if applies {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	var nested, unread, foreign []string
	for _, group := range d.spec.Groups {
		members := d.directory.groups[group.ID.Lower()]
		for _, inner := range members.Groups {
			if !d.staysAssigned(inner.ID) {
				nested = append(nested, fmt.Sprintf("%s (%.40q, in %s)", inner.ID, inner.DisplayName, group.ID.Lower()))
			}
		}
		if graph.ClassOf(members.err) == graph.Denied {
			unread = append(unread, group.ID.Lower())
		}
	}
	for _, assignment := range d.want.foreign {
		if !d.stays(assignment) {
			foreign = append(foreign, principalOf(assignment).String())
		}
	}
	slices.Sort(nested)
	slices.Sort(foreign)
	warn(len(nested) > 0, "Only direct members are synchronized, so those of these nested groups are not: "+
		"%s. List their ids in spec.groups too.", firstFew(nested))
	warn(len(unread) > 0,
		"The members of group %s cannot be read, so nested groups go unnoticed and unassigning it is held for "+
			"approval. Grant GroupMember.Read.All, and Member.Read.Hidden for a hidden membership.", firstFew(unread))
	warn(len(foreign) > 0 && !d.spec.AllUsers, "Assigned, but not by this object and not in the spec: "+
		"%s. Add them to the spec, or set spec.exclusive to unassign them.", firstFew(foreign))
	lines = append(lines, d.maskedWarnings()...)
	lines = append(lines, d.filterWarnings()...)
	warn(!d.spec.AllUsers && len(d.spec.Groups)+len(d.spec.Users)+len(d.want.foreign) == 0,
		"Nobody is in scope. Give spec.groups, spec.users or spec.allUsers.")
	if d.app != nil {
		warn(!d.status.Created && d.spec.DisplayName != "" && d.spec.DisplayName != d.app.DisplayName,
			"spec.displayName is ignored, because this object did not create the configuration %s. "+
				"Remove the field.", label(*d.app))
		warn(d.settings.HasTarget && targetOf(*d.app, d.settings) == "",
			"Graph does not show the target of the configuration %s, so it is taken to be spec.targetTenantId. "+
				"Check that in Entra.", label(*d.app))
	}
	if d.job != nil {
		filters := d.wantedMapping().Filters
		warn(len(d.spec.Filters) == 0 && len(filters) > 0,
			"The configuration has filters that the spec does not declare: %s. Add them to spec.filters, or set "+
				"spec.exclusive and spec.filters: [] to remove them.", converge.Clip(describeFilters(filters), 250))
		lines = append(lines, d.cycleWarnings()...)
	}
	return lines
}

func (d *diff) maskedWarnings() []string {
	_, _, masked := d.others()
	if len(masked) == 0 {
		return nil
	}
	var ids []string
	for _, app := range masked {
		ids = append(ids, app.ID)
	}
	return []string{"Graph does not show the target of the configuration " + firstFew(ids) + ". " +
		"Check in Entra that it is not for the same tenant."}
}

// staysAssigned reports whether a group is in the spec, or is assigned by someone else and left alone.
func (d *diff) staysAssigned(id string) bool {
	isForeign := slices.ContainsFunc(d.want.foreign, func(a graph.Assignment) bool { return a.PrincipalID == id })
	return isForeign || d.want.wants(id)
}

func (d *diff) cycleWarnings() []string {
	switch last := d.job.Status.LastExecution; {
	case last == nil:
		return nil
	case last.CountEscrowed > 0:
		where := "status.failedUsers names the first few."
		if converge.IsRefusal(d.log.err) {
			where = "Read the provisioning log in Entra, " +
				"or grant ProvisioningLog.Read.All to have the first few named in status.failedUsers."
		}
		return []string{fmt.Sprintf("%s failed in the latest cycle, and Microsoft will try again. %s",
			converge.Count(int(last.CountEscrowed), "user"), where)}
	case last.State == "Failed" && d.status.Job.Quarantine == nil:
		return []string{"The latest cycle failed, and Microsoft will try again; see status.job.lastExecution."}
	default:
		return nil
	}
}
