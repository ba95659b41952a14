package export

import (
	"context"
	"maps"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/names"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// addNames gives each draft the names of the ids in it. It comes last, so that names take no quota from the export.
func (e *exporter) addNames(ctx context.Context, drafts []draft) {
	var unnamed []converge.Mention
	for _, d := range drafts {
		for _, mention := range mentionsIn(d.obj) {
			if d.names[mention.ID] == "" {
				unnamed = append(unnamed, mention)
			}
		}
	}
	book := names.Book{}
	book.Fill(ctx, e.reader, e.client, unnamed)
	for i, d := range drafts {
		drafts[i].names = book.Of(mentionsIn(d.obj))
		maps.Copy(drafts[i].names, d.names)
	}
}

// name records a name that came with the thing itself, and so needs no look-up.
func (d *draft) name(id, name string) {
	if d.names == nil {
		d.names = names.Book{}
	}
	if name != "" {
		d.names[id] = name
	}
}

func mentionsIn(obj v1alpha1.Object) (mentions []converge.Mention) {
	add := func(of graph.ObjectType, id v1alpha1.GUID) {
		mentions = append(mentions, converge.Mentioning(of, id.Lower())...)
	}
	addTargets := func(settings v1alpha1.AccessSettings) {
		for _, rule := range settings.Rules() {
			for _, target := range rule.Targets {
				if of, known := targetTypes[string(target.TargetType)]; known {
					add(of, v1alpha1.GUID(target.Target))
				}
			}
		}
	}
	switch obj := obj.(type) {
	case *v1alpha1.CrossTenantDefaultPolicy:
		spec := obj.Spec
		addTargets(v1alpha1.AccessSettings{B2BSettings: spec.B2BSettings, TenantRestrictions: spec.TenantRestrictions})
		if spec.Templates != nil && spec.Templates.PartnerConfiguration != nil {
			addTargets(v1alpha1.AccessSettings{B2BSettings: spec.Templates.PartnerConfiguration.B2BSettings})
		}
	case *v1alpha1.CrossTenantPartnerPolicy:
		spec := obj.Spec
		addTargets(v1alpha1.AccessSettings{B2BSettings: spec.B2BSettings, TenantRestrictions: spec.TenantRestrictions})
	case *v1alpha1.MultiTenantOrganization:
		for _, tenant := range obj.Spec.Tenants {
			add(graph.TenantObject, tenant.TenantID)
		}
	case *v1alpha1.MultiTenantJoin:
		add(graph.TenantObject, obj.Spec.AddedByTenantID)
	case *v1alpha1.CrossTenantSync:
		for _, group := range obj.Spec.Groups {
			add(graph.GroupObject, group.ID)
		}
		for _, user := range obj.Spec.Users {
			add(graph.UserObject, v1alpha1.GUID(user))
		}
	case *v1alpha1.ChannelMembership:
		add(graph.GroupObject, obj.Spec.TeamID)
		for _, member := range obj.Spec.Members {
			add(graph.TenantObject, member.TenantID)
		}
	}
	return mentions
}

var targetTypes = map[string]graph.ObjectType{
	"user": graph.UserObject, "group": graph.GroupObject, "application": graph.ApplicationObject,
}
