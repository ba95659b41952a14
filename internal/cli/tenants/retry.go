package tenants

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

const (
	// maxWait bounds the waiting of one Retry in which no progress is seen.
	maxWait = 5 * time.Minute
	// maxOutages is how often a call is repeated when Graph does not answer properly.
	maxOutages = 2
	// noticeable is the shortest wait that is reported.
	noticeable = 3 * time.Second
)

// Retry calls read until it succeeds, fails for good, or has waited too long.
func (r *Reader) Retry(ctx context.Context, read func() error) error {
	var waited time.Duration
	for outages := 0; ; {
		err := read()
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if errors.Is(err, converge.ErrYield) {
			waited = 0
			continue
		}
		failure, ok := graph.AsError(err)
		if !ok {
			return err
		}
		throttled := failure.Class == graph.Paced || failure.Class == graph.Throttled
		outage := failure.Class == graph.Unavailable || failure.TokenRefused
		var wait time.Duration
		switch {
		case throttled:
			// Waiting ever longer lets the quota build up for a read that takes several calls.
			wait = max(failure.RetryAfter, converge.Clamp(waited/2, time.Millisecond, 2*time.Second))
		case outage && outages < maxOutages:
			outages++
			wait = max(failure.RetryAfter, time.Duration(outages)*500*time.Millisecond)
		default:
			return err
		}
		waited += wait
		if waited > maxWait {
			return err
		}
		if err := r.Wait(ctx, wait, "Graph's limits"); err != nil {
			return err
		}
	}
}

// Wait lets time pass, and says what for if it is long.
func (r *Reader) Wait(ctx context.Context, wait time.Duration, what string) error {
	if wait >= noticeable {
		r.Progress("Waiting %s for %s.", wait.Round(time.Second), what)
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-r.Clock.After(wait):
		return nil
	}
}

// Get is Retry for a read that returns a value.
func Get[T any](ctx context.Context, r *Reader, read func() (T, error)) (value T, err error) {
	err = r.Retry(ctx, func() error {
		value, err = read()
		return err
	})
	return value, err
}

// Explain says what went wrong and what to do, for someone at a terminal.
func Explain(err error) string {
	failure, ok := graph.AsError(err)
	if !ok {
		return err.Error()
	}
	if failure.TokenRefused {
		return fmt.Sprintf("Graph does not accept the token. Try again; "+
			"if it lasts, check the cloud, and that an admin has consented to the app: %s", failure)
	}
	switch failure.Class {
	case graph.Paced, graph.Throttled:
		return fmt.Sprintf("Graph is throttling this tenant for too long; try again later. Graph said: %s", failure)
	case graph.Unavailable:
		return fmt.Sprintf("Graph is not answering properly; check the network and the proxy, and try again: %s",
			failure)
	case graph.Denied:
		return fmt.Sprintf("%s Graph said: %s", failure.CureForDenial(), failure)
	default:
		return err.Error()
	}
}
