package graph

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/microsoftgraph/msgraph-beta-sdk-go/models"
	"github.com/microsoftgraph/msgraph-beta-sdk-go/serviceprincipals"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

const (
	syncJobTemplate = "Azure2Azure"
	writeSync       = syncWrite
	readSync        = syncRead + " (or, to enforce, " + writeSync + ")"
	// failurePage is how many rows of the log are read. A user who keeps failing has many.
	failurePage = "100"
)

var (
	opListJobs = operation{
		Name: "list synchronization jobs", Permission: readSync, Batchable: true, Provisioning: true,
	}
	opCreateJob    = operation{Name: "create synchronization job", Permission: writeSync, Provisioning: true}
	opDeleteJob    = operation{Name: "delete synchronization job", Permission: writeSync, Provisioning: true}
	opStartJob     = operation{Name: "start synchronization job", Permission: writeSync, Provisioning: true}
	opPauseJob     = operation{Name: "pause synchronization job", Permission: writeSync, Provisioning: true}
	opRestartJob   = operation{Name: "restart synchronization job", Permission: writeSync, Provisioning: true}
	opListFailures = operation{
		Name: "list provisioning failures", Permission: logRead + " (or AuditLog.Read.All)", Log: true,
	}
)

// SyncJob is the provisioning job of a configuration. It is parsed without the
// SDK, which drops the codes and reasons that it does not know.
type SyncJob struct {
	ID, TemplateID string
	Schedule       struct{ State string }
	Status         struct {
		Code          string
		EscrowsPruned bool
		// LastExecution is nil until a cycle has ended.
		LastExecution                *SyncExecution
		Quarantine                   *SyncQuarantine
		SteadyStateFirstAchievedTime time.Time
	}
}

// SyncExecution is one cycle of a job.
type SyncExecution struct {
	State                        string
	TimeBegan, TimeEnded         time.Time
	CountExported, CountEscrowed int64
	Error                        SyncError
}

// SyncQuarantine says why Microsoft holds a job.
type SyncQuarantine struct {
	Reason                    string
	CurrentBegan, NextAttempt time.Time
	Error                     SyncError
}

// SyncError is a failure of the provisioning service. It may be empty.
type SyncError struct{ Code, Message string }

// String returns the code and the message, without what differs between two reports of one failure.
func (e SyncError) String() string {
	return transport.Tidy(strings.Trim(e.Code+": "+e.Message, ": "))
}

// ProvisioningFailure is a user whom a cycle could not synchronize.
type ProvisioningFailure struct {
	UserID, DisplayName string
	Error               SyncError
}

// ResetScope says what a restart resets.
type ResetScope string

// The scopes. Full is left out, as it breaks the links between users and their accounts.
const (
	// ResetWatermark has every user evaluated again.
	ResetWatermark ResetScope = "Watermark"
	// ResetQuarantine ends a quarantine.
	ResetQuarantine ResetScope = "QuarantineState"
	// ResetEscrows forgets which users have failed, and with them the count that leads to a quarantine.
	ResetEscrows ResetScope = "Escrows"
	// ForceDeletes carries out the deletions that the threshold has held.
	ForceDeletes ResetScope = "ForceDeletes"
)

func (c *Client) jobs(principalID string) *serviceprincipals.ItemSynchronizationJobsRequestBuilder {
	return c.principal(principalID).Synchronization().Jobs()
}

// SyncJob returns a configuration's job, or nil. Graph allows one of a template.
func (c *Client) SyncJob(ctx context.Context, principalID string) (*SyncJob, error) {
	jobs, err := list(ctx, c, opListJobs.request(c.jobs(principalID).ToGetRequestInformation(ctx, nil)), parseSyncJob)
	for _, job := range jobs {
		if job.TemplateID == syncJobTemplate {
			return &job, nil
		}
	}
	return nil, err
}

// CreateSyncJob creates a job, which does not run until it is started.
func (c *Client) CreateSyncJob(ctx context.Context, principalID string) (SyncJob, error) {
	body := models.NewSynchronizationJob()
	body.SetTemplateId(new(syncJobTemplate))
	r := opCreateJob.request(c.jobs(principalID).ToPostRequestInformation(ctx, body, nil))
	return fetch(ctx, c, r, parseSyncJob)
}

// DeleteSyncJob deletes a job. The accounts that it made stay.
func (c *Client) DeleteSyncJob(ctx context.Context, principalID, jobID string) error {
	r := opDeleteJob.request(c.jobs(principalID).BySynchronizationJobId(jobID).ToDeleteRequestInformation(ctx, nil))
	return c.write(ctx, r)
}

// StartSyncJob starts or resumes a job. It also clears a quarantine, and can stall a job that is running.
func (c *Client) StartSyncJob(ctx context.Context, principalID, jobID string) error {
	job := c.jobs(principalID).BySynchronizationJobId(jobID)
	return c.write(ctx, opStartJob.request(job.Start().ToPostRequestInformation(ctx, nil)))
}

// PauseSyncJob pauses a job once its present cycle has ended.
func (c *Client) PauseSyncJob(ctx context.Context, principalID, jobID string) error {
	job := c.jobs(principalID).BySynchronizationJobId(jobID)
	return c.write(ctx, opPauseJob.request(job.Pause().ToPostRequestInformation(ctx, nil)))
}

// RestartSyncJob restarts a job.
func (c *Client) RestartSyncJob(ctx context.Context, principalID, jobID string, scope ResetScope) error {
	job := c.jobs(principalID).BySynchronizationJobId(jobID)
	emptyBody := serviceprincipals.NewItemSynchronizationJobsItemRestartPostRequestBody()
	r := opRestartJob.request(job.Restart().ToPostRequestInformation(ctx, emptyBody, nil))
	body := map[string]map[string]ResetScope{"criteria": {"resetScope": scope}}
	return c.write(ctx, withJSON(r, http.MethodPost, body))
}

// ProvisioningFailures returns the newest failures of a job, and no more than a page of them.
func (c *Client) ProvisioningFailures(ctx context.Context, jobID string) ([]ProvisioningFailure, error) {
	filter := "jobId eq '" + strings.ReplaceAll(jobID, "'", "''") + "' and provisioningStatusInfo/status eq 'failure'"
	// Microsoft does not say in which order the rows come unless one is asked for.
	query := filterQuery(filter) + "&$orderby=activityDateTime%20desc&$top=" + failurePage
	r := opListFailures.getAll("/auditLogs/provisioning").Query(query)
	var position transport.Cursor
	for {
		failures, err := transport.ReadPage(ctx, c.Client, r, &position, parseProvisioningFailure)
		if err != nil || len(failures) > 0 || position.Done() {
			return failures, err
		}
		// An empty page can come before one with rows.
		ctx = Urgent(ctx)
	}
}

func parseSyncJob(raw []byte) (SyncJob, error) {
	var job SyncJob
	if err := unmarshal(raw, &job); err != nil {
		return SyncJob{}, err
	}
	if job.ID == "" {
		return SyncJob{}, errMissing("id")
	}
	// A job that was just started shows a cycle that failed in the year 1.
	if last := job.Status.LastExecution; last != nil && last.Error.Code == "None" {
		last.Error = SyncError{}
	}
	if last := job.Status.LastExecution; last != nil && last.TimeEnded.IsZero() && last.Error.Code == "" {
		job.Status.LastExecution = nil
	}
	return job, nil
}

func parseProvisioningFailure(raw []byte) (ProvisioningFailure, error) {
	var row struct {
		SourceIdentity         struct{ ID, DisplayName string }
		ProvisioningStatusInfo struct {
			ErrorInformation struct{ ErrorCode, Reason string }
		}
	}
	err := unmarshal(raw, &row)
	cause := row.ProvisioningStatusInfo.ErrorInformation
	return ProvisioningFailure{
		strings.ToLower(row.SourceIdentity.ID), row.SourceIdentity.DisplayName,
		SyncError{cause.ErrorCode, cause.Reason},
	}, err
}
