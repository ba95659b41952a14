package plan

import (
	"context"
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// peers implements converge.Peers from the input. It reads only what no plan of the same kind is writing.
type peers struct{ *planner }

func (p peers) ActingAs(_ context.Context, kind v1alpha1.Kind, tenantID, targetID string) ([]v1alpha1.Object, error) {
	var objects []v1alpha1.Object
	for _, it := range p.items {
		if !it.isPeer(kind) || it.identity.TenantID != tenantID {
			continue
		}
		if targetID == "" || it.resource.Target().ID == targetID {
			objects = append(objects, afterPlan(it))
		}
	}
	return objects, nil
}

func (p peers) WithKey(_ context.Context, kind v1alpha1.Kind, key string) ([]v1alpha1.Object, error) {
	var objects []v1alpha1.Object
	for _, it := range p.items {
		if it.isPeer(kind) && slices.Contains(it.kind.Keys(it.Object.Object), key) {
			objects = append(objects, it.Object.Object)
		}
	}
	return objects, nil
}

func (it *item) isPeer(kind v1alpha1.Kind) bool {
	return it.Kind == kind && it.admitted && !it.result.Pruned
}

// afterPlan shows an object with its changes made, so that another which waits for them plans its own.
func afterPlan(it *item) v1alpha1.Object {
	resource, isAwaited := it.resource.(awaited)
	if !isAwaited || it.result.observes() || !it.active() {
		return it.Object.Object
	}
	return resource.Planned()
}
