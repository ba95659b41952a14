package managed

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
)

// apiError marks a failure of the API server, which cannot be reported in status.
type apiError struct{ error }

func asAPIError(err error) error {
	if err == nil {
		return nil
	}
	return apiError{err}
}

// A run works on a copy of the object, r.obj. It also remembers in r.saved what it last read or wrote. If the API
// server reports a conflict, comparing its object with r.saved shows whether anything that matters has changed.

// saveIntent saves status before a write to Graph.
// It fails with ErrOvertaken if the write was planned from a spec or a status that is no longer the API server's.
func (r *run) saveIntent(ctx context.Context) error {
	if status.Same(r.obj, r.saved) {
		// A retry has nothing new to save, so no conflict would tell it that the cache is behind. It has to look.
		latest, err := r.readLive(ctx)
		if err != nil || r.isPlannedFrom(latest) {
			return err
		}
		r.mem.version = latest.GetResourceVersion()
		return status.ErrOvertaken
	}
	stored, err := r.save(ctx, forIntent)
	if err == nil && !r.isFor(stored) {
		// The results of earlier writes had to be saved over a newer spec. This write is not planned from that.
		return status.ErrOvertaken
	}
	return err
}

// saveResults saves status if it has changed.
func (r *run) saveResults(ctx context.Context) error {
	if status.Same(r.obj, r.saved) {
		r.noteSaved()
		return nil
	}
	_, err := r.save(ctx, forResults)
	return err
}

type savePurpose int

const (
	forResults savePurpose = iota
	forIntent
)

// save writes the run's status, and returns the object as the API server then has it.
func (r *run) save(ctx context.Context, purpose savePurpose) (stored v1alpha1.Object, err error) {
	err = retry.RetryOnConflict(retry.DefaultRetry, func() error {
		// The client overwrites what it is given with the reply, and the resource points into r.obj.
		stored = clone(r.obj)
		updateErr := r.config.Client.Status().Update(ctx, stored)
		if apierrors.IsConflict(updateErr) {
			if err := r.catchUp(ctx, purpose); err != nil {
				return err
			}
		}
		return updateErr
	})
	if err != nil {
		return nil, err
	}
	r.saved = clone(r.obj)
	r.mem.awaitsFirstStatus = false
	r.noteVersion(stored)
	r.noteSaved()
	return stored, nil
}

// catchUp prepares another try after a conflict. It returns ErrOvertaken if the run must start again instead.
func (r *run) catchUp(ctx context.Context, purpose savePurpose) error {
	latest, err := r.readLive(ctx)
	if err != nil {
		return err
	}
	r.noteVersion(latest)
	switch {
	case latest.GetUID() != r.obj.GetUID():
		return status.ErrOvertaken
	case r.unsaved:
		// Only this run knows what Graph has been told, so that is saved whatever else has changed.
	case !status.Same(latest, r.saved):
		return status.ErrOvertaken
	case purpose == forIntent && !r.isFor(latest):
		return status.ErrOvertaken
	}
	r.obj.SetFinalizers(latest.GetFinalizers())
	return nil
}

func (r *run) isPlannedFrom(latest v1alpha1.Object) bool {
	return r.isFor(latest) && status.Same(latest, r.saved)
}

func (r *run) noteSaved() {
	r.unsaved = false
	r.mem.unknown.Saved()
	r.flushEvents()
}

func (r *run) readLive(ctx context.Context) (v1alpha1.Object, error) {
	latest := r.config.Kind.New()
	return latest, r.config.Live.Get(ctx, r.key(), latest)
}

func (r *run) noteVersion(stored client.Object) {
	r.mem.version = stored.GetResourceVersion()
	r.obj.SetResourceVersion(r.mem.version)
}

func (r *run) flushEvents() {
	status.Emit(r.config.Events, r.obj, r.env.Events...)
	r.env.Events = nil
}

func (r *run) setFinalizer(ctx context.Context, present bool) error {
	if status.HasFinalizer(r.obj) == present {
		return nil
	}
	r.mem.awaitsFirstStatus = present
	stored := clone(r.obj)
	if err := status.PatchFinalizer(ctx, r.config.Client, stored, present); err != nil {
		return err
	}
	r.obj.SetFinalizers(stored.GetFinalizers())
	r.noteVersion(stored)
	return nil
}
