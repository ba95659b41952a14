package crosstenant

import (
	"context"
	"slices"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// edit is one field's part in a write.
type edit struct {
	// name is the field's, and value is what it gets.
	name, value string
	// withdraws says that the spec does not declare the value, so the edit takes back something that was there.
	withdraws bool
	// losesFoundValue says that a dropped field is reset although it had a value before this object.
	losesFoundValue bool
	// shown and warning tell a person about the edit.
	shown   converge.FieldChange
	warning string
}

// dropDelay lets the rest of a commit arrive before a value that was found is given up. The same commit may open the
// default policy, and the value must then be kept.
const dropDelay = 5 * time.Second

// edits are the fields of one Graph resource that need a write. One request carries them all.
type edits []edit

// sender sends some edits of a resource to Graph.
type sender func(ctx context.Context, env *converge.Env, edits edits) error

// toChange completes a change, which says what is written to, with the edits. If only some of them take something
// away, the change also gets a Reduced form with the others.
func (e edits) toChange(change converge.Change, send sender) converge.Change {
	declared := slices.DeleteFunc(slices.Clone(e), func(one edit) bool { return one.withdraws })
	if len(declared) > 0 && len(declared) < len(e) {
		change.Reduced = new(declared.toChange(change, send))
	}
	for _, one := range e {
		change.Fields = append(change.Fields, one.shown)
		change.Writes = append(change.Writes, keyValue(one.name, one.value))
		change.Widens = change.Widens || one.shown.Widens
		change.Withdraws = change.Withdraws || one.withdraws
		change.Warning += one.warning
		if one.losesFoundValue {
			change.Delay = dropDelay
		}
	}
	change.Apply = func(ctx context.Context, env *converge.Env) error { return send(ctx, env, e) }
	return change
}

// toUpdate returns the update of a resource, or nothing if there are no edits.
func (e edits) toUpdate(change converge.Change, send sender) []converge.Change {
	if len(e) == 0 {
		return nil
	}
	change.Action = converge.Update
	return []converge.Change{e.toChange(change, send)}
}

// valueOf returns the new value of a field, if it is edited.
func (e edits) valueOf(name string) (value string, edited bool) {
	i := slices.IndexFunc(e, func(one edit) bool { return one.name == name })
	if i < 0 {
		return "", false
	}
	return e[i].value, true
}

// settingsOf returns the edited settings of a resource in the form in which Graph's client takes them.
func (e edits) settingsOf(b blocks) (values v1alpha1.AccessSettings, names []v1alpha1.SettingName) {
	for _, s := range b.settings {
		if value, edited := e.valueOf(b.prefix + string(s.name)); edited {
			s.set(&values, value)
			names = append(names, s.name)
		}
	}
	return values, names
}
