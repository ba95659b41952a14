package transport

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"k8s.io/utils/clock"
)

const (
	// Without Retry-After, a pause starts at firstPause and doubles.
	firstPause   = 2 * time.Second
	longestPause = 5 * time.Minute
	// After timeoutsToTrip time-outs in a row, calls fail at once for tripTime.
	timeoutsToTrip = 3
	tripTime       = 15 * time.Second
	// idleScopeTime is how long a team's or channel's state outlives its last use.
	idleScopeTime = 10 * time.Minute
)

// limiter holds one tenant's limits and pauses, for all of its clients.
type limiter struct {
	clock  clock.PassiveClock
	limits Limits

	mu sync.Mutex
	// The bucket of reads holds the directory's resource units, which writes spend too.
	reads, writes *throttleScope
	log           *throttleScope
	teamsTenant   *bucket
	// teams has a scope for each channel, and one with no ChannelID for each team.
	teams       map[TeamsScope]*throttleScope
	nextCleanup time.Time

	directoryBreaker, teamsBreaker, logBreaker breaker
}

// throttleScope is a set of requests that share a rate limit, and that a 429 pauses together:
// the directory's reads, its writes, the provisioning log, or the calls to one team or channel.
type throttleScope struct {
	*bucket
	lastUsed    time.Time
	pausedUntil time.Time
	pausedBy    *Error
	nextPause   time.Duration
}

// breaker is a circuit breaker. After several time-outs in a row it fails calls at once,
// so that a service that hangs does not tie up every worker.
type breaker struct {
	timeouts  int
	last      *Error
	nextProbe time.Time
	// probing is set once a request has been let through to try the service again.
	probing bool
}

// charge is what a request costs in one bucket.
type charge struct {
	*bucket
	cost int
}

func newLimiter(clock clock.PassiveClock, limits Limits) *limiter {
	return &limiter{
		clock:       clock,
		limits:      limits,
		reads:       &throttleScope{bucket: unitQuota.bucket(limits.ResourceUnitsPerSecond)},
		writes:      &throttleScope{bucket: writeQuota.bucket(limits.WritesPerSecond)},
		log:         &throttleScope{bucket: logQuota.bucket(logPerSecond)},
		teamsTenant: teamsTenantQuota.bucket(limits.TeamsTenantPerSecond),
		teams:       map[TeamsScope]*throttleScope{},
	}
}

// admit charges a request to all of its buckets, or to none and says why.
func (l *limiter) admit(r *Request, how pacing) *Error {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.clock.Now()
	l.dropIdleScopes(now)
	scope := l.scopeOf(r, now)
	if err := scope.pause(now); err != nil {
		return err
	}
	breaker := l.breakerOf(r)
	tripped := breaker.timeouts >= timeoutsToTrip
	// A call that skips the wait continues earlier work. If that work is trying the service again, it may finish.
	continuesProbe := how == skipWait && breaker.probing
	failsAtOnce := tripped && now.Before(breaker.nextProbe) && !continuesProbe
	if failsAtOnce {
		return breaker.last.after(breaker.nextProbe.Sub(now))
	}
	charges := l.charges(r, now)
	awaited := slices.DeleteFunc(slices.Clone(charges), func(c charge) bool {
		skipsResourceUnits := how == awaitWrites && c.bucket == l.reads.bucket
		return how == skipWait || skipsResourceUnits
	})
	wait := waitFor(awaited, now, r.Teams == nil)
	if wait > 0 {
		return &Error{Class: Paced, RetryAfter: wait, Message: "waiting to stay within Graph's limits"}
	}
	for _, c := range charges {
		c.take(now, c.cost)
	}
	if tripped {
		breaker.nextProbe, breaker.probing = now.Add(tripTime), true
	}
	return nil
}

// waitFor returns the wait for the slowest bucket. With queue, each caller is given a later time than
// the one before. The buckets of Teams have too few callers to need that.
func waitFor(charges []charge, now time.Time, queue bool) time.Duration {
	var longest time.Duration
	var slowest charge
	for _, c := range charges {
		if wait := c.wait(now, c.cost); wait > longest {
			longest, slowest = wait, c
		}
	}
	if longest > 0 && queue {
		return slowest.turn(now, slowest.cost, longest)
	}
	return longest
}

func (l *limiter) charges(r *Request, now time.Time) []charge {
	if r.Op.Log {
		return []charge{{l.log.bucket, 1}}
	}
	if r.Teams == nil {
		charges := []charge{{l.reads.bucket, r.units()}}
		if r.isWrite() {
			charges = append(charges, charge{l.writes.bucket, 1})
		}
		return charges
	}
	tenantCost := 1
	if r.Method == http.MethodDelete {
		tenantCost = 2 // Teams allows half as many of these.
	}
	team := l.teamsScope(TeamsScope{TeamID: r.Teams.TeamID}, now)
	charges := []charge{{l.teamsTenant, tenantCost}, {team.bucket, 1}}
	if r.Teams.ChannelID != "" {
		charges = append(charges, charge{l.teamsScope(*r.Teams, now).bucket, 1})
	}
	return charges
}

func (l *limiter) scopeOf(r *Request, now time.Time) *throttleScope {
	switch {
	case r.Teams != nil:
		return l.teamsScope(*r.Teams, now)
	case r.Op.Log:
		return l.log
	case r.isWrite():
		return l.writes
	default:
		return l.reads
	}
}

func (l *limiter) teamsScope(ref TeamsScope, now time.Time) *throttleScope {
	found := l.teams[ref]
	if found == nil {
		quota, perSecond := channelQuota, l.limits.ChannelPerSecond
		if ref.ChannelID == "" {
			quota, perSecond = teamQuota, l.limits.TeamPerSecond
		}
		found = &throttleScope{bucket: quota.bucket(perSecond)}
		l.teams[ref] = found
	}
	found.lastUsed = now
	return found
}

func (l *limiter) breakerOf(r *Request) *breaker {
	switch {
	case r.Teams != nil:
		return &l.teamsBreaker
	case r.Op.Log:
		return &l.logBreaker
	default:
		return &l.directoryBreaker
	}
}

// dropIdleScopes frees the memory of teams and channels that have not been called for a while.
// It keeps a scope that is paused or has used up tokens, because a new one would forget that.
func (l *limiter) dropIdleScopes(now time.Time) {
	if now.Before(l.nextCleanup) {
		return
	}
	l.nextCleanup = now.Add(idleScopeTime)
	maps.DeleteFunc(l.teams, func(_ TeamsScope, scope *throttleScope) bool {
		idle := now.Sub(scope.lastUsed) >= idleScopeTime
		paused := now.Before(scope.pausedUntil)
		return idle && scope.full(now) && !paused
	})
}

// paused returns the 429 or the time-outs that hold back an admitted request.
func (l *limiter) paused(r *Request) *Error {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.clock.Now()
	b := l.breakerOf(r)
	tripped := b.timeouts >= timeoutsToTrip
	if tripped && !b.probing {
		return b.last.after(max(b.nextProbe.Sub(now), time.Second))
	}
	return l.scopeOf(r, now).pause(now)
}

// throttle pauses the request's own scope after a 429. It also pauses the directory's reads or writes
// if the x-ms-throttle-scope header names them. It returns how long the request must wait.
func (l *limiter) throttle(r *Request, scopeHeader string, cause Error) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.clock.Now()
	own := l.scopeOf(r, now)
	wait := cause.RetryAfter
	if wait == 0 {
		// The 429s of requests that were sent together count as one.
		wait = own.pausedUntil.Sub(now)
		if wait <= 0 {
			wait = max(own.nextPause, firstPause)
			own.nextPause = min(2*wait, longestPause)
		}
	}
	scopes := []*throttleScope{own}
	// The header looks like Tenant_Application/ReadWrite/<app id>/<tenant id>.
	parts := strings.Split(strings.ToLower(scopeHeader), "/")
	if r.isForDirectory() && len(parts) > 1 {
		if strings.Contains(parts[1], "read") {
			scopes = append(scopes, l.reads)
		}
		if strings.Contains(parts[1], "write") {
			scopes = append(scopes, l.writes)
		}
	}
	until := now.Add(wait)
	for _, scope := range scopes {
		if until.After(scope.pausedUntil) {
			scope.pausedUntil, scope.pausedBy = until, &cause
		}
	}
	return own.pausedUntil.Sub(now)
}

// succeed lets the default pause start small again.
func (l *limiter) succeed(r *Request) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.clock.Now()
	scope := l.scopeOf(r, now)
	if !now.Before(scope.pausedUntil) {
		scope.nextPause = 0
	}
}

// observe tells the breaker how a round trip ended.
func (l *limiter) observe(r *Request, err *Error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	b := l.breakerOf(r)
	if err == nil || !err.timedOut {
		*b = breaker{}
		return
	}
	*b = breaker{timeouts: b.timeouts + 1, last: err, nextProbe: l.clock.Now().Add(tripTime)}
}

func (l *throttleScope) pause(now time.Time) *Error {
	if now.Before(l.pausedUntil) {
		return l.pausedBy.after(l.pausedUntil.Sub(now))
	}
	return nil
}
