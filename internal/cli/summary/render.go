package summary

import (
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/display"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// maxObjectsShown keeps several causes on one screen. JSON has every object.
const maxObjectsShown = 5

// WriteText writes the report for a person.
func (r *Report) WriteText(w io.Writer, painter display.Painter) error {
	var out strings.Builder
	fmt.Fprintln(&out, painter.Paint(display.Bold, r.headline()))
	for i, cause := range r.Causes {
		style, title := display.Yellow, cause.Reason+" (waiting)"
		if cause.Stalled {
			style, title = display.Red, cause.Reason+" (needs a person)"
		}
		title += ": " + converge.Count(len(cause.Objects), "object")
		if cause.Connection != "" {
			title += ", connection " + cause.Connection
		}
		fmt.Fprintf(&out, "\n%d. %s\n   %s\n", i+1, painter.Paint(style, title), display.Line(cause.Message))
		for _, obj := range cause.Objects[:min(len(cause.Objects), maxObjectsShown)] {
			fmt.Fprintf(&out, "   - %s %s\n", obj.Kind, display.Line(path.Join(obj.Namespace, obj.Name)))
		}
		if more := len(cause.Objects) - maxObjectsShown; more > 0 {
			fmt.Fprintf(&out, "   - and %d more, which -o json lists\n", more)
		}
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&out, "\nnote: %s\n", display.Line(note))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func (r *Report) headline() string {
	where := "all namespaces"
	if r.Namespace != "" {
		where = "namespace " + r.Namespace
	}
	if r.Total == 0 {
		return "No tenantlink objects in " + where + "."
	}
	headline := fmt.Sprintf("Ready: %d of %s in %s.", r.Ready, converge.Count(r.Total, "object"), where)
	if len(r.Causes) > 0 {
		headline += " Not Ready: " + converge.Count(len(r.Causes), "cause") + "."
	}
	return headline
}
