package tenantmap

import (
	"fmt"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/display"
)

var (
	dotShapes = map[nodeShape]string{
		seenTenant: "shape=box", otherTenant: "shape=box, style=rounded", organizationNode: "shape=hexagon",
	}
	dotArrows = map[arrows]string{forward: "forward", bothWays: "both", noArrows: "none"}
	dotStyles = map[agreement]string{
		oneSided: `, penwidth=3, color="` + alertColor + `", fontcolor="` + alertColor + `"`,
		halfSeen: ", style=dotted",
	}
	// Graphviz expands both backslashes and entities in a label.
	dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
)

// DOT returns the diagram for Graphviz.
func (d *Diagram) DOT() string {
	var out strings.Builder
	fmt.Fprintf(&out, "digraph tenants {\n  rankdir=LR;\n  label=%s;\n", dotLabel(d.Notes))
	for _, n := range d.nodes {
		tooltip := ""
		if n.members != nil {
			tooltip = ", tooltip=" + dotLabel(n.members)
		}
		fmt.Fprintf(&out, "  %s [label=%s, %s%s];\n", n.id, dotLabel(n.lines), dotShapes[n.shape], tooltip)
	}
	for _, e := range d.edges {
		fmt.Fprintf(&out, "  %s -> %s [label=%s, dir=%s%s];\n", e.from, e.to, dotLabel(e.lines),
			dotArrows[e.arrows], dotStyles[e.how])
	}
	return out.String() + "}\n"
}

func dotLabel(lines []string) string {
	var escaped []string
	for _, line := range lines {
		escaped = append(escaped, dotEscapes.Replace(display.Line(line)))
	}
	return `"` + strings.Join(escaped, `\n`) + `"`
}
