package crosstenant

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// The values of the setting under test, from the narrowest to the widest. Null inherits one of them.
const (
	shut = `"shut"`
	ajar = `"ajar"`
	wide = `"wide"`
)

const testedSetting = "b2bCollaborationInbound"

type stored = v1alpha1.ManagedSetting

// situation is everything that the decision on one field depends on. An empty value stands for null.
type situation struct {
	declared, have string
	// inherited is what null amounts to. It is wide unless given.
	inherited string
	record    *stored
	goal      goal

	optIn, listed, observe bool
	// accepted is a value that Graph has just accepted, and unanswered one that was sent and got no reply.
	accepted, unanswered string
	// staysGone says that reads have shown the object's change as undone for long enough to be believed.
	staysGone bool
}

// decision is everything that follows from it.
type decision struct {
	// Write is the value to send, if any.
	Write     string
	Withdraws bool
	Record    *stored
	// Warns says that there is a SettingKept Event, and LeftAlone that exclusive names the field in a warning.
	Warns, LeftAlone bool
}

func orNull(value string) string {
	if value == "" {
		return null
	}
	return value
}

func (s situation) field() field {
	width := func(value string) int {
		if value == null {
			value = s.inherited
		}
		return slices.Index([]string{shut, ajar, wide, ""}, value)
	}
	return field{
		name: testedSetting, declared: orNull(s.declared), have: orNull(s.have), reset: null, optIn: s.optIn,
		widens: func(before, after string) bool { return min(width(after), 2) > width(before) },
	}
}

func (s situation) settings() *managedSettings {
	env := &converge.Env{
		Now:       time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC),
		Enforcing: !s.observe,
		Deleting:  s.goal == restore || s.goal == resetOwn,
	}
	unknown := &journal.UnknownOutcome{}
	env.Journal = journal.New(&[]v1alpha1.Write{}, &env.Now, converge.DirectoryLag, unknown)
	if s.staysGone {
		env.Journal.StaysGone(testedSetting)
		env.Now = env.Now.Add(2 * time.Minute)
	}
	if s.accepted != "" {
		env.Journal.Accept(keyValue(testedSetting, s.accepted))
	}
	if s.unanswered != "" {
		env.Journal.Intend(keyValue(testedSetting, s.unanswered))
		unknown.Raise(env.Now)
	}
	m := &managedSettings{env: env, goal: s.goal, listField: inheritField}
	if s.listed {
		m.listed = []v1alpha1.SettingName{testedSetting}
	}
	if s.record != nil {
		m.before = []stored{*s.record}
		m.before[0].Name = testedSetting
	}
	return m
}

func decideIn(m *managedSettings, f field) decision {
	e, write := m.decide(f)
	d := decision{Warns: len(m.env.Events) > 0, LeftAlone: len(m.neverDeclared) > 0}
	if write {
		d.Write, d.Withdraws = e.value, e.withdraws
	}
	for _, record := range m.after {
		record.Name = ""
		d.Record = &record
	}
	return d
}

func TestDecide(t *testing.T) {
	const exclusive = followSpecExclusively
	for name, test := range map[string]struct {
		given situation
		want  decision
	}{
		"never declared: left alone": {
			situation{have: shut},
			decision{},
		},
		"declared where it was inherited: written": {
			situation{declared: ajar},
			decision{Write: ajar, Record: &stored{}},
		},
		"declared over another value: that is noted first": {
			situation{declared: wide, have: shut},
			decision{Write: wide, Record: &stored{Original: shut}},
		},
		"declared as found: adopted": {
			situation{declared: shut, have: shut},
			decision{Record: &stored{Adopted: shut}},
		},
		"declared and written: not taken for adopted": {
			situation{declared: shut, have: shut, accepted: shut, record: &stored{}},
			decision{Record: &stored{Changed: true}},
		},
		"declared again: no longer kept": {
			situation{declared: wide, have: shut, record: &stored{Adopted: shut, Kept: true, Undeclared: true}},
			decision{Write: wide, Record: &stored{Adopted: shut, Original: shut}},
		},
		"adopted and drifted: repaired": {
			situation{declared: shut, have: wide, record: &stored{Adopted: shut}},
			decision{Write: shut, Record: &stored{Adopted: shut, Original: wide}},
		},

		"dropped, and found inherited: reset": {
			situation{have: shut, record: &stored{Changed: true}},
			decision{Write: null, Withdraws: true, Record: &stored{Changed: true}},
		},
		"dropped, and the reset shows: forgotten": {
			situation{accepted: null, record: &stored{Changed: true}},
			decision{},
		},
		"dropped, and the default is narrower than what was found: reset": {
			situation{have: wide, inherited: shut, record: &stored{Adopted: wide}},
			decision{Write: null, Withdraws: true, Record: &stored{Adopted: wide, Original: wide}},
		},
		"dropped and reset: on record for deletion to restore": {
			situation{accepted: null, inherited: shut, record: &stored{Changed: true, Original: wide}},
			decision{Record: &stored{Changed: true, Original: wide, Undeclared: true}},
		},
		"dropped and reset, then set by someone else: theirs": {
			situation{have: ajar, inherited: shut, record: &stored{Changed: true, Original: wide, Undeclared: true}},
			decision{},
		},
		"dropped, and the default is wider than what was adopted: kept": {
			situation{have: shut, record: &stored{Adopted: shut}},
			decision{Warns: true, Record: &stored{Undeclared: true, Original: shut, Adopted: shut, Kept: true}},
		},
		"dropped, and the default is wider than what was replaced: put back": {
			situation{have: wide, record: &stored{Changed: true, Original: shut}},
			decision{
				Write: shut, Withdraws: true, Warns: true,
				Record: &stored{Changed: true, Original: shut, Adopted: shut, Kept: true},
			},
		},
		"dropped after drift was repaired: the adopted value counts": {
			situation{have: shut, goal: exclusive, record: &stored{Changed: true, Original: wide, Adopted: shut}},
			decision{Warns: true, Record: &stored{Changed: true, Original: wide, Adopted: shut, Kept: true}},
		},
		"listed in inherit: reset, though that opens": {
			situation{have: shut, listed: true, record: &stored{Adopted: shut, Kept: true}},
			decision{Write: null, Withdraws: true, Record: &stored{Adopted: shut, Original: shut}},
		},

		"exclusive, never declared: reset, though that opens": {
			situation{have: shut, goal: exclusive},
			decision{Write: null, Withdraws: true, Record: &stored{Original: shut, Undeclared: true}},
		},
		"exclusive, inherited: nothing": {
			situation{goal: exclusive},
			decision{},
		},
		"exclusive, dropped: kept and on record": {
			situation{have: shut, goal: exclusive, record: &stored{Adopted: shut}},
			decision{Warns: true, Record: &stored{Adopted: shut, Original: shut, Kept: true}},
		},
		"exclusive, kept: stays while the default is closed": {
			situation{have: ajar, inherited: shut, goal: exclusive, record: &stored{Adopted: ajar, Kept: true}},
			decision{Record: &stored{Adopted: ajar, Original: ajar, Kept: true}},
		},
		"exclusive, kept and drifted: repaired": {
			situation{have: wide, goal: exclusive, record: &stored{Adopted: shut, Kept: true}},
			decision{Write: shut, Withdraws: true, Record: &stored{Adopted: shut, Original: wide, Kept: true}},
		},

		"opt-in, never declared: exclusive leaves it alone": {
			situation{have: shut, optIn: true, goal: exclusive},
			decision{LeftAlone: true},
		},
		"opt-in, dropped and reset: exclusive remembers it": {
			situation{accepted: null, optIn: true, goal: exclusive, record: &stored{Changed: true}},
			decision{Record: &stored{Changed: true, Undeclared: true}},
		},
		"opt-in, once declared: exclusive resets it": {
			situation{have: shut, optIn: true, goal: exclusive, record: &stored{Changed: true, Undeclared: true}},
			decision{Write: null, Withdraws: true, Record: &stored{Changed: true, Undeclared: true}},
		},

		"deleting: what was replaced is put back": {
			situation{declared: wide, have: wide, goal: restore, record: &stored{Changed: true, Original: shut}},
			decision{Write: shut, Withdraws: true, Record: &stored{Changed: true, Original: shut}},
		},
		"deleting: what was inherited is inherited again": {
			situation{declared: shut, have: shut, goal: restore, record: &stored{Changed: true}},
			decision{Write: null, Withdraws: true, Record: &stored{Changed: true}},
		},
		"deleting: what was adopted stays": {
			situation{declared: shut, have: shut, goal: restore, record: &stored{Adopted: shut}},
			decision{Record: &stored{Adopted: shut}},
		},
		"deleting: once undone, nothing is left to undo": {
			situation{declared: shut, accepted: null, goal: restore, record: &stored{Changed: true}},
			decision{Record: &stored{}},
		},
		"deleting with Delete: what was adopted is reset": {
			situation{declared: shut, have: shut, goal: resetOwn, record: &stored{Adopted: shut}},
			decision{Write: null, Withdraws: true, Record: &stored{Adopted: shut}},
		},
		"deleting with Delete: someone else's value stays": {
			situation{have: shut, goal: resetOwn},
			decision{},
		},

		"Observe: a difference shows, and nothing is claimed": {
			situation{declared: wide, have: shut, observe: true},
			decision{Write: wide},
		},
		"Observe: a drop shows, and is not decided for good": {
			situation{have: wide, observe: true, record: &stored{Changed: true, Original: shut}},
			decision{Write: shut, Withdraws: true, Record: &stored{Changed: true, Original: shut}},
		},

		"lagging: an accepted write is not repeated": {
			situation{declared: wide, have: shut, accepted: wide, record: &stored{Original: shut}},
			decision{Record: &stored{Changed: true, Original: shut}},
		},
		"lagging: a drop resets a write that does not show yet": {
			situation{accepted: shut, record: &stored{Changed: true}},
			decision{Write: null, Withdraws: true, Record: &stored{Changed: true}},
		},
		"lagging: a value that was put back is on record until it shows": {
			situation{have: wide, accepted: shut, record: &stored{Changed: true, Adopted: shut, Kept: true}},
			decision{Record: &stored{Changed: true, Adopted: shut, Kept: true, Undeclared: true}},
		},
		"lagging: one read does not show that a dropped change is gone": {
			situation{record: &stored{Changed: true}},
			decision{Record: &stored{Changed: true}},
		},
		"lagging: a minute of reads does": {
			situation{staysGone: true, record: &stored{Changed: true}},
			decision{},
		},
		"lagging: deletion does not trust one read either": {
			situation{declared: shut, goal: restore, record: &stored{Changed: true}},
			decision{Record: &stored{Changed: true}},
		},
		"no reply: the original is not read anew": {
			situation{declared: wide, have: ajar, unanswered: wide, record: &stored{Original: shut}},
			decision{Write: wide, Record: &stored{Original: shut}},
		},
		"no reply, then dropped: on record in case the write landed": {
			situation{unanswered: shut, record: &stored{}},
			decision{Record: &stored{}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := decideIn(test.given.settings(), test.given.field())
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("-want +got:\n%s", diff)
			}
		})
	}
}
