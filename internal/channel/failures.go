package channel

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// messagesPerReason keeps 5,000 failures within the size of an object.
	messagesPerReason = 20
	// policyPatience is how long a failure that may pass by itself counts as waiting.
	policyPatience = 24 * time.Hour
)

// failures keeps the people who failed, so that they are retried on a schedule and hold up nobody else.
type failures struct {
	causes map[name]cause
	// due are those whose retry this run has yet to make.
	due map[name]bool
	// relevant are those whom the present Diff still needs something for.
	relevant map[name]bool
	// sides says, by home tenant, which cross-tenant policy is missing.
	sides map[string]string
}

func loadFailures(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) *failures {
	f := &failures{causes: map[name]cause{}, due: map[name]bool{}}
	due := status.RetryAt == nil || !env.Now.Before(status.RetryAt.Time)
	for _, failed := range status.FailedMembers {
		who := name{user: failed.User, tenant: failed.TenantID}
		f.causes[who], f.due[who] = cause{failed.Reason, failed.Message}, due
	}
	return f
}

func (f *failures) diagnose(ctx context.Context, env *converge.Env) (err error) {
	f.sides = map[string]string{}
	for who, why := range f.causes {
		if _, done := f.sides[who.tenant]; !done && why.reason == v1alpha1.MemberCrossTenantPolicy {
			if f.sides[who.tenant], err = missingSides(ctx, env, who.tenant); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *failures) beginDiff() { f.relevant = map[name]bool{} }

// note records a failure that needs no write to find.
func (f *failures) note(who name, why cause) {
	f.set(who, why)
	f.relevant[who] = true
}

func (f *failures) set(who name, why cause) {
	if before := f.causes[who]; before.reason != why.reason || !converge.SameFailure(withSides(before.message, ""), why.message) {
		f.causes[who] = why
	}
}

// holds reports whether a person has failed and is not due for another try.
func (f *failures) holds(who name) bool {
	_, failed := f.causes[who]
	f.relevant[who] = failed
	return failed && !f.due[who]
}

// settle takes the result of a write for one person, and returns the error for the loop.
func (f *failures) settle(env *converge.Env, who name, err error, why cause) error {
	switch {
	case err == nil:
		delete(f.causes, who)
		return nil
	case why == cause{}:
		return err
	case why.reason == v1alpha1.MemberRejected && env.Journal.InDoubt():
		// The refusal may only mean that an earlier try, whose reply was lost, got through.
		why.reason = v1alpha1.MemberTeamsBackendFailure
	}
	f.set(who, why)
	f.due[who] = false
	return converge.Recorded(err)
}

// store writes the failures to status and, once the run has tried everyone, sets the time of the next try.
func (f *failures) store(env *converge.Env, status *v1alpha1.ChannelMembershipStatus, finished bool) {
	maps.DeleteFunc(f.causes, func(who name, _ cause) bool { return !f.relevant[who] })
	status.FailedMembers = nil
	explained := map[string]int{}
	byName := func(a, b name) int { return cmp.Or(cmp.Compare(a.tenant, b.tenant), cmp.Compare(a.user, b.user)) }
	for _, who := range slices.SortedFunc(maps.Keys(f.causes), byName) {
		why := f.causes[who]
		failed := v1alpha1.FailedMember{User: who.user, TenantID: who.tenant, Reason: why.reason}
		if explained[why.reason]++; explained[why.reason] <= messagesPerReason {
			failed.Message = withSides(why.message, f.sides[who.tenant])
		}
		status.FailedMembers = append(status.FailedMembers, failed)
	}
	if len(f.causes) == 0 {
		status.FailingSince, status.RetryAt = nil, nil
		return
	}
	if status.FailingSince == nil {
		status.FailingSince = env.Stamp()
	}
	if finished && (status.RetryAt == nil || !env.Now.Before(status.RetryAt.Time)) {
		// Each retry reads the roster, so lasting failures slow down to the daily check.
		most := pollingTerm
		if anyMayPass(env, status) {
			most = time.Hour
		}
		status.RetryAt = env.StampAfter(converge.Backoff(env.Now.Sub(status.FailingSince.Time), 10*time.Second, most))
	}
}

// withSides replaces the part of a cross-tenant message that says which side is missing.
func withSides(message, sides string) string {
	advice, rest, isPolicy := strings.Cut(message, crossTenantAdviceEnd)
	at := strings.Index(rest, " Graph said: ")
	if !isPolicy || at < 0 {
		return message
	}
	return advice + crossTenantAdviceEnd + sides + rest[at:]
}

func mayPass(env *converge.Env, status *v1alpha1.ChannelMembershipStatus, reason string) bool {
	return (reason == v1alpha1.MemberCrossTenantPolicy || reason == v1alpha1.MemberTeamsBackendFailure) &&
		env.Now.Sub(status.FailingSince.Time) < policyPatience
}

func anyMayPass(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) bool {
	return slices.ContainsFunc(status.FailedMembers, func(failed v1alpha1.FailedMember) bool { return mayPass(env, status, failed.Reason) })
}

// failureProblem sums up the failures, leading with one that needs a person if there is any.
func failureProblem(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) *converge.Problem {
	newProblem, first := converge.Waitf, status.FailedMembers[0]
	if i := slices.IndexFunc(status.FailedMembers, func(failed v1alpha1.FailedMember) bool { return !mayPass(env, status, failed.Reason) }); i >= 0 {
		newProblem, first = converge.Stallf, status.FailedMembers[i]
	}
	reason := v1alpha1.ReasonGraphUnavailable
	if slices.ContainsFunc(status.FailedMembers, func(failed v1alpha1.FailedMember) bool {
		return failed.Reason != v1alpha1.MemberTeamsBackendFailure || !mayPass(env, status, failed.Reason)
	}) {
		reason = v1alpha1.ReasonMembersFailed
	}
	return newProblem(reason, "%s failed; status.failedMembers has each cause. %s: %s",
		converge.Count(len(status.FailedMembers), "member"), first.User, first.Message)
}

// AwaitsPolicy returns the tenants whose users cross-tenant policy keeps out of the channel.
func AwaitsPolicy(obj *v1alpha1.ChannelMembership) (homeTenants []string) {
	for _, failed := range obj.Status.FailedMembers {
		if failed.Reason == v1alpha1.MemberCrossTenantPolicy && !slices.Contains(homeTenants, failed.TenantID) {
			homeTenants = append(homeTenants, failed.TenantID)
		}
	}
	return homeTenants
}
