package crosstenant

import (
	"slices"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// This file says what becomes of the record of settings when it passes to a successor.

// remembersValues reports whether the record has a value that was found, which a drop must not open.
func remembersValues(records []v1alpha1.ManagedSetting) bool {
	return slices.ContainsFunc(records, func(record v1alpha1.ManagedSetting) bool {
		return record.Changed || record.Adopted != ""
	})
}

// keptValues returns the part of a record that keeps the tenant closed, with nothing left to undo.
//
// That is each value which was kept. An exclusive object also needs the values that it found, because its successor
// resets what its spec lacks, and must do that as a drop.
func keptValues(records []v1alpha1.ManagedSetting, exclusive bool) []v1alpha1.ManagedSetting {
	var kept []v1alpha1.ManagedSetting
	for _, record := range records {
		couldBeDropped := exclusive && !record.Undeclared && found(record) != null
		if record.Kept || couldBeDropped {
			kept = append(kept, v1alpha1.ManagedSetting{
				Name: record.Name, Undeclared: record.Undeclared, Adopted: found(record), Kept: record.Kept,
			})
		}
	}
	return kept
}

// mergeRecords joins two records of one resource. What the older one found was there first, so that is what counts.
func mergeRecords(newer, older []v1alpha1.ManagedSetting) []v1alpha1.ManagedSetting {
	merged := slices.Clone(newer)
	for _, record := range older {
		i := slices.IndexFunc(merged, func(other v1alpha1.ManagedSetting) bool { return other.Name == record.Name })
		if i < 0 {
			merged = append(merged, record)
			continue
		}
		record.Changed = record.Changed || merged[i].Changed
		record.Undeclared = record.Undeclared && merged[i].Undeclared
		merged[i] = record
	}
	return merged
}

// Kept implements converge.Keeper.
func (p *partner) Kept() v1alpha1.Object {
	status := &p.obj.Status
	kept := &v1alpha1.CrossTenantPartnerPolicy{}
	kept.Status.Managed = keptValues(status.Managed, p.obj.Spec.Exclusive)
	if len(kept.Status.Managed) == 0 {
		return nil
	}
	kept.Status.TenantID, kept.Status.NamedAs = status.TenantID, status.NamedAs
	return kept
}

func (p *partner) Merge(earlier v1alpha1.Object) {
	status, own := &p.obj.Status, &earlier.(*v1alpha1.CrossTenantPartnerPolicy).Status
	status.Created = status.Created || own.Created
	status.SyncCreated = status.SyncCreated || own.SyncCreated
	status.Managed = mergeRecords(status.Managed, own.Managed)
}

// Kept implements converge.Keeper.
func (d *defaults) Kept() v1alpha1.Object {
	kept := &v1alpha1.CrossTenantDefaultPolicy{}
	kept.Status.Managed = keptValues(d.obj.Status.Managed, d.obj.Spec.Exclusive)
	if len(kept.Status.Managed) == 0 {
		return nil
	}
	return kept
}

func (d *defaults) Merge(earlier v1alpha1.Object) {
	own := &earlier.(*v1alpha1.CrossTenantDefaultPolicy).Status
	d.obj.Status.Managed = mergeRecords(d.obj.Status.Managed, own.Managed)
}
