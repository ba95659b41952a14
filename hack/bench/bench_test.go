package main

import (
	"regexp"
	"strings"
	"testing"
	"time"
)

// TestSmallRun keeps the benchmark working. It asserts counts only: times belong to make bench.
func TestSmallRun(t *testing.T) {
	s := size{objects: 60, scaled: 120, interval: 8 * time.Second}
	r, err := measure(t.Context(), s, regexp.MustCompile("tenantlink: existing|large|floor"))
	if err != nil {
		t.Fatal(err)
	}
	got := r.of[manager]
	if got.graphWrites+got.apiWrites+got.throttled != 0 {
		t.Errorf("checks of unchanged objects caused writes or 429s: %+v", got)
	}
	// One page of partners and the default policy; a starved machine may run two rounds together.
	if trips := got.partnerTrips * float64(s.objects); trips < 1 || trips > 4.5 {
		t.Errorf("%.0f round trips for a round of partners", trips)
	}
	if got.claimsTrips <= 0 || got.claimsTrips >= 1 {
		t.Errorf("%.2f round trips per claims assignment, which takes two reads", got.claimsTrips)
	}
	if table := r.table(s); !strings.Contains(table, "Resident memory at 120 objects") || strings.Contains(table, "another hangs") {
		t.Errorf("the table must hold what was measured and no more:\n%s", table)
	}
}
