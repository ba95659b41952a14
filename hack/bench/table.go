package main

import (
	"fmt"
	"runtime"
	"strings"
)

// row is one measure. It holds for the first subjects of columns, and is met when the manager's value is at most limit.
type row struct {
	name, format string
	columns      int
	value        func(*figures) float64
	target       string
	limit        float64
}

var columns = []subject{manager, usual, floor}

func (r results) rows(s size) []row {
	floorTime := r[floor].createTime
	return []row{
		{"Writes to Graph in a round of checks", "%.0f", 2, func(f *figures) float64 { return f.graphWrites }, "0", 0},
		{"Writes to the API server in a round of checks", "%.0f", 2, func(f *figures) float64 { return f.apiWrites }, "0", 0},
		{"Graph round trips per unchanged partner and check", "%.3f", 2, func(f *figures) float64 { return f.partnerTrips }, "0.02", 0.02},
		{"Graph round trips per unchanged claims assignment and check", "%.3f", 2, func(f *figures) float64 { return f.claimsTrips }, "0.15", 0.15},
		{fmt.Sprintf("Round trips to adopt %d partners", s.objects), "%.0f", 2, func(f *figures) float64 { return f.adoptTrips }, "100", 100},
		{fmt.Sprintf("%d new partners, apply to all Ready", s.objects), "%.1f s", 3, func(f *figures) float64 { return f.createTime }, "2 times the floor", 2 * floorTime},
		{fmt.Sprintf("Resident memory at %d objects", s.objects), "%.0f MiB", 3, func(f *figures) float64 { return f.memory }, "64 MiB", 64},
		{fmt.Sprintf("Resident memory at %d objects", s.scaled), "%.0f MiB", 1, func(f *figures) float64 { return f.scaledMemory }, "160 MiB", 160},
		{fmt.Sprintf("Time to adopt %d against %d (%.0f s, %.1f s)", s.scaled, s.objects, r[manager].scaledAdoptTime, r[manager].adoptTime),
			"%.1f times", 1, func(f *figures) float64 { return f.scaledAdoptTime / f.adoptTime }, "12 times", 12},
		{fmt.Sprintf("An edit during a check of %d, to Ready (p99 of %d)", s.scaled, r[manager].edits), "%.2f s", 1, func(f *figures) float64 { return f.editP99 }, "1 s", 1},
		{"A healthy tenant while another is throttled", "%.2f times", 1, func(f *figures) float64 { return f.whileThrottled }, "1.2 times", 1.2},
		{"A healthy tenant while another hangs", "%.2f times", 1, func(f *figures) float64 { return f.whileHung }, "1.2 times", 1.2},
		{"429s caused", "%.0f", 2, func(f *figures) float64 { return f.throttled }, "0", 0},
	}
}

// table returns the results as Markdown.
func (r results) table(s size) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d cores, %s/%s, %s\n\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	text.WriteString("| Measure | tenantlink | Usual way | Floor | Target (at most) | Met |\n|---|---|---|---|---|---|\n")
	for _, row := range r.rows(s) {
		cells := make([]string, len(columns))
		for i, who := range columns[:row.columns] {
			cells[i] = fmt.Sprintf(row.format, row.value(r[who]))
		}
		met := "no"
		if row.value(r[manager]) <= row.limit {
			met = "yes"
		}
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", row.name, strings.Join(cells, " | "), row.target, met)
	}
	return text.String()
}
