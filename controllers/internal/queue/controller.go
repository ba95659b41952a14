package queue

import (
	"context"
	"time"

	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
)

// ControllerOptions returns the options that all the controllers share.
func ControllerOptions(concurrent int) controller.Options {
	return controller.Options{
		MaxConcurrentReconciles: concurrent,
		// Only failures of the API server come through here, and its return should be noticed soon.
		RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](50*time.Millisecond,
			30*time.Second),
	}
}

// OnChange calls react for each change after start-up, with nil for an object that is new or gone.
func OnChange[T client.Object](react func(ctx context.Context, before, after T) error) handler.EventHandler {
	var none T
	call := func(ctx context.Context, before, after T) {
		// Such a wake-up only saves time: the next timed look finds the same.
		if err := react(ctx, before, after); err != nil && ctx.Err() == nil {
			log.FromContext(ctx).Error(err, "Could not wake the objects that a change concerns")
		}
	}
	return handler.Funcs{
		CreateFunc: func(ctx context.Context, e event.CreateEvent, _ workQueue) {
			if !e.IsInInitialList {
				call(ctx, none, e.Object.(T))
			}
		},
		UpdateFunc: func(ctx context.Context, e event.UpdateEvent, _ workQueue) {
			call(ctx, e.ObjectOld.(T), e.ObjectNew.(T))
		},
		DeleteFunc: func(ctx context.Context, e event.DeleteEvent, _ workQueue) { call(ctx, e.Object.(T), none) },
	}
}

type workQueue = workqueue.TypedRateLimitingInterface[reconcile.Request]
