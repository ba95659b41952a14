package graphsim

import (
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

// quotaKey names a token bucket. Every bucket belongs to one app in one tenant.
type quotaKey struct {
	tenant, app, name string
}

// quota allows burst units per period.
type quota struct {
	name   string
	burst  int
	period time.Duration
	cost   int
	// limit and reason fill the x-ms-throttle headers, which Teams does not send.
	limit, reason string
}

// sustainedShare is the part of a Teams quota that can be used for long.
const sustainedShare = 0.83

func (rt *route) inTeams() bool { return rt.pattern[0] == "teams" }

func (rt *route) isLog() bool { return rt.pattern[0] == "auditLogs" }

func logQuotas(*route) []quota {
	return []quota{{name: "provisioning log", burst: 5, period: 10 * time.Second, cost: 1}}
}

func (c *call) teamsQuotas(rt *route) []quota {
	period := time.Second
	if c.assume.SustainedTeamsLimits {
		period = time.Duration(float64(period) / sustainedShare)
	}
	perTenant := quota{name: "teams " + c.method, burst: 30, period: period, cost: 1}
	switch last := rt.pattern[len(rt.pattern)-1]; {
	case c.method == http.MethodDelete:
		perTenant.burst = 15
	case c.method == http.MethodGet && last != "*":
		perTenant.name, perTenant.burst = "teams list "+last, 60
	}
	if len(c.args) == 0 {
		return []quota{perTenant}
	}
	quotas := []quota{perTenant, {name: "team " + fold(c.args[0]), burst: 4, period: period, cost: 1}}
	if len(c.args) > 1 {
		quotas = append(quotas, quota{
			name: "channel " + fold(c.args[0]) + c.args[1], burst: 1, period: period, cost: 1,
		})
	}
	return quotas
}

func (c *call) directoryQuotas(rt *route) []quota {
	units := quota{
		name: "units", burst: 3500, period: 10 * time.Second, cost: c.resourceUnits(rt),
		limit: "ReadWrite", reason: "ResourceUnitLimitExceeded",
	}
	switch users := len(c.tenant.users); {
	case users > 500:
		units.burst = 8000
	case users >= 50:
		units.burst = 5000
	}
	if rt.pattern[0] == "servicePrincipals" && slices.Contains(c.option("$select"), "keycredentials") {
		return []quota{units, {name: "keyCredentials", burst: 150, period: time.Minute, cost: 1}}
	}
	if c.method == http.MethodGet {
		return []quota{units}
	}
	return []quota{
		units, {
			name: "writes", burst: 3000, period: 150 * time.Second,
			cost: 1, limit: "Write", reason: "WriteLimitExceeded",
		},
	}
}

func (c *call) resourceUnits(rt *route) int {
	units := 1
	switch {
	case slices.Contains(rt.pattern, "transitiveMembers"):
		units = 5
	case c.method == http.MethodGet && rt.pattern[0] == "groups" && rt.pattern[len(rt.pattern)-1] == "members":
		units = 3
	case c.method == http.MethodGet && len(rt.pattern) == 1 &&
		(rt.pattern[0] == "users" || rt.pattern[0] == "applications"):
		units = 2
	case c.method == http.MethodGet && rt.pattern[len(rt.pattern)-1] == "default":
		units = 4
	}
	if c.query.Has("$expand") {
		units++
	}
	if c.query.Has("$select") {
		units--
	}
	if top, err := strconv.Atoi(c.query.Get("$top")); err == nil && top < 20 {
		units--
	}
	return max(units, 1)
}

func (c *call) reportCost(rt *route, rep *reply) {
	if !rt.inTeams() && !rt.isLog() {
		rep.setHeader("x-ms-resource-unit", strconv.Itoa(c.resourceUnits(rt)))
	}
}

// throttle charges the call to its quotas and refuses it if one is used up.
func (c *call) throttle(rt *route) *reply {
	if c.cfg.DisableRateLimits {
		return nil
	}
	quotas := c.directoryQuotas
	switch {
	case rt.inTeams():
		quotas = c.teamsQuotas
	case rt.isLog():
		quotas = logQuotas
	}
	var longest time.Duration
	var exceeded quota
	for _, q := range quotas(rt) {
		if wait := c.charge(q); wait > longest {
			longest, exceeded = wait, q
		}
	}
	if longest == 0 {
		return nil
	}
	rep := usualError(http.StatusTooManyRequests)
	if !c.assume.RetryAfterMissing {
		rep.setHeader("Retry-After", strconv.Itoa(int(math.Ceil(longest.Seconds()))))
	}
	if exceeded.limit != "" {
		rep.setHeader("x-ms-throttle-scope",
			strings.Join([]string{"Tenant_Application", exceeded.limit, c.token.AppID, c.tenant.id}, "/"))
		rep.setHeader("x-ms-throttle-information", exceeded.reason)
	}
	return rep
}

// charge takes q's cost and returns zero, or how long the caller has to wait.
// A refused call counts too, up to a debt of one burst.
func (c *call) charge(q quota) time.Duration {
	key, refill := quotaKey{c.tenant.id, c.token.AppID, q.name}, rate.Limit(float64(q.burst)/q.period.Seconds())
	limiter := c.limiters[key]
	if limiter == nil || limiter.Limit() != refill {
		limiter = rate.NewLimiter(refill, q.burst)
		c.limiters[key] = limiter
	}
	const rounding = 1e-6
	left := limiter.TokensAt(c.at.now) - float64(q.cost)
	if left+rounding >= -float64(q.burst) {
		limiter.ReserveN(c.at.now, q.cost)
	}
	if left+rounding >= 0 {
		return 0
	}
	missing := float64(q.cost) - limiter.TokensAt(c.at.now)
	return time.Duration(missing / float64(refill) * float64(time.Second))
}
