package graph

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"
	"github.com/microsoftgraph/msgraph-beta-sdk-go/teams"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

const (
	readChannels = channelsRead
	writeMembers = membersWrite
	// A channel's other properties are slow to read.
	channelQuery = "$select=id,displayName,membershipType"
)

var (
	opListTeams     = operation{Name: "list teams", Permission: teamsRead}
	opGetChannel    = operation{Name: "get channel", Permission: readChannels}
	opListChannels  = operation{Name: "list channels", Permission: readChannels}
	opListMembers   = operation{Name: "list channel members", Permission: membersRead + " or " + membersWrite}
	opAddMember     = operation{Name: "add channel member", Permission: writeMembers}
	opSetMemberRole = operation{Name: "set channel member role", Permission: writeMembers}
	opRemoveMember  = operation{Name: "remove channel member", Permission: writeMembers}
)

// Team is a team. Its name need not be unique.
type Team struct{ ID, DisplayName string }

// ChannelRef names a channel.
type ChannelRef struct{ TeamID, ChannelID string }

// Channel is a channel of a team. Type is Graph's membershipType, such as
// standard, private or shared.
type Channel struct{ ID, DisplayName, Type string }

// ChannelMember is a direct member of a channel. Graph does not always give TenantID.
type ChannelMember struct {
	MembershipID, UserID, TenantID, DisplayName string
	Owner, Guest                                bool
}

// Roster is a channel's member list, which can take several calls to read. The
// zero value is a roster of which nothing has been read.
type Roster struct {
	Members  []ChannelMember
	position transport.Cursor
}

// Complete reports whether Members is the whole list.
func (r *Roster) Complete() bool { return r.position.Done() }

func (c *Client) channels(teamID string) *teams.ItemChannelsRequestBuilder {
	parameters := root()
	parameters["team%2Did"] = strings.ToLower(teamID)
	return teams.NewItemChannelsRequestBuilderInternal(parameters, c.pool.adapter)
}

func (c *Client) members(ref ChannelRef) *teams.ItemChannelsItemMembersRequestBuilder {
	return c.channels(ref.TeamID).ByChannelId(ref.ChannelID).Members()
}

// Teams lists the tenant's teams.
func (c *Client) Teams(ctx context.Context) ([]Team, error) {
	builder := teams.NewTeamsRequestBuilderInternal(root(), c.pool.adapter)
	r := opListTeams.request(builder.ToGetRequestInformation(ctx, nil))
	return list(ctx, c, r.Query("$select=id,displayName"), parseTeam)
}

// Channel reads a channel.
func (c *Client) Channel(ctx context.Context, ref ChannelRef) (Channel, error) {
	r := opGetChannel.request(c.channels(ref.TeamID).ByChannelId(ref.ChannelID).ToGetRequestInformation(ctx, nil))
	return fetch(ctx, c, r.Query(channelQuery).On(ref.TeamID, ref.ChannelID), parseChannel)
}

// Channels lists a team's channels.
func (c *Client) Channels(ctx context.Context, teamID string) ([]Channel, error) {
	r := opListChannels.request(c.channels(teamID).ToGetRequestInformation(ctx, nil))
	return list(ctx, c, r.Query(channelQuery).On(teamID, ""), parseChannel)
}

// ReadRoster reads on until the roster is complete or an error, such as Paced,
// stops it. Call it again with the same roster to resume. After a reply that
// casts doubt on the link to the next page, the roster is emptied and starts over.
func (c *Client) ReadRoster(ctx context.Context, ref ChannelRef, r *Roster) error {
	first := opListMembers.request(c.members(ref).ToGetRequestInformation(ctx, nil))
	first = first.Query("$top=999").On(ref.TeamID, ref.ChannelID)
	for !r.Complete() {
		members, err := transport.ReadPage(ctx, c.Client, first, &r.position, parseChannelMember)
		failure, ok := AsError(err)
		doubtsLink := ok && failure.Class == Unavailable && failure.Status != 0 && failure.Status < 500
		if doubtsLink {
			*r = Roster{}
		}
		if err != nil {
			return err
		}
		r.Members = append(r.Members, members...)
	}
	return nil
}

// AddChannelMember adds a user, named by object id or UPN. tenantID is the home
// of a user from another tenant, and otherwise empty.
func (c *Client) AddChannelMember(
	ctx context.Context, ref ChannelRef, user, tenantID string, owner bool,
) (ChannelMember, error) {
	if err := checkID("user", user); err != nil {
		return ChannelMember{}, c.write(ctx, opAddMember.refuse(err))
	}
	body := memberAs(owner)
	literal := strings.ReplaceAll(url.PathEscape(user), "%27", "''")
	body.GetAdditionalData()["user@odata.bind"] = c.Link("/users('" + literal + "')")
	if tenantID != "" {
		body.SetTenantId(new(strings.ToLower(tenantID)))
	}
	r := opAddMember.request(c.members(ref).ToPostRequestInformation(ctx, body, nil))
	return fetch(ctx, c, r.On(ref.TeamID, ref.ChannelID), parseChannelMember)
}

// SetChannelMemberRole makes a member an owner, or an ordinary member.
func (c *Client) SetChannelMemberRole(ctx context.Context, ref ChannelRef, membershipID string, owner bool) error {
	member := c.members(ref).ByConversationMemberId(membershipID)
	r := opSetMemberRole.request(member.ToPatchRequestInformation(ctx, memberAs(owner), nil))
	return c.write(ctx, r.On(ref.TeamID, ref.ChannelID))
}

// RemoveChannelMember removes a member.
func (c *Client) RemoveChannelMember(ctx context.Context, ref ChannelRef, membershipID string) error {
	member := c.members(ref).ByConversationMemberId(membershipID)
	r := opRemoveMember.request(member.ToDeleteRequestInformation(ctx, nil))
	return c.write(ctx, r.On(ref.TeamID, ref.ChannelID))
}

// memberAs keeps the model's @odata.type, which Teams requires.
func memberAs(owner bool) *models.AadUserConversationMember {
	body := models.NewAadUserConversationMember()
	roles := []string{}
	if owner {
		roles = append(roles, "owner")
	}
	body.SetRoles(roles)
	return body
}

func parseTeam(raw []byte) (Team, error) {
	var team Team
	if err := unmarshal(raw, &team); err != nil {
		return Team{}, err
	}
	if team.ID == "" {
		return Team{}, errMissing("id")
	}
	team.ID = strings.ToLower(team.ID)
	return team, nil
}

func parseChannel(raw []byte) (Channel, error) {
	var wire struct{ ID, DisplayName, MembershipType string }
	if err := unmarshal(raw, &wire); err != nil {
		return Channel{}, err
	}
	if wire.ID == "" {
		return Channel{}, errMissing("id")
	}
	return Channel{ID: wire.ID, DisplayName: wire.DisplayName, Type: wire.MembershipType}, nil
}

func parseChannelMember(raw []byte) (ChannelMember, error) {
	model := models.NewAadUserConversationMember()
	if err := unmarshalModel(raw, model); err != nil {
		return ChannelMember{}, err
	}
	if value(model.GetId()) == "" {
		return ChannelMember{}, errMissing("id")
	}
	has := func(role string) bool {
		return slices.ContainsFunc(model.GetRoles(), func(held string) bool { return strings.EqualFold(held, role) })
	}
	return ChannelMember{
		MembershipID: *model.GetId(), UserID: guid(model.GetUserId()), TenantID: guid(model.GetTenantId()),
		DisplayName: value(model.GetDisplayName()), Owner: has("owner"), Guest: has("guest"),
	}, nil
}
