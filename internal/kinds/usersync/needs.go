package usersync

import (
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

var needs = []converge.Need{
	{
		Enforce: []*graph.Right{graph.WriteSync, graph.CreateApplications},
		Observe: []*graph.Right{graph.ReadSync, graph.ReadApplications},
	},
	converge.Need{When: "with UPNs", Applies: hasUPNs}.InBothModes(graph.ReadUsers),
	converge.Need{
		When: "to count who would lose their account", Optional: true,
	}.InBothModes(graph.ReadGroups, graph.ReadUsers),
	converge.Need{When: "to name the users that fail", Optional: true}.InBothModes(graph.ReadProvisioningLog),
}

func hasUPNs(obj v1alpha1.Object, _ string) bool {
	return slices.ContainsFunc(obj.(*v1alpha1.CrossTenantSync).Spec.Users, func(name v1alpha1.UserName) bool {
		return isUPN(string(name))
	})
}
