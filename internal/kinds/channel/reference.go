package channel

import (
	"errors"
	"net/url"
	"regexp"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// channelIDPattern takes an id as opaque. It only tells one from a name, and keeps out what could end a path segment.
var channelIDPattern = regexp.MustCompile(`^[0-9]+:[^/\\?#%'"\pC\pZ]+@[^/\\?#%'"\pC\pZ]+$`)

const channelPath = "/l/channel/"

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

// parseLink splits by hand, because the name in a pasted link is not always validly encoded,
// and the web client puts path and query in the fragment. The link's host is never contacted.
func parseLink(link string) (graph.ChannelRef, error) {
	_, rest, _ := strings.Cut(unwrap(strings.TrimSpace(link)), channelPath)
	path, query, _ := strings.Cut(rest, "?")
	query, _, _ = strings.Cut(strings.ReplaceAll(query, "&amp;", "&"), "#")
	channelID, _, _ := strings.Cut(path, "/")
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
	return graph.ChannelRef{}, errors.New(
		`spec.link must be the URL from "Get link to channel", with a channel id and exactly one groupId; ` +
			`or give spec.teamId and spec.channelId`)
}

// unwrap returns the link inside that of Teams' launcher page or of a mail filter, and any other link as it is.
func unwrap(link string) string {
	if strings.Contains(link, channelPath) {
		return link
	}
	_, query, _ := strings.Cut(link, "?")
	parameters, _ := url.ParseQuery(query) // The parameters that can be read are enough.
	return parameters.Get("url")
}

func newRef(teamID, encodedChannelID string) (graph.ChannelRef, bool) {
	channelID, err := url.PathUnescape(encodedChannelID)
	if err != nil || !graph.IsGUID(teamID) || !channelIDPattern.MatchString(channelID) {
		return graph.ChannelRef{}, false
	}
	return graph.ChannelRef{TeamID: strings.ToLower(teamID), ChannelID: channelID}, true
}
