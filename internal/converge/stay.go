package converge

import (
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Stay is access that remains in a tenant although Git no longer declares it. An object removes only what it added,
// so that happens to whatever was there before it.
type Stay struct {
	// Subject is what stays, such as "member Ada (1fd6…)".
	Subject string
	// Mentions are the ids in the Subject whose names are worth looking up.
	Mentions []Mention
	// Cure is a sentence that says how to remove it.
	Cure string
}

// String returns the Stay as a warning.
func (s Stay) String() string {
	return "No longer declared, but still in place: " + s.Subject + ". " + s.Cure
}

// AllWarnings are the lines for status.warnings.
func (p Plan) AllWarnings() []string {
	lines := slices.Clone(p.Warnings)
	for _, stay := range p.Stays {
		lines = append(lines, stay.String())
	}
	return lines
}

// Undoing says how much the deletion of an object undoes.
type Undoing int

// The degrees.
const (
	UndoesNothing Undoing = iota
	// UndoesOwnWork leaves what the object found.
	UndoesOwnWork
	// UndoesAll removes what the spec declares, adopted or not.
	UndoesAll
)

// UndoingOf goes by an object's mode and deletion policy.
func UndoingOf(kind Kind, obj v1alpha1.Object) Undoing {
	switch {
	case !mayWrite(obj) || Orphans(kind, obj):
		return UndoesNothing
	case obj.CommonSpec().DeletionPolicy == v1alpha1.DeletionDelete:
		return UndoesAll
	default:
		return UndoesOwnWork
	}
}

// CureByDeletion is the Cure of most things that a deleted object leaves behind.
const CureByDeletion = "To remove it, apply the object in mode Enforce with deletionPolicy Delete, and then delete it."
