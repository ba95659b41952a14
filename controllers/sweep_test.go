package controllers

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// The sweeps in this file disturb a scenario at every place that a recorded run passed, so a new write or request is
// covered without a change here.

// undisturbed stands for the place in a phase that is left alone. Places count from 1.
const undisturbed = 0

// strike plays a scenario with each phase disturbed at the given place, and reports in which phases that happened.
type strike func(t *testing.T, places []int) (struck []bool)

// strikeAll fails unless a disturbance has struck at the given place of each phase.
//
// To save time, the first run disturbs all the phases. But a disturbance changes what later phases start from, and
// they may then end before their place. Each such phase gets a run of its own, which follows the recorded run exactly.
func strikeAll(t *testing.T, places []int, play strike) {
	t.Helper()
	struck := play(t, places)
	for phase, place := range places {
		if place == undisturbed || struck[phase] {
			continue
		}
		alone := make([]int, len(places))
		alone[phase] = place
		if !play(t, alone)[phase] {
			t.Errorf("nothing struck at place %d of phase %d, which the recorded run passed", place, phase)
		}
	}
}

// TestCrashSweep stops the operator before and after every write to Graph and to the API server.
func TestCrashSweep(t *testing.T) {
	eachScenario(t, func(t *testing.T, s scenario, reference []outcome) {
		for variant, setups := range variants(s) {
			recorded := s.play(startMemoryWorld(t, setups...), reference, func() {})
			crash := func(t *testing.T, points []int) []bool {
				return playWithCrashes(startMemoryWorld(t, setups...), s, reference, points)
			}
			for point := 1; point <= most(recorded, func(o outcome) int { return o.points }); point++ {
				points := make([]int, len(recorded))
				for phase := range recorded {
					if point <= recorded[phase].points {
						points[phase] = point
					}
				}
				t.Run(fmt.Sprint(variant, " point ", point), func(t *testing.T) {
					t.Parallel()
					strikeAll(t, points, crash)
				})
			}
		}
	})
}

func playWithCrashes(w *world, s scenario, reference []outcome, points []int) (struck []bool) {
	phase := 0
	outcomes := s.play(w, reference, func() {
		w.crashAt = points[phase]
		phase++
	})
	for _, outcome := range outcomes {
		struck = append(struck, outcome.crashes == 1)
	}
	return struck
}

var faults = map[string]graphsim.Fault{
	"401":                     {Status: 401},
	"403":                     {Status: 403},
	"404":                     {Status: 404},
	"409 concurrency":         {Status: 409, Code: "Directory_ConcurrencyViolation"},
	"429":                     {Status: 429, RetryAfter: 2128 * time.Millisecond},
	"429 without Retry-After": {Status: 429},
	"500":                     {Status: 500},
	"503":                     {Status: 503},
	"HTML page":               {Status: 502, HTML: true},
	"cut body":                {CutBody: true},
	"hang":                    {Hang: true},
	"lost reply":              {LoseReply: true},
	"applied, then 409":       {Apply: true, Status: 409},
	"applied, then 429":       {Apply: true, Status: 429, RetryAfter: time.Second},
	"applied, then 500":       {Apply: true, Status: 500},
	"applied, then 503":       {Apply: true, Status: 503},
}

// wrongAnswers are the faults that look like a success. They meet only the reads of lists.
var wrongAnswers = map[string]graphsim.Fault{
	"answers empty once":              {EmptyList: true},
	"answers as of a minute ago once": {StaleBy: time.Minute},
}

func faultNamed(name string) graphsim.Fault {
	if fault, isWrongAnswer := wrongAnswers[name]; isWrongAnswer {
		return fault
	}
	return faults[name]
}

// TestFaultMatrix meets every request of each phase with every fault, with and without read lag. Unless exhaustive,
// each request meets one fault in turn without lag, each list also the wrong answers, and each write also a lost
// reply under lag.
func TestFaultMatrix(t *testing.T) {
	eachScenario(t, func(t *testing.T, s scenario, reference []outcome) {
		for variant, setups := range variants(s) {
			recorded := s.play(startMemoryWorld(t, setups...), reference, func() {})
			for request := 1; request <= most(recorded, func(o outcome) int { return len(o.requests) }); request++ {
				names, places := faultsAt(recorded, request, variant == "lagging", len(s.name))
				for _, name := range names {
					t.Run(fmt.Sprint(variant, " ", name, " at request ", request), func(t *testing.T) {
						t.Parallel()
						sweepFault(t, s, setups, reference, recorded, faultNamed(name), places)
					})
				}
			}
		}
	})
}

// faultsAt returns the faults that are to meet a request, and its place in each phase.
// The offset makes different scenarios begin their turns with different faults.
func faultsAt(recorded []outcome, request int, lags bool, offset int) (names []string, places []int) {
	places = make([]int, len(recorded))
	var hasWrite, hasList bool
	for phase, outcome := range recorded {
		if request <= len(outcome.requests) {
			places[phase] = request
			hasWrite = hasWrite || outcome.requests[request-1].IsWrite()
			hasList = hasList || outcome.requests[request-1].List
		}
	}
	var forLists []string
	if hasList {
		forLists = slices.Sorted(maps.Keys(wrongAnswers))
	}
	names = slices.DeleteFunc(slices.Sorted(maps.Keys(faults)), func(name string) bool {
		return faults[name].Apply && !hasWrite
	})
	switch {
	case exhaustive:
		return append(names, forLists...), places
	case !lags:
		return append(forLists, names[(request+offset)%len(names)]), places
	case hasWrite:
		return []string{"lost reply"}, places
	default:
		return nil, places
	}
}

func sweepFault(
	t *testing.T, s scenario, setups []setup, reference, recorded []outcome, fault graphsim.Fault, places []int,
) {
	// A hang costs real time, so the first run is impatient. On a busy machine it may then give up on a sound
	// request too, and leave the recorded course. The runs that make up for that wait longer.
	timeout := 300 * time.Millisecond
	strikeAll(t, places, func(t *testing.T, places []int) []bool {
		w := startMemoryWorld(t, setups...)
		if fault.Hang {
			w.graph.Timeout = timeout
			w.restart()
			timeout = time.Second
		}
		return playWithFault(w, s, reference, recorded, fault, places)
	})
}

// playWithFault counts a fault as having struck only if it met the request that the recorded run has at its place.
func playWithFault(
	w *world, s scenario, reference, recorded []outcome, fault graphsim.Fault, places []int,
) (struck []bool) {
	if fault.Apply {
		w.appliedFailure = fault.Status
	}
	var mu sync.Mutex
	phase, seen := -1, 0
	hit := make([]bool, len(places))
	fault.Match = func(graphsim.Request) bool {
		mu.Lock()
		defer mu.Unlock()
		seen++
		if phase < 0 || seen != places[phase] {
			return false
		}
		hit[phase] = true
		return true
	}
	w.sim.Inject(fault)
	outcomes := s.play(w, reference, func() {
		mu.Lock()
		defer mu.Unlock()
		phase, seen = phase+1, 0
	})
	mu.Lock()
	defer mu.Unlock()
	struck = make([]bool, len(places))
	for phase, place := range places {
		if !hit[phase] || place > len(outcomes[phase].requests) {
			continue
		}
		met, meant := outcomes[phase].requests[place-1], recorded[phase].requests[place-1]
		// A minute ago, what is read may not have existed.
		wasAnsweredAsMeant := fault.StaleBy > 0 || met.Status == statusUnder(fault, meant)
		struck[phase] = nameOf(met) == nameOf(meant) && wasAnsweredAsMeant
	}
	return struck
}

// statusUnder returns the status that the emulator records for a request that a fault has struck.
func statusUnder(fault graphsim.Fault, request graphsim.Request) int {
	if fault.Hang {
		return 0
	}
	return cmp.Or(fault.Status, request.Status)
}

var guidPattern = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// withoutGeneratedIDs replaces the GUIDs that differ from run to run. Those of the fixture stay.
func withoutGeneratedIDs(text string) string {
	return guidPattern.ReplaceAllStringFunc(text, func(id string) string {
		if strings.Contains(id, "-0000-4000-8000-") {
			return id
		}
		return "*"
	})
}

// nameOf returns a request's method and path, in a form that is the same in every run.
func nameOf(request graphsim.Request) string {
	return withoutGeneratedIDs(membershipID.ReplaceAllString(request.String(), "/members/*"))
}
