package transport

import (
	"context"
	"sync/atomic"
)

// pacing says which limits a call waits for. The call counts against every limit all the same.
type pacing int

const (
	awaitAll pacing = iota
	// awaitWrites does not wait for the directory's resource units.
	awaitWrites
	skipWait
)

type urgentKey struct{}

// Urgent marks calls that must follow at once. They are never Paced, and do not
// wait for a batch. A pause that a 429 set still holds.
func Urgent(ctx context.Context) context.Context { return context.WithValue(ctx, urgentKey{}, true) }

func isUrgent(ctx context.Context) bool { return ctx.Value(urgentKey{}) != nil }

// followUpCalls is how many directory calls may follow a first without waiting for resource units.
// Each of a tenant's workers may make that many at once, so together they must fit between our limit and Graph's quota.
const followUpCalls = 3

type budgetKey struct{}

// followUpBudget counts the calls that are left of followUpCalls.
type followUpBudget struct{ left atomic.Int32 }

// WithFollowUps marks one piece of work, such as a read and the write that it leads to. Once a
// call of it has waited its turn for resource units, the next few do not. Work that was turned
// away halfway would start again, and pay for its first calls twice.
func WithFollowUps(ctx context.Context) context.Context {
	return context.WithValue(ctx, budgetKey{}, &followUpBudget{})
}

// pace charges a request to the limiter, or says how long it must wait.
func (c *Client) pace(ctx context.Context, r *Request, how pacing) *Error {
	budget, ok := ctx.Value(budgetKey{}).(*followUpBudget)
	usesBudget := ok && r.isForDirectory() && how != skipWait
	if !usesBudget {
		return c.limiter.admit(r, how)
	}
	if budget.left.Load() > 0 {
		how = awaitWrites
	}
	err := c.limiter.admit(r, how)
	if err != nil {
		return err
	}
	left := budget.left.Add(-1)
	if left < 0 {
		// The budget was empty, so this call has waited its turn. That earns the next few their pass.
		budget.left.Store(followUpCalls)
	}
	return nil
}
