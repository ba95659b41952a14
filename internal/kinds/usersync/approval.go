package usersync

import (
	"fmt"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/approval"
	"github.com/tenantlink/tenantlink/internal/converge"
)

func (s *synchronization) approval() approval.Annotation {
	return approval.Annotation{
		Value:    s.obj.Annotations[v1alpha1.ApproveRemovalsAnnotation],
		LastUsed: &s.status.LastHandledApproval,
	}
}

func (s *synchronization) approveCommand() string {
	return approval.Command(v1alpha1.KindCrossTenantSync, s.obj)
}

// approvable returns a hold as status is to have it. An object in mode Observe writes nothing, so it has none.
func (d *diff) approvable(hold *v1alpha1.Hold) *v1alpha1.Hold {
	if !d.env.Enforcing {
		return nil
	}
	return hold
}

// limitRemovals returns the problem of a narrowing that is neither within the limit nor approved.
func (d *diff) limitRemovals(n narrowing, lost losses) *converge.Problem {
	removal := approval.Removal{Goal: d.goal()}
	if lost.uncountable == "" {
		removal.People = &lost.count
	}
	hold, held := removal.Check(d.obj, d.spec.MaxRemovals, d.status.HeldRemovals)
	d.status.HeldRemovals = d.approvable(hold)
	switch {
	case !held:
		return nil
	case removal.People == nil:
		return converge.Stallf(v1alpha1.ReasonRemovalLimit,
			"Nothing was changed, because those who would lose their account in tenant %s cannot be counted (%s). "+
				"To go ahead all the same, run: %s. Why they cannot be counted: %s",
			d.targetID(), n, d.approveCommand(), lost.uncountable)
	default:
		return converge.Stallf(v1alpha1.ReasonRemovalLimit,
			"%s would lose their account in tenant %s (%s), which is more than spec.maxRemovals allows, "+
				"so nothing was changed. If that is intended, raise it to %d, or approve this one change: %s",
			converge.Count(int(lost.count), "user"), d.targetID(), n, lost.count, d.approveCommand())
	}
}

// goal is a digest of the scope that the spec asks for.
func (d *diff) goal() string {
	parts := []string{fmt.Sprint(d.spec.AllUsers, d.spec.Exclusive), describeFilters(d.wantedMapping().Filters)}
	for _, p := range d.want.wanted {
		parts = append(parts, p.id)
	}
	slices.Sort(parts)
	return converge.Digest(parts...)
}
