package managed

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
)

func TestHidesWork(t *testing.T) {
	ready := func(reason string) *metav1.Condition {
		if reason == v1alpha1.ReasonInSync {
			return &metav1.Condition{Status: metav1.ConditionTrue, Reason: reason, ObservedGeneration: 2}
		}
		return &metav1.Condition{Status: metav1.ConditionFalse, Reason: reason, ObservedGeneration: 2}
	}
	for name, tc := range map[string]struct {
		ready                      *metav1.Condition
		waiting, getsThrough, want bool
	}{
		"a new object":            {nil, false, false, true},
		"a new spec":              {&metav1.Condition{Status: metav1.ConditionTrue, ObservedGeneration: 1}, false, false, true},
		"a quick repair":          {ready(v1alpha1.ReasonInSync), false, true, false},
		"a repair that waits":     {ready(v1alpha1.ReasonInSync), true, false, true},
		"a conflict that is over": {ready(v1alpha1.ReasonConflict), true, false, true},
		"a retry":                 {ready(v1alpha1.ReasonRejected), true, false, false},
		"a retry that works":      {ready(v1alpha1.ReasonRejected), false, true, true},
		"work that is announced":  {ready(v1alpha1.ReasonProgressing), true, true, false},
	} {
		if got := hidesWork(tc.ready, 2, tc.waiting, tc.getsThrough); got != tc.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestRemainingProblem(t *testing.T) {
	write := journal.KeyValue{Key: "k", Value: "v"}
	type state func(*converge.Env, *journal.UnknownOutcome)
	var (
		observing state = func(env *converge.Env, _ *journal.UnknownOutcome) { env.Enforcing = false }
		deleting  state = func(env *converge.Env, _ *journal.UnknownOutcome) { env.Deleting = true }
		lagging   state = func(env *converge.Env, _ *journal.UnknownOutcome) {
			env.Journal.Accept(write)
			env.Journal.Read(write.Key, "old")
			env.Journal.Prune(nil, nil)
		}
		lostReply state = func(env *converge.Env, unknown *journal.UnknownOutcome) {
			env.Journal.Intend(write)
			unknown.Raise(env.Now)
		}
		stalled = converge.Stallf(v1alpha1.ReasonLastOwner, "")
	)
	for name, tc := range map[string]struct {
		states []state
		plan   converge.Plan
		want   string
	}{
		"nothing to do":               {nil, converge.Plan{}, ""},
		"the plan's problem":          {[]state{lostReply}, converge.Plan{Problem: stalled}, v1alpha1.ReasonLastOwner},
		"drift comes first":           {[]state{observing}, converge.Plan{Changes: make([]converge.Change, 1), Problem: stalled}, v1alpha1.ReasonDrifted},
		"an accepted write is enough": {[]state{lagging}, converge.Plan{}, ""},
		"but not for a deletion":      {[]state{lagging, deleting}, converge.Plan{}, v1alpha1.ReasonProgressing},
		"an unknown outcome never is": {[]state{lostReply}, converge.Plan{}, v1alpha1.ReasonProgressing},
	} {
		var unknown journal.UnknownOutcome
		env := converge.NewEnv(converge.Kind{Lag: time.Minute}, &v1alpha1.ChannelMembership{}, nil, &unknown)
		for _, enter := range tc.states {
			enter(env, &unknown)
		}
		if got := ptr.Deref(remainingProblem(env, tc.plan, false), converge.Problem{}).Reason; got != tc.want {
			t.Errorf("%s: got %q, want %q", name, got, tc.want)
		}
	}
}
