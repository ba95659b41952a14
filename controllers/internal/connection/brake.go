package connection

import (
	"context"
	"fmt"
	"sync"

	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// AskBrake is brake.Take on the API server's copy of a connection. The count is stored before a removal is
// granted, so a crash can only count too many. The lock spares the workers of one process their conflicts.
func (c *Reconciler) AskBrake(
	ctx context.Context, name string, request brake.Request,
) (granted int32, held v1alpha1.BrakedRemovals, err error) {
	stored, _ := c.brakeLocks.LoadOrStore(name, &sync.Mutex{})
	lock := stored.(*sync.Mutex)
	lock.Lock()
	defer lock.Unlock()
	err = retry.RetryOnConflict(retry.DefaultRetry, func() error {
		connection := &v1alpha1.TenantConnection{}
		if err := c.Live.Get(ctx, client.ObjectKey{Name: name}, connection); err != nil {
			return err
		}
		before := connection.DeepCopy()
		granted, held = brake.Take(connection, request, c.Clock.Now())
		if status.Same(connection, before) {
			return nil
		}
		if err := c.Client.Status().Update(ctx, connection); err != nil {
			return err
		}
		if connection.Status.RemovalBrake.Engagements != before.Status.RemovalBrake.Engagements {
			status.Emit(c.Events, connection,
				status.Warning(v1alpha1.ReasonRemovalLimit,
					"The removal brake is on, and holds all further removals. "+brake.Commands(name)))
		}
		return nil
	})
	return granted, held, err
}

// updateBrake acts on a person's annotations, and counts what is held.
func (c *Reconciler) updateBrake(
	ctx context.Context, connection *v1alpha1.TenantConnection,
) (events []converge.Event, err error) {
	wasOn := brake.IsOn(connection)
	if wasOn {
		if err := c.countHeld(ctx, connection); err != nil {
			return nil, err
		}
	}
	brake.Update(connection)
	if wasOn && !brake.IsOn(connection) {
		events = append(events, converge.Event{Reason: "BrakeReleased", Message: "The removal brake is off."})
	}
	return events, nil
}

// countHeld first lets the deleted objects go, if a person has asked for that.
// The brake is then off unless it holds others.
func (c *Reconciler) countHeld(ctx context.Context, connection *v1alpha1.TenantConnection) error {
	users, err := c.users(ctx, connection.Name)
	if err != nil {
		return err
	}
	state, discard := &connection.Status.RemovalBrake, brake.DiscardAnnotation(connection).IsNew()
	state.HeldRemovals, state.HeldObjects = 0, 0
	for _, user := range users {
		held := user.CommonStatus().BrakedRemovals
		if discard && user.GetDeletionTimestamp() != nil {
			if err := c.discard(ctx, user.DeepCopyObject().(v1alpha1.Object)); err != nil {
				return err
			}
		} else if held.Engagement == state.Engagements && !held.Approved {
			state.HeldRemovals += held.Count
			state.HeldObjects++
		}
	}
	brake.DiscardAnnotation(connection).Use()
	if discard && state.HeldObjects == 0 {
		brake.TurnOff(connection)
	}
	return nil
}

func (c *Reconciler) discard(ctx context.Context, obj v1alpha1.Object) error {
	err := status.PatchFinalizer(ctx, c.Client, obj, false)
	if err == nil {
		status.Emit(c.Events, obj,
			status.Warning("Orphaned",
				"A person discarded the connection's held removals, so nothing more was undone in Graph."))
	}
	return client.IgnoreNotFound(err)
}

func describeBrake(connection *v1alpha1.TenantConnection) string {
	state := &connection.Status.RemovalBrake
	return fmt.Sprintf("The removal brake has been on since %s, and holds %s of %s. %s",
		converge.Timestamp(state.EngagedAt.Time),
		converge.Count(int(state.HeldRemovals), "write"),
		converge.Count(int(state.HeldObjects), "object"), brake.Commands(connection.Name))
}
