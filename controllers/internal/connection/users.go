package connection

import (
	"context"
	"reflect"
	"slices"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// userPoll is how often a deleted connection looks for users. No event tells of those that went with their CRD.
const userPoll = 10 * time.Second

// users returns the objects that hold a connection, as the cache has them.
func (c *Reconciler) users(ctx context.Context, name string) (users []v1alpha1.Object, err error) {
	for _, kind := range c.Store.Kinds() {
		objects, err := c.Store.Objects(ctx, kind.Name, lookup.Using(name))
		if err != nil {
			return nil, err
		}
		users = append(users, slices.DeleteFunc(objects, func(obj v1alpha1.Object) bool {
			return !status.HasFinalizer(obj)
		})...)
	}
	return users, nil
}

// findUser names one object that still needs the connection. The cache only suggests one: it may
// lack a finalizer just added, and it keeps for ever the objects whose CRD went before their last event.
func (c *Reconciler) findUser(ctx context.Context, connection *v1alpha1.TenantConnection) (string, error) {
	holds := func(obj v1alpha1.Object) bool {
		return status.HasFinalizer(obj) && obj.CommonSpec().ConnectionRef.Name == connection.Name
	}
	describe := func(obj v1alpha1.Object) string {
		return reflect.TypeOf(obj).Elem().Name() + " " + converge.NameOf(obj)
	}
	cached, err := c.users(ctx, connection.Name)
	if err != nil {
		return "", err
	}
	if len(cached) > 0 {
		user := slices.MaxFunc(cached, lookup.CompareAge).DeepCopyObject().(v1alpha1.Object)
		user.SetFinalizers(nil) // A reply without any would leave them in place.
		if err := c.Live.Get(ctx, client.ObjectKeyFromObject(user), user); err == nil && holds(user) {
			return describe(user), nil
		}
	}
	for _, kind := range c.Store.Kinds() {
		if !c.Store.IsServed(kind.Name) {
			continue
		}
		objects, err := lookup.List(ctx, c.Live, kind)
		if err != nil && !lookup.IsGone(err) {
			return "", err
		}
		if i := slices.IndexFunc(objects, holds); i >= 0 {
			return describe(objects[i]), nil
		}
	}
	return "", nil
}
