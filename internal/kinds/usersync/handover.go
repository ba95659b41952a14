package usersync

import (
	"cmp"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// Remembers is true once there is a configuration, because the record says which assignments may be removed.
func (s *synchronization) Remembers() bool { return s.status.ServicePrincipalID != "" }

// Continues implements converge.Continuer. A record says nothing about another configuration than its own.
func (s *synchronization) Continues(predecessor v1alpha1.Object) bool {
	named := s.spec.ServicePrincipalID.Lower()
	return named == "" || named == predecessor.(*v1alpha1.CrossTenantSync).Status.ServicePrincipalID
}

// Kept implements converge.Keeper. It leaves out the assignments that the object made.
func (s *synchronization) Kept() v1alpha1.Object {
	status := s.status
	kept := v1alpha1.CrossTenantSyncStatus{
		ServicePrincipalID: status.ServicePrincipalID, Created: status.Created, JobID: status.JobID,
		UndeclaredMapping: status.UndeclaredMapping, PreviousScope: status.PreviousScope,
		RestartPending:      status.RestartPending,
		LastHandledApproval: status.LastHandledApproval, EarlierApprovals: status.EarlierApprovals,
		LastHandledEndQuarantineAt: status.LastHandledEndQuarantineAt,
		EarlierQuarantineEnds:      status.EarlierQuarantineEnds,
	}
	if len(decodeFilters(status.ReplacedFilters)) > 0 {
		// Putting back the filters that were found would be an undo, so the successor keeps those that the job has.
		kept.ReplacedFilters = encodeFilters(s.wantedMapping().Filters)
	}
	wasAnnotated := kept.LastHandledApproval != "" || kept.LastHandledEndQuarantineAt != ""
	if status.Job != nil && status.Job.Quarantine != nil {
		// Graph may not show a quarantine that the job was paused in, and resuming the job would end it.
		kept.Job = status.Job
	}
	hasText := kept.ReplacedFilters != "" || kept.UndeclaredMapping != "" || wasAnnotated
	awaitsCycle := kept.PreviousScope != nil || kept.RestartPending
	if !hasText && !awaitsCycle && kept.Job == nil {
		return nil
	}
	return &v1alpha1.CrossTenantSync{Status: kept}
}

func (s *synchronization) Merge(earlier v1alpha1.Object) {
	status, own := s.status, earlier.(*v1alpha1.CrossTenantSync).Status
	s.approval().Remember(own.LastHandledApproval, own.EarlierApprovals)
	s.endQuarantine().Remember(own.LastHandledEndQuarantineAt, own.EarlierQuarantineEnds)
	if own.ServicePrincipalID != status.ServicePrincipalID {
		return
	}
	status.AddedAssignments = converge.Union(status.AddedAssignments, own.AddedAssignments)
	// This object came first, so what it found is what the job had before either of them.
	status.ReplacedFilters = cmp.Or(own.ReplacedFilters, status.ReplacedFilters)
	status.RestartPending = status.RestartPending || own.RestartPending
	for _, user := range own.ResolvedUsers {
		if !slices.ContainsFunc(status.ResolvedUsers, func(u v1alpha1.ResolvedUser) bool { return u.UPN == user.UPN }) {
			status.ResolvedUsers = append(status.ResolvedUsers, user)
		}
	}
}
