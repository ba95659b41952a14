package graphsim

import (
	"maps"
	"slices"
)

// SyncConfigurations returns the tenant's cross-tenant synchronization configurations, oldest first.
func (a *Admin) SyncConfigurations() (configurations []SyncConfiguration) {
	a.locked(func(t *tenant) {
		for sp := range t.principals.all(present) {
			if sp.sync != nil {
				configurations = append(configurations, sp.sync.describe())
			}
		}
	})
	return configurations
}

func (app *syncApp) describe() SyncConfiguration {
	described := SyncConfiguration{
		ServicePrincipalID: app.principalID, DisplayName: app.name.getOr(present, ""),
		TargetTenantID: app.secrets.getOr(present, nil)[secretTarget],
		AllUsers:       app.syncsAll(), DeletionThreshold: app.deletionThreshold(),
	}
	for assignment := range app.assignments.all(present) {
		described.Assigned = append(described.Assigned, assignment.principalID)
	}
	if job, exists := app.job.get(present); exists {
		described.Job = job.code()
	}
	return described
}

// SyncedUsers returns the accounts that other tenants have synchronized into this one, by UPN.
// A soft-deleted one is listed for its 30 days.
func (a *Admin) SyncedUsers() (users []SyncedUser) {
	a.locked(func(t *tenant) { users = t.syncedUsers(a.server.clock.Now()) })
	return users
}

// SyncedGroups returns the ids of the groups that a configuration has copied to its target, sorted.
// It copies the assigned groups once the mapping of groups in its schema is enabled.
func (a *Admin) SyncedGroups(servicePrincipalID string) (ids []string) {
	a.changeJob(servicePrincipalID, func(app *syncApp, _ *syncJob) {
		ids = slices.Sorted(maps.Keys(app.engine.groups))
	})
	return ids
}

func (a *Admin) changeJob(servicePrincipalID string, change func(*syncApp, *syncJob)) {
	a.locked(func(t *tenant) {
		app := mustFind(t.mustPrincipal(servicePrincipalID).sync, "synchronization configuration", servicePrincipalID)
		mustFind(app.engine, "job of the service principal", servicePrincipalID)
		app.changeJob(present, func(job *syncJob) { change(app, job) })
	})
}

// QuarantineSync puts a configuration's job in quarantine, for a reason such as QuarantinedOnDemand.
func (a *Admin) QuarantineSync(servicePrincipalID, reason string) {
	a.changeJob(servicePrincipalID, func(app *syncApp, job *syncJob) {
		job.quarantine = job.quarantine.prolonged(a.server.clock.Now(), reason, nil)
		a.server.scheduleCycle(app, job.quarantine.next)
	})
}

// PruneSyncEscrows has a job pause itself, as one does whose first cycle meets too many errors.
func (a *Admin) PruneSyncEscrows(servicePrincipalID string) {
	a.changeJob(servicePrincipalID, func(_ *syncApp, job *syncJob) {
		job.escrowsPruned, job.schedule = true, schedulePaused
	})
}

// FailSyncedUser has a user fail in each later cycle, with this error in the provisioning log. An empty code ends that.
func (a *Admin) FailSyncedUser(servicePrincipalID, userID, code, reason string) {
	a.changeJob(servicePrincipalID, func(app *syncApp, _ *syncJob) {
		id := mustFind(app.source.user(userID), "user", userID).ID
		if app.failing == nil {
			app.failing = map[string]*syncError{}
		}
		app.failing[id] = nil
		if code != "" {
			app.failing[id] = &syncError{code, reason}
		}
	})
}

// UpdateUser changes a user's attributes. The id and the UPN stay; see SetUserUPN.
func (a *Admin) UpdateUser(userID string, change func(*User)) {
	a.locked(func(t *tenant) {
		u := mustFind(t.user(userID), "user", userID)
		id, upn := u.ID, u.UPN
		change(u)
		u.ID, u.UPN = id, upn
	})
}

// DeleteUser removes a user from the directory, its groups and teams, and synchronization assignments.
func (a *Admin) DeleteUser(userID string) {
	a.locked(func(t *tenant) {
		u := mustFind(t.user(userID), "user", userID)
		t.dropUser(u)
		for _, tm := range t.teams {
			tm.expel(u.ID)
		}
		for sp := range t.principals.all(present) {
			if sp.sync != nil {
				sp.sync.assignments.remove(present, u.ID)
			}
		}
	})
}
