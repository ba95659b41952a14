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
		if job, _ := app.job.get(present); app.engine == engine &&
			engine.turn == turn && job.schedule == scheduleActive {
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
	if cy.target, cy.result.failure = s.connect(app.source, app.secrets.getOr(present, nil)); cy.target != nil {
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
		if next = job.quarantine.next; at.now.Sub(job.quarantine.began) >= quarantineLimit {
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

	scope := cy.scope()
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
		if u := source.users[id]; !scope[id] && (u == nil || !u.Disabled) &&
			strings.Contains(cy.mapping.FlowTypes, "Delete") {
			toDelete = append(toDelete, id)
		}
	}
	cy.result.imported = len(scope)

	exempt := forced || wasAll && !engine.syncAll && cy.cfg.Assumptions.ThresholdMissesSyncAll
	if limit := cy.app.deletionThreshold(); limit > 0 && len(toDisable)+len(toDelete) >= limit && !exempt {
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
	if cy.result.escrowed >= escrowFloor && cy.result.escrowed*10 > len(scope)*4 {
		return "EncounteredEscrowProportionThreshold"
	}
	return ""
}

// scope returns the ids of the source users to synchronize. A group brings only its direct members.
func (cy *cycle) scope() map[string]bool {
	source, scope := cy.app.source, map[string]bool{}
	var candidates []string
	if cy.app.engine.syncAll {
		candidates = slices.Collect(maps.Keys(source.users))
	}
	for assignment := range cy.app.assignments.all(present) {
		candidates = append(candidates, assignment.principalID)
		if group := source.groups[assignment.principalID]; group != nil {
			candidates = append(candidates, group.Members...)
		}
	}
	for _, id := range candidates {
		if u := source.users[id]; u != nil && cy.mapping.Enabled && cy.mapping.admits(u) {
			scope[id] = true
		}
	}
	return scope
}

func (cy *cycle) exported(sourceUserID, action string) {
	cy.result.exported++
	cy.log(sourceUserID, action, nil)
}
