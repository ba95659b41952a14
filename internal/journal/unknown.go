package journal

import (
	"cmp"
	"time"
)

// UnknownWindow is how long an object waits for reads to show a write whose outcome is unknown.
// If one shows later, within the kind's lag, it is still taken for the object's own.
const UnknownWindow = 90 * time.Second

// UnknownOutcome remembers that an object's intents may have been carried out although no success was
// seen. It lives in memory: after a restart that holds for every saved intent, and an intent that Graph
// keeps refusing costs no status write. It goes through these steps:
//
//  1. Raise opens it.
//  2. A read after UnknownWindow marks it as waited for.
//  3. It is resolved when no intent is left, or when the kind's lag has passed.
//  4. Saved ends it.
//
// Restore takes a resolved one back, because the read that resolved it never reached status.
type UnknownOutcome struct {
	// since is set while open or waited.
	since  *time.Time
	waited bool
	// resolved holds since in that step.
	resolved *time.Time
}

// Raise starts the window in which reads may not yet show such a write.
func (u *UnknownOutcome) Raise(now time.Time) { u.since, u.waited = &now, false }

// Saved notes that status now holds all that reads have shown.
func (u *UnknownOutcome) Saved() { u.resolved = nil }

// Restore undoes a resolution that was not saved.
func (u *UnknownOutcome) Restore() { u.since, u.resolved = cmp.Or(u.since, u.resolved), nil }

func (u *UnknownOutcome) isOpen() bool { return u.since != nil && !u.waited }

func (u *UnknownOutcome) resolve() { u.since, u.resolved = nil, cmp.Or(u.since, u.resolved) }

func (u *UnknownOutcome) olderThan(age time.Duration, now time.Time) bool {
	return u.since == nil || now.Sub(*u.since) >= age
}
