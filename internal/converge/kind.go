// Package converge is the contract between the one reconcile loop and the kinds:
// observe Graph, diff it against the spec, apply one change. It holds no Kubernetes
// client, so the operator and the command line run the same code.
package converge

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Defaults that suit objects in the directory.
const (
	DefaultInterval = 10 * time.Minute
	DirectoryLag    = 5 * time.Minute
)

// Kind describes one namespaced kind.
type Kind struct {
	Name    v1alpha1.Kind
	New     func() v1alpha1.Object
	NewList func() runtime.Object
	// Bind starts one run of work on obj, whose status the Subject updates in place.
	Bind func(obj v1alpha1.Object) Subject
	// Interval is the default of spec.interval.
	Interval time.Duration
	// Lag is how long an accepted write is believed over reads that do not show it.
	Lag time.Duration
	// OrphanByDefault makes an unset deletionPolicy mean Orphan.
	OrphanByDefault bool
}

// Subject is one object together with what has been read from Graph for it.
type Subject interface {
	// Target names what the object manages, from its spec and status alone.
	Target() Target
	// Restart forgets waits and used-up attempts, after a spec change or a requested reconcile.
	Restart()
	// HasChanged reports whether status records anything that deletion would undo.
	HasChanged() bool
	// Resolve reads what is needed to know the Target, and nothing more,
	// because it runs before the object is known to be allowed.
	Resolve(ctx context.Context, env *Env) error
	// Observe reads Graph and never writes. After a pacing error it is called
	// again and may carry on where it stopped.
	Observe(ctx context.Context, env *Env) error
	// Diff compares the spec and the record in status with what Observe read. It does
	// no I/O. It returns the changes and brings the record up to date.
	Diff(env *Env) Plan
}

// Target is the thing in a tenant that one object alone may manage.
type Target struct {
	// ID is the same for every spelling of the target. It is empty until resolved.
	ID string
	// TeamID and AppID are what a connection's access rules can limit.
	TeamID, AppID string
}

// WholeTenant is the Target of kinds that have one object per tenant.
var WholeTenant = Target{ID: "tenant"}

// Singleton supplies the Subject methods of kinds that manage the tenant itself and orphan by default.
type Singleton struct{}

// Target implements Subject.
func (Singleton) Target() Target { return WholeTenant }

// Resolve implements Subject. The connection already names the tenant.
func (Singleton) Resolve(context.Context, *Env) error { return nil }

// HasChanged implements Subject. These kinds undo nothing unless deletionPolicy is Delete.
func (Singleton) HasChanged() bool { return false }

// Evaluate observes Graph and returns what would have to change.
func Evaluate(ctx context.Context, env *Env, subject Subject) (Plan, error) {
	if err := subject.Observe(ctx, env); err != nil {
		return Plan{}, err
	}
	plan := subject.Diff(env)
	if !plan.Untouched {
		env.Journal.settle(plan.Changes)
	}
	return plan, nil
}
