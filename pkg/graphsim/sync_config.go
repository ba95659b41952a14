package graphsim

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// SyncConfiguration is a cross-tenant synchronization configuration in its source tenant.
type SyncConfiguration struct {
	// ServicePrincipalID is required in a Config.
	ServicePrincipalID string `json:"servicePrincipalId"`
	// DisplayName marks one of the Microsoft 365 admin center if it starts with MTO_Sync_.
	DisplayName string `json:"displayName"`
	// TargetTenantID is the secret CompanyId. Without it there are no secrets.
	TargetTenantID string `json:"targetTenantId"`
	// Assigned are the object ids of the assigned users and groups.
	Assigned []string `json:"assigned"`
	AllUsers bool     `json:"allUsers"`
	// DeletionThreshold is zero when it is off.
	DeletionThreshold int `json:"deletionThreshold"`
	// Job is the job's status code, or empty without a job. A Config may give Active,
	// whose next cycle is due at once, or Paused, which was never started.
	Job string `json:"job"`
}

const (
	syncTemplateID    = "518e5f48-1fc8-4c48-9387-9fdf28b0dfe7"
	syncJobTemplate   = "Azure2Azure"
	adminCenterPrefix = "MTO_Sync_"
)

// syncApp is what a service principal holds for synchronization.
type syncApp struct {
	source      *tenant
	principalID string
	name        cell[string]
	secrets     cell[map[string]string]
	assignments table[roleAssignment] // by principal
	job         cell[syncJob]
	schema      cell[object]
	// createdAt is when a request made the application, or its latest job.
	createdAt time.Time
	// jobsMade keeps the ids of successive jobs apart.
	jobsMade int
	engine   *syncEngine // of the present job
	// failing holds, by source user, the errors that Admin.FailSyncedUser has asked for.
	failing map[string]*syncError
	// fromAdminCenter is set for a seeded MTO_Sync_ configuration.
	fromAdminCenter bool
}

func (app *syncApp) roleID() string { return stableGUID("role", app.principalID) }

// addSyncApp creates an application and its service principal.
func (t *tenant) addSyncApp(at moment, principalID, name string) *principal {
	appID := stableGUID("appId", principalID)
	sp := &principal{id: principalID, appID: appID, owner: t.id, sync: &syncApp{source: t, principalID: principalID}}
	sp.sync.name.set(at, name)
	t.principals.set(at, sp.id, sp)
	t.principalsByAppID[appID] = sp
	t.applications[appID] = &Application{ID: stableGUID("application", appID), AppID: appID, DisplayName: name}
	return sp
}

func (sd *seeder) syncConfiguration(t *tenant, field string, spec SyncConfiguration) {
	id := sd.guid(field+".servicePrincipalId", spec.ServicePrincipalID)
	sd.unique(field+".servicePrincipalId", id, t.principals.has(present, id))
	sd.require(spec.Job == "" || spec.Job == codeActive || spec.Job == codePaused, field+".job",
		"%q is not a state to start in; use Active or Paused, or leave it out", spec.Job)
	app := t.addSyncApp(present, id, cmp.Or(spec.DisplayName, id)).sync
	app.fromAdminCenter = strings.HasPrefix(spec.DisplayName, adminCenterPrefix)
	if spec.TargetTenantID != "" {
		app.secrets.set(present, map[string]string{
			secretAuthentication: "SyncPolicy", secretTarget: sd.guid(field+".targetTenantId", spec.TargetTenantID),
			secretSyncAll: strconv.FormatBool(spec.AllUsers),
			secretNotifications: fmt.Sprintf(
				`{"Enabled":false,"DeleteThresholdEnabled":%t,"DeleteThresholdValue":%d,`+
					`"HumanResourcesLookaheadQueryEnabled":false}`,
				spec.DeletionThreshold > 0, spec.DeletionThreshold),
		})
	}
	for _, principalID := range foldAll(spec.Assigned) {
		assignment, found := app.newAssignment(principalID)
		sd.require(found, field+".assigned", "%q is not the id of one of this tenant's users or groups", principalID)
		app.assignments.set(present, principalID, assignment)
	}
	if spec.Job != "" {
		app.addJob(present)
	}
}

// startSeededJobs runs once all tenants are in place, as a cycle needs its target.
func (s *Server) startSeededJobs(now time.Time, t *tenant, specs []SyncConfiguration) {
	for _, spec := range specs {
		if spec.Job == codeActive {
			app := t.mustPrincipal(spec.ServicePrincipalID).sync
			s.activate(moment{now: now}, app, 0)
		}
	}
}
