package organization

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const (
	tenantKey = "tenant/"
	// failedChangeRest is the wait before a change that failed in the background is sent again.
	failedChangeRest = time.Hour
)

func roleKey(id string) string { return "role/" + id }

// tenantDiff gathers what the other tenants need.
type tenantDiff struct {
	// Removals are listed last, so that a tenant which replaces another is invited first.
	additions, removals []converge.Change
	// queued describes the changes that Graph is carrying out, and failed those that it could not.
	queued, failed []string
	// added and adopted become status.addedTenants and status.adoptedTenants.
	added, adopted []string
	stays          []converge.Stay
}

// otherTenant is one tenant as the spec and Graph have it.
type otherTenant struct {
	id string
	// want is nil if the spec does not list the tenant, and member is nil if Graph does not.
	want   *v1alpha1.OrganizationTenant
	member *graph.OrganizationMember
	// present and role are what will hold once this object's writes show and Graph has done what is queued.
	present bool
	role    string
}

func (t otherTenant) wantedRole() string { return string(cmp.Or(t.want.Role, v1alpha1.RoleMember)) }

// diffTenants adds, promotes, demotes and removes. While deleting, no other tenant is wanted.
func (o *owner) diffTenants(env *converge.Env) converge.Plan {
	status := &o.obj.Status
	wanted := map[string]*v1alpha1.OrganizationTenant{}
	ids := append(env.Journal.Keys(tenantKey), status.AddedTenants...)
	if !env.Deleting {
		for _, tenant := range o.obj.Spec.Tenants {
			wanted[tenant.TenantID.Lower()] = &tenant
			ids = append(ids, tenant.TenantID.Lower())
		}
	}
	for _, member := range o.members {
		ids = append(ids, member.TenantID)
	}
	slices.Sort(ids)

	var diff tenantDiff
	for _, id := range slices.Compact(ids) {
		if id != env.TenantID {
			o.diffTenant(env, &diff, otherTenant{id: id, want: wanted[id], member: o.member(id)})
		}
	}
	status.AddedTenants, status.AdoptedTenants = diff.added, diff.adopted
	if len(diff.failed) == 0 {
		status.RetryAt = nil
	} else if status.RetryAt == nil {
		status.RetryAt = env.StampAfter(failedChangeRest)
	}
	return converge.Plan{
		Changes:  slices.Concat(diff.additions, diff.removals),
		Problem:  cmp.Or(failedProblem(diff.failed...), queuedProblem(diff.queued...)),
		Warnings: o.capWarning(),
		Stays:    diff.stays,
	}
}

func failedProblem(failed ...string) *converge.Problem {
	if len(failed) == 0 {
		return nil
	}
	return converge.Stallf(v1alpha1.ReasonRejected, "Graph could not carry out a change: %s. "+
		"Check that tenant in the admin center; the operator tries again hourly.", strings.Join(failed, "; "))
}

func queuedProblem(queued ...string) *converge.Problem {
	if len(queued) == 0 {
		return nil
	}
	return converge.Waitf(v1alpha1.ReasonProgressing, "Graph is %s. This may take 2h.", strings.Join(queued, ", "))
}

func (o *owner) diffTenant(env *converge.Env, diff *tenantDiff, t otherTenant) {
	listed := env.Journal.Read(tenantKey+t.id, journal.Presence(futureRole(t.member) != journal.Absent))
	t.present = listed.Value == journal.Present
	t.role = env.Journal.Read(roleKey(t.id), cmp.Or(futureRole(t.member), roleMember)).Value

	ours := slices.Contains(o.obj.Status.AddedTenants, t.id) || listed.IsOurCreation()
	if ours && !o.isGoneForGood(env, t, listed) {
		diff.added = append(diff.added, t.id)
	}
	if !ours {
		o.noteAdoption(env, diff, t)
	}
	mustLeave := isListedAsRemoved(&o.obj.Spec, t.id)
	isManaged := t.want != nil || ours || mustLeave || o.obj.Spec.Exclusive || env.Deleting
	if !isManaged {
		return
	}

	changes := t.changes()
	var hold *converge.Problem
	switch queued := t.queued(); {
	case t.member == nil && t.present && len(changes) == 0:
		o.mirrorAccepted(env, t.id, t.want.DisplayName, t.wantedRole())
	case queued != "":
		diff.queued = append(diff.queued, queued)
		hold = queuedProblem(queued)
	case len(changes) > 0 && changeFailed(t.member) && !o.isRetryDue(env):
		failed := t.id + ": " + cmp.Or(t.member.Transition.Details, "no details")
		diff.failed = append(diff.failed, failed)
		hold = failedProblem(failed)
	}
	for _, change := range changes {
		change.Hold = hold
		if change.Action == converge.Remove {
			diff.removals = append(diff.removals, change)
		} else {
			diff.additions = append(diff.additions, change)
		}
	}
}

func isListedAsRemoved(spec *v1alpha1.MultiTenantOrganizationSpec, tenantID string) bool {
	return slices.ContainsFunc(spec.RemovedTenants, func(id v1alpha1.GUID) bool { return id.Lower() == tenantID })
}

// isGoneForGood reports whether a tenant that this object added may be forgotten. One list that lacks the tenant is
// not enough, because that list may be stale. A forgotten tenant would never be removed.
func (o *owner) isGoneForGood(env *converge.Env, t otherTenant, listed journal.Reading) bool {
	if t.present || t.member != nil {
		return false
	}
	isExpected := listed.Ours || slices.Contains(o.leaving, t.id)
	return isExpected || env.Journal.StaysGone(tenantKey+t.id)
}

func (o *owner) isRetryDue(env *converge.Env) bool {
	retryAt := o.obj.Status.RetryAt
	return retryAt != nil && !env.Now.Before(retryAt.Time)
}

// queued describes what Graph has accepted for the tenant and not finished, or is empty. Until that has ended,
// Graph takes no other change for the tenant.
func (t otherTenant) queued() string {
	switch {
	case t.member == nil && t.present:
		return "adding " + t.id
	case t.member == nil:
		return ""
	case !t.present:
		return "removing " + t.id
	case t.role != t.member.Role:
		return "changing the role of " + t.id
	default:
		return ""
	}
}

// changes returns what the tenant needs, once Graph has done what is queued.
func (t otherTenant) changes() []converge.Change {
	switch {
	case !t.present && t.want == nil:
		return nil
	case !t.present:
		return []converge.Change{t.invite()}
	case t.want != nil && t.role == t.wantedRole():
		return nil
	case t.want != nil:
		return []converge.Change{t.setRole(t.wantedRole())}
	}
	// The documentation disagrees on whether an owner can be removed, so it is demoted first.
	// That does not help with the creator, which would be left a mere member for nothing.
	isCreator := t.member != nil && t.member.AddedByTenantID == t.id
	if t.role == roleOwner && !isCreator {
		return []converge.Change{t.setRole(roleMember), t.remove()}
	}
	return []converge.Change{t.remove()}
}

// about returns the start of a change to the tenant. One tenant that Graph rejects holds up no other.
func (t otherTenant) about(action converge.Action) converge.Change {
	var name string
	if t.member != nil {
		name = t.member.DisplayName
	} else if t.want != nil {
		name = t.want.DisplayName
	}
	return converge.Change{
		Action:         action,
		Subject:        fmt.Sprintf("tenant %s (%s)", t.id, name),
		Mentions:       converge.Mentioning(graph.TenantObject, t.id),
		SkipIfRejected: true,
	}
}

func (t otherTenant) invite() converge.Change {
	role := t.wantedRole()
	change := t.about(converge.Create)
	change.Verb, change.Widens = "invite", true
	change.Fields = []converge.FieldChange{{Name: "role", New: role}}
	change.After = []converge.Step{stepFound}
	change.Writes = []journal.KeyValue{
		{Key: tenantKey + t.id, Value: journal.Present}, {Key: roleKey(t.id), Value: role},
	}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		err := env.Graph.AddOrganizationMember(ctx, t.id, t.want.DisplayName, role)
		return converge.Advise(err, graph.Rejected,
			"Tenant %s could not be added. It must exist in the same cloud and be in no other organization, "+
				"and an organization holds at most %d active tenants unless Microsoft support raises the limit.",
			t.id, maxActiveTenants)
	}
	return change
}

func (t otherTenant) roleStep() converge.Step { return converge.Step("change the role of " + t.id) }

func (t otherTenant) setRole(role string) converge.Change {
	promotes := role == roleOwner
	change := t.about(converge.Update)
	change.Fields = []converge.FieldChange{{Name: "role", Old: t.role, New: role, Widens: promotes}}
	change.Widens, change.Withdraws = promotes, !promotes
	change.Step, change.NotIdempotent = t.roleStep(), true
	change.Writes = []journal.KeyValue{{Key: roleKey(t.id), Value: role}}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		return converge.Advise(env.Graph.SetOrganizationMemberRole(ctx, t.id, role), graph.Rejected,
			"The role of tenant %s could not be changed. An organization needs at least one active owner.", t.id)
	}
	return change
}

func (t otherTenant) remove() converge.Change {
	change := t.about(converge.Remove)
	change.Withdraws, change.NotIdempotent = true, true
	change.After = []converge.Step{t.roleStep()}
	change.Writes = []journal.KeyValue{{Key: tenantKey + t.id, Value: journal.Absent}}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		return converge.Advise(env.Graph.RemoveOrganizationMember(ctx, t.id), graph.Rejected,
			"Tenant %s could not be removed. The tenant that created an organization cannot be removed by others, "+
				"even after demotion: have it leave by itself, or list it in spec.tenants.", t.id)
	}
	return change
}
