package export

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

const lookupsPerCall = 200

// plainUPN matches the names that read well in a manifest. Anyone else goes by id.
var plainUPN = regexp.MustCompile(`^[-\w.'!^~]{1,64}@[-\w.]{1,48}$`)

func (e *exporter) channels(ctx context.Context) []draft {
	var drafts []draft
	for _, team := range e.teams {
		channels, err := callWith(ctx, e, e.client.Channels, team.ID)
		if err != nil {
			err = converge.Advise(err, graph.NotFound, "This tenant has no such team; check --team.")
			drafts = append(drafts, unreadable("the channels of team "+team.ID, err)...)
			continue
		}
		ofTeam := inParallel(channels, func(channel graph.Channel) []draft { return e.channel(ctx, team, channel) })
		drafts = append(drafts, ofTeam...)
	}
	return drafts
}

func (e *exporter) channel(ctx context.Context, team graph.Team, channel graph.Channel) []draft {
	label := fmt.Sprintf("channel %q of team %s", channel.DisplayName, team.ID)
	if channel.Type == "standard" {
		return nil
	}
	var roster graph.Roster
	ref := graph.ChannelRef{TeamID: team.ID, ChannelID: channel.ID}
	if err := e.reader.Retry(ctx, func() error { return e.client.ReadRoster(ctx, ref, &roster) }); err != nil {
		return unreadable("the members of the "+label, err)
	}
	obj := &v1alpha1.ChannelMembership{
		Spec: v1alpha1.ChannelMembershipSpec{TeamID: v1alpha1.GUID(team.ID), ChannelID: channel.ID},
	}
	d := draft{
		kind: v1alpha1.KindChannelMembership, obj: obj, title: cmp.Or(slug(channel.DisplayName), "channel"),
		id: team.ID + "/" + channel.ID,
	}
	d.name(team.ID, team.DisplayName)
	d.name(channel.ID, fmt.Sprintf("%s (%s)", channel.DisplayName, channel.Type))
	if channel.Type != "private" && channel.Type != "shared" {
		d.addNote(fmt.Sprintf("The channel's type %q is unknown, so Teams may refuse changes to its members.",
			channel.Type))
	}
	upns, err := e.upns(ctx, roster.Members)
	if graph.ClassOf(err) == graph.Denied {
		d.addNote("Members are given by id. With the permission User.Read.All they would be given by name.")
	} else if err != nil {
		return unreadable("the names of the members of the "+label, err)
	}
	obj.Spec.Members = e.members(&d, roster.Members, upns)
	return []draft{d}
}

func (e *exporter) isExternal(member graph.ChannelMember) bool {
	return member.TenantID != "" && member.TenantID != e.client.TenantID()
}

func (e *exporter) members(d *draft, roster []graph.ChannelMember, upns map[string]string) []v1alpha1.ChannelMember {
	name := func(member graph.ChannelMember) string { return cmp.Or(upns[member.UserID], member.UserID) }
	slices.SortFunc(roster, func(a, b graph.ChannelMember) int {
		return cmp.Or(strings.Compare(name(a), name(b)), strings.Compare(a.DisplayName, b.DisplayName))
	})
	var members []v1alpha1.ChannelMember
	for _, live := range roster {
		member := v1alpha1.ChannelMember{User: name(live)}
		switch {
		case live.UserID == "":
			d.addGap(fmt.Sprintf("Left out the member %q, for whom Graph gives no user id.", live.DisplayName))
			continue
		case e.isExternal(live):
			// Teams may list any such user as an owner. Without a role, nobody is demoted and nobody promoted.
			member.TenantID = v1alpha1.GUID(live.TenantID)
			if live.Owner {
				d.addNote(fmt.Sprintf("Teams lists %s of another tenant as an owner, "+
					"which is not reliable; add role: owner if it is meant.", live.UserID))
			}
		case live.Owner && live.Guest:
			d.addGap(fmt.Sprintf("Left out the member %s, who is both a guest and an owner.", live.UserID))
			continue
		case live.Owner:
			member.Role = v1alpha1.RoleOwner
		}
		d.name(live.UserID, live.DisplayName)
		members = append(members, member)
	}
	return slices.Compact(members)
}

// upns returns the names of this tenant's users by id.
func (e *exporter) upns(ctx context.Context, roster []graph.ChannelMember) (map[string]string, error) {
	var ids []string
	for _, member := range roster {
		if member.UserID != "" && !e.isExternal(member) {
			ids = append(ids, member.UserID)
		}
	}
	upns := map[string]string{}
	for chunk := range slices.Chunk(ids, lookupsPerCall) {
		results, err := tenants.Get(ctx, e.reader, func() ([]graph.UserResult, error) {
			results := e.client.Users(ctx, chunk)
			failed := func(r graph.UserResult) bool { return r.Err != nil && !graph.IsNotFound(r.Err) }
			if i := slices.IndexFunc(results, failed); i >= 0 {
				return nil, results[i].Err
			}
			return results, nil
		})
		if err != nil {
			return nil, err
		}
		for _, result := range results {
			if plainUPN.MatchString(result.User.UPN) {
				upns[result.User.ID] = strings.ToLower(result.User.UPN)
			}
		}
	}
	return upns, nil
}
