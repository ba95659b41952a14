package channel

import (
	"maps"
	"slices"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

// Journal keys, each followed by a user id, or for externalKey by a name's digest.
const (
	memberKey   = "member/"
	ownerAddKey = "addedAsOwner/"
	roleKey     = "role/"
	externalKey = "external/"
	// externalOwnerKey is for the demotion of a user of another tenant, which no roster can confirm.
	externalOwnerKey = "externalOwner/"
)

// rosterMember is someone who is believed to be in the channel.
type rosterMember struct {
	graph.ChannelMember
	// lagging says that Graph accepted the person's addition but does not list them yet,
	// so there is no membership id to change or remove them by.
	lagging  bool
	external bool
	// roleLagging says that Graph accepted the role but does not list it yet.
	roleLagging bool
}

func (s *rosterMember) name() name {
	if s.external {
		return name{user: s.UserID, tenant: s.TenantID}
	}
	return name{user: s.UserID}
}

// record is what this object did to the roster, as sets of user ids.
type record struct{ added, promoted, demoted, externalOwners sets.Set[string] }

func loadRecord(status *v1alpha1.ChannelMembershipStatus) record {
	return record{
		sets.New(status.Added...), sets.New(status.Promoted...),
		sets.New(status.Demoted...), sets.New(status.ExternalOwners...),
	}
}

// store keeps the ids for which keep holds.
func (r record) store(status *v1alpha1.ChannelMembershipStatus, keep func(id string) bool) {
	list := func(ids sets.Set[string]) []string {
		return slices.DeleteFunc(slices.Sorted(maps.Keys(ids)), func(id string) bool { return !keep(id) })
	}
	status.Added, status.Promoted, status.Demoted, status.ExternalOwners = list(r.added),
		list(r.promoted), list(r.demoted), list(r.externalOwners)
}

// noteRole records a role change of ours. Two opposite changes cancel out.
func (r record) noteRole(id string, owner bool) {
	to, from := r.demoted, r.promoted
	if owner {
		to, from = from, to
	}
	switch {
	case r.added.Has(id):
	case from.Has(id):
		from.Delete(id)
	default:
		to.Insert(id)
	}
}

// recordRole puts a role change that Graph has accepted into status.
func recordRole(status *v1alpha1.ChannelMembershipStatus, id string, owner bool) {
	did := loadRecord(status)
	did.noteRole(id, owner)
	did.externalOwners.Delete(id)
	did.store(status, func(string) bool { return true })
}

// believedRoster returns the roster as it is once this object's accepted writes show, and adds
// those writes to the record.
func (m *membership) believedRoster(env *converge.Env, did record) map[string]*rosterMember {
	members := map[string]*rosterMember{}
	for _, member := range m.roster.Members {
		if member.UserID != "" {
			members[member.UserID] = &rosterMember{
				ChannelMember: member, external: member.TenantID != "" && member.TenantID != env.TenantID,
			}
		}
	}
	listed := maps.Clone(members)
	for _, id := range env.Journal.Keys(memberKey) {
		reading := env.Journal.Read(memberKey+id, journal.Presence(listed[id] != nil))
		switch {
		case reading.Value == journal.Absent:
			delete(members, id)
		case reading.Lagging:
			members[id] = &rosterMember{ChannelMember: graph.ChannelMember{UserID: id}, lagging: true}
		}
		if reading.Ours && reading.Value == journal.Present {
			did.added.Insert(id)
		} else if reading.Ours {
			did.added.Delete(id)
		}
	}
	for _, id := range env.Journal.Keys(ownerAddKey) {
		reading := env.Journal.Read(ownerAddKey+id, journal.Presence(listed[id] != nil))
		if reading.Lagging && members[id] != nil {
			members[id].Owner = true
		}
	}
	for _, id := range env.Journal.Keys(roleKey) {
		if s := members[id]; s != nil {
			reading := env.Journal.Read(roleKey+id, roleName(s.Owner))
			s.Owner, s.roleLagging = reading.Value == roleName(true), reading.Lagging
			if reading.Recovered {
				did.noteRole(id, s.Owner)
			}
		}
	}
	// Teams may go on listing such a user as an owner, so the demotion is confirmed by the record alone.
	for _, id := range env.Journal.Keys(externalOwnerKey) {
		env.Journal.Read(externalOwnerKey+id, journal.Presence(did.externalOwners.Has(id) || did.promoted.Has(id)))
	}
	return members
}

func roleName(owner bool) string {
	if owner {
		return string(v1alpha1.RoleOwner)
	}
	return string(v1alpha1.RoleMember)
}
