package crosstenant

import (
	"slices"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// blocks is one resource's settings, ready to be compared.
type blocks struct {
	settings []setting
	// prefix sets this resource's field names apart from others of the same object.
	prefix                string
	declared, have, reset v1alpha1.AccessSettings
	// fallback is what applies where a setting is null. It is nil for a template, where null changes nothing.
	fallback *v1alpha1.AccessSettings
	// nextFallback is what the fallback is about to become, if that is known.
	nextFallback *v1alpha1.AccessSettings
	unmanaged    graph.Unmanaged
}

// resetOf returns the value that resets a setting. Null would take along what someone else
// has put inside it, so such a setting is given a copy of what it would inherit.
func (b blocks) resetOf(s setting) string {
	reset := s.get(new(b.reset))
	// The consent block is never sent as null.
	if reset != null || len(b.unmanaged.Inside(string(s.name))) == 0 || s.name == v1alpha1.SettingAutomaticUserConsent {
		return reset
	}
	return b.inForce(s, null)
}

// inForce returns the value that applies where a setting has the given one.
// For a template's null that is taken to be Microsoft's default.
func (b blocks) inForce(s setting, value string) string {
	if value != null {
		return value
	}
	return s.get(new(Effective(ptr.Deref(b.fallback, v1alpha1.AccessSettings{}), ServiceDefaults())))
}

// widens reports whether a change of a setting allows more, under the fallback as it is or as it is about to be.
func (b blocks) widens(s setting, before, after string) bool {
	if s.widens(b.inForce(s, before), b.inForce(s, after)) {
		return true
	}
	if b.nextFallback == nil {
		return false
	}
	b.fallback, b.nextFallback = b.nextFallback, nil
	return b.widens(s, before, after)
}

// fieldOf returns one of a resource's settings as a field.
func (b blocks) fieldOf(s setting) field {
	return field{
		name:     b.prefix + string(s.name),
		declared: s.get(&b.declared),
		have:     s.get(&b.have),
		reset:    b.resetOf(s),
		optIn:    s.optIn,
		widens:   func(before, after string) bool { return b.widens(s, before, after) },
	}
}

// diff returns the edits that bring a resource's settings to the goal.
func (m *managedSettings) diff(b blocks) edits {
	var differences edits
	for _, s := range b.settings {
		f := b.fieldOf(s)
		e, write := m.decide(f)
		if write {
			e.shown, e.warning = b.show(s, f.have, e.value), b.warnOfOpening(s, f.have, e.value)
			differences = append(differences, e)
		}
	}
	return differences
}

// show puts one setting's change into words.
func (b blocks) show(s setting, have, want string) converge.FieldChange {
	before, oldWords := b.resolve(s, have)
	after, newWords := b.resolve(s, want)
	return converge.FieldChange{
		Name: string(s.name), Old: oldWords, New: newWords,
		Mentions: slices.Concat(s.mentions(before), s.mentions(after)),
		Widens:   after != null && s.widens(before, after),
	}
}

// warnOfOpening catches a trap: blocking one group admits everyone else, also where nobody was admitted before.
func (b blocks) warnOfOpening(s setting, have, want string) string {
	if !s.b2b || want == null {
		return ""
	}
	before, _ := b.resolve(s, have)
	if !opensByBlocking(decode[v1alpha1.B2BSetting](before), decode[v1alpha1.B2BSetting](want)) {
		return ""
	}
	return string(s.name) + " blocks some users and so opens access to everyone else, who had none: it now allows " +
		s.meaning(want) + ". To admit only some, use accessType allowed. "
}

// resolve returns the value that takes effect, and words for it.
func (b blocks) resolve(s setting, value string) (effective, words string) {
	if value != null {
		return value, s.detail(value)
	}
	if b.fallback == nil {
		return null, notSet
	}
	if inherited := s.get(b.fallback); inherited != null {
		return inherited, "inherited: " + s.detail(inherited)
	}
	return null, "inherited"
}

// effective says what each of a resource's settings allows.
// An opt-in setting is listed only once someone has a use for it.
func (b blocks) effective() []v1alpha1.EffectiveSetting {
	var list []v1alpha1.EffectiveSetting
	inForce := Effective(b.have, ptr.Deref(b.fallback, v1alpha1.AccessSettings{}))
	shipped := ServiceDefaults()
	for _, s := range b.settings {
		if s.optIn && s.get(&b.declared) == null && slices.Contains([]string{null, s.get(&shipped)}, s.get(&inForce)) {
			continue
		}
		// A block of booleans that is null still means something: all are off.
		if value := s.get(&inForce); value != null || !s.b2b && s.name != v1alpha1.SettingInvitationRedemption {
			list = append(list, v1alpha1.EffectiveSetting{
				Name: s.name, Inherited: s.get(&b.have) == null, Meaning: s.meaning(value),
			})
		}
	}
	return list
}

// believed returns the settings as they are once this object's accepted writes show.
func (b blocks) believed(env *converge.Env) blocks {
	for _, s := range b.settings {
		reading := env.Journal.Read(b.prefix+string(s.name), converge.Digest(s.get(&b.have)))
		for _, value := range []string{s.get(&b.declared), b.resetOf(s)} {
			if reading.Lagging && reading.Value == converge.Digest(value) {
				s.set(&b.have, value)
			}
		}
	}
	return b
}
