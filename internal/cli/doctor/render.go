package doctor

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/display"
	"github.com/tenantlink/tenantlink/internal/converge"
)

var (
	stateStyles    = map[State]display.Style{Present: display.Green, Missing: display.Red, Unknown: display.Yellow}
	severityStyles = map[Severity]display.Style{Note: display.Faint, Blocks: display.Red, Failed: display.Red}
)

type textWriter struct {
	strings.Builder
	display.Painter
}

func (w *textWriter) heading(text string, entries int) {
	if entries > 0 {
		fmt.Fprintf(w, "\n%s\n", w.Paint(display.Bold, text))
	}
}

// row writes a label in a column of its own, and text after it.
func (w *textWriter) row(indent int, style display.Style, label, text string) {
	fmt.Fprintf(w, "%*s%s %s\n", indent, "", w.Paint(style, fmt.Sprintf("%-9s", label)), display.Line(text))
}

// WriteText writes the result for a terminal.
func (r *Result) WriteText(out io.Writer, p display.Painter) error {
	w := &textWriter{Painter: p}
	for _, tenant := range r.Tenants {
		title := "Tenant " + tenant.TenantID
		if tenant.Connection != "" {
			title += ", TenantConnection " + tenant.Connection
		}
		fmt.Fprintln(w, w.Paint(display.Bold, fmt.Sprintf("%s, cloud %s", title, tenant.Cloud)))
		w.permissions(tenant)
		w.reads(tenant)
		w.findings(tenant)
		w.WriteString("\n")
	}
	switch r.Verdict {
	case Healthy:
		fmt.Fprintln(w, w.Paint(display.Green, "Healthy. No write was tried."))
	case Blocked:
		fmt.Fprintln(w, w.Paint(display.Red, fmt.Sprintf("Blocked by %s.", converge.Count(r.count(Blocks), "finding"))))
	case Incomplete:
		fmt.Fprintln(w, w.Paint(display.Red,
			fmt.Sprintf("Incomplete: %s could not be made.", converge.Count(r.count(Failed), "check"))))
	}
	_, err := io.WriteString(out, w.String())
	return err
}

func (w *textWriter) permissions(t Tenant) {
	source := "probed by reading"
	if t.TokenReadable {
		source = "from the token's roles"
	}
	w.heading("Permissions, "+source, len(t.Permissions))
	for i, p := range t.Permissions {
		continuesGroup := i > 0 && p.Kind == t.Permissions[i-1].Kind && p.Mode == t.Permissions[i-1].Mode
		if !continuesGroup {
			fmt.Fprintf(w, "  %s, %s\n", p.Kind, p.Mode)
		}
		style, label, text := stateStyles[p.State], string(p.State), p.Name
		if p.Optional && p.State != Present {
			style, label = display.Faint, "optional"
		}
		if p.When != "" {
			text += " (" + p.When + ")"
		}
		if p.Through != nil {
			text += ", through " + strings.Join(p.Through, " and ")
		}
		w.row(4, style, label, text)
	}
	w.heading("More than needed", len(t.Excess))
	for _, excess := range t.Excess {
		if excess.Instead == nil {
			w.row(2, display.Yellow, "unused", excess.Name)
		} else {
			w.row(2, display.Yellow, "too wide", excess.Name+": "+strings.Join(excess.Instead, " and ")+" would do")
		}
	}
}

func (w *textWriter) reads(t Tenant) {
	w.heading("Reads", len(t.Reads))
	for _, read := range t.Reads {
		outcomes := strings.Join(slices.Sorted(maps.Keys(read.Replies)), ", ")
		switch {
		case len(read.Misfits) > 0:
			w.row(2, display.Yellow, "differs", read.Operation)
		case read.Paths != nil:
			w.row(2, display.Green, "fits", read.Operation)
		case strings.HasPrefix(outcomes, "404") && len(read.Replies) == 1:
			w.row(2, display.Faint, "not found", read.Operation)
		default:
			w.row(2, display.Yellow, "refused", read.Operation+": "+outcomes)
		}
	}
	w.heading("The emulator's assumptions (the others need a write, or a case that this tenant lacks)",
		len(t.Assumptions))
	for _, assumption := range t.Assumptions {
		style, label := display.Yellow, "refuted"
		if assumption.Confirmed {
			style, label = display.Green, "confirmed"
		}
		w.row(2, style, label, assumption.Claim+" ("+assumption.Switch+")")
	}
}

func (w *textWriter) findings(t Tenant) {
	w.heading("Findings", len(t.Findings))
	for _, severity := range []Severity{Failed, Blocks, Note} {
		for _, finding := range t.Findings {
			if finding.Severity == severity {
				w.row(2, severityStyles[severity], string(severity), finding.Message)
			}
		}
	}
	w.heading("To grant what is missing, an admin of the tenant runs", len(t.GrantCommands))
	for _, line := range t.GrantCommands {
		fmt.Fprintln(w, " ", display.Line(line))
	}
}
