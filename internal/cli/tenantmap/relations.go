package tenantmap

import (
	"strings"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/kinds/crosstenant"
	"github.com/tenantlink/tenantlink/internal/projection"
)

// stance is what one side says to a relation.
type stance int

const (
	unknown stance = iota
	allows
	blocks
)

// agreement is how far the two sides go along with a relation.
type agreement int

const (
	mutual agreement = iota
	// oneSided is allowed by one side and blocked by the other.
	oneSided
	// halfSeen is allowed by one side, and the other is not known.
	halfSeen
)

// labels holds the lines that describe what leads from one tenant to another, by agreement. It can be compared.
type labels [halfSeen + 1]string

func (l *labels) add(how agreement, line string) {
	l[how] = strings.TrimPrefix(l[how]+"\n"+line, "\n")
}

// side is one tenant's part in a relation.
type side struct {
	stance stance
	// remark says how it limits the relation, or what it lacks.
	remark string
	// undecided says that the side was seen, but that what it will allow is not known.
	undecided bool
}

// weigh draws a relation if a side allows it, or if a side may allow it and none blocks it.
func (l *labels) weigh(name string, from, to side) {
	allowed := from.stance == allows || to.stance == allows
	blocked := from.stance == blocks || to.stance == blocks
	possible := (from.undecided || to.undecided) && !blocked
	if allowed || possible {
		l.draw(name, from, to)
	}
}

func (l *labels) draw(name string, from, to side) {
	how := mutual
	switch {
	case from.stance == blocks || to.stance == blocks:
		how, name = oneSided, "ONE SIDE ONLY: "+name
	case from.stance == unknown || to.stance == unknown:
		how = halfSeen
	}
	var remarks []string
	for _, s := range []side{from, to} {
		// Where one side blocks, the limits of the other do not matter.
		matters := how != oneSided || s.stance == blocks
		if s.remark != "" && matters {
			remarks = append(remarks, s.remark)
		}
	}
	if remarks != nil {
		name += " (" + strings.Join(remarks, "; ") + ")"
	}
	l.add(how, name)
}

// view is what one tenant has set up for another. In the zero value nothing was seen.
type view struct {
	projection.Effective
	seen bool
	// live says that Graph was read. From manifests alone, what is not known is drawn as it is assumed to be.
	live         bool
	acceptsUsers bool
	// sync is the job that sends users to the other tenant, if there is one.
	sync *projection.Sync
	// syncsUnread says that there may be a job although sync is nil.
	syncsUnread bool
}

func (t *tenant) viewOf(other *tenant) view {
	if !t.seen() {
		return view{}
	}
	partner := t.projected.Partners[other.key]
	sync, hasSync := t.projected.Syncs[other.key]
	mentionsOther := partner != nil || hasSync
	if !mentionsOther && other.seen() && t.hasUnresolvedDomain() {
		return view{} // That domain may be the other's.
	}
	v := view{
		Effective: t.projected.Effective(other.key), seen: true, live: t.live,
		acceptsUsers: partner != nil && partner.AcceptsUsers.Value,
		syncsUnread:  t.live && !t.projected.Complete.Syncs,
	}
	if hasSync {
		v.sync = &sync
	}
	return v
}

func (v view) undecided(name v1alpha1.SettingName) bool { return v.live && !v.Known(name) }

// relations says what lets the users of one tenant into another.
func relations(from, to *tenant) (l labels) {
	home, host := from.viewOf(to), to.viewOf(from)
	l.weigh("collaboration",
		home.side("outbound", v1alpha1.SettingB2BCollaborationOutbound),
		host.side("inbound", v1alpha1.SettingB2BCollaborationInbound))
	l.weigh("direct connect",
		home.side("outbound", v1alpha1.SettingB2BDirectConnectOutbound),
		host.side("inbound", v1alpha1.SettingB2BDirectConnectInbound))

	// A job is worth showing even when neither side has consented.
	hasJob := home.sync != nil
	target := host.syncTarget(hasJob)
	if hasJob || target.stance == allows {
		l.draw("synchronization", home.syncSource(), target)
	}

	// Trust is the host's alone to give, so it never lacks a side.
	claims := trusted(ptr.Deref(host.Values.InboundTrust, v1alpha1.InboundTrust{}))
	switch {
	case host.undecided(v1alpha1.SettingInboundTrust):
		l.add(halfSeen, "trust (unknown)")
	case claims != "":
		l.add(mutual, "trust ("+claims+")")
	}
	return l
}

var (
	shipped        = crosstenant.ServiceDefaults()
	wideOpen, shut = *shipped.B2BCollaborationInbound, *shipped.B2BDirectConnectInbound
)

func blocking(remark string) side { return side{stance: blocks, remark: remark} }

func (v view) side(direction string, name v1alpha1.SettingName) side {
	setting := v.B2B(name)
	switch {
	case !v.seen:
		return side{}
	case v.undecided(name):
		return side{remark: direction + ": unknown", undecided: true}
	case !crosstenant.Widens(shut, *setting):
		return blocking("blocked " + direction)
	case crosstenant.Widens(*setting, wideOpen):
		return side{stance: allows, remark: direction + ": " + crosstenant.Describe(*setting)}
	default:
		return side{stance: allows}
	}
}

func (v view) consent() v1alpha1.ConsentSettings {
	return ptr.Deref(v.Values.AutomaticUserConsentSettings, v1alpha1.ConsentSettings{})
}

func (v view) syncSource() side {
	switch {
	case !v.seen, v.sync == nil && v.syncsUnread:
		return side{}
	case v.sync == nil:
		return blocking("the source has no job")
	case !ptr.Deref(v.consent().OutboundAllowed, false):
		return blocking("the source lacks outbound consent")
	case v.sync.Paused:
		return side{stance: allows, remark: "paused"}
	default:
		return side{stance: allows}
	}
}

// syncTarget counts a missing consent only against a job, as the opening is worth showing without one.
func (v view) syncTarget(hasJob bool) side {
	switch {
	case !v.seen:
		return side{}
	case !v.acceptsUsers:
		return blocking("the target does not accept users")
	case hasJob && !ptr.Deref(v.consent().InboundAllowed, false):
		return blocking("the target lacks inbound consent")
	default:
		return side{stance: allows}
	}
}

func trusted(trust v1alpha1.InboundTrust) string {
	var claims []string
	if trust.IsMfaAccepted {
		claims = append(claims, "MFA")
	}
	if trust.IsCompliantDeviceAccepted {
		claims = append(claims, "compliant devices")
	}
	if trust.IsHybridAzureADJoinedDeviceAccepted {
		claims = append(claims, "hybrid joined devices")
	}
	return strings.Join(claims, ", ")
}

func (m *membership) labels() (l labels) {
	role := "member"
	if m.owner {
		role = "owner"
	}
	sideOf := func(s stance, lack string) side {
		if s == blocks {
			return blocking(lack)
		}
		return side{stance: s}
	}
	l.weigh(role, sideOf(m.joined, "has not joined"), sideOf(m.listed, "not added by an owner"))
	return l
}
