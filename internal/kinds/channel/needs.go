package channel

import (
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

var needs = []converge.Need{
	{
		Enforce: []*graph.Right{graph.ReadChannels, graph.WriteMembers},
		Observe: []*graph.Right{graph.ReadChannels, graph.ReadMembers},
	},
	converge.Need{When: "with UPNs of this tenant", Applies: hasLocalUPNs}.InBothModes(graph.ReadUsers),
	converge.Need{When: "with groups", Applies: hasGroups}.InBothModes(graph.ReadGroups, graph.ReadUsers),
	converge.Need{
		When: "to read a group with hidden membership", Applies: hasGroups, Optional: true,
	}.InBothModes(graph.ReadHiddenMembers),
}

func hasLocalUPNs(obj v1alpha1.Object, tenantID string) bool {
	env := &converge.Env{TenantID: tenantID}
	return slices.ContainsFunc(obj.(*v1alpha1.ChannelMembership).Spec.Members,
		func(member v1alpha1.ChannelMember) bool {
			return nameOf(env, member).isLocalUPN()
		})
}

func hasGroups(obj v1alpha1.Object, _ string) bool {
	return len(obj.(*v1alpha1.ChannelMembership).Spec.Groups) > 0
}
