package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

// row is one measure. It is met when the manager's value is at most limit.
type row struct {
	name, format string
	// from names the measurements that give the value; a subject that ran none of them has an empty cell.
	from  []string
	value func(*figures) float64
	limit float64
}

func (r results) rows(s size) []row {
	rounds := []string{existingPartners, existingAssignments}
	own := r.of[manager]
	return []row{
		{"Writes to Graph in a round of checks", "%.0f", rounds, func(f *figures) float64 { return f.graphWrites }, 0},
		{"Writes to the API server in a round of checks", "%.0f", rounds, func(f *figures) float64 { return f.apiWrites }, 0},
		{"Graph round trips per unchanged partner and check", "%.3f", []string{existingPartners}, func(f *figures) float64 { return f.partnerTrips }, 0.02},
		{"The same per claims assignment", "%.3f", []string{existingAssignments}, func(f *figures) float64 { return f.claimsTrips }, 0.15},
		{fmt.Sprintf("Round trips to adopt %d partners", s.objects), "%.0f", []string{existingPartners}, func(f *figures) float64 { return f.adoptTrips }, 100},
		{fmt.Sprintf("%d new partners, apply to all Ready (target: twice the floor)", s.objects), "%.1f s", []string{newPartners},
			func(f *figures) float64 { return f.createTime }, 2 * r.of[floor].createTime},
		{fmt.Sprintf("Resident memory at %d objects", s.objects), "%.0f MiB", []string{newPartners}, func(f *figures) float64 { return f.memory }, 64},
		{fmt.Sprintf("Resident memory at %d objects", s.scaled), "%.0f MiB", []string{largeRun}, func(f *figures) float64 { return f.scaledMemory }, 160},
		{fmt.Sprintf("Time to adopt %d against %d (%.0f s and %.1f s)", s.scaled, s.objects, own.scaledAdoptTime, own.adoptTime),
			"%.1f times", []string{largeRun}, func(f *figures) float64 { return f.scaledAdoptTime / f.adoptTime }, 12},
		{fmt.Sprintf("An edit during a check of %d, to Ready (p99 of %d)", s.scaled, own.edits), "%.2f s", []string{largeRun}, func(f *figures) float64 { return f.editP99 }, 1},
		{"A healthy tenant's time while another is throttled", "%.2f times", []string{isolation}, func(f *figures) float64 { return f.whileThrottled }, 1.2},
		{"The same while another hangs", "%.2f times", []string{isolation}, func(f *figures) float64 { return f.whileHung }, 1.2},
		{"429s caused", "%.0f", append(rounds, largeRun), func(f *figures) float64 { return f.throttled }, 0},
	}
}

// table returns the results as Markdown.
func (r results) table(s size) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d cores, %s/%s, %s\n\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	text.WriteString("| Measure | tenantlink | Usual way | Floor | Target (at most) | Met |\n|---|---|---|---|---|---|\n")
	for _, row := range r.rows(s) {
		cells := make([]string, 3)
		for i, who := range []subject{manager, usual, floor} {
			if slices.ContainsFunc(row.from, func(name string) bool { return r.ran[label(who, name)] }) {
				cells[i] = fmt.Sprintf(row.format, row.value(r.of[who]))
			}
		}
		if cells[0] == "" {
			continue
		}
		met := "no"
		if row.value(r.of[manager]) <= row.limit {
			met = "yes"
		}
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", row.name, strings.Join(cells, " | "), fmt.Sprintf(row.format, row.limit), met)
	}
	return text.String()
}
