package crosstenant

import (
	"context"

	"k8s.io/utils/ptr"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/journal"
)

const (
	syncKey     = "identitySynchronization"
	syncNameKey = syncKey + ".displayName"
	syncSubject = "synchronization policy of partner"
)

// The switches of a synchronization policy.
const (
	userSwitch      = "userSyncInbound"
	groupSwitch     = "groupSyncInbound"
	roleGroupSwitch = "roleEnabledGroupSyncInbound"
)

// writeSync creates, updates or deletes the partner's synchronization policy.
func (p *partner) writeSync(managed *managedSettings, sync journal.Reading) []converge.Change {
	status := &p.obj.Status
	differences := p.diffSync(managed)
	exists := sync.Value == journal.Present
	declared := p.obj.Spec.IdentitySynchronization != nil && !managed.env.Deleting

	change := p.about(syncSubject)
	change.After = []converge.Step{stepCreateEntry}
	switch {
	case !exists && !declared:
		// Unless this object deleted the policy, the read may be stale, and the policy may still need deleting.
		if status.SyncCreated && (sync.Ours || managed.env.Journal.StaysGone(syncKey)) {
			status.SyncCreated = false
		}
		return nil
	case !exists:
		change.Action = converge.Create
		change.Writes = []journal.KeyValue{{Key: syncKey, Value: journal.Present}}
		create := func(ctx context.Context, env *converge.Env, edits edits) error {
			return env.Graph.CreateIdentitySync(ctx, p.id(), p.syncValues(edits))
		}
		return []converge.Change{differences.toChange(change, create)}
	case !declared && p.mayDeleteSync(managed):
		return []converge.Change{p.deleteSync()}
	default:
		return differences.toUpdate(change, func(ctx context.Context, env *converge.Env, edits edits) error {
			return env.Graph.UpdateIdentitySync(ctx, p.id(), p.syncValues(edits))
		})
	}
}

func (p *partner) mayDeleteSync(managed *managedSettings) bool {
	// An organization's tenants must keep a synchronization policy for each other, if only an empty one.
	if p.inOrganization || p.entry != nil && p.entry.InOrganization {
		return false
	}
	isOwn := p.obj.Status.SyncCreated || managed.goal == followSpecExclusively
	return isOwn && !p.syncHasOthersWork(managed)
}

// syncHasOthersWork reports whether the synchronization policy has something that the object must leave alone.
func (p *partner) syncHasOthersWork(managed *managedSettings) bool {
	if p.sync == nil {
		return false
	}
	turnedOnByOthers := func(name string, on *bool) bool {
		return ptr.Deref(on, false) && !hasRecordOf(managed.before, syncKey+"."+name)
	}
	// Exclusive does not reach these.
	if len(p.sync.Unmanaged) > 0 || turnedOnByOthers(roleGroupSwitch, p.sync.RoleEnabledGroups) {
		return true
	}
	if p.obj.Spec.Exclusive {
		return false
	}
	return turnedOnByOthers(userSwitch, p.sync.Users) || turnedOnByOthers(groupSwitch, p.sync.Groups)
}

// diffSync returns the members of the synchronization policy that differ.
func (p *partner) diffSync(managed *managedSettings) edits {
	declared := ptr.Deref(p.obj.Spec.IdentitySynchronization, v1alpha1.IdentitySynchronization{})
	have := ptr.Deref(p.sync, graph.IdentitySync{})
	var differences edits
	differences = append(differences, diffSwitch(managed, userSwitch, declared.UserSyncInbound, have.Users)...)
	differences = append(differences, diffSwitch(managed, groupSwitch, declared.GroupSyncInbound, have.Groups)...)
	differences = append(differences,
		diffSwitch(managed, roleGroupSwitch, declared.RoleEnabledGroupSyncInbound, have.RoleEnabledGroups)...)

	// A name grants nothing, so it is set when declared and never reset.
	name := managed.env.Journal.Read(syncNameKey, converge.Digest(have.DisplayName))
	wantsName := declared.DisplayName != "" && !managed.env.Deleting
	if wantsName && name.Value != converge.Digest(declared.DisplayName) {
		differences = append(differences, edit{
			name: syncNameKey, value: declared.DisplayName,
			shown: converge.FieldChange{Name: "displayName", Old: have.DisplayName, New: declared.DisplayName},
		})
	}
	return differences
}

// switchField returns a synchronization switch as a field. One that is not set is off, and a reset turns it off.
func switchField(name string, declared *v1alpha1.SyncSetting, have *bool) field {
	f := field{
		name: syncKey + "." + name, declared: null, have: encode(ptr.Deref(have, false)), reset: encode(false),
		optIn: name == roleGroupSwitch,
	}
	if declared != nil {
		f.declared = encode(declared.IsSyncAllowed)
	}
	return f
}

// diffSwitch returns the edit of one synchronization switch, if it differs.
func diffSwitch(managed *managedSettings, name string, declared *v1alpha1.SyncSetting, have *bool) edits {
	f := switchField(name, declared, have)
	if declared != nil && !managed.env.Deleting {
		// A switch that the spec turns off is written as off, even where it is only not set.
		f.have = encode(have)
	}
	e, write := managed.decide(f)
	if !write {
		return nil
	}
	e.shown = showSwitch(name, encode(have), e.value)
	return edits{e}
}

func showSwitch(name, before, after string) converge.FieldChange {
	words := func(value string) string {
		if value == null {
			return notSet
		}
		return value
	}
	return converge.FieldChange{
		Name: name + ".isSyncAllowed", Old: words(before), New: words(after), Widens: after == encode(true),
	}
}

// syncValues returns the body of a request that has only the edited members of the synchronization policy.
func (p *partner) syncValues(edits edits) graph.IdentitySync {
	switchValue := func(name string) *bool {
		value, edited := edits.valueOf(syncKey + "." + name)
		if !edited {
			return nil
		}
		return new(decode[bool](value))
	}
	displayName, _ := edits.valueOf(syncNameKey)
	return graph.IdentitySync{
		DisplayName:       displayName,
		Users:             switchValue(userSwitch),
		Groups:            switchValue(groupSwitch),
		RoleEnabledGroups: switchValue(roleGroupSwitch),
		Unmanaged:         ptr.Deref(p.sync, graph.IdentitySync{}).Unmanaged,
	}
}

func (p *partner) deleteSync() converge.Change {
	change := p.about(syncSubject)
	change.Action, change.Withdraws, change.Step = converge.Remove, true, stepDeleteSync
	change.Writes = []journal.KeyValue{{Key: syncKey, Value: journal.Absent}}
	change.Apply = func(ctx context.Context, env *converge.Env) error {
		return env.Graph.DeleteIdentitySync(ctx, p.id())
	}
	return change
}
