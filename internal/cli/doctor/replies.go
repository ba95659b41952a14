package doctor

import (
	"slices"
	"strconv"

	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/graph/shape"
)

// inspectReplies holds each reply against what the client expects of it.
func (c *checkup) inspectReplies() {
	var inspector shape.Inspector
	for _, reply := range c.replies {
		expected, _ := graph.ShapeOf(reply.Operation)
		inspector.Learn(expected, reply.Body)
	}
	for _, reply := range c.replies {
		i := slices.IndexFunc(c.result.Reads, func(read Read) bool { return read.Operation == reply.Operation })
		if i < 0 {
			i = len(c.result.Reads)
			c.result.Reads = append(c.result.Reads, Read{Operation: reply.Operation, Replies: map[string]int{}})
		}
		read, outcome := &c.result.Reads[i], strconv.Itoa(reply.Status)
		if reply.Code != "" {
			outcome += " " + inspector.Word(reply.Code)
		}
		read.Replies[outcome]++
		if expected, known := graph.ShapeOf(reply.Operation); known && succeeded(reply) {
			inspector.Inspect(expected, reply.Body, &read.Outline)
		}
	}
	for _, read := range c.result.Reads {
		for _, misfit := range read.Misfits {
			c.explain(read.Operation, misfit)
		}
	}
}

func succeeded(reply graph.Reply) bool { return reply.Status/100 == 2 }

func (c *checkup) explain(operation string, misfit shape.Misfit) {
	switch misfit.Problem {
	case shape.UnknownProperty:
		c.addFinding(Note, "%s: unknown property %s (%s). The operator leaves it alone.",
			operation, misfit.Path, misfit.Found)
	case shape.UnknownValue:
		c.addFinding(Note, "%s: unknown value %s at %s.", operation, misfit.Found, misfit.Path)
	case shape.MissingProperty:
		c.addFinding(Blocks, "%s: missing property %s, which the operator relies on. "+
			"Please report this, with the file from --report.", operation, misfit.Path)
	case shape.WrongType:
		c.addFinding(Blocks, "%s: wrong type (%s) at %s. Unless a proxy changes replies, please report this, "+
			"with the file from --report.", operation, misfit.Found, misfit.Path)
	}
}
