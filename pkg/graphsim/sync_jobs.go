package graphsim

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A job's status codes, and the states of its schedule.
const (
	codeNotConfigured = "NotConfigured"
	codeNotRun        = "NotRun"
	codeActive        = "Active"
	codePaused        = "Paused"
	codeQuarantine    = "Quarantine"

	scheduleActive   = "Active"
	schedulePaused   = "Paused"
	scheduleDisabled = "Disabled"
)

// syncJob is what reads show of a job.
type syncJob struct {
	id, schedule string
	// started is false for a job that is as it was created.
	started, configured, escrowsPruned bool
	last, lastSuccess                  *execution
	quarantine                         *quarantine
	// steadySince is when the latest full cycle ended.
	steadySince time.Time
	accounts    int
}

type execution struct {
	at                           time.Time
	imported, exported, escrowed int
	failure                      *syncError
}

type quarantine struct {
	reason      string
	failure     *syncError
	began, next time.Time
	attempts    int
}

func (j syncJob) code() string {
	switch {
	case j.schedule == schedulePaused, !j.started:
		return codePaused
	case j.quarantine != nil:
		return codeQuarantine
	case !j.configured:
		return codeNotConfigured
	case j.last == nil:
		return codeNotRun
	default:
		return codeActive
	}
}

func (e *execution) render() any {
	if e == nil {
		return nil
	}
	state := "Succeeded"
	if e.failure != nil {
		state = "Failed"
	} else if e.escrowed > 0 {
		state = "EntryLevelErrors"
	}
	return object{
		"state": state, "timeBegan": timestamp(e.at), "timeEnded": timestamp(e.at), "error": e.failure.render(),
		"countImported": e.imported, "countExported": e.exported, "countEscrowed": e.escrowed,
	}
}

// placeholderExecution is what a started job shows until its first cycle ends.
var placeholderExecution = object{
	"state": "Failed", "timeBegan": "0001-01-01T00:00:00Z", "timeEnded": "0001-01-01T00:00:00Z",
	"countImported": 0, "countExported": 0, "countEscrowed": 0,
	"error": object{"code": "None", "message": "", "tenantActionable": false},
}

func (c *call) renderJob(j syncJob) object {
	status := object{
		"code": j.code(), "escrowsPruned": j.escrowsPruned,
		"lastExecution": j.last.render(), "lastSuccessfulExecution": j.lastSuccess.render(),
		"quarantine": nil, "steadyStateFirstAchievedTime": j.steadySince.UTC().Format(time.RFC3339),
		"progress":                     []object{},
		"synchronizedEntryCountByType": []object{}, "troubleshootingUrl": nil,
	}
	if j.last != nil {
		status["synchronizedEntryCountByType"] = []object{{"key": "User", "value": j.accounts}}
	} else if j.started {
		status["lastExecution"] = placeholderExecution
	}
	if q := j.quarantine; q != nil && (j.schedule != schedulePaused || !c.assume.PauseHidesQuarantine) {
		status["quarantine"] = object{
			"reason": q.reason, "error": q.failure.render(),
			"currentBegan": timestamp(q.began), "seriesBegan": timestamp(q.began),
			"nextAttempt": timestamp(q.next), "seriesCount": q.attempts,
		}
	}
	return object{
		"id": j.id, "templateId": syncJobTemplate, "status": status, "synchronizationJobSettings": []object{},
		"schedule": object{"expiration": nil, "interval": "PT40M", "state": j.schedule},
	}
}

func (app *syncApp) addJob(at moment) syncJob {
	app.jobsMade++
	id := syncJobTemplate + "." + strings.ReplaceAll(app.source.id, "-", "") +
		"." + stableGUID("job", app.principalID, strconv.Itoa(app.jobsMade))
	job := syncJob{id: id, schedule: scheduleDisabled}
	app.job.set(at, job)
	app.schema.set(at, defaultSchema(id))
	app.engine = &syncEngine{linked: map[string]bool{}, overlooked: map[string]User{}, fullCycle: true}
	return job
}

func (app *syncApp) changeJob(at moment, change func(*syncJob)) {
	job, _ := app.job.get(present)
	change(&job)
	app.job.set(at, job)
}

// onJob adapts a handler that needs the job named in the path.
func onJob(handle func(*call, *syncApp, syncJob) *reply) func(*call) *reply {
	return onSyncApp(func(c *call, app *syncApp) *reply {
		job, exists := app.job.get(c.seenAt())
		if !exists || job.id != c.args[1] {
			return invented(http.StatusNotFound, "NotFound", "The job '%s' was not found.", c.args[1])
		}
		return handle(c, app, job)
	})
}

func (c *call) listJobs(app *syncApp) *reply {
	return c.page(1, func(int) object {
		if job, exists := app.job.get(c.at); exists {
			return c.renderJob(job)
		}
		return nil
	})
}

func (c *call) getJob(_ *syncApp, job syncJob) *reply {
	return c.entity(http.StatusOK, c.renderJob(job))
}

func (c *call) createJob(app *syncApp) *reply {
	var body struct {
		annotated
		TemplateID string `json:"templateId"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	if body.TemplateID != syncJobTemplate {
		return invalidValue("templateId")
	}
	if app.engine != nil {
		return refuse(http.StatusBadRequest, "ProvisioningTaskAlreadyExists", "A job of this template already exists.")
	}
	if refusal := c.checkConsentFirst(app.secrets.getOr(present, nil)); refusal != nil {
		return refusal
	}
	app.createdAt = c.at.now
	return c.entity(http.StatusCreated, c.renderJob(app.addJob(c.at)))
}

func (c *call) deleteJob(app *syncApp, _ syncJob) *reply {
	app.removeJob(c.at)
	return noContent()
}

// removeJob forgets a job's state. Its accounts and the secrets stay.
func (app *syncApp) removeJob(at moment) {
	app.job.remove(at)
	app.engine = nil
}

func (c *call) startJob(app *syncApp, job syncJob) *reply {
	if refusal := c.checkConsentFirst(app.secrets.getOr(present, nil)); refusal != nil {
		return refusal
	}
	if job.schedule == scheduleActive && job.quarantine == nil {
		if c.assume.RedundantStartRefused {
			return inventedBadRequest("The job is already running.")
		}
		// Starting a running job can stall it: here its next cycle moves a whole interval away.
		c.scheduleCycle(app, c.at.now.Add(c.cfg.SyncInterval))
		return noContent()
	}
	app.engine.forceDeletes = job.quarantine != nil && c.assume.StartReleasesDeletions
	app.changeJob(c.at, func(j *syncJob) { j.quarantine, j.escrowsPruned = nil, false })
	c.activate(c.at, app, c.cfg.SyncCycleDuration)
	return noContent()
}

// activate has a job cycle from now on.
func (s *Server) activate(at moment, app *syncApp, firstCycle time.Duration) {
	app.changeJob(at, func(j *syncJob) {
		j.schedule, j.started, j.configured = scheduleActive, true, app.secrets.getOr(present, nil)[secretTarget] != ""
	})
	s.scheduleCycle(app, at.now.Add(firstCycle))
}

func (c *call) pauseJob(app *syncApp, job syncJob) *reply {
	if job.schedule != scheduleActive {
		if c.assume.RedundantStartRefused {
			return inventedBadRequest("The job is not running.")
		}
		return noContent()
	}
	app.changeJob(c.at, func(j *syncJob) { j.schedule = schedulePaused })
	return noContent()
}

func (c *call) restartJob(app *syncApp, job syncJob) *reply {
	var body struct {
		Criteria struct {
			ResetScope string `json:"resetScope"`
		} `json:"criteria"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	scopes := strings.FieldsFunc(body.Criteria.ResetScope, func(r rune) bool { return r == ',' || r == ' ' })
	known := []string{"None", "ConnectorDataStore", "Watermark", "Escrows", "QuarantineState", "ForceDeletes", "Full"}
	if slices.ContainsFunc(scopes, func(scope string) bool { return !slices.Contains(known, scope) }) {
		return invalidValue("resetScope")
	}
	full, engine := slices.Contains(scopes, "Full"), app.engine
	resets := func(scope string) bool { return len(scopes) == 0 || full || slices.Contains(scopes, scope) }
	if resets("Watermark") {
		turnsSyncAllOff := engine.syncAll && !app.syncsAll()
		losesThose := turnsSyncAllOff && c.assume.SyncAllRestartLosesDeletions
		app.resetWatermark(engine.syncAll && !losesThose)
	}
	engine.forceDeletes = slices.Contains(scopes, "ForceDeletes") || full && c.assume.StartReleasesDeletions
	if resets("Escrows") {
		engine.standingFailures = ""
	} else if job.quarantine != nil && strings.Contains(job.quarantine.reason, "Escrow") {
		engine.standingFailures = job.quarantine.reason
	}
	if full {
		clear(engine.linked)
	}
	if resets("QuarantineState") || engine.forceDeletes {
		app.changeJob(c.at, func(j *syncJob) { j.quarantine, j.escrowsPruned = nil, false })
	}
	c.activate(c.at, app, c.cfg.SyncCycleDuration)
	return noContent()
}
