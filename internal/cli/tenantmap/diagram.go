package tenantmap

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	// namesShown is how many tenants of a group are named in its box.
	namesShown = 5
	maxName    = 80
)

// Diagram is boxes and lines, in an order that depends on nothing but their content.
type Diagram struct {
	nodes []node
	edges []edge
	// Notes say how to read it, and what it could not see.
	Notes []string
}

type nodeShape int

const (
	seenTenant nodeShape = iota
	otherTenant
	organizationNode
)

type node struct {
	id    string
	shape nodeShape
	lines []string
	// members are the keys of a group's tenants.
	members []string
}

type arrows int

const (
	forward arrows = iota
	bothWays
	noArrows
)

type edge struct {
	from, to string
	how      agreement
	arrows   arrows
	lines    []string
}

// vertex is a tenant, an organization or everyone else, before grouping.
type vertex struct {
	key, name string
	shape     nodeShape
	// isTenant says that it may be grouped.
	isTenant bool
	out, in  map[*vertex]labels
}

func newVertex(key, name string, shape nodeShape) *vertex {
	return &vertex{
		key: key, name: converge.Clip(name, maxName), shape: shape, out: map[*vertex]labels{}, in: map[*vertex]labels{},
	}
}

func link(from, to *vertex, l labels) {
	if l != (labels{}) {
		from.out[to], to.in[from] = l, l
	}
}

func (w *world) vertices() (all []*vertex) {
	byKey := map[string]*vertex{}
	for key, t := range w.tenants {
		v := newVertex(key, t.name, otherTenant)
		v.isTenant = true
		if t.seen() {
			v.shape = seenTenant
		}
		byKey[key] = v
		all = append(all, v)
	}
	slices.SortFunc(all, func(a, b *vertex) int {
		return cmp.Or(cmp.Compare(a.shape, b.shape), cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name)),
			cmp.Compare(a.key, b.key))
	})
	stranger, strangers := &tenant{}, newVertex("", "Any other tenant", otherTenant)
	for key, t := range w.tenants {
		for _, otherKey := range t.related() {
			other := w.tenants[otherKey]
			if other != t {
				link(byKey[key], byKey[otherKey], relations(t, other))
				link(byKey[otherKey], byKey[key], relations(other, t))
			}
		}
		if t.seen() && !t.defaultsAssumed() {
			link(byKey[key], strangers, relations(t, stranger))
			link(strangers, byKey[key], relations(stranger, t))
		}
	}
	if len(strangers.in)+len(strangers.out) > 0 {
		all = append(all, strangers)
	}
	for _, org := range w.organizations {
		v := newVertex("", strings.TrimSpace("Organization "+org.name), organizationNode)
		for key, member := range org.members {
			link(byKey[key], v, member.labels())
		}
		all = append(all, v)
	}
	return all
}

// alike reports whether swapping two tenants would leave the drawing as it is.
func alike(a, b *vertex) bool {
	same := func(ofA, ofB map[*vertex]labels) bool {
		for other, l := range ofA {
			if other != b && ofB[other] != l {
				return false
			}
		}
		return len(ofA) == len(ofB)
	}
	sameSort := a.isTenant && b.isTenant && a.shape == b.shape
	return sameSort && a.out[b] == b.out[a] && same(a.out, b.out) && same(a.in, b.in)
}

// group puts alike vertices together where there are at least that many, and leaves each other one by itself.
func group(vertices []*vertex, least int) (groups [][]*vertex) {
	var classes [][]*vertex
	for _, v := range vertices {
		i := slices.IndexFunc(classes, func(class []*vertex) bool { return least > 0 && alike(class[0], v) })
		if i >= 0 {
			classes[i] = append(classes[i], v)
		} else {
			classes = append(classes, []*vertex{v})
		}
	}
	for _, class := range classes {
		if len(class) >= least {
			groups = append(groups, class)
		} else {
			groups = slices.AppendSeq(groups, slices.Chunk(class, 1))
		}
	}
	return groups
}

func (w *world) diagram() *Diagram {
	d := &Diagram{}
	groups := group(w.vertices(), w.GroupFrom)
	for i, members := range groups {
		d.nodes = append(d.nodes, nodeOf(fmt.Sprintf("n%d", i+1), members))
	}
	for i, members := range groups {
		for j := i; j < len(groups); j++ {
			// Within a group, any two tenants stand for all.
			a, b := members[0], groups[j][len(groups[j])-1]
			for how := range a.out[b] {
				d.connect(d.nodes[i], d.nodes[j], agreement(how), a.out[b][how], b.out[a][how])
			}
		}
	}
	legend := map[agreement]string{}
	for _, e := range d.edges {
		legend[e.how] = legends[e.how]
	}
	for _, how := range slices.Sorted(maps.Keys(legend)) {
		d.Notes = append(d.Notes, legend[how])
	}
	d.Notes = append(d.Notes, w.notes...)
	return d
}

var legends = map[agreement]string{
	mutual:   "Solid: in effect. An arrow leads from the users' tenant to the one that lets them in.",
	oneSided: "Thick and red: one side allows it, and the other does not.",
	halfSeen: "Dotted: one side allows it, and the other was not seen.",
}

// connect draws what holds both ways once.
func (d *Diagram) connect(a, b node, how agreement, there, back string) {
	onward, backward := strings.FieldsFunc(there, isLineEnd), strings.FieldsFunc(back, isLineEnd)
	common := slices.DeleteFunc(slices.Clone(onward), func(line string) bool {
		return !slices.Contains(backward, line)
	})
	isCommon := func(line string) bool { return slices.Contains(common, line) }
	for _, e := range []edge{
		{a.id, b.id, how, bothWays, common},
		{a.id, b.id, how, forward, slices.DeleteFunc(onward, isCommon)},
		{b.id, a.id, how, forward, slices.DeleteFunc(backward, isCommon)},
	} {
		if b.shape == organizationNode {
			e.arrows = noArrows
		}
		if a.id == b.id && len(e.lines) > 0 {
			e.lines = append([]string{"between any two"}, e.lines...)
		}
		if len(e.lines) > 0 {
			d.edges = append(d.edges, e)
		}
	}
}

func isLineEnd(r rune) bool { return r == '\n' }

func nodeOf(id string, members []*vertex) node {
	first := members[0]
	n := node{id: id, shape: first.shape}
	if len(members) == 1 {
		n.lines = slices.DeleteFunc(slices.Compact([]string{first.name, first.key}), func(line string) bool {
			return line == ""
		})
		return n
	}
	n.lines = []string{converge.Count(len(members), "tenant")}
	for i, member := range members {
		n.members = append(n.members, member.key)
		if i < namesShown {
			n.lines = append(n.lines, cmp.Or(member.name, member.key))
		}
	}
	if more := len(members) - namesShown; more > 0 {
		n.lines = append(n.lines, fmt.Sprintf("and %d more", more))
	}
	return n
}
