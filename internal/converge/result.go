package converge

import (
	"context"
	"reflect"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// Result is all that a Diff found out. None of it takes effect until it is given to Env.Keep.
type Result struct {
	Plan
	// Object is a copy of the object, whose status is up to date with what was observed.
	Object v1alpha1.Object
	// Events are what the Diff found worth telling.
	Events []Event

	journal *journal.Journal
}

// DiffOnCopy calls diff with a copy of the object and an Env of its own, and returns what it made of them.
//
// The Apply of a change runs after the copy's status has been kept. So an Apply that has something to record must
// write it to the object itself, and not to the copy.
func DiffOnCopy[T v1alpha1.Object](obj T, env *Env, diff func(obj T, env *Env) Plan) Result {
	objCopy := obj.DeepCopyObject().(T)
	envCopy := *env
	envCopy.object = objCopy
	envCopy.Events = nil
	envCopy.Journal = env.Journal.Fork(&objCopy.CommonStatus().UnconfirmedWrites)

	plan := diff(objCopy, &envCopy)
	if !plan.Skipped {
		envCopy.Journal.Prune(plan.writes())
	}
	return Result{Plan: plan, Object: objCopy, Events: envCopy.Events, journal: envCopy.Journal}
}

// Keep puts the result of a Diff into the object's status, its journal and the Events to be sent.
func (e *Env) Keep(result Result) {
	CopyStatus(result.Object, e.object)
	e.Journal.Merge(result.journal)
	e.Events = append(e.Events, result.Events...)
}

// Resolve has the resource find its target, and keeps the answer. It is for callers that apply no access rules.
func Resolve(ctx context.Context, env *Env, resource Resource) error {
	resolved, err := resource.Resolve(ctx, env)
	if err == nil && resolved != nil {
		CopyStatus(resolved, env.object)
	}
	return err
}

// Evaluate observes Graph, keeps the result of the Diff, and returns its plan.
func Evaluate(ctx context.Context, env *Env, resource Resource) (Plan, error) {
	if err := resource.Observe(ctx, env); err != nil {
		return Plan{}, err
	}
	result := resource.Diff(env)
	env.Keep(result)
	return result.Plan, nil
}

// CopyStatus gives one object the status of another of the same kind. It overwrites the status in place, so that
// pointers into it stay valid. The two objects then share the lists in their status.
func CopyStatus(from, to v1alpha1.Object) { statusOf(to).Set(statusOf(from)) }

func statusOf(obj v1alpha1.Object) reflect.Value {
	return reflect.ValueOf(obj).Elem().FieldByName("Status")
}
