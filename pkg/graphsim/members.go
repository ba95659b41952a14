package graphsim

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
)

const (
	memberType        = "#microsoft.graph.aadUserConversationMember"
	maxChannelMembers = 5000
)

// memberUser returns a member's user, or a blank one for a seeded member whose
// tenant is not emulated.
func (s *Server) memberUser(m channelMember) *User {
	if home := s.tenants[m.TenantID]; home != nil && home.users[m.UserID] != nil {
		return home.users[m.UserID]
	}
	return &User{}
}

func (s *Server) memberRole(m channelMember) Role {
	if s.memberUser(m).Guest {
		return RoleGuest
	}
	return m.Role
}

func (c *call) renderMember(m channelMember) object {
	user, role, external := c.memberUser(m), string(c.memberRole(m)), m.TenantID != c.tenant.id
	if external && c.assume.ExternalReadsAsOwner {
		role = string(RoleOwner)
	}
	roles := []string{}
	if c.assume.RolesCapitalized {
		roles = append(roles, strings.ToUpper(role[:1])+role[1:])
	} else if role != string(RoleMember) {
		roles = append(roles, role)
	}
	o := object{
		"@odata.type": memberType, "id": m.id, "roles": roles, "visibleHistoryStartDateTime": nil,
		"displayName": orNull(user.DisplayName), "userId": m.UserID, "email": orNull(user.Mail),
	}
	if external || !c.assume.LocalMemberOmitsTenantID {
		o["tenantId"] = m.TenantID
	}
	return o
}

func (c *call) listMembers(ch *channel) *reply {
	rep := pageOf(c, &ch.members, c.renderMember)
	if page, ok := rep.body["value"].([]object); ok {
		rep.body["@odata.count"] = len(page)
	}
	return rep
}

// member returns the member that the path names.
func (c *call) member(ch *channel, at moment) (channelMember, *reply) {
	id := c.args[2]
	if m, ok := ch.members.get(at, id); ok {
		return m, nil
	}
	if decoded, err := base64.StdEncoding.DecodeString(id); err != nil || !strings.Contains(string(decoded), "##") {
		return channelMember{}, refuse(http.StatusBadRequest,
			"BadRequest", fmt.Sprintf("Invalid id '%s' provided.", id))
	}
	return channelMember{}, invented(http.StatusNotFound, "NotFound", "The member was not found in the channel.")
}

func (c *call) getMember(ch *channel) *reply {
	m, refusal := c.member(ch, c.at)
	if refusal != nil {
		return refusal
	}
	return c.entity(http.StatusOK, c.renderMember(m))
}

func (ch *channel) checkWritable() *reply {
	if ch.kind == ChannelStandard {
		return refuse(http.StatusBadRequest, "BadRequest", "Operation not supported for this Channel")
	}
	return nil
}

// roleBody is the part of a request that adds and updates share.
type roleBody struct {
	annotated
	Roles []string `json:"roles"`
}

func (b roleBody) role() (Role, *reply) {
	switch {
	case b.ODataType == "":
		return "", refuse(http.StatusBadRequest, "BadRequest", "'odata.type' must be specified in the request body.")
	case "#"+strings.TrimPrefix(b.ODataType, "#") != memberType:
		return "", invented(http.StatusBadRequest, "BadRequest",
			"The type '%s' cannot be a channel member.", b.ODataType)
	case len(b.Roles) == 0:
		return RoleMember, nil
	case len(b.Roles) == 1 && fold(b.Roles[0]) == string(RoleOwner):
		return RoleOwner, nil
	default:
		return "", invented(http.StatusBadRequest, "BadRequest", "Roles must be empty or hold only 'owner'.")
	}
}

func (c *call) addMember(ch *channel) *reply {
	var body struct {
		roleBody
		User     string `json:"user@odata.bind"`
		TenantID string `json:"tenantId"`
	}
	if refusal := cmp.Or(ch.checkWritable(), c.decode(&body)); refusal != nil {
		return refusal
	}
	role, refusal := body.role()
	if refusal != nil {
		return refusal
	}
	home, user, refusal := c.boundUser(body.User, body.TenantID)
	if refusal != nil {
		return refusal
	}
	if refusal := c.checkAdmission(ch, home, user); refusal != nil {
		return refusal
	}

	m, duplicate := ch.members.get(present, ch.memberIDs[user.ID])
	switch {
	case duplicate && c.assume.DuplicateAddFails:
		return invented(http.StatusConflict, "Conflict", "The user is already a member of the channel.")
	case duplicate && !c.assume.DuplicateAddChangesRole:
		role = m.Role
	case duplicate:
	case len(ch.memberIDs) >= maxChannelMembers:
		return invented(http.StatusBadRequest, "BadRequest", "The channel has the maximum number of members.")
	case c.assume.MembershipIDChanges:
		m = ch.newMember(home.id, user.ID, RoleMember, rand.Text()+"##")
	default:
		m = ch.newMember(home.id, user.ID, RoleMember, "")
	}
	m, refusal = c.putWithRole(ch, m, role)
	if refusal != nil {
		return refusal
	}
	o := c.renderMember(m)
	if c.assume.AddReplyOmitsRoles {
		o["roles"] = []string{}
	}
	return c.entity(http.StatusCreated, o)
}

// boundUser finds the user of an add: in the named tenant, or else in the
// caller's, or else in the one that owns the UPN's domain.
func (c *call) boundUser(link, tenantID string) (*tenant, *User, *reply) {
	name, ok := referencedKey(link, "/users")
	if !ok {
		return nil, nil, invented(http.StatusBadRequest, "BadRequest", "'user@odata.bind' must be the URL of a user.")
	}
	home := c.tenant
	if tenantID != "" {
		home = c.tenants[fold(tenantID)]
	} else if home.user(name) == nil {
		home = c.domains[fold(name[strings.LastIndex(name, "@")+1:])]
	}
	if home == nil || home.user(name) == nil {
		return nil, nil, refuse(http.StatusNotFound, "NotFound", "Unable to resolve the recipient.")
	}
	if home.user(name).Disabled {
		return nil, nil, invented(http.StatusNotFound, "NotFound", "The user is disabled or blocked.")
	}
	return home, home.user(name), nil
}

// checkAdmission applies the rules of the channel's type.
func (c *call) checkAdmission(ch *channel, home *tenant, user *User) *reply {
	switch {
	case ch.kind == ChannelPrivate:
		if home != c.tenant || !ch.team.members[user.ID] {
			// status and code invented
			return refuse(http.StatusBadRequest, "BadRequest", "User is not found in the team")
		}
	case c.assume.AppOnlySharedAddRefused && c.token != nil:
		rep := refuse(http.StatusForbidden, "Forbidden", "Caller is unauthorized to add members.")
		rep.err.innerCode = "AccessDenied"
		return rep
	case user.Guest, strings.Contains(fold(user.UPN), "#ext#") && !c.assume.B2BMemberAdmitted:
		return refuse(http.StatusBadRequest, "BadRequest",
			"Externally authenticated users and guest users are not allowed in shared channels")
	case home != c.tenant && !directConnectAllows(c.tenant, home, user.ID):
		// The status, and the code's level in the envelope, are invented.
		rep := refuse(http.StatusForbidden, "Forbidden", "User is not allowed to be added due to xTap.")
		rep.err.innerCode = "CurrentInviteeForbidden"
		return rep
	}
	return nil
}

func (c *call) guardLastOwner(ch *channel, m channelMember) *reply {
	if m.Role == RoleOwner && ch.owners == 1 && !c.assume.LastOwnerUnguarded {
		return invented(http.StatusBadRequest, "BadRequest",
			"The last owner of a channel cannot be removed or demoted.")
	}
	return nil
}

// putWithRole stores m with the role, if m may have it.
func (c *call) putWithRole(ch *channel, m channelMember, role Role) (channelMember, *reply) {
	switch {
	case role == RoleMember:
		if refusal := c.guardLastOwner(ch, m); refusal != nil {
			return m, refusal
		}
	case c.memberUser(m).Guest:
		return m, invented(http.StatusBadRequest, "BadRequest", "A guest cannot be an owner.")
	case m.TenantID != c.tenant.id && c.assume.ExternalOwnerRefused:
		return m, invented(http.StatusBadRequest, "BadRequest", "A user of another tenant cannot be an owner.")
	}
	m.Role = role
	ch.put(c.at, m)
	return m, nil
}

func (c *call) patchMember(ch *channel) *reply {
	var body roleBody
	if refusal := cmp.Or(ch.checkWritable(), c.decode(&body)); refusal != nil {
		return refusal
	}
	role, badRole := body.role()
	m, refusal := c.member(ch, present)
	refusal = cmp.Or(badRole, refusal)
	if refusal != nil {
		return refusal
	}
	if body.Roles == nil {
		return invented(http.StatusBadRequest, "BadRequest", "'roles' must be specified in the request body.")
	}
	m, refusal = c.putWithRole(ch, m, role)
	if refusal != nil {
		return refusal
	}
	return c.entity(http.StatusOK, c.renderMember(m))
}

func (c *call) removeMember(ch *channel) *reply {
	m, missing := c.member(ch, present)
	if missing != nil && missing.status == http.StatusNotFound && c.assume.StaleDeleteSucceeds {
		return cmp.Or(ch.checkWritable(), noContent())
	}
	if refusal := cmp.Or(ch.checkWritable(), missing, c.guardLastOwner(ch, m)); refusal != nil {
		return refusal
	}
	ch.drop(c.at, m.id)
	return noContent()
}
