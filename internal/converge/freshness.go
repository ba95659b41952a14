package converge

import (
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/internal/graph"
)

// ReadStyle says how a kind's Resolve and Observe respond to Freshness.
type ReadStyle int

const (
	// ReadsEverything is for a kind that makes the same reads in every run.
	ReadsEverything ReadStyle = iota
	// SkipsOnRoutine is for a kind that leaves out costly reads in a routine check.
	SkipsOnRoutine
	// SharesLists is for a kind that can also find its target in a list that many objects share.
	SharesLists
)

// maxListAge is how old a list may be that a creation rests on.
const maxListAge = time.Minute

// Freshness says how recent and how thorough the reads of a run must be. Quota is scarce, so a run starts with the
// cheapest reads that could do, and goes on to better ones if it turns out to have something to write.
// The zero value asks for everything to be read now.
type Freshness struct {
	occasion occasion
	// listsSince is the earliest start of a list that may stand in for the object's own reads.
	listsSince time.Time
	// readers is how many objects want the same lists.
	readers int
	// backgroundSince is listsSince for the Background. Without it, that is read now.
	backgroundSince time.Time
}

type occasion int

const (
	ownReads occasion = iota
	routineCheck
	crowdOfChanges
)

// OwnReads is for an object that reads its target by itself. It may share a Background that was read since a time.
func OwnReads(backgroundSince time.Time) Freshness {
	return Freshness{backgroundSince: backgroundSince}
}

// RoutineCheck is for the periodic check of a settled object, which shares the lists that were begun since a time.
func RoutineCheck(since time.Time, readers int) Freshness {
	return Freshness{occasion: routineCheck, listsSince: since, readers: readers, backgroundSince: since}
}

// InCrowd is for one of many objects that have changed together, and that share the lists begun since then.
func InCrowd(listsSince, backgroundSince time.Time, readers int) Freshness {
	return Freshness{
		occasion: crowdOfChanges, listsSince: listsSince, readers: readers, backgroundSince: backgroundSince,
	}
}

// IsRoutine reports whether costly reads may be left out.
func (f Freshness) IsRoutine() bool { return f.occasion == routineCheck }

// IsInCrowd reports whether the object shares lists with others that have changed.
func (f Freshness) IsInCrowd() bool { return f.occasion == crowdOfChanges }

// Target is for reading the object's own target, which is what decides a write.
func (f Freshness) Target() graph.Freshness {
	return graph.Freshness{Shared: f.occasion != ownReads, NotBefore: f.listsSince, Readers: f.readers}
}

// Background is for what many objects read alike and none of them writes, such as the default policy for partners.
func (f Freshness) Background() graph.Freshness {
	return graph.Freshness{Shared: !f.backgroundSince.IsZero(), NotBefore: f.backgroundSince}
}

// WithOwnReads returns the Freshness at which any change may be sent.
func (f Freshness) WithOwnReads() Freshness { return OwnReads(f.backgroundSince) }

// Permits reports whether changes may be sent on the strength of such reads.
//
// Only a creation may rest on a list: if the list is wrong, Graph refuses the duplicate. An update or a removal
// would overwrite what someone has just changed, so its target must be read right before.
func (f Freshness) Permits(changes []Change) bool {
	if f.occasion == ownReads || len(changes) == 0 {
		return true
	}
	isNoCreation := func(change Change) bool { return change.Action != Create }
	return f.IsInCrowd() && !slices.ContainsFunc(changes, isNoCreation)
}

// IsOutdated reports whether a crowd's lists may be too old even for a creation.
func (f Freshness) IsOutdated(now time.Time) bool {
	return f.IsInCrowd() && now.Sub(f.listsSince) > maxListAge
}

// Renewed asks for lists that are well within the age limit. It does not ask for a new one, so that the rest of the
// crowd can share the list that the first of them makes.
func (f Freshness) Renewed(now time.Time) Freshness {
	f.listsSince = now.Add(-maxListAge / 2)
	return f
}
