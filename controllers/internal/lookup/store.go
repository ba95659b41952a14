// Package lookup finds objects in the cache, through indexes, so that no reconcile scans them all.
package lookup

import (
	"cmp"
	"context"
	"slices"
	"sync"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// Store reads the cache. What it lists are the cache's own copies, which must not be changed.
type Store struct {
	cache client.Reader
	kinds []converge.Kind
	// missing holds the names of the kinds that the cluster does not serve yet.
	missing sync.Map
}

// New returns a Store for a cache that has the Indexes of the kinds.
func New(cache client.Reader, kinds []converge.Kind) *Store {
	return &Store{cache: cache, kinds: kinds}
}

// Kinds returns the kinds that the Store knows.
func (s *Store) Kinds() []converge.Kind { return s.kinds }

// SetServed says whether the cache may be asked for a kind. One that is not served has no objects.
func (s *Store) SetServed(kind v1alpha1.Kind, served bool) {
	if served {
		s.missing.Delete(kind)
	} else {
		s.missing.Store(kind, true)
	}
}

// IsServed is true until SetServed says otherwise.
func (s *Store) IsServed(kind v1alpha1.Kind) bool {
	_, missing := s.missing.Load(kind)
	return !missing
}

// IsGone reports whether an error says that an object, or its whole kind, does not exist.
func IsGone(err error) bool { return apierrors.IsNotFound(err) || meta.IsNoMatchError(err) }

func (s *Store) kind(name v1alpha1.Kind) converge.Kind {
	return s.kinds[slices.IndexFunc(s.kinds, func(kind converge.Kind) bool { return kind.Name == name })]
}

// List returns objects of one kind from any reader.
func List(
	ctx context.Context, from client.Reader, kind converge.Kind, options ...client.ListOption,
) ([]v1alpha1.Object, error) {
	list := kind.NewList().(client.ObjectList)
	if err := from.List(ctx, list, append(options, client.UnsafeDisableDeepCopy)...); err != nil {
		return nil, err
	}
	var objects []v1alpha1.Object
	err := meta.EachListItem(list, func(item runtime.Object) error {
		objects = append(objects, item.(v1alpha1.Object))
		return nil
	})
	return objects, err
}

// Objects lists one kind.
func (s *Store) Objects(
	ctx context.Context, kind v1alpha1.Kind, options ...client.ListOption,
) ([]v1alpha1.Object, error) {
	if !s.IsServed(kind) {
		return nil, nil
	}
	return List(ctx, s.cache, s.kind(kind), options...)
}

// Connections lists TenantConnections.
func (s *Store) Connections(ctx context.Context, options ...client.ListOption) ([]v1alpha1.TenantConnection, error) {
	var list v1alpha1.TenantConnectionList
	err := s.cache.List(ctx, &list, append(options, client.UnsafeDisableDeepCopy)...)
	return list.Items, err
}

// Connection returns the caller's own copy, or nil for a connection that does not exist.
func (s *Store) Connection(ctx context.Context, name string) (*v1alpha1.TenantConnection, error) {
	connection := &v1alpha1.TenantConnection{}
	if err := s.cache.Get(ctx, client.ObjectKey{Name: name}, connection); err != nil {
		return nil, client.IgnoreNotFound(err)
	}
	return connection, nil
}

// OldestConnection returns nil if there is none.
func (s *Store) OldestConnection(
	ctx context.Context, options ...client.ListOption,
) (*v1alpha1.TenantConnection, error) {
	connections, err := s.Connections(ctx, options...)
	if err != nil || len(connections) == 0 {
		return nil, err
	}
	oldest := slices.MinFunc(connections, func(a, b v1alpha1.TenantConnection) int { return CompareAge(&a, &b) })
	return &oldest, nil
}

// CompareAge orders objects from old to young, and then by name.
func CompareAge[T client.Object](a, b T) int {
	return cmp.Or(a.GetCreationTimestamp().Compare(b.GetCreationTimestamp().Time),
		cmp.Compare(a.GetNamespace(), b.GetNamespace()), cmp.Compare(a.GetName(), b.GetName()))
}

// Find lists the objects that a Ref selects, allowed or not.
func (s *Store) Find(ctx context.Context, ref converge.Ref) ([]v1alpha1.Object, error) {
	if ref.Key != "" {
		return s.Objects(ctx, ref.Kind, client.MatchingFields{byKey: ref.Key})
	}
	if ref.TargetID == "" {
		return s.inTenant(ctx, ref.Kind, ref.TenantID, Using)
	}
	return s.inTenant(ctx, ref.Kind, ref.TenantID, func(connection string) client.MatchingFields {
		return withTarget(connection, ref.TargetID)
	})
}

// inTenant lists what matches for each connection of a tenant, or of all for an empty id.
func (s *Store) inTenant(
	ctx context.Context, kind v1alpha1.Kind, tenantID string, match func(connection string) client.MatchingFields,
) ([]v1alpha1.Object, error) {
	var ofTenant []client.ListOption
	if tenantID != "" {
		ofTenant = append(ofTenant, OfTenant(tenantID))
	}
	connections, err := s.Connections(ctx, ofTenant...)
	if err != nil {
		return nil, err
	}
	var objects []v1alpha1.Object
	for _, connection := range connections {
		found, err := s.Objects(ctx, kind, match(connection.Name))
		if err != nil {
			return nil, err
		}
		objects = append(objects, found...)
	}
	return objects, nil
}
