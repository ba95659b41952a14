package transport

import (
	"strconv"
	"testing"
	"time"

	clocktesting "k8s.io/utils/clock/testing"
)

func TestGreedyCallerStaysWithinEveryQuota(t *testing.T) {
	toTeams := func(method string, ref func(string) TeamsScope) func(int) *Request {
		return func(n int) *Request { return &Request{Method: method, Teams: new(ref(strconv.Itoa(n)))} }
	}
	anyTeam := func(n string) TeamsScope { return TeamsScope{n, n} }
	for name, tc := range map[string]struct {
		limits  Limits
		request func(n int) *Request
		quota   int
		window  time.Duration
	}{
		"reads": {Limits{}, func(int) *Request { return &Request{Method: "GET"} }, 3500, 10 * time.Second},
		"costly reads": {
			Limits{},
			func(int) *Request { return &Request{Method: "GET", Op: Operation{Units: 5}} },
			700, 10 * time.Second,
		},
		"writes": {Limits{}, func(int) *Request { return &Request{Method: "PATCH"} }, 3000, 150 * time.Second},
		"raised writes": {
			Limits{WritesPerSecond: 19},
			func(int) *Request { return &Request{Method: "PATCH"} },
			3000, 150 * time.Second,
		},
		"channel": {Limits{}, toTeams("POST", func(string) TeamsScope { return general }), 1, time.Second},
		"team": {
			Limits{},
			toTeams("POST", func(n string) TeamsScope { return TeamsScope{teamID, n} }),
			4, time.Second,
		},
		"tenant":   {Limits{}, toTeams("POST", anyTeam), 30, time.Second},
		"removals": {Limits{}, toTeams("DELETE", anyTeam), 15, time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			clock := clocktesting.NewFakeClock(epoch)
			l := newLimiter(clock, must(tc.limits.withDefaults())(t))
			var sent []time.Time
			most, oldest := 0, 0
			for clock.Since(epoch) < 3*tc.window {
				if err := l.admit(tc.request(len(sent)), awaitAll); err != nil {
					clock.Step(failure(t, err, Paced).RetryAfter)
					continue
				}
				sent = append(sent, clock.Now())
				for clock.Since(sent[oldest]) > tc.window {
					oldest++
				}
				most = max(most, len(sent)-oldest)
			}
			if most > tc.quota || most < tc.quota*9/10 {
				t.Errorf("%d requests in one window, want just under %d", most, tc.quota)
			}
		})
	}
}

func TestPacedCallersGetTurns(t *testing.T) {
	clock := clocktesting.NewFakeClock(epoch)
	l := newLimiter(clock, must(Limits{ResourceUnitsPerSecond: 0.5}.withDefaults())(t))
	read := &Request{Method: "GET"}
	equal(t, "first", l.admit(read, awaitAll), nil)
	for turn := 1; turn <= 40; turn++ {
		equal(t, "wait", l.admit(read, awaitAll).RetryAfter, min(time.Duration(turn)*2*time.Second, maxQueue))
	}
}

func TestIdleChannelsAreForgotten(t *testing.T) {
	clock := clocktesting.NewFakeClock(epoch)
	l := newLimiter(clock, DefaultLimits())
	for n := range 100 {
		equal(t, "error", l.admit((&Request{Method: "GET"}).On(teamID, strconv.Itoa(n)), skipWait), nil)
	}
	paused := (&Request{Method: "GET"}).On(general.TeamID, general.ChannelID)
	l.throttle(paused, "", Error{Class: Throttled, RetryAfter: time.Hour})
	clock.Step(idleScopeTime)
	wantClass(t, l.admit(paused, awaitAll), Throttled)
	equal(t, "scopes", len(l.teams), 1)
}
