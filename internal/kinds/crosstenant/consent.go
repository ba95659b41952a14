package crosstenant

import (
	"cmp"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// declareFoundConsent carries out spec.keepConsent on a draft of the object. Graph's consent block is managed
// whole, and a dropped setting is reset. So a consent that others gave survives only if the draft declares it.
func (p *partner) declareFoundConsent() {
	spec := &p.obj.Spec
	if !slices.Contains(spec.Inherit, v1alpha1.SettingAutomaticUserConsent) {
		spec.AutomaticUserConsentSettings = p.withFoundRedemption(spec.AutomaticUserConsentSettings)
	}
	if !slices.Contains(spec.Inherit, syncKey) {
		spec.IdentitySynchronization = p.withFoundUserSync(spec.IdentitySynchronization)
	}
}

func (p *partner) withFoundRedemption(declared *v1alpha1.ConsentSettings) *v1alpha1.ConsentSettings {
	have := encode(p.blocks().have.AutomaticUserConsentSettings)
	value, isManaged := p.valueOfOthers(string(v1alpha1.SettingAutomaticUserConsent), have)
	if declared == nil && !isManaged {
		return nil
	}
	others := decode[v1alpha1.ConsentSettings](value)
	merged := ptr.Deref(declared, v1alpha1.ConsentSettings{})
	merged.InboundAllowed = cmp.Or(merged.InboundAllowed, others.InboundAllowed)
	merged.OutboundAllowed = cmp.Or(merged.OutboundAllowed, others.OutboundAllowed)
	if merged == (v1alpha1.ConsentSettings{}) {
		return nil
	}
	return &merged
}

func (p *partner) withFoundUserSync(declared *v1alpha1.IdentitySynchronization) *v1alpha1.IdentitySynchronization {
	merged := ptr.Deref(declared, v1alpha1.IdentitySynchronization{})
	if merged.UserSyncInbound != nil || p.sync == nil {
		return declared
	}
	value, isManaged := p.valueOfOthers(syncKey+"."+userSwitch, encode(p.sync.Users))
	if !isManaged || value != encode(true) {
		return declared
	}
	merged.UserSyncInbound = &v1alpha1.SyncSetting{IsSyncAllowed: true}
	return &merged
}

// valueOfOthers returns what a field would hold without this object, and whether the object manages the field.
func (p *partner) valueOfOthers(name, have string) (value string, isManaged bool) {
	for _, record := range p.obj.Status.Managed {
		if record.Name != name {
			continue
		}
		if record.Changed {
			return cmp.Or(record.Original, null), !record.Undeclared
		}
		return have, !record.Undeclared
	}
	return have, false
}
