package graphsim

import (
	"iter"
	"slices"
	"time"
)

// moment is when something is read or written, and how far reads trail writes.
type moment struct {
	now time.Time
	lag time.Duration
	// stale marks a read from a replica that is behind by the whole lag, even where others have caught up.
	stale bool
}

// maxStaleness is how much of its past a resource keeps for such a replica.
const maxStaleness = 10 * time.Minute

// present reads the newest state, and writes so that every reader sees it.
var present moment

// cell holds one resource and as much of its past as lagging reads still need.
// Stored values are never changed in place.
type cell[T any] struct {
	versions []version[T]
}

type version[T any] struct {
	since  time.Time
	value  T
	exists bool
	// replicated marks a version that reads could see. It stays visible even if the lag is raised later.
	replicated bool
}

// visible returns the index of the version that a read sees, or -1.
func (c *cell[T]) visible(at moment) int {
	i := len(c.versions) - 1
	for i >= 0 && c.versions[i].isHiddenAt(at) {
		i--
	}
	return i
}

func (v version[T]) isHiddenAt(at moment) bool {
	isTooNew := at.lag > 0 && v.since.After(at.now.Add(-at.lag))
	return isTooNew && (at.stale || !v.replicated)
}

func (c *cell[T]) get(at moment) (value T, exists bool) {
	if i := c.visible(at); i >= 0 {
		return c.versions[i].value, c.versions[i].exists
	}
	return value, false
}

// getOr returns fallback for a resource that was never written or was removed.
func (c *cell[T]) getOr(at moment, fallback T) T {
	if value, ok := c.get(at); ok {
		return value
	}
	return fallback
}

func (c *cell[T]) set(at moment, value T) {
	c.write(at, version[T]{since: at.now, value: value, exists: true})
}

func (c *cell[T]) remove(at moment) { c.write(at, version[T]{since: at.now}) }

func (c *cell[T]) write(at moment, v version[T]) {
	c.versions = append(c.versions, v)
	if i := c.visible(at); i >= 0 {
		c.versions[i].replicated = true
	}
	oldestReader := moment{now: at.now, lag: max(at.lag, maxStaleness), stale: true}
	if i := c.visible(oldestReader); i >= 0 {
		c.versions[i].replicated = true
		c.versions = slices.Delete(c.versions, 0, i)
	}
}

// table is a collection of cells in order of first insertion. A removed key
// keeps its position, so that page tokens stay valid across writes.
type table[T any] struct {
	keys  []string
	cells map[string]*cell[T]
}

func (t *table[T]) get(at moment, key string) (value T, exists bool) {
	if c := t.cells[key]; c != nil {
		return c.get(at)
	}
	return value, false
}

func (t *table[T]) has(at moment, key string) bool {
	_, exists := t.get(at, key)
	return exists
}

func (t *table[T]) set(at moment, key string, value T) {
	if t.cells == nil {
		t.cells = map[string]*cell[T]{}
	}
	if t.cells[key] == nil {
		t.cells[key] = &cell[T]{}
		t.keys = append(t.keys, key)
	}
	t.cells[key].set(at, value)
}

func (t *table[T]) remove(at moment, key string) {
	if c := t.cells[key]; c != nil {
		c.remove(at)
	}
}

func (t *table[T]) all(at moment) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, key := range t.keys {
			if value, ok := t.get(at, key); ok && !yield(value) {
				return
			}
		}
	}
}

// agenda is the background work that Graph has accepted, in order of time.
// Nothing runs it but the next request.
type agenda []appointment

type appointment struct {
	due time.Time
	run func(at moment)
}

func (a *agenda) add(due time.Time, run func(at moment)) {
	i := len(*a)
	for i > 0 && (*a)[i-1].due.After(due) {
		i--
	}
	*a = slices.Insert(*a, i, appointment{due, run})
}

// runUntil does the work that is due, each piece as of its own time.
func (a *agenda) runUntil(at moment) {
	for len(*a) > 0 && !(*a)[0].due.After(at.now) {
		next := (*a)[0]
		*a = (*a)[1:]
		next.run(moment{now: next.due, lag: at.lag})
	}
}
