package managed

import (
	"context"
	"sync"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/grant"
)

// longestCommit bounds how long an object waits for the rest of a commit that keeps arriving.
const longestCommit = 15 * time.Minute

// Activity knows when an object of each tenant was last created, edited or deleted. A large commit takes minutes to
// arrive, and a wait for its other objects must not end in the middle of it. All kinds share one Activity.
type Activity struct {
	mu     sync.Mutex
	latest map[string]time.Time
}

// NewActivity returns an Activity that has seen nothing.
func NewActivity() *Activity { return &Activity{latest: map[string]time.Time{}} }

func (a *Activity) note(tenantID string, at time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.latest[tenantID] = at
}

// quietFor returns how much of a wait that began at a time has passed. The wait begins anew whenever one of the
// tenant's objects changes, for up to longestCommit.
func (a *Activity) quietFor(tenantID string, began, now time.Time) time.Duration {
	a.mu.Lock()
	defer a.mu.Unlock()
	start := latest(began, a.latest[tenantID])
	if bound := began.Add(longestCommit); start.After(bound) {
		start = bound
	}
	return now.Sub(start)
}

// noteActivity counts a change that someone has made to an object. A deletion shows as a new generation.
func (c *Reconciler) noteActivity(ctx context.Context, before, after v1alpha1.Object) error {
	byOperator := after == nil || before != nil && before.GetGeneration() == after.GetGeneration()
	if byOperator {
		return nil
	}
	connection, admitted, err := c.admission(ctx, after)
	if admitted && connection != nil {
		c.config.Activity.note(connection.Spec.TenantID.Lower(), c.config.Clock.Now())
	}
	return err
}

// admission returns an object's connection, and whether that may admit it. An object that is refused must not be able
// to make others wait. Nothing refuses one whose connection has yet to arrive.
func (c *Reconciler) admission(ctx context.Context, obj v1alpha1.Object) (*v1alpha1.TenantConnection, bool, error) {
	connection, err := c.config.Store.Connection(ctx, obj.CommonSpec().ConnectionRef.Name)
	if err != nil || connection == nil {
		return nil, err == nil, err
	}
	_, decision, err := c.config.Store.Decide(ctx, connection, c.config.Kind, obj)
	return connection, decision != grant.Denied, err
}
