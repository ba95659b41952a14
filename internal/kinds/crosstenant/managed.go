package crosstenant

import (
	"fmt"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// managedSettings plans the write of each field, and keeps the record of what the object declared and replaced.
type managedSettings struct {
	env  *converge.Env
	goal goal
	// listed are the settings that must be at their default, and listField is the spec's name for that list.
	listed    []v1alpha1.SettingName
	listField string
	// before is the record in status, and after the one that replaces it.
	before, after []v1alpha1.ManagedSetting
	// neverDeclared names the opt-in fields that have a value which the object has never declared.
	neverDeclared []string
}

// fieldState is all that one Diff knows about a field.
type fieldState struct {
	field
	history
	// reading is the value to believe, as a digest. It differs from have while Graph's reads lag behind a write.
	reading journal.Reading
	wanted  wanted
	// needsWrite says that the object manages the field, and that the value to believe is not the wanted one.
	needsWrite bool
}

// decide returns the edit that gives a field its wanted value, and whether that needs a write.
func (m *managedSettings) decide(f field) (_ edit, write bool) {
	s := m.assess(f)

	newlyKept := s.wanted.basis == byKeeping && !s.record.Kept
	if newlyKept && m.env.Enforcing {
		m.env.Warnf("SettingKept", "%s", m.keptAdvice(f.name))
		s.record.Adopted, s.record.Kept = s.wanted.value, true
	}

	neverDeclared := !s.onRecord && !f.inSpec(m.listed)
	if f.optIn && neverDeclared && f.have != f.reset {
		m.neverDeclared = append(m.neverDeclared, f.name)
	}

	if record, stays := m.nextRecord(s); stays {
		m.after = append(m.after, record)
	}

	e := edit{name: f.name, value: s.wanted.value, withdraws: s.wanted.basis != byDeclaration}
	e.losesFoundValue = s.wanted.basis == byDrop && found(s.record) != null
	return e, s.needsWrite
}

// assess compares what a field holds, as far as the journal lets us believe the read, with what it should hold.
func (m *managedSettings) assess(f field) fieldState {
	s := fieldState{field: f}
	s.reading = m.env.Journal.Read(f.name, converge.Digest(f.have))
	s.history = historyOf(f, m.before, ownWrite{made: s.reading.Ours, unanswered: m.env.Journal.IsUnknown(f.name)})
	if m.env.RecordLost {
		s.history = s.afterLoss(f, m.goal, m.listed)
	}
	s.wanted = wantedValue(f, s.history, m.goal, m.listed)
	s.needsWrite = s.wanted.basis != notManaged && s.reading.Value != converge.Digest(s.wanted.value)
	return s
}

// nextRecord returns a field's entry for the new status, and whether the field needs an entry at all.
func (m *managedSettings) nextRecord(s fieldState) (record v1alpha1.ManagedSetting, stays bool) {
	record = s.record
	mayBeStale := m.undoMayBeStale(s)
	switch {
	case m.env.Deleting:
		// Changed tells the deletion that there is still something to undo.
		record.Changed = record.Changed && (s.needsWrite || mayBeStale)
		return record, s.onRecord
	case !m.env.Enforcing, mayBeStale:
		// An object that only observes claims nothing, and a read that may be stale settles nothing.
		return record, s.onRecord
	case s.inSpec(m.listed):
		record.Undeclared, record.Kept = false, false
		return record, true
	case s.needsWrite, m.env.Journal.IsUnknown(s.name):
		// The field is still on its way to its value. If it is new to the record, exclusive is resetting it.
		record.Undeclared = record.Undeclared || !s.onRecord
		return record, true
	default:
		// A value that exclusive keeps must go on counting as dropped, since the CRD of an earlier release
		// would not store Kept.
		record.Undeclared = !m.enforcesKeptValue(s)
		return record, s.onRecord && m.remembersAfterDrop(s)
	}
}

// undoMayBeStale reports whether a change that the object wants to undo seems to have gone by itself. That may be
// an old read from before the change, and forgetting the change would leave it in the tenant for ever. So it is
// believed only once the reads have agreed for a while.
func (m *managedSettings) undoMayBeStale(s fieldState) bool {
	if !m.env.Enforcing || !s.record.Changed || s.wanted.basis == notManaged {
		return false
	}
	justDropped := !s.inSpec(m.listed) && !s.record.Undeclared && !m.enforcesKeptValue(s)
	undoing := m.env.Deleting || justDropped
	goneByItself := !s.needsWrite && !s.reading.Ours
	if !undoing || !goneByItself {
		return false
	}
	return !m.env.Journal.StaysGone(s.name)
}

// enforcesKeptValue reports whether the object holds a dropped field at the value that it found. Without
// exclusive, a kept value is put back once and then left alone.
func (m *managedSettings) enforcesKeptValue(s fieldState) bool {
	return s.record.Kept && m.goal == followSpecExclusively
}

// remembersAfterDrop reports whether a field that has left the spec, and needs no write, must stay on record.
func (m *managedSettings) remembersAfterDrop(s fieldState) bool {
	// Deleting the object would put back the value that it found.
	isReset := s.reading.Value == converge.Digest(s.reset)
	restorable := s.record.Changed && isReset && found(s.record) != s.reset
	// The write that put a value back is still in the journal. Without the entry, it would pass for a change
	// that has no original.
	justPutBack := s.record.Kept && s.reading.Ours
	// Exclusive resets an opt-in field only if the record shows that the spec once declared it.
	optedIn := s.optIn && m.goal == followSpecExclusively
	return restorable || justPutBack || optedIn || m.enforcesKeptValue(s) || m.stillHasKeptValue(s)
}

// stillHasKeptValue reports whether Graph has a value that was kept, of which status must go on warning.
func (m *managedSettings) stillHasKeptValue(s fieldState) bool {
	if !s.record.Kept {
		return false
	}
	return s.reading.Value == converge.Digest(found(s.record)) || !m.env.Journal.StaysGone(s.name)
}

func (m *managedSettings) keptAdvice(name string) string {
	return fmt.Sprintf("%s has left the spec, but resetting it would allow more than this object found, "+
		"so it has the value found. To reset it, list %s in %s.", name, field{name: name}.topName(), m.listField)
}

// keptWarnings name the values that keep the tenant closed although the spec does not have them.
func (m *managedSettings) keptWarnings() (warnings []string) {
	for _, record := range m.after {
		if record.Kept {
			warnings = append(warnings, m.keptAdvice(record.Name))
		}
	}
	return warnings
}

// exclusiveWarnings say where else exclusive does not make the spec the whole truth.
func (m *managedSettings) exclusiveWarnings(unmanaged []string) (warnings []string) {
	for _, name := range m.neverDeclared {
		warnings = append(warnings, name+" is set in Graph, and this object does not manage it: "+
			"exclusive leaves it alone until the spec has declared it. Declare it to manage it.")
	}
	if len(unmanaged) > 0 {
		warnings = append(warnings, "Graph holds settings that tenantlink does not manage, "+
			"and exclusive leaves them alone: "+strings.Join(unmanaged, ", ")+
			". Review them in the Entra admin center.")
	}
	return warnings
}

func keyValue(name, value string) journal.KeyValue {
	return journal.KeyValue{Key: name, Value: converge.Digest(value)}
}
