package transport

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"golang.org/x/time/rate"
)

// Limits are the sustained rates of one tenant's requests. A zero means the
// default. Bursts follow from the rates: as long as a rate is within Microsoft's
// quota, rate and burst together are too.
type Limits struct {
	// ResourceUnitsPerSecond paces all calls to the directory.
	ResourceUnitsPerSecond float64
	// WritesPerSecond paces writes to the directory.
	WritesPerSecond float64
	// ChannelPerSecond, TeamPerSecond and TeamsTenantPerSecond pace calls to Teams
	// for one channel, one team and the tenant.
	ChannelPerSecond, TeamPerSecond, TeamsTenantPerSecond float64
}

// DefaultLimits stay under the quotas of the smallest tenants. Teams sustains
// 83% of its published rates.
func DefaultLimits() Limits {
	return Limits{
		ResourceUnitsPerSecond: 290,
		WritesPerSecond:        12,
		ChannelPerSecond:       0.83,
		TeamPerSecond:          3.32,
		TeamsTenantPerSecond:   24.9,
	}
}

func (l Limits) withDefaults() (Limits, error) {
	defaults := DefaultLimits()
	for _, field := range []struct {
		name     string
		rate     *float64
		fallback float64
	}{
		{"resource units", &l.ResourceUnitsPerSecond, defaults.ResourceUnitsPerSecond},
		{"writes", &l.WritesPerSecond, defaults.WritesPerSecond},
		{"channel requests", &l.ChannelPerSecond, defaults.ChannelPerSecond},
		{"team requests", &l.TeamPerSecond, defaults.TeamPerSecond},
		{"Teams requests", &l.TeamsTenantPerSecond, defaults.TeamsTenantPerSecond},
	} {
		given := *field.rate
		unusable := given < 0 || math.IsNaN(given) || math.IsInf(given, 0)
		if unusable {
			return l, fmt.Errorf("the limit of %s per second must be a positive number, or 0 for the default, not %v",
				field.name, given)
		}
		*field.rate = cmp.Or(*field.rate, field.fallback)
	}
	return l, nil
}

// quota is a limit that Microsoft documents.
type quota struct {
	count, seconds float64
	// burstSeconds is how many seconds of unused rate may be saved up.
	burstSeconds float64
}

var (
	// The short burst leaves part of the window to calls that skip the wait.
	unitQuota = quota{count: 3500, seconds: 10, burstSeconds: 1}
	// Writes come in rare, large waves, so they get a long burst.
	writeQuota       = quota{count: 3000, seconds: 150, burstSeconds: 95}
	channelQuota     = quota{count: 1, seconds: 1, burstSeconds: 1}
	teamQuota        = quota{count: 4, seconds: 1, burstSeconds: 1}
	teamsTenantQuota = quota{count: 30, seconds: 1, burstSeconds: 1}
	logQuota         = quota{count: 5, seconds: 10, burstSeconds: 10}
)

// logPerSecond paces reads of the provisioning log. It leaves room for a burst of two within logQuota.
const logPerSecond = 0.25

// burst returns how many requests may go at once, such that the burst and the steady rate together stay
// within the quota. A rate above the quota is the admin's decision, and gets a burst of one second's worth.
func (q quota) burst(perSecond float64) int {
	burst := perSecond
	if spare := q.count - perSecond*q.seconds; spare >= 0 {
		burst = min(perSecond*q.burstSeconds, spare)
	}
	return int(max(1, min(burst, math.MaxInt32)))
}

// maxQueue bounds how far ahead a bucket sends the callers that it turns away.
const maxQueue = time.Minute

// bucket is a token bucket. Calls that skip the wait can take it below zero, and later calls then wait longer.
type bucket struct {
	tokens *rate.Limiter
	// lastTurn is the latest time that a caller was told to come back at.
	lastTurn time.Time
}

func (q quota) bucket(perSecond float64) *bucket {
	return &bucket{tokens: rate.NewLimiter(rate.Limit(perSecond), q.burst(perSecond))}
}

// wait returns how long it is until the bucket can pay. A cost above the burst
// needs a full bucket and leaves a debt.
func (b *bucket) wait(now time.Time, cost int) time.Duration {
	const roundingError = 1e-6
	missing := float64(min(cost, b.tokens.Burst())) - b.tokens.TokensAt(now)
	if missing < roundingError {
		return 0
	}
	return b.refill(missing)
}

// turn gives each waiting caller a time of its own, so that a thousand of them
// do not all come back for the next token.
func (b *bucket) turn(now time.Time, cost int, wait time.Duration) time.Duration {
	if b.lastTurn.After(now) {
		wait = max(wait, min(b.lastTurn.Sub(now)+b.refill(float64(cost)), maxQueue))
	}
	b.lastTurn = now.Add(wait)
	return wait
}

func (b *bucket) refill(tokens float64) time.Duration {
	seconds := min(tokens/float64(b.tokens.Limit()), maxRetryAfter.Seconds())
	return time.Duration(math.Ceil(seconds*1000)) * time.Millisecond
}

func (b *bucket) take(now time.Time, cost int) {
	for range cost {
		b.tokens.ReserveN(now, 1)
	}
}

func (b *bucket) full(now time.Time) bool {
	return b.tokens.TokensAt(now) >= float64(b.tokens.Burst())
}
