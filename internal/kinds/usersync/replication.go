package usersync

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// replicationTime is how long a configuration or job counts as new. Graph has been seen to answer 401, 403 and 404
// for a new one for five minutes.
const replicationTime = 10 * time.Minute

func awaitingReplication(err error) *converge.Problem {
	return converge.Waitf(v1alpha1.ReasonProgressing,
		"Waiting for the configuration to replicate in Entra.").Because(err)
}

// replicatingAtFirst reports an error as replication for the first few minutes, and as what it says after that.
func replicatingAtFirst(err error) error {
	problem := *converge.Explain(err)
	problem.AtFirst = awaitingReplication(err)
	return &problem
}

// explainReplication takes a 404 for lag at first. Other errors, and nil, pass through.
func explainReplication(err error) error {
	if !graph.IsNotFound(err) {
		return err
	}
	return replicatingAtFirst(err)
}

// explainDenial takes a 401 or 403 for lag if the app has the permission and the configuration or its job may be new.
// Other errors, and nil, pass through.
func (s *synchronization) explainDenial(env *converge.Env, err error) error {
	if !env.Graph.DeniedDespitePermission(err) {
		return err
	}
	// Graph shows no age. This condition appears with the configuration, and changes with a new job.
	provisioning := meta.FindStatusCondition(s.status.Conditions, v1alpha1.ConditionProvisioning)
	if provisioning == nil || env.Graph.ReadOnly() {
		// The configuration may be of any age. The plugin tries only once, and reports the denial itself.
		return replicatingAtFirst(err)
	}
	changedLately := env.Now.Sub(provisioning.LastTransitionTime.Time) < replicationTime
	// A job that was just created may not have been read yet.
	sinceWrite, isUnconfirmed := env.Journal.Unconfirmed()
	wroteLately := isUnconfirmed && sinceWrite < replicationTime
	if changedLately || wroteLately {
		return awaitingReplication(err)
	}
	return err
}

// explainDenials has each change's error go through explainDenial.
func (s *synchronization) explainDenials(changes []converge.Change) {
	for i, change := range changes {
		changes[i].Apply = func(ctx context.Context, env *converge.Env) error {
			return s.explainDenial(env, change.Apply(ctx, env))
		}
	}
}
