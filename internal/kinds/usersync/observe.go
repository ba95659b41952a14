package usersync

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// fullCheckInterval bounds how long a change to the schema, to a group or to
// another configuration goes unseen, when nothing that is cheap to read shows it.
const fullCheckInterval = 24 * time.Hour

// observation is what the latest Observe read.
type observation struct {
	at time.Time
	// app and job are nil if there is none.
	app         *graph.SyncApplication
	job         *graph.SyncJob
	settings    graph.SyncSettings
	assignments []graph.Assignment
	// wrongConfiguration is why app is not for this object to touch.
	wrongConfiguration *converge.Problem
	// unchanged says that the fields above are as they were when everything last matched.
	// Those below are not read then.
	unchanged bool

	schema *graph.SyncSchema
	// obstacle is what keeps the tenants from synchronizing.
	obstacle *converge.Problem
	// needsDirectory says that the plan depends on the source tenant's people.
	needsDirectory bool
	// directoryWasPaced says that reading those has had to wait, and is all that is left to do.
	directoryWasPaced bool
	// countIsConfirmed says that the read before this one gave the same count of lost accounts.
	countIsConfirmed bool
}

func (s *synchronization) Observe(ctx context.Context, env *converge.Env) error {
	if !s.directoryWasPaced {
		err := s.observe(ctx, env)
		if err != nil || !s.needsDirectory {
			return s.explainDenial(env, err)
		}
	}
	s.at = env.Now
	err := s.observeDirectory(ctx, env)
	// Starting again from the configuration could use up each turn's quota before the directory is reached.
	s.directoryWasPaced = graph.ClassOf(err) == graph.Paced
	if err != nil {
		return s.explainDenial(env, err)
	}
	return s.confirmCount(env)
}

// observe reads everything but the directory.
func (s *synchronization) observe(ctx context.Context, env *converge.Env) error {
	if s.targetID() == env.TenantID && !env.Deleting {
		return converge.Stallf(v1alpha1.ReasonInvalidSpec,
			"spec.targetTenantId is the connection's own tenant. "+
				"Use the connection of the tenant that the users come from, and give the other tenant's id.")
	}
	s.observation = observation{at: env.Now}
	if err := s.observeConfiguration(ctx, env); err != nil {
		return err
	}
	s.unchanged = s.mayStopEarly(env)
	if s.unchanged || s.wrongConfiguration != nil {
		return nil
	}
	if s.spec.ServicePrincipalID == "" && !s.survey.done {
		if err := s.takeSurvey(ctx, env); err != nil {
			return err
		}
	}
	if env.Deleting {
		return nil
	}
	if err := s.observeObstacle(ctx, env); err != nil {
		return err
	}
	if s.obstacle != nil && s.job == nil {
		return nil // Nothing will be set up, so nothing more is needed.
	}
	s.needsDirectory = true
	return s.observeJobDetails(ctx, env)
}

// observeConfiguration makes the four requests of a routine check.
func (s *synchronization) observeConfiguration(ctx context.Context, env *converge.Env) (err error) {
	s.app, err = s.findApplication(ctx, env)
	if err != nil || s.app == nil {
		return err
	}
	s.wrongConfiguration = s.checkIdentity()
	if !s.app.IsSync {
		return nil
	}
	s.settings, err = env.Graph.SyncSettings(ctx, s.app.ID)
	if err == nil && !s.settings.HasTarget && !s.isMarked(*s.app) {
		// Someone else's configuration is not given a target on the word of one read.
		s.settings, err = env.Graph.SyncSettings(ctx, s.app.ID)
	}
	if err == nil {
		s.job, err = env.Graph.SyncJob(ctx, s.app.ID)
	}
	if err == nil && !env.Deleting {
		s.assignments, err = env.Graph.Assignments(ctx, s.app.ID)
	}
	if graph.IsNotFound(err) {
		// The provisioning service learns of a new application after the directory does.
		return converge.Waitf(v1alpha1.ReasonProgressing,
			"Waiting for the configuration %s to replicate in Entra.", s.app.ID).Because(err)
	}
	s.wrongConfiguration = s.checkIdentity()
	return err
}

func (s *synchronization) findApplication(ctx context.Context, env *converge.Env) (*graph.SyncApplication, error) {
	adoptionWasDropped := s.spec.ServicePrincipalID == "" && s.status.ServicePrincipalID != "" && !s.status.Created
	mayFollowEdit := !env.Freshness.IsRoutine() && !env.Deleting && !s.survey.done
	if adoptionWasDropped && mayFollowEdit {
		// The spec no longer names the configuration on record, so one that was made for this target comes first.
		err := s.takeSurvey(ctx, env)
		if err != nil || s.survey.own() != nil {
			return s.survey.own(), err
		}
	}
	if id := cmp.Or(s.spec.ServicePrincipalID.Lower(), s.status.ServicePrincipalID); id != "" {
		app, err := env.Graph.SyncApplication(ctx, id)
		switch {
		case err == nil:
			return &app, nil
		case graph.IsNotFound(err) && (s.spec.ServicePrincipalID == "" || env.Deleting):
			return nil, nil
		default:
			return nil, converge.Advise(err, graph.NotFound,
				"This tenant has no service principal with the id %s. Set spec.servicePrincipalId to the object "+
					"id of the configuration, not its application id, or remove the field to have one created.", id)
		}
	}
	if err := s.takeSurvey(ctx, env); err != nil {
		return nil, err
	}
	return s.survey.own(), nil
}

// mayStopEarly reports whether a routine check can end after its four requests.
func (s *synchronization) mayStopEarly(env *converge.Env) bool {
	interval := s.spec.Interval.Or(converge.DefaultInterval)
	// One routine check a day falls in this window, and nothing has to be stored to know which.
	sinceFullCheck := (time.Duration(env.Now.UnixNano()) +
		converge.Offset(fullCheckInterval, env.TenantID+s.targetID())) % fullCheckInterval
	isAskedFor := !env.Freshness.IsRoutine() || s.requested || s.approval().HasChanged()
	isApplied := meta.IsStatusConditionTrue(s.status.Conditions, v1alpha1.ConditionScopeApplied)
	needsFullCheck := isAskedFor || !isApplied || sinceFullCheck < interval
	return !needsFullCheck && s.job != nil && s.status.CheckedDigest == s.digest()
}

// digest covers what observeConfiguration reads, but for what every cycle changes.
// A change to the schema starts a full cycle, after which the job reaches its steady state anew.
func (s *synchronization) digest() string {
	job := s.job.Status
	parts := []string{
		s.app.ID, s.app.DisplayName, s.job.ID, job.Code, s.job.Schedule.State,
		converge.Timestamp(job.SteadyStateFirstAchievedTime),
		fmt.Sprint(job.Quarantine != nil, s.settings.HasTarget, s.settings.AllUsers, s.settings.DeletionThreshold),
		s.settings.TargetTenantID,
	}
	if last := job.LastExecution; last != nil {
		parts = append(parts, fmt.Sprint(last.State, last.CountEscrowed))
	}
	var assigned []string
	for _, assignment := range s.assignments {
		assigned = append(assigned, assignment.PrincipalID)
	}
	slices.Sort(assigned)
	return converge.Digest(append(parts, assigned...)...)
}

func (s *synchronization) observeJobDetails(ctx context.Context, env *converge.Env) error {
	if s.job == nil {
		return nil
	}
	if !s.isSchemaSettled(env) {
		schema, err := env.Graph.SyncSchema(ctx, s.app.ID, s.job.ID)
		if graph.IsNotFound(err) {
			return converge.Waitf(v1alpha1.ReasonProgressing,
				"Waiting for the job %s to replicate in Entra.", s.job.ID).Because(err)
		} else if err != nil {
			return err
		}
		s.knownSchema = &schema
	}
	s.schema = s.knownSchema
	s.observeFailures(ctx, env)
	return nil
}

// isSchemaSettled reports whether the schema that this run has read will do again. One that is about to be written,
// or has just been, is read anew for each plan.
func (s *synchronization) isSchemaSettled(env *converge.Env) bool {
	if s.knownSchema == nil || len(env.Journal.Keys(schemaKey)) > 0 {
		return false
	}
	have := s.knownSchema.UserMapping
	return mappingDigest(have) == mappingDigest(s.wantedOver(have))
}

// isRunning is true in a quarantine too, which Microsoft retries by itself.
func isRunning(job *graph.SyncJob) bool {
	return job != nil && job.Schedule.State == "Active" && job.Status.Code != v1alpha1.ReasonPaused
}

// wasStarted reports whether a job may have made accounts.
func wasStarted(job *graph.SyncJob) bool {
	return job != nil &&
		(job.Schedule.State != "Disabled" || job.Status.LastExecution != nil || job.Status.Quarantine != nil)
}
