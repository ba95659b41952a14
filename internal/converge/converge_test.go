package converge

import (
	"fmt"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/journal"
)

var now = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

func TestWhichReadsPermitWhichChanges(t *testing.T) {
	create, update := Change{Action: Create}, Change{Action: Update}
	own, routine, crowd := OwnReads(now), RoutineCheck(now, 100), InCrowd(now, now, 100)
	for name, test := range map[string]struct {
		freshness Freshness
		changes   []Change
		want      bool
	}{
		"own reads, anything":         {own, []Change{create, update}, true},
		"a routine check, nothing":    {routine, nil, true},
		"a routine check, a creation": {routine, []Change{create}, false},
		"a crowd, a creation":         {crowd, []Change{create}, true},
		"a crowd, an update":          {crowd, []Change{create, update}, false},
		"a crowd that reads again":    {crowd.WithOwnReads(), []Change{update}, true},
	} {
		if got := test.freshness.Permits(test.changes); got != test.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
	later := now.Add(maxListAge + time.Second)
	if crowd.IsOutdated(now.Add(maxListAge)) || !crowd.IsOutdated(later) || crowd.Renewed(later).IsOutdated(later) {
		t.Error("a crowd's lists must last for maxListAge, and again once they are renewed")
	}
}

func TestMayWithdraw(t *testing.T) {
	waiting, stalled := Waitf("Waiting", ""), Stallf("Stalled", "")
	for name, test := range map[string]struct {
		plan Plan
		want bool
	}{
		"nothing to do":           {Plan{}, false},
		"a removal":               {Plan{Changes: []Change{{Withdraws: true}}}, true},
		"a held removal":          {Plan{Changes: []Change{{Withdraws: true, Hold: stalled}}}, true},
		"only an addition, held":  {Plan{Changes: []Change{{Hold: waiting}}, Problem: waiting}, false},
		"waiting to see":          {Plan{Problem: waiting}, true},
		"a problem and no change": {Plan{Problem: stalled}, false},
	} {
		if got := test.plan.MayWithdraw(); got != test.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestSequence(t *testing.T) {
	steps := Sequence{"first", "second", "third"}
	changes := steps.Order([]Change{{Subject: "c", Step: "third"}, {Subject: "a", Step: "first"}, {Subject: "d", Step: "third"}})
	steps.From("second").Hold(changes, Waitf("Early", ""))
	steps.Hold(changes, Waitf("Late", ""))
	var got string
	for _, change := range changes {
		got += fmt.Sprintf("%s%v %s ", change.Subject, change.After, change.Hold.Reason)
	}
	if want := "a[] Late c[first second] Early d[first second] Early "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAResultTakesEffectOnlyWhenItIsKept(t *testing.T) {
	obj, unknown := &v1alpha1.ChannelMembership{}, &journal.UnknownOutcome{}
	env := NewEnv(Kind{Lag: time.Minute}, obj, nil, unknown)
	env.Now = now
	env.Journal.Intend(journal.KeyValue{Key: "bob", Value: journal.Present})
	unknown.Raise(now)

	result := DiffOnCopy(obj, env, func(obj *v1alpha1.ChannelMembership, env *Env) Plan {
		if env.Journal.Read("bob", journal.Present).Recovered {
			obj.Status.Added = []string{"bob"}
			env.Warnf("Recovered", "")
		}
		return Plan{}
	})
	state := func() string { return fmt.Sprint(obj.Status.Added, len(env.Events), env.Journal.IsUnknown()) }
	if got := state(); got != "[] 0 true" {
		t.Errorf("before it is kept: %s", got)
	}
	env.Keep(result)
	if got := state(); got != "[bob] 1 false" {
		t.Errorf("afterwards: %s", got)
	}
}

// undoable is a Resource that has only the answer to HasUndo.
type undoable struct {
	Resource
	hasUndo bool
}

func (u undoable) HasUndo() bool { return u.hasUndo }

func TestMustUndo(t *testing.T) {
	type spec = v1alpha1.CommonSpec
	for name, test := range map[string]struct {
		spec                                spec
		orphanByDefault, hasUndo, openWrite bool
		want                                bool
	}{
		"nothing on record":      {},
		"a record":               {hasUndo: true, want: true},
		"a write that lags":      {openWrite: true, want: true},
		"Delete":                 {spec: spec{DeletionPolicy: v1alpha1.DeletionDelete}, orphanByDefault: true, want: true},
		"Orphan":                 {spec: spec{DeletionPolicy: v1alpha1.DeletionOrphan}, hasUndo: true},
		"a kind that orphans":    {orphanByDefault: true, hasUndo: true},
		"suspended":              {spec: spec{Suspend: true}, hasUndo: true},
		"observing, with Delete": {spec: spec{Mode: v1alpha1.ModeObserve, DeletionPolicy: v1alpha1.DeletionDelete}},
	} {
		kind, obj := Kind{Lag: time.Minute, OrphanByDefault: test.orphanByDefault}, &v1alpha1.ChannelMembership{}
		obj.Spec.CommonSpec = test.spec
		env := NewEnv(kind, obj, nil, &journal.UnknownOutcome{})
		if test.openWrite {
			env.Journal.Accept(journal.KeyValue{Key: "bob", Value: journal.Present})
		}
		if got := MustUndo(kind, obj, undoable{hasUndo: test.hasUndo}, env); got != test.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestCanSucceed(t *testing.T) {
	const tenant = "c0a7050a-0000-4000-8000-00000000000a"
	type channel = v1alpha1.ChannelMembership
	for name, test := range map[string]struct {
		adjust func(successor, deleted *channel)
		want   bool
	}{
		"a new object":        {func(_, _ *channel) {}, true},
		"suspended":           {func(successor, _ *channel) { successor.Spec.Suspend = true }, false},
		"observing":           {func(successor, _ *channel) { successor.Spec.Mode = v1alpha1.ModeObserve }, false},
		"being deleted":       {func(successor, _ *channel) { successor.DeletionTimestamp = &metav1.Time{} }, false},
		"with another record": {func(successor, _ *channel) { successor.Status.KeptTarget = tenant + "/other" }, false},
	} {
		successor, deleted := &channel{}, &channel{}
		deleted.Status.OwnedTarget = tenant + "/target"
		test.adjust(successor, deleted)
		kind := Kind{Bind: func(v1alpha1.Object) Resource { return undoable{} }}
		if got := CanSucceed(kind, successor, deleted); got != test.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
