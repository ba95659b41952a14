package graphsim

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	reasonTooManyDeletes = "TooManyDeletes"
	// quarantineLimit is how long a job stays in quarantine before it is disabled.
	quarantineLimit = 28 * 24 * time.Hour
	// escrowFloor is the number of failures from which their share can quarantine a job.
	escrowFloor = 5000
)

// syncEngine is the state of a job that no read shows.
type syncEngine struct {
	// linked holds the source users whose accounts the job manages.
	linked map[string]bool
	// overlooked holds the users who left the scope before a restart, as they were then. They keep their accounts.
	overlooked map[string]User
	// groups holds the source groups that have a copy in the target.
	groups map[string]bool
	// syncAll is the secret as of the latest full cycle: a change needs a restart.
	syncAll      bool
	fullCycle    bool
	forceDeletes bool
	// standingFailures is the reason of a quarantine that a restart has ended without resetting the count of failures.
	// The next cycle brings that quarantine back.
	standingFailures string
	// turn counts the cycles scheduled. Only the latest runs.
	turn int
}

func (s *Server) scheduleCycle(app *syncApp, due time.Time) {
	engine := app.engine
	engine.turn++
	turn := engine.turn
	s.agenda.add(due, func(at moment) {
		job, _ := app.job.get(present)
		isLatest := app.engine == engine && engine.turn == turn
		if isLatest && job.schedule == scheduleActive {
			s.runCycle(at, app, job)
		}
	})
}

// cycle is one run of a job.
type cycle struct {
	*Server
	app     *syncApp
	jobID   string
	target  *tenant
	mapping objectMapping
	result  execution
}

func (s *Server) runCycle(at moment, app *syncApp, job syncJob) {
	cy := &cycle{Server: s, app: app, jobID: job.id, mapping: app.userMapping(), result: execution{at: at.now}}
	wasFull, reason := app.engine.fullCycle, "EncounteredQuarantineException"
	cy.target, cy.result.failure = s.connect(app.source, app.secrets.getOr(present, nil))
	if cy.target != nil {
		reason = cy.run(job.last == nil)
	}
	reason, app.engine.standingFailures = cmp.Or(reason, app.engine.standingFailures), ""
	job.last, job.accounts = &cy.result, len(app.engine.linked)
	next := at.now.Add(s.cfg.SyncInterval)
	if reason == "" {
		job.lastSuccess, job.quarantine, job.configured = job.last, nil, true
		if job.steadySince.IsZero() || wasFull && !s.cfg.Assumptions.SteadyStateTimeKept {
			job.steadySince = at.now
		}
	} else {
		job.quarantine = job.quarantine.prolonged(at.now, reason, cy.result.failure)
		next = job.quarantine.next
		if at.now.Sub(job.quarantine.began) >= quarantineLimit {
			job.schedule = scheduleDisabled
		}
	}
	app.job.set(at, job)
	s.scheduleCycle(app, next)
}

// prolonged begins a quarantine or notes another failed attempt. The waits are 6, 12 and then 24 hours.
func (q *quarantine) prolonged(now time.Time, reason string, failure *syncError) *quarantine {
	next := quarantine{reason: reason, failure: failure, began: now, attempts: 1}
	if q != nil {
		next.began, next.attempts = q.began, q.attempts+1
	}
	next.next = now.Add(6 * time.Hour << min(next.attempts-1, 2))
	return &next
}

// run provisions and deprovisions, and returns the reason for a quarantine, if any.
func (cy *cycle) run(first bool) string {
	engine, source := cy.app.engine, cy.app.source
	wasAll, forced := engine.syncAll, engine.forceDeletes
	if engine.fullCycle {
		engine.syncAll = cy.app.syncsAll()
	}
	engine.fullCycle, engine.forceDeletes = false, false
	if first && cy.cfg.Assumptions.NewJobDeprovisions {
		for id, account := range cy.target.synced {
			if account.SourceTenantID == source.id && account.DeletedAt.IsZero() {
				engine.linked[id] = true
			}
		}
	}

	scope := cy.app.scope(engine.syncAll)
	maps.DeleteFunc(engine.overlooked, func(id string, then User) bool {
		return scope[id] || source.users[id] == nil || *source.users[id] != then
	})
	var toDisable, toDelete []string
	for _, id := range slices.Sorted(maps.Keys(scope)) {
		if u := source.users[id]; !u.Disabled {
			cy.provision(u)
		} else if account := cy.target.account(id); engine.linked[id] && account != nil && !account.Disabled {
			toDisable = append(toDisable, id)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(engine.linked)) {
		// A disabled user who then leaves the scope keeps the account.
		u := source.users[id]
		_, isOverlooked := engine.overlooked[id]
		keepsAccount := scope[id] || isOverlooked || u != nil && u.Disabled
		if !keepsAccount && strings.Contains(cy.mapping.FlowTypes, "Delete") {
			toDelete = append(toDelete, id)
		}
	}
	cy.result.imported = len(scope)

	exempt := forced || wasAll && !engine.syncAll && cy.cfg.Assumptions.ThresholdMissesSyncAll
	limit := cy.app.deletionThreshold()
	reachesLimit := limit > 0 && len(toDisable)+len(toDelete) >= limit
	if reachesLimit && !exempt {
		for _, id := range slices.Concat(toDisable, toDelete) {
			cy.log(id, "stagedDelete", nil)
		}
		return reasonTooManyDeletes
	}
	for _, id := range toDisable {
		cy.target.account(id).Disabled = true
		cy.exported(id, "disable")
	}
	for _, id := range toDelete {
		cy.exported(id, "delete")
		cy.target.softDelete(id, cy.result.at)
		delete(engine.linked, id)
	}
	cy.copyGroups()
	if cy.result.escrowed >= escrowFloor && cy.result.escrowed*10 > len(scope)*4 {
		return "EncounteredEscrowProportionThreshold"
	}
	return ""
}

// scope returns the ids of the source users to synchronize.
// A group brings only its direct members, and only if it is security-enabled.
func (app *syncApp) scope(syncAll bool) map[string]bool {
	source, mapping, scope := app.source, app.userMapping(), map[string]bool{}
	var candidates []string
	if syncAll {
		candidates = slices.Collect(maps.Keys(source.users))
	}
	for assignment := range app.assignments.all(present) {
		candidates = append(candidates, assignment.principalID)
		if group := source.groups[assignment.principalID]; group != nil && !group.NotSecurityEnabled {
			candidates = append(candidates, group.Members...)
		}
	}
	for _, id := range candidates {
		if u := source.users[id]; u != nil && mapping.Enabled && mapping.admits(u) {
			scope[id] = true
		}
	}
	return scope
}

// copyGroups gives each assigned group a copy in the target, and deletes the other copies.
func (cy *cycle) copyGroups() {
	if !cy.app.schemaView().mapping("Group").Enabled {
		return
	}
	copies := map[string]bool{}
	for assignment := range cy.app.assignments.all(present) {
		if cy.app.source.groups[assignment.principalID] != nil {
			copies[assignment.principalID] = true
		}
	}
	cy.app.engine.groups = copies
}

// resetWatermark has the next cycle evaluate everyone in scope. It does not look at those who have left the scope
// since the last cycle, so their deletion is lost. Deletions that the threshold holds are assumed to stay known.
func (app *syncApp) resetWatermark(syncAll bool) {
	engine := app.engine
	engine.fullCycle = true
	if job, _ := app.job.get(present); job.quarantine != nil && job.quarantine.reason == reasonTooManyDeletes {
		return
	}
	scope := app.scope(syncAll)
	for id := range engine.linked {
		if u := app.source.users[id]; u != nil && !scope[id] {
			engine.overlooked[id] = *u
		}
	}
}

func (cy *cycle) exported(sourceUserID, action string) {
	cy.result.exported++
	cy.log(sourceUserID, action, nil)
}
