package channel

import (
	"errors"
	"net/url"
	"regexp"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

var channelIDPattern = regexp.MustCompile(`^19:[-_a-zA-Z0-9]+@thread\.[a-z0-9]+$`)

// Reference returns the channel that a spec names, in the one form that access rules,
// ownership and requests all use.
func Reference(spec *v1alpha1.ChannelMembershipSpec) (graph.ChannelRef, error) {
	if spec.Link != "" {
		return parseLink(spec.Link)
	}
	ref, ok := newRef(string(spec.TeamID), spec.ChannelID)
	if !ok {
		return ref, errors.New("spec.teamId must be a GUID and spec.channelId an id such as 19:abc123@thread.tacv2")
	}
	return ref, nil
}

// parseLink splits by hand, because the name in a pasted link is not always validly encoded.
// The link's host is never contacted.
func parseLink(link string) (graph.ChannelRef, error) {
	path, query, _ := strings.Cut(link, "?")
	query, _, _ = strings.Cut(query, "#")
	_, rest, _ := strings.Cut(path, "/l/channel/")
	channelID, _, _ := strings.Cut(rest, "/")
	var teamIDs []string
	for parameter := range strings.SplitSeq(query, "&") {
		if name, value, _ := strings.Cut(parameter, "="); strings.EqualFold(name, "groupId") {
			teamIDs = append(teamIDs, value)
		}
	}
	if len(teamIDs) == 1 {
		if ref, ok := newRef(teamIDs[0], channelID); ok {
			return ref, nil
		}
	}
	return graph.ChannelRef{}, errors.New(`spec.link must be the URL from "Get link to channel", with a channel id and exactly one groupId`)
}

func newRef(teamID, encodedChannelID string) (graph.ChannelRef, bool) {
	channelID, err := url.PathUnescape(encodedChannelID)
	if err != nil || !graph.IsGUID(teamID) || !channelIDPattern.MatchString(channelID) {
		return graph.ChannelRef{}, false
	}
	return graph.ChannelRef{TeamID: strings.ToLower(teamID), ChannelID: channelID}, true
}
