package journal

import (
	"slices"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Prune ends a Diff. It drops the entries that the reads have confirmed, and those that the plan no longer wants.
// It is given the writes of the plan's pending changes and those of its held changes.
func (j *Journal) Prune(pending, held []KeyValue) {
	j.unknown.waited = j.unknown.olderThan(UnknownWindow, *j.now)
	lagHasPassed := j.unknown.olderThan(j.lag, *j.now)
	wanted := sets.New(pending...)
	if !lagHasPassed {
		// A change can be held for weeks. Its intent matters only while an earlier try may still turn up in a read.
		wanted.Insert(held...)
	}

	var kept []v1alpha1.Write
	for _, write := range *j.writes {
		write, keep := j.next(write, j.observed[write.Key], wanted)
		if keep {
			kept = append(kept, write)
		}
	}
	*j.writes = kept
	j.lastObserved, j.observed = j.observed, nil

	hasIntents := slices.ContainsFunc(kept, func(write v1alpha1.Write) bool { return write.Intended != "" })
	if lagHasPassed || !hasIntents {
		j.unknown.resolve()
	}
}

// next is one entry's transition. Observed is empty if the Diff did not read the key.
func (j *Journal) next(write v1alpha1.Write, observed string, wanted sets.Set[KeyValue]) (_ v1alpha1.Write, keep bool) {
	switch {
	case write.GoneSince != nil:
		return write, observed != ""
	case j.recovered(&write, observed):
		return write, false
	}
	trusted := j.trusted(&write)

	fulfilled := !trusted && write.Intended == observed
	// An intent that is planned again stays, so that a repeated refusal leaves status as it is.
	abandoned := j.unknown.waited && !wanted.Has(KeyValue{write.Key, write.Intended})
	if fulfilled || abandoned {
		write.Intended = ""
	}

	// After two quick writes, a read that matches the second may be older than the first.
	confirmed := write.Accepted == observed && (!write.Overtook || !trusted)
	// A write that was never shown stays while it is planned again, to count the repeats.
	expired := !trusted && !wanted.Has(KeyValue{write.Key, write.Accepted})
	if confirmed || expired {
		write = v1alpha1.Write{Key: write.Key, Intended: write.Intended}
	}
	return write, write.Intended != "" || write.Accepted != ""
}
