package graphsim

import (
	"cmp"
	"net/http"
	"time"
)

type organization struct {
	createdAt time.Time
	creator   string
	info      cell[organizationInfo]
	members   table[organizationMember]
}

type organizationInfo struct {
	displayName, description string
}

type organizationMember struct {
	OrganizationMember
	addedBy           string
	addedAt, joinedAt time.Time
	// desiredRole and leaving are the queued change, if any.
	desiredRole Role
	leaving     bool
}

func (m organizationMember) changing() bool { return m.leaving || m.desiredRole != "" }

func found(at moment, creator *tenant, info organizationInfo) *organization {
	org := &organization{createdAt: at.now, creator: creator.id}
	org.info.set(at, info)
	org.members.set(at, creator.id, organizationMember{
		OrganizationMember: OrganizationMember{
			TenantID: creator.id, DisplayName: creator.displayName, Role: RoleOwner, Active: true,
		},
		addedBy: creator.id, addedAt: at.now,
	})
	creator.organization.set(at, org)
	creator.formerAdder.remove(at)
	return org
}

func (org *organization) invite(at moment, owner, t *tenant, displayName string, role Role) organizationMember {
	m := organizationMember{
		OrganizationMember: OrganizationMember{TenantID: t.id, DisplayName: displayName, Role: role},
		addedBy:            owner.id, addedAt: at.now,
	}
	org.members.set(at, t.id, m)
	t.invitedTo = org
	return m
}

// othersActive counts the active tenants besides one, and the owners among
// them that are not about to go.
func (org *organization) othersActive(besides string) (tenants, owners int) {
	for m := range org.members.all(present) {
		if m.Active && m.TenantID != besides {
			tenants++
			if m.Role == RoleOwner && !m.changing() {
				owners++
			}
		}
	}
	return tenants, owners
}

// isPeer reports whether the tenant with the id is active in t's organization.
func (t *tenant) isPeer(at moment, id string) bool {
	org, ok := t.organization.get(at)
	if !ok {
		return false
	}
	m, _ := org.members.get(at, id)
	return m.Active
}

// visibleOrganization returns the organization that the caller can read, or nil.
func (c *call) visibleOrganization() *organization {
	if org, ok := c.tenant.organization.get(c.at); ok {
		return org
	}
	if org := c.tenant.invitedTo; c.assume.PendingSeesOrganization && org != nil && org.members.has(c.at, c.tenant.id) {
		return org
	}
	return nil
}

// ownedOrganization returns the organization that the caller may manage.
func (c *call) ownedOrganization() (*organization, *reply) {
	org, ok := c.tenant.organization.get(present)
	if !ok {
		return nil, inventedBadRequest("The tenant is not part of a Multi-Tenant Organization.")
	}
	if self, _ := org.members.get(present, c.tenant.id); self.Role != RoleOwner {
		return nil, invented(http.StatusForbidden, "Authorization_RequestDenied",
			"Only an owner tenant can manage the Multi-Tenant Organization.")
	}
	return org, nil
}

func (c *call) renderOrganization(org *organization, at moment) object {
	if org == nil {
		return object{"state": "inactive", "createdDateTime": nil, "displayName": nil, "description": nil}
	}
	info, _ := org.info.get(at)
	return object{
		"id":    stableGUID("organization", c.tenant.id, org.creator, org.createdAt.String()),
		"state": "active", "createdDateTime": timestamp(org.createdAt),
		"displayName": info.displayName, "description": orNull(info.description),
	}
}

func (c *call) getOrganization() *reply {
	return c.entity(http.StatusOK, c.renderOrganization(c.visibleOrganization(), c.at))
}

var organizationShape = record(members{"displayName": text, "description": text})

// changedInfo applies the body to info.
func (c *call) changedInfo(info organizationInfo) (organizationInfo, *reply) {
	changes, refusal := c.decodeShape(organizationShape)
	if refusal != nil {
		return info, refusal
	}
	for name, field := range map[string]*string{"displayName": &info.displayName, "description": &info.description} {
		if value, ok := changes[name]; ok {
			*field, _ = value.(string) // null clears it
		}
	}
	if info.displayName == "" {
		return info, inventedBadRequest("The property 'displayName' is required.")
	}
	return info, nil
}

func (c *call) putOrganization() *reply {
	if _, exists := c.tenant.organization.get(present); exists {
		return refuse(http.StatusBadRequest, "Request_BadRequest", "Method not supported for update operation.")
	}
	info, refusal := c.changedInfo(organizationInfo{})
	if refusal != nil {
		return refusal
	}
	return c.entity(http.StatusCreated, c.renderOrganization(found(c.at, c.tenant, info), present))
}

func (c *call) patchOrganization() *reply {
	if _, exists := c.tenant.organization.get(present); !exists {
		if rep := c.putOrganization(); rep.err != nil {
			return rep
		}
		return noContent()
	}
	org, refusal := c.ownedOrganization()
	if refusal != nil {
		return refusal
	}
	info, refusal := c.changedInfo(org.info.getOr(present, organizationInfo{}))
	if refusal != nil {
		return refusal
	}
	org.info.set(c.at, info)
	return noContent()
}

func (c *call) renderTenant(m organizationMember) object {
	state := "pending"
	if m.Active {
		state = "active"
	}
	var transition any
	if m.changing() || !m.Active && c.assume.PendingShowsTransition {
		desiredState := "active"
		if m.leaving {
			desiredState = "removed"
		}
		transition = object{
			"desiredState": desiredState, "desiredRole": cmp.Or(m.desiredRole, m.Role),
			"status": "notStarted", "details": nil,
		}
	}
	return object{
		"id": stableGUID("member", c.tenant.id, m.TenantID), "deletedDateTime": nil, "multiTenantOrgLabelType": "none",
		"tenantId": m.TenantID, "displayName": m.DisplayName,
		"role": string(m.Role), "state": state, "transitionDetails": transition,
		"addedByTenantId": m.addedBy, "addedDateTime": timestamp(m.addedAt), "joinedDateTime": timestamp(m.joinedAt),
	}
}

func (c *call) listTenants() *reply {
	org := c.visibleOrganization()
	if org == nil && c.assume.OutsiderListFails {
		return directoryObjectNotFound()
	}
	if org == nil {
		return c.page(0, nil)
	}
	return pageOf(c, &org.members, func(m organizationMember) object {
		switch {
		case c.lacks(readOrganization) == nil:
			return c.renderTenant(m)
		case m.Active:
			return object{"tenantId": m.TenantID, "displayName": m.DisplayName}
		default:
			return nil
		}
	})
}

func (c *call) getTenant() *reply {
	if org := c.visibleOrganization(); org != nil {
		if m, ok := org.members.get(c.at, fold(c.args[0])); ok {
			return c.entity(http.StatusOK, c.renderTenant(m))
		}
	}
	return directoryObjectNotFound()
}

// alreadyBeingAdded is Graph's answer to a repeated add and a repeated removal.
func alreadyBeingAdded() *reply {
	return refuse(http.StatusBadRequest, "Request_BadRequest",
		"Tenant is already being added in Multi-Tenant Organization.")
}

func (c *call) addTenant() *reply {
	org, refusal := c.ownedOrganization()
	var body struct {
		annotated
		TenantID    string `json:"tenantId"`
		DisplayName string `json:"displayName"`
		Role        Role   `json:"role"`
	}
	refusal = cmp.Or(refusal, c.decode(&body))
	if refusal != nil {
		return refusal
	}
	added, role := c.tenants[fold(body.TenantID)], cmp.Or(body.Role, RoleMember)
	switch {
	case body.DisplayName == "":
		return inventedBadRequest("The property 'displayName' is required.")
	case role != RoleOwner && role != RoleMember:
		return invalidValue("role")
	case added == nil || added.cloud != c.tenant.cloud:
		return inventedBadRequest("Tenant '%s' was not found in this cloud.", body.TenantID)
	case org.members.has(present, added.id):
		return alreadyBeingAdded()
	}
	return c.entity(http.StatusCreated, c.renderTenant(org.invite(c.at, c.tenant, added, body.DisplayName, role)))
}

func (c *call) patchTenant() *reply {
	org, refusal := c.ownedOrganization()
	var body struct {
		annotated
		Role Role `json:"role"`
	}
	refusal = cmp.Or(refusal, c.decode(&body))
	if refusal != nil {
		return refusal
	}
	id := fold(c.args[0])
	m, exists := org.members.get(present, id)
	switch _, otherOwners := org.othersActive(id); {
	case !exists:
		return directoryObjectNotFound()
	case body.Role != RoleOwner && body.Role != RoleMember:
		return invalidValue("role")
	case m.changing():
		return inventedBadRequest("A change to this tenant is already in progress.")
	case m.Role == body.Role:
		return noContent()
	case body.Role == RoleMember && otherOwners == 0:
		return inventedBadRequest("The last owner of a Multi-Tenant Organization cannot be demoted.")
	}
	m.desiredRole = body.Role
	org.members.set(c.at, id, m)
	c.agenda.add(c.at.now.Add(c.cfg.RoleChangeDuration), func(at moment) {
		if m, ok := org.members.get(present, id); ok {
			m.Role, m.desiredRole = body.Role, ""
			org.members.set(at, id, m)
		}
	})
	return noContent()
}

func (c *call) removeTenant() *reply {
	id := fold(c.args[0])
	org, ok := c.tenant.organization.get(present)
	if !ok || !org.members.has(present, id) {
		return directoryObjectNotFound()
	}
	m, _ := org.members.get(present, id)
	if refusal := c.checkRemoval(org, m); refusal != nil {
		return refusal
	}
	m.leaving = true
	org.members.set(c.at, id, m)
	c.agenda.add(c.at.now.Add(c.cfg.RemovalDuration), func(at moment) { c.expel(at, org, id) })
	if c.assume.MemberDeleteReturnsBody {
		return c.entity(http.StatusOK, c.renderTenant(m))
	}
	return noContent()
}

func (c *call) checkRemoval(org *organization, m organizationMember) *reply {
	if m.TenantID != c.tenant.id {
		_, refusal := c.ownedOrganization()
		switch {
		case refusal != nil:
			return refusal
		case m.TenantID == org.creator && !c.assume.CreatorRemovable:
			return inventedBadRequest("The tenant that created the Multi-Tenant Organization cannot be removed.")
		case m.Role == RoleOwner && !c.assume.OwnersRemovable:
			return inventedBadRequest("An owner tenant cannot be removed. Change its role to member first.")
		}
	}
	switch tenants, owners := org.othersActive(m.TenantID); {
	case m.leaving:
		return alreadyBeingAdded()
	case m.changing():
		return inventedBadRequest("A change to this tenant is already in progress.")
	case m.Role == RoleOwner && tenants > 0 && owners == 0:
		return inventedBadRequest("The last owner cannot leave while other tenants are active.")
	}
	return nil
}

// expel completes a removal. The last active tenant takes the organization and
// its pending entries with it.
func (s *Server) expel(at moment, org *organization, id string) {
	m, _ := org.members.get(present, id)
	org.members.remove(at, id)
	if !m.Active {
		return
	}
	s.tenants[id].organization.remove(at)
	s.tenants[id].formerAdder.set(at, m.addedBy)
	if tenants, _ := org.othersActive(id); tenants == 0 {
		for pending := range org.members.all(present) {
			org.members.remove(at, pending.TenantID)
		}
	}
}
