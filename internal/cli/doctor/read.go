package doctor

import (
	"context"
	"net/http"
	"slices"

	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// expectation says what to make of a read that fails.
type expectation struct {
	// right is what the read proves or disproves. It is nil for a read that needs several.
	right       *graph.Right
	mayBeAbsent bool
	// anyRefusal is for a read that the operator can do without.
	anyRefusal bool
}

func mustExist(right *graph.Right) expectation   { return expectation{right: right} }
func mayBeAbsent(right *graph.Right) expectation { return expectation{right: right, mayBeAbsent: true} }

// read makes a call, notes what its outcome shows, and reports whether it succeeded.
func read[T any](ctx context.Context, c *checkup, expect expectation, call func(context.Context) (T, error)) (T, bool) {
	value, err := tenants.Get(ctx, c.reader, func() (T, error) { return call(ctx) })
	class := graph.ClassOf(err)
	_, probed := c.probes[expect.right]
	showsPermission := err == nil || class == graph.NotFound || class == graph.Denied
	if expect.right != nil && !probed && showsPermission {
		c.probes[expect.right] = class != graph.Denied
	}
	refused := converge.IsRefusal(err) || class == graph.NotFound || c.client.LacksOrganizationAPI(err)
	switch {
	case err == nil, class == graph.NotFound && expect.mayBeAbsent:
	case expect.anyRefusal && refused:
	case class != graph.Denied:
		c.addFinding(severityOf(err), "A read failed: %s", tenants.Explain(err))
	case expect.right != nil:
		c.explainDenial(expect.right, err)
	}
	return value, err == nil
}

func readWith[T, A any](
	ctx context.Context, c *checkup, expect expectation, call func(context.Context, A) (T, error), argument A,
) (T, bool) {
	return read(ctx, c, expect, func(ctx context.Context) (T, error) { return call(ctx, argument) })
}

// explainDenial reports a read that Graph refused although the token has the right to it. If the token lacks
// the right, the table of permissions says so.
func (c *checkup) explainDenial(right *graph.Right, err error) {
	held := right.Permissions()
	held = slices.DeleteFunc(held, func(name string) bool { return !slices.Contains(c.roles, name) })
	if len(held) == 0 {
		return
	}
	failure, _ := graph.AsError(err)
	c.addFinding(Blocks, "Graph refuses a read although the token has %s. The read takes %s. "+
		"If that is granted, wait a few minutes, and check the tenant's licence. Graph said: %s",
		held[0], failure.Permission, err)
}

// severityOf returns Failed if Graph gave no real answer, so that the check could not be made.
// It returns Blocks for an answer that the operator could not work with.
func severityOf(err error) Severity {
	failure, ok := graph.AsError(err)
	if !ok {
		return Blocks
	}
	unusable := failure.Status >= http.StatusOK && failure.Status < http.StatusMultipleChoices
	absentAPI := failure.Status == http.StatusNotFound || failure.Status == http.StatusNotImplemented
	passing := []graph.Class{graph.Paced, graph.Throttled, graph.Unavailable, graph.SignInFailed}
	answered := unusable || absentAPI
	if slices.Contains(passing, failure.Class) && !answered {
		return Failed
	}
	return Blocks
}
