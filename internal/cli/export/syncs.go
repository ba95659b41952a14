package export

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/usersync"
)

func (e *exporter) syncs(ctx context.Context) []draft {
	apps, err := call(ctx, e, e.client.SyncApplications)
	if e.maySkipSyncs(err) {
		return onlyNote("Not looked for: cross-tenant synchronization, " +
			"which takes Application.Read.All and Synchronization.Read.All.")
	}
	if err != nil {
		return unreadable("the cross-tenant synchronization configurations", err)
	}
	drafts := inParallel(apps, func(app graph.SyncApplication) []draft { return e.sync(ctx, app) })
	exported := map[string]bool{}
	for i, d := range drafts {
		if d.obj != nil && exported[d.id] {
			principal := d.obj.(*v1alpha1.CrossTenantSync).Spec.ServicePrincipalID.Lower()
			drafts[i] = draft{gaps: []string{fmt.Sprintf("Left out the synchronization configuration %q (%s): "+
				"another is for tenant %s too, and only one can be managed.",
				d.names[principal], principal, d.id)}}
		}
		exported[d.id] = true
	}
	return drafts
}

func (e *exporter) sync(ctx context.Context, app graph.SyncApplication) []draft {
	label := fmt.Sprintf("the synchronization configuration %q (%s)", app.DisplayName, app.ID)
	found, err := tenants.Get(ctx, e.reader, func() (usersync.Description, error) {
		return usersync.Describe(ctx, e.client, app)
	})
	switch {
	case e.maySkipSyncs(err):
		return onlyNote("Not exported: " + label + ", which takes Synchronization.Read.All.")
	case err != nil:
		return unreadable(label, err)
	case !found.HasJob:
		return onlyNote("There is no job in " + label + ", so it is not exported.")
	case found.Spec.TargetTenantID == "":
		return onlyGap("Left out " + label +
			": Graph does not show its target. Write a CrossTenantSync with its servicePrincipalId by hand.")
	case found.Narrower != "":
		return onlyGap("Left out " + label + ": " + found.Narrower +
			", so a manifest would admit more people than the tenant does.")
	}
	// The object is named for its target. Under a stand-in name, the next export would write it a second time.
	target := found.Spec.TargetTenantID.Lower()
	targetTitle, err := e.tenantTitle(ctx, target)
	if err != nil {
		return unreadable("the name of the target of "+label, err)
	}
	d := draft{
		kind: v1alpha1.KindCrossTenantSync, obj: &v1alpha1.CrossTenantSync{Spec: found.Spec},
		title: "to " + cmp.Or(slug(targetTitle), "tenant "+target[:8]), id: target, notes: found.Notes,
	}
	d.name(target, targetTitle)
	d.name(app.ID, app.DisplayName)
	if e.Exclusive && found.IdleAssignments > 0 {
		d.addGap(fmt.Sprintf("Left out %s, which a spec cannot list beside allUsers. Remove them in Entra.",
			converge.Count(found.IdleAssignments, "assignment")))
	}
	return []draft{d}
}

// maySkipSyncs reports whether the app may not read synchronization, and --only did not ask for it. Many apps are
// not meant to see synchronization, so their export still counts as complete.
func (e *exporter) maySkipSyncs(err error) bool {
	return graph.ClassOf(err) == graph.Denied && len(e.Sections) == len(Sections)
}
