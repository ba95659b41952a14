package usersync

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// Description is an existing configuration as a spec that adopts it.
type Description struct {
	// Spec has no target if that is unknown.
	Spec v1alpha1.CrossTenantSyncSpec
	// Notes say where enforcing the spec would differ from what was found.
	Notes []string
	// IdleAssignments counts the assignments that allUsers makes pointless. A spec cannot list them beside it.
	IdleAssignments int
	// HasJob is false for a configuration that was never set up.
	HasJob bool
	// Narrower says in what way the configuration admits fewer people than any spec can say. It is empty otherwise.
	Narrower string
}

// Describe reads a configuration for the export command.
func Describe(ctx context.Context, client *graph.Client, app graph.SyncApplication) (Description, error) {
	var d Description
	job, err := client.SyncJob(ctx, app.ID)
	d.HasJob = job != nil
	if !d.HasJob {
		return d, err
	}
	// Having begun, it does not wait for the limiter, which would send it back to the start.
	ctx = graph.Urgent(ctx)
	settings, settingsErr := client.SyncSettings(ctx, app.ID)
	assignments, assignmentsErr := client.Assignments(ctx, app.ID)
	schema, schemaErr := client.SyncSchema(ctx, app.ID, job.ID)
	if err := cmp.Or(settingsErr, assignmentsErr, schemaErr); err != nil {
		return d, err
	}
	d.Spec = v1alpha1.CrossTenantSyncSpec{
		TargetTenantID: v1alpha1.GUID(targetOf(app, settings)), ServicePrincipalID: v1alpha1.GUID(app.ID),
		AllUsers: settings.AllUsers, DeletionThreshold: settings.DeletionThreshold, Paused: !isRunning(job),
	}
	if settings.DeletionThreshold <= 0 {
		d.Spec.DeletionThreshold = 0
		d.Notes = append(d.Notes,
			fmt.Sprintf("The deletion threshold is off. "+
				"A CrossTenantSync always has one, so this plans to set it to %d.", defaultDeletionThreshold))
	}
	if settings.AllUsers {
		d.IdleAssignments = len(assignments)
	} else {
		d.describeAssignments(assignments)
	}
	d.describeMapping(schema.UserMapping)
	switch {
	case !schema.MapsUsers:
		d.Narrower = "its mapping of users is disabled"
	case schema.HasOtherFilters:
		d.Narrower = "its schema has inputFilterGroups or categoryFilterGroups of its own"
	}
	return d, nil
}

func (d *Description) describeAssignments(assignments []graph.Assignment) {
	slices.SortFunc(assignments, func(a, b graph.Assignment) int { return cmp.Compare(a.PrincipalID, b.PrincipalID) })
	for _, assignment := range assignments {
		if assignment.IsGroup {
			d.Spec.Groups = append(d.Spec.Groups, v1alpha1.SyncGroup{ID: v1alpha1.GUID(assignment.PrincipalID)})
		} else {
			d.Spec.Users = append(d.Spec.Users, v1alpha1.UserName(assignment.PrincipalID))
		}
	}
}

// describeMapping leaves out a value that is no plain constant, so that it is left alone.
func (d *Description) describeMapping(mapping graph.UserMapping) {
	userType := v1alpha1.UserType(mapping.UserType)
	if userType == v1alpha1.UserTypeMember || userType == v1alpha1.UserTypeGuest {
		d.Spec.UserType = userType
	}
	if show, err := strconv.ParseBool(mapping.ShowInAddressList); err == nil {
		d.Spec.ShowInAddressList = &show
	}
	for _, group := range mapping.Filters {
		var filter v1alpha1.ScopingFilter
		for _, clause := range group.Clauses {
			filter.Clauses = append(filter.Clauses, v1alpha1.FilterClause{
				Attribute: clause.Attribute, Operator: clause.Operator, Values: clause.Operand.Values,
			})
		}
		d.Spec.Filters = append(d.Spec.Filters, filter)
	}
}
