package dispatch

import (
	"math"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// maxRepeats is how often one run may make the same change. A plan that asks for more would never end.
const maxRepeats = 3

// Forever is a wait after which no Delay is left.
const Forever = time.Duration(math.MaxInt64)

// History is what is known of an object's earlier tries.
type History struct {
	// Journal has the writes of this run and of earlier ones that no read has shown yet.
	Journal  *journal.Journal
	Attempts Attempts
	// Waited is how long the object has wanted a change that has a Delay.
	Waited time.Duration
}

// Attempts holds Graph's answers to the changes of one run. The zero value holds none.
type Attempts struct {
	// Both are by the line that describes the change.
	accepted map[string]int
	rejected map[string]error
}

// NoteAccepted records that Graph accepted a change.
func (a *Attempts) NoteAccepted(change converge.Change) {
	if a.accepted == nil {
		a.accepted = map[string]int{}
	}
	a.accepted[change.String()]++
}

// NoteRejected records that a change failed without ending the run, which then does not send it again.
func (a *Attempts) NoteRejected(change converge.Change, err error) {
	if a.rejected == nil {
		a.rejected = map[string]error{}
	}
	a.rejected[change.String()] = err
}

// AnyAccepted reports whether the run has changed anything in Graph.
func (a Attempts) AnyAccepted() bool { return len(a.accepted) > 0 }

// obstacleTo says why earlier tries speak against sending a change now, or returns nil.
func (h History) obstacleTo(change converge.Change) *converge.Problem {
	line := change.String()
	mayBeMade := slices.ContainsFunc(change.Writes, func(write journal.KeyValue) bool {
		return h.Journal.IsUnknown(write.Key)
	})
	switch {
	case h.Attempts.rejected[line] != nil:
		return h.Explain(change, h.Attempts.rejected[line])
	case change.NotIdempotent && mayBeMade:
		return converge.Waitf(v1alpha1.ReasonProgressing, "The request to %s may have got through without a reply. "+
			"Waiting for Graph to show it before sending it again.", change)
	case h.Journal.Ignored(change.Writes...) || h.Attempts.accepted[line] >= maxRepeats:
		return converge.Stallf(v1alpha1.ReasonRejected,
			"Graph keeps accepting the request to %s, but does not show the result. Compare the spec with the "+
				"admin center: Graph may store this value in another form, or another tool may be undoing it.", change)
	default:
		return nil
	}
}

// Explain turns the error of a write into a Problem. While an earlier write is open, a refusal may only mean that
// the plan was made from a read that did not show that write yet. Such a refusal needs no person.
// Nor does that of a removal, if someone else was first and the read did not show it.
func (h History) Explain(change converge.Change, err error) *converge.Problem {
	if change.Action == converge.Remove && graph.IsGoneAlready(err) {
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"Graph says that it is gone already. Waiting for a read to show that.").Because(err)
	}
	_, unconfirmed := h.Journal.Unconfirmed()
	unknown := h.Journal.IsUnknown()
	mayBeDuplicate := graph.ClassOf(err) == graph.Rejected && unknown
	mayBeTooEarly := graph.ClassOf(err) == graph.NotFound && (unknown || unconfirmed)
	if mayBeDuplicate || mayBeTooEarly {
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"Waiting for Graph to catch up with an earlier write.").Because(err)
	}
	return converge.Explain(err)
}
