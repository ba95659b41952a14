package converge

import (
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// JournalOf returns a copy of a stored journal, for a reader other than the object's own reconcile.
// Like an operator that has just started, it allows that any saved intent may have been carried out.
func JournalOf(writes []v1alpha1.Write, now time.Time, lag time.Duration) *journal.Journal {
	unknown := &journal.UnknownOutcome{}
	unknown.Raise(now)
	return journal.New(new(slices.Clone(writes)), &now, lag, unknown)
}
