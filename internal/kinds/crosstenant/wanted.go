package crosstenant

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// This file answers one question: what value should a field have? It reads no journal and changes nothing,
// so the operator and the projection of a tenant both call it.

// field is one value that an object may manage, as canonical JSON.
type field struct {
	name string
	// declared is null when the spec leaves the field out.
	declared string
	// have is the value that Graph showed.
	have string
	// reset is the value that stands for "not customised".
	reset string
	// optIn marks a field that exclusive leaves alone until the spec has declared it once.
	optIn bool
	// widens reports whether after allows something that before does not. It is nil if a reset never allows more.
	widens func(before, after string) bool
}

// topName returns the name under which the spec can list the field: its own, or that of the block that it is in.
func (f field) topName() v1alpha1.SettingName {
	name, _, _ := strings.Cut(f.name, ".")
	return v1alpha1.SettingName(name)
}

// inSpec reports whether the spec gives the field a value, or lists it among those that must be at their default.
func (f field) inSpec(listed []v1alpha1.SettingName) bool {
	return f.declared != null || slices.Contains(listed, f.topName())
}

// resetWidens reports whether resetting the field would allow something that the given value does not.
func (f field) resetWidens(value string) bool {
	return value != null && f.widens != nil && f.widens(value, f.reset)
}

// goal says what an object wants for its fields as a whole.
type goal int

const (
	// followSpec sets declared fields and resets dropped ones.
	followSpec goal = iota
	// followSpecExclusively resets every undeclared field as well.
	followSpecExclusively
	// restore puts back what the object changed.
	restore
	// resetOwn resets the fields that the object declares or declared.
	resetOwn
)

func specGoal(exclusive bool) goal {
	if exclusive {
		return followSpecExclusively
	}
	return followSpec
}

// history is what an object knows about its past with one field.
type history struct {
	record v1alpha1.ManagedSetting
	// onRecord says that status has an entry for the field. Otherwise record is what a new entry would hold.
	onRecord bool
}

// ownWrite says what is known about the object's latest write to a field.
type ownWrite struct {
	// made says that the field's present value comes from that write.
	made bool
	// unanswered says that Graph gave no clear answer to the write, so it may or may not have been made.
	unanswered bool
}

// historyOf finds a field's entry in status, and brings it up to date with the value that Graph showed.
func historyOf(f field, records []v1alpha1.ManagedSetting, write ownWrite) history {
	h := history{record: v1alpha1.ManagedSetting{Name: f.name}}
	i := slices.IndexFunc(records, func(record v1alpha1.ManagedSetting) bool { return record.Name == f.name })
	if i >= 0 {
		h = history{record: records[i], onRecord: true}
	}
	if write.made {
		h.record.Changed = true
	}
	if h.record.Changed {
		return h
	}

	// The object has not changed the field, so Graph holds someone else's value, which a write would replace.
	// After an unanswered write Graph may hold the object's own value, so an original that is on record stays.
	keepsOriginal := h.onRecord && write.unanswered
	if !keepsOriginal {
		h.record.Original = ""
		if f.have != null && f.have != f.declared {
			h.record.Original = f.have
		}
	}

	// This is checked for entries that are on record too, because earlier releases did not note adoptions.
	foundAsDeclared := f.declared != null && f.have == f.declared && f.have != f.reset
	if foundAsDeclared && !write.unanswered && h.record.Adopted == "" {
		h.record.Adopted = f.have
	}
	return h
}

// afterLoss returns the history of a field for an object that has lost its record. A value that exclusive would reset
// may be one that the object had kept. So if the reset allows more, the field is treated as found and then dropped.
func (h history) afterLoss(f field, g goal, listed []v1alpha1.SettingName) history {
	if wantedValue(f, h, g, listed).basis != byExclusive || !f.resetWidens(f.have) {
		return h
	}
	return history{record: v1alpha1.ManagedSetting{Name: f.name, Adopted: f.have}, onRecord: true}
}

// wasDeclared reports whether the spec had the field when the record was last saved.
func (h history) wasDeclared() bool { return h.onRecord && !h.record.Undeclared }

// found returns the value that a field had before the object managed it. An adopted value comes first:
// whatever the object replaced after adopting one was only drift.
func found(record v1alpha1.ManagedSetting) string {
	return cmp.Or(record.Adopted, record.Original, null)
}

// basis is the rule that gives a field its value.
type basis int

const (
	// notManaged means that the object leaves the field as it is.
	notManaged basis = iota
	// byDeclaration is the value in the spec.
	byDeclaration
	// byListing resets a field that is listed in spec.inherit or spec.serviceDefaults.
	byListing
	// byExclusive resets a field because an exclusive spec does not declare it.
	byExclusive
	// byDrop resets a field that has left the spec.
	byDrop
	// byKeeping gives a field that has left the spec the value that was found, because a reset would allow more.
	byKeeping
	// byDeletion undoes the object's work.
	byDeletion
)

// wanted is the value that a field should have, and why. The value means nothing if the field is not managed.
type wanted struct {
	value string
	basis basis
}

// wantedValue says what value a field should have. Listed are the settings that must be at their default.
func wantedValue(f field, h history, g goal, listed []v1alpha1.SettingName) wanted {
	exclusive := g == followSpecExclusively
	switch {
	case g == restore || g == resetOwn:
		return valueOnDeletion(f, h, g)
	case f.declared != null:
		return wanted{f.declared, byDeclaration}
	case f.inSpec(listed):
		return wanted{f.reset, byListing}
	case h.wasDeclared(), exclusive && h.record.Kept:
		return valueAfterDrop(f, h)
	case !exclusive, f.optIn && !h.onRecord:
		return wanted{f.reset, notManaged}
	default:
		return wanted{f.reset, byExclusive}
	}
}

// valueAfterDrop makes sure that removing a line from the spec never leaves the tenant more open than it was found.
//
// A value that was kept once stays kept. Otherwise closing the default policy for a while would reset the
// partner, and opening the default again would open the partner too.
func valueAfterDrop(f field, h history) wanted {
	foundValue := found(h.record)
	if h.record.Kept || f.resetWidens(foundValue) {
		return wanted{foundValue, byKeeping}
	}
	return wanted{f.reset, byDrop}
}

func valueOnDeletion(f field, h history, g goal) wanted {
	value, isOwn := f.reset, h.wasDeclared() || f.declared != null
	if g == restore {
		isOwn = h.record.Changed
		if foundValue := found(h.record); foundValue != null {
			value = foundValue
		}
	}
	if !isOwn {
		return wanted{value, notManaged}
	}
	return wanted{value, byDeletion}
}
