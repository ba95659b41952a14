package plan

import (
	"maps"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Connections returns the cluster's TenantConnections.
func (c *Cluster) Connections() []*v1alpha1.TenantConnection { return c.connections }

// Objects returns the cluster's objects of the input's kinds.
func (c *Cluster) Objects() map[v1alpha1.Kind][]v1alpha1.Object {
	objects := map[v1alpha1.Kind][]v1alpha1.Object{}
	for kind, byName := range c.objects {
		for _, name := range slices.Sorted(maps.Keys(byName)) {
			objects[kind] = append(objects[kind], byName[name])
		}
	}
	return objects
}

// Notes say what could not be read.
func (c *Cluster) Notes() []string { return c.notes }
