package doctor

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/manifest"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/journal"
	"github.com/tenantlink/tenantlink/internal/kinds"
)

// parallelism fills one $batch.
const parallelism = 20

// observeObjects has each object of the input make the operator's own reads.
func (c *checkup) observeObjects(ctx context.Context) {
	errs := make([]error, len(c.objects))
	freshness := converge.OwnReads(c.reader.Clock.Now())
	var group errgroup.Group
	group.SetLimit(parallelism)
	for i, obj := range c.objects {
		group.Go(func() error {
			errs[i] = c.observe(ctx, obj, freshness)
			return nil
		})
	}
	_ = group.Wait() // Failures are kept in errs.
	for i, obj := range c.objects {
		if errs[i] == nil {
			continue
		}
		problem := converge.Explain(errs[i])
		severity, message := severityOf(errs[i]), problem.Message
		lacksPermission := slices.ContainsFunc(c.result.Permissions, func(p Permission) bool {
			return p.Kind == obj.Kind && p.blocks()
		})
		switch {
		case problem.Reason == v1alpha1.ReasonPermissionDenied && lacksPermission:
			continue // The table of permissions has said so already.
		case problem.Severity == converge.Waiting:
			severity = Note
		case problem.Severity == converge.Transient:
			message = tenants.Explain(errs[i])
		}
		c.addFinding(severity, "%s %s (%s): %s", obj.Kind, converge.NameOf(obj), obj.Source, message)
	}
}

func (c *checkup) observe(ctx context.Context, obj manifest.Object, freshness converge.Freshness) error {
	kind, _ := kinds.Named(obj.Kind)
	resource, env := kind.Bind(obj.Object), converge.NewEnv(kind, obj.Object, noPeers{}, &journal.UnknownOutcome{})
	env.Use(c.client)
	env.Freshness = freshness
	resolve := func(ctx context.Context, env *converge.Env) error { return converge.Resolve(ctx, env, resource) }
	for _, step := range []func(context.Context, *converge.Env) error{resolve, resource.Observe} {
		err := c.reader.Retry(ctx, func() error {
			env.Now = c.reader.Clock.Now()
			return step(ctx, env)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// teamOfFiles returns the team of the first object that has one.
func (c *checkup) teamOfFiles() string {
	for _, obj := range c.objects {
		kind, _ := kinds.Named(obj.Kind)
		if team := kind.Bind(obj.Object).Target().TeamID; team != "" {
			return team
		}
	}
	return ""
}

// noPeers will do, since other objects bear on what an object writes and not on what it reads.
type noPeers struct{}

func (noPeers) ActingAs(context.Context, v1alpha1.Kind, string, string) ([]v1alpha1.Object, error) {
	return nil, nil
}

func (noPeers) WithKey(context.Context, v1alpha1.Kind, string) ([]v1alpha1.Object, error) {
	return nil, nil
}
