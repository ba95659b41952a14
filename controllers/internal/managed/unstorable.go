package managed

import (
	"context"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/queue"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// isUnstorable reports whether the API server refused a write for its content, so that sending it again is useless.
func isUnstorable(err error) bool {
	if err == nil {
		return false
	}
	// etcd's and gRPC's limits come back as a plain 500.
	return apierrors.IsRequestEntityTooLargeError(err) || apierrors.IsInvalid(err) ||
		strings.Contains(err.Error(), "request is too large") ||
		strings.Contains(err.Error(), "message larger than max")
}

// reportUnstorable puts the refusal in the conditions of the last status that was stored, whose record stays whole.
func (r *run) reportUnstorable(ctx context.Context, refusal error) (queue.Requeue, error) {
	if r.unsaved {
		r.mem.unknown.Raise(r.env.Now)
	}
	problem := converge.Stallf(v1alpha1.ReasonStatusNotStored,
		"The API server cannot store this object's status, and nothing is written to Graph without it. "+
			"If the object is too large, shorten its spec or apply it server-side; "+
			"otherwise upgrade the CRDs. The API server said: %s", refusal)
	version := r.obj.GetResourceVersion()
	r.obj, r.unsaved, r.env.Events = clone(r.saved), false, nil
	r.obj.SetResourceVersion(version)
	r.obj.CommonStatus().PendingChanges, r.obj.CommonStatus().Warnings = nil, nil
	err := r.report(ctx, problem)
	if isUnstorable(err) {
		r.flushEvents() // Not even the conditions fit.
		err = nil
	}
	return queue.Requeue{After: r.slowestRetry(), Routine: true}, err
}
