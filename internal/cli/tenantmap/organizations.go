package tenantmap

import (
	"maps"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/origin"
	"github.com/tenantlink/tenantlink/internal/projection"
)

// organization is one multi-tenant organization, put together from what each of its tenants shows.
type organization struct {
	name    string
	members map[string]*membership
}

// membership has two sides, as any relation: the organization lists the tenant, and the tenant joins.
type membership struct {
	owner          bool
	listed, joined stance
}

// addOrganization draws a tenant's organization. If another tenant has shown it already, only what this tenant's
// manifest changes is new.
func (w *world) addOrganization(projected *projection.Tenant) {
	shown := projected.Organization
	if shown == nil {
		return
	}
	org := w.sameOrganization(shown)
	isNew := org == nil
	if isNew {
		org = &organization{members: map[string]*membership{}}
		w.organizations = append(w.organizations, org)
	}
	if isNew || !isLive(shown.Name.Origin) {
		org.name = shown.Name.Value
	}
	for key, member := range shown.Members {
		switch {
		case member.Value.Removed:
			delete(org.members, key)
		case isNew || !isLive(member.Origin):
			w.tenant(key, member.Value.Name)
			org.members[key] = &membership{owner: member.Value.Role == v1alpha1.RoleOwner, listed: allows}
			org.members[key].joined = joinedStance(member.Value)
		}
	}
}

func isLive(from projection.Origin) bool {
	return from.Kind == origin.Live || from.Kind == origin.LiveUnlessDropped
}

func joinedStance(member projection.OrganizationMember) stance {
	switch {
	case member.Joined:
		return allows
	case member.Pending:
		return blocks
	default:
		return unknown
	}
}

// sameOrganization finds an organization on the map by an active tenant, since a tenant can be active in only one.
func (w *world) sameOrganization(shown *projection.Organization) *organization {
	for _, org := range w.organizations {
		for key, member := range org.members {
			if member.joined == allows && shown.Members[key].Value.Joined {
				return org
			}
		}
	}
	return nil
}

// addJoins comes after the organizations, which may be anywhere in the input.
func (w *world) addJoins() {
	for _, key := range slices.Sorted(maps.Keys(w.tenants)) {
		if t := w.tenants[key]; t.seen() && t.projected.Joins.Value != "" {
			w.addJoin(t, w.tenant(t.projected.Joins.Value, ""))
		}
	}
	// A tenant that was seen, and has no join, is known not to join.
	for _, org := range w.organizations {
		for key, member := range org.members {
			if member.joined == unknown && w.tenants[key].seen() {
				member.joined = blocks
			}
		}
	}
}

func (w *world) addJoin(joiner, owner *tenant) {
	i := slices.IndexFunc(w.organizations, func(org *organization) bool { return org.members[owner.key] != nil })
	if i < 0 {
		// Nothing shows the owner's organization, so nothing shows whom it lists.
		i = len(w.organizations)
		w.organizations = append(w.organizations, &organization{
			members: map[string]*membership{owner.key: {owner: true, listed: unknown, joined: allows}},
		})
	}
	members := w.organizations[i].members
	if members[joiner.key] == nil {
		members[joiner.key] = &membership{listed: blocks}
		if members[owner.key].listed == unknown && !owner.seen() {
			members[joiner.key].listed = unknown
		}
	}
	members[joiner.key].joined = allows
}
