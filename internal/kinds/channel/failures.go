package channel

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// listedPerReason and messagesPerReason keep 5,000 failures within the size of an object.
	listedPerReason   = 50
	messagesPerReason = 20
	// policyPatience is how long a failure that may pass by itself counts as waiting.
	policyPatience = 24 * time.Hour
)

// failure says why a change for one person failed.
type failure struct {
	// who is empty for someone whom status holds only as a digest, until a Diff meets them.
	who name
	cause
	// due says that this run has yet to make the retry.
	due bool
	// relevant says that the present Diff still needs something for the person.
	relevant bool
}

// failures keeps the people who failed, so that they are retried on a schedule and hold up nobody else.
type failures struct {
	byDigest map[string]*failure
	host     string
	// sides says, by home tenant, which cross-tenant policy is missing.
	sides map[string]string
}

// failureKey is the same for a name and for its escaped form, which is what status holds.
func failureKey(who name) string {
	return name{user: converge.Printable(who.user), tenant: who.tenant}.digest()
}

func loadFailures(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) *failures {
	f := &failures{byDigest: map[string]*failure{}, host: env.TenantID}
	due := status.RetryAt == nil || !env.Now.Before(status.RetryAt.Time)
	for _, failed := range status.FailedMembers {
		who := name{user: failed.User, tenant: failed.TenantID}
		f.byDigest[failureKey(who)] = &failure{who: who, cause: storedCause(failed), due: due}
	}
	for _, unlisted := range status.UnlistedFailures {
		for _, digest := range unlisted.Keys {
			f.byDigest[digest] = &failure{cause: cause{reason: unlisted.Reason}, due: due}
		}
	}
	return f
}

func (f *failures) diagnose(ctx context.Context, env *converge.Env) (err error) {
	f.sides = map[string]string{}
	for _, failed := range f.byDigest {
		home := failed.who.tenant
		_, done := f.sides[home]
		if !done && failed.reason == v1alpha1.MemberCrossTenantPolicy && failed.message != "" {
			if f.sides[home], err = missingSides(ctx, env, home); err != nil {
				return err
			}
		}
	}
	return nil
}

// clone returns a copy that a Diff may change. A standard channel has no failures, which gives nil.
func (f *failures) clone() *failures {
	if f == nil {
		return nil
	}
	cloned := &failures{byDigest: make(map[string]*failure, len(f.byDigest)), host: f.host, sides: f.sides}
	for digest, failed := range f.byDigest {
		cloned.byDigest[digest] = new(*failed)
	}
	return cloned
}

func (f *failures) beginDiff() {
	for _, failed := range f.byDigest {
		failed.relevant = false
	}
}

// note records a failure that needs no write to find.
func (f *failures) note(who name, why cause) { f.set(who, why).relevant = true }

func (f *failures) set(who name, why cause) *failure {
	failed := f.byDigest[failureKey(who)]
	if failed == nil {
		failed = &failure{}
		f.byDigest[failureKey(who)] = failed
	}
	if failed.reason != why.reason || !converge.SameFailure(failed.message, why.message) {
		failed.cause = why
	}
	failed.who = who
	return failed
}

// keep says that something is still to be done for a person, so that their failure, if any, stays on record.
func (f *failures) keep(who name) {
	if failed := f.byDigest[failureKey(who)]; failed != nil {
		failed.who, failed.relevant = who, true
	}
}

// awaitsRetry reports whether a person has failed and is not due for another try.
func (f *failures) awaitsRetry(who name) bool {
	failed := f.byDigest[failureKey(who)]
	return failed != nil && !failed.due
}

// record takes the result of a write for one person, and returns the error for the loop.
func (f *failures) record(env *converge.Env, who name, err error, why cause) error {
	switch {
	case err == nil:
		delete(f.byDigest, failureKey(who))
		return nil
	case why == cause{}:
		return err
	case why.reason == v1alpha1.MemberRejected && env.Journal.IsUnknown():
		// The refusal may only mean that an earlier try, whose reply was lost, got through.
		why.reason = v1alpha1.MemberTeamsBackendFailure
	}
	f.set(who, why).due = false
	return converge.Recorded(err)
}

func (f *failures) sorted() []*failure {
	return slices.SortedFunc(maps.Values(f.byDigest), func(a, b *failure) int {
		return cmp.Or(cmp.Compare(a.who.tenant, b.who.tenant), cmp.Compare(a.who.user, b.who.user))
	})
}

// entry returns a failure as it is shown, given how many of its reason come before it.
func (f *failures) entry(failed *failure, earlier int) v1alpha1.FailedMember {
	entry := v1alpha1.FailedMember{
		User: converge.Printable(failed.who.user), TenantID: failed.who.tenant, Reason: failed.reason,
	}
	if earlier < messagesPerReason {
		entry.Message = failed.message
		if failed.reason == v1alpha1.MemberCrossTenantPolicy && failed.message != "" {
			entry.Message = crossTenantAdvice(f.host, failed.who.tenant) + f.sides[failed.who.tenant] + failed.message
		}
	}
	return entry
}

// list names the first people of each reason in status, and keeps the rest there as digests.
func (f *failures) list(status *v1alpha1.ChannelMembershipStatus) {
	status.FailedMembers, status.MoreFailedMembers, status.UnlistedFailures = nil, 0, nil
	seen, unlisted := map[string]int{}, map[string][]string{}
	for _, failed := range f.sorted() {
		if earlier := seen[failed.reason]; earlier < listedPerReason {
			status.FailedMembers = append(status.FailedMembers, f.entry(failed, earlier))
		} else {
			unlisted[failed.reason] = append(unlisted[failed.reason], failureKey(failed.who))
			status.MoreFailedMembers++
		}
		seen[failed.reason]++
	}
	for _, reason := range slices.Sorted(maps.Keys(unlisted)) {
		status.UnlistedFailures = append(status.UnlistedFailures,
			v1alpha1.UnlistedFailures{Reason: reason, Keys: unlisted[reason]})
	}
}

// lines spells out every failure, those without room in status included.
func (f *failures) lines() (lines []string) {
	seen := map[string]int{}
	for _, failed := range f.sorted() {
		entry := f.entry(failed, seen[failed.reason])
		lines = append(lines, strings.TrimSuffix(entry.User+": "+entry.Reason+": "+entry.Message, ": "))
		seen[failed.reason]++
	}
	return lines
}

// store writes the failures to status and, once the run has tried everyone, sets the time of the next try.
func (f *failures) store(env *converge.Env, status *v1alpha1.ChannelMembershipStatus, finished bool) {
	maps.DeleteFunc(f.byDigest, func(_ string, failed *failure) bool { return !failed.relevant })
	f.list(status)
	if len(f.byDigest) == 0 {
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
		status.RetryAt = env.StampAfter(converge.Clamp(env.Now.Sub(status.FailingSince.Time), 10*time.Second, most))
	}
}

// storedCause reads a failure back from status.
// The advice on cross-tenant policy is written anew each time, so only Graph's words are kept.
func storedCause(failed v1alpha1.FailedMember) cause {
	if at := strings.Index(failed.Message, graphSaid); at >= 0 && failed.Reason == v1alpha1.MemberCrossTenantPolicy {
		return cause{failed.Reason, failed.Message[at:]}
	}
	return cause{failed.Reason, failed.Message}
}

func mayPass(env *converge.Env, status *v1alpha1.ChannelMembershipStatus, reason string) bool {
	return (reason == v1alpha1.MemberCrossTenantPolicy || reason == v1alpha1.MemberTeamsBackendFailure) &&
		env.Now.Sub(status.FailingSince.Time) < policyPatience
}

func anyMayPass(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) bool {
	return slices.ContainsFunc(status.FailedMembers, func(failed v1alpha1.FailedMember) bool {
		return mayPass(env, status, failed.Reason)
	})
}

// failureProblem sums up the failures, leading with one that needs a person if there is any.
func failureProblem(env *converge.Env, status *v1alpha1.ChannelMembershipStatus) *converge.Problem {
	newProblem, first := converge.Waitf, status.FailedMembers[0]
	needsPerson := func(failed v1alpha1.FailedMember) bool { return !mayPass(env, status, failed.Reason) }
	if i := slices.IndexFunc(status.FailedMembers, needsPerson); i >= 0 {
		newProblem, first = converge.Stallf, status.FailedMembers[i]
	}
	reason := v1alpha1.ReasonGraphUnavailable
	isMoreThanAnOutage := func(failed v1alpha1.FailedMember) bool {
		return failed.Reason != v1alpha1.MemberTeamsBackendFailure || needsPerson(failed)
	}
	if slices.ContainsFunc(status.FailedMembers, isMoreThanAnOutage) {
		reason = v1alpha1.ReasonMembersFailed
	}
	return newProblem(reason, "%s failed; status.failedMembers has each cause. %s: %s",
		converge.Count(len(status.FailedMembers)+int(status.MoreFailedMembers), "member"),
		first.User, cmp.Or(first.Message, first.Reason))
}

// AwaitsPolicy returns the tenants whose users cross-tenant policy keeps out of the channel.
func AwaitsPolicy(obj *v1alpha1.ChannelMembership) []string {
	homes := sets.New[string]()
	for _, failed := range obj.Status.FailedMembers {
		if failed.Reason == v1alpha1.MemberCrossTenantPolicy {
			homes.Insert(failed.TenantID)
		}
	}
	for _, unlisted := range obj.Status.UnlistedFailures {
		if unlisted.Reason != v1alpha1.MemberCrossTenantPolicy {
			continue
		}
		digests := sets.New(unlisted.Keys...)
		for _, member := range obj.Spec.Members {
			if who := nameAsWritten(member); digests.Has(failureKey(who)) {
				homes.Insert(who.tenant)
			}
		}
	}
	return sets.List(homes)
}
