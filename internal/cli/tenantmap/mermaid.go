package tenantmap

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/display"
)

const alertColor = "#d1242f"

var (
	mermaidBrackets = map[nodeShape][2]string{
		seenTenant: {"[", "]"}, otherTenant: {"(", ")"}, organizationNode: {"{{", "}}"},
	}
	mermaidLinks = map[agreement][noArrows + 1]string{
		mutual:   {forward: "-->", bothWays: "<-->", noArrows: "---"},
		oneSided: {forward: "==>", bothWays: "<==>", noArrows: "==="},
		halfSeen: {forward: "-.->", bothWays: "<-.->", noArrows: "-.-"},
	}
	// mermaidSyntax ends in a character that Mermaid may act on even between quotes: markup, an icon's colon, or the
	// space in "direction TB".
	mermaidSyntax = regexp.MustCompile(`direction\pZ|: ?|; ?|[^\pL\pM\pN .,()'-]`)
)

// Mermaid returns the diagram as a flowchart.
func (d *Diagram) Mermaid() string {
	var out strings.Builder
	out.WriteString("flowchart LR\n")
	for _, n := range d.nodes {
		fmt.Fprintf(&out, "  %s%s%s%s\n", n.id, mermaidBrackets[n.shape][0], mermaidLabel(n.lines),
			mermaidBrackets[n.shape][1])
		for _, member := range n.members {
			fmt.Fprintf(&out, "  %%%% %s has %s\n", n.id, mermaidText(member))
		}
	}
	var alerts []string
	for i, e := range d.edges {
		fmt.Fprintf(&out, "  %s %s|%s| %s\n", e.from, mermaidLinks[e.how][e.arrows], mermaidLabel(e.lines), e.to)
		if e.how == oneSided {
			alerts = append(alerts, strconv.Itoa(i))
		}
	}
	if alerts != nil {
		fmt.Fprintf(&out, "  linkStyle %s stroke:%s,color:%[2]s\n", strings.Join(alerts, ","), alertColor)
	}
	if d.Notes != nil {
		fmt.Fprintf(&out, "  notes[%s]\n  style notes fill:none,stroke:none\n", mermaidLabel(d.Notes))
	}
	return out.String()
}

// Markdown returns the flowchart in the fence that makes a pull request draw it.
func (d *Diagram) Markdown() string { return "```mermaid\n" + d.Mermaid() + "```\n" }

func mermaidLabel(lines []string) string {
	var escaped []string
	for _, line := range lines {
		escaped = append(escaped, mermaidText(line))
	}
	return `"` + strings.Join(escaped, "<br>") + `"`
}

func mermaidText(text string) string {
	return mermaidSyntax.ReplaceAllStringFunc(display.Line(text), func(match string) string {
		if match == ": " || match == "; " {
			return match
		}
		runes := []rune(match)
		return fmt.Sprintf("%s#%d;", string(runes[:len(runes)-1]), runes[len(runes)-1])
	})
}
