package transport

import (
	"context"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"k8s.io/utils/clock"
)

const (
	// expiryMargin is how long before its end a token is replaced.
	expiryMargin = 5 * time.Minute
	// renewalGap is the least time between two tokens fetched because of a
	// refusal that a new token may not cure.
	renewalGap = 5 * time.Second
	// refusalMemory is how long callers get the error of a refused sign-in before Entra is asked again.
	refusalMemory = 5 * time.Second
)

// token is compared by address, since two tokens can have the same text.
type token struct {
	value              string
	renewAt, expiresAt time.Time
}

// roles returns the token's application permissions, sorted. Microsoft does not
// promise a format, so they may be unreadable, and serve only as a hint.
func (t *token) roles() (roles []string, readable bool) {
	parts := strings.Split(t.value, ".")
	if len(parts) != 3 {
		return nil, false
	}
	var claims struct{ Roles []string }
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	if err != nil {
		return nil, false
	}
	err = Unmarshal(payload, &claims)
	if err != nil {
		return nil, false
	}
	slices.Sort(claims.Roles)
	return claims.Roles, true
}

// tokenCache reuses a token and lets concurrent callers share one sign-in.
type tokenCache struct {
	clock clock.PassiveClock
	fetch func(context.Context) (string, time.Duration, *Error)

	mu           sync.Mutex
	current      *token
	running      *signIn
	refusal      *Error
	refusedUntil time.Time
	nextRenewal  time.Time
	// newTokensRefused is set while Graph answers 401 even to a new token.
	newTokensRefused bool
}

type signIn struct {
	done  chan struct{}
	token *token
	err   *Error
}

func (t *tokenCache) get(ctx context.Context) (*token, *Error) {
	t.mu.Lock()
	now := t.clock.Now()
	if t.current != nil && now.Before(t.current.renewAt) {
		defer t.mu.Unlock()
		return t.current, nil
	}
	if t.refusal != nil && now.Before(t.refusedUntil) {
		defer t.mu.Unlock()
		return nil, t.refusal.after(t.refusedUntil.Sub(now))
	}
	if t.running == nil {
		t.running = &signIn{done: make(chan struct{})}
		go t.run(context.WithoutCancel(ctx), t.running)
	}
	s := t.running
	t.mu.Unlock()
	select {
	case <-s.done:
		return s.token, s.err
	case <-ctx.Done():
		return nil, networkError("the login service", ctx.Err())
	}
}

func (t *tokenCache) run(ctx context.Context, s *signIn) {
	defer close(s.done)
	started := t.clock.Now()
	value, life, err := t.fetch(ctx)

	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.clock.Now()
	t.running, t.refusal = nil, nil
	oldTokenLasts := t.current != nil && now.Add(renewalGap).Before(t.current.expiresAt)
	switch {
	case err == nil:
		end := started.Add(life)
		t.current = &token{value: value, expiresAt: end, renewAt: end.Add(-min(expiryMargin, life/2))}
	case err.Class != SignInFailed && oldTokenLasts:
		// The old token bridges an outage of the login service.
		t.current.renewAt = now.Add(min(max(renewalGap, err.RetryAfter), t.current.expiresAt.Sub(now)))
	default:
		t.current, s.err = nil, err
		if err.Class != Unavailable {
			t.refusal, t.refusedUntil = err, now.Add(max(refusalMemory, err.RetryAfter))
		}
	}
	s.token = t.current
}

// renew retires a token that Graph answered with 401 or 403, and reports whether
// the next get brings another one.
func (t *tokenCache) renew(used *token, status int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.clock.Now()
	alreadyRetired := used != t.current || !now.Before(used.renewAt)
	if alreadyRetired {
		return true
	}
	unlikelyToHelp := status == http.StatusForbidden || t.newTokensRefused
	if unlikelyToHelp {
		if now.Before(t.nextRenewal) {
			return false
		}
		t.nextRenewal = now.Add(renewalGap)
	}
	used.renewAt = now
	if status == http.StatusUnauthorized {
		t.current = nil
	}
	return true
}

// noteStatus records Graph's final answer to a request that carried a token.
func (t *tokenCache) noteStatus(status int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	refused := status == http.StatusUnauthorized
	if refused && !t.newTokensRefused {
		t.nextRenewal = t.clock.Now().Add(renewalGap)
	}
	t.newTokensRefused = refused
}

// forget drops the error of a refused sign-in, unless that error asked us to slow down.
// With fresh it also drops the token.
func (t *tokenCache) forget(fresh bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.refusal != nil && t.refusal.Class != Throttled {
		t.refusal = nil
	}
	if fresh {
		t.current = nil
	}
}
