package lookup

import (
	"context"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/grant"
)

// NamespaceMetadata returns an empty Namespace in the form in which it is cached.
func NamespaceMetadata() *metav1.PartialObjectMetadata {
	namespace := &metav1.PartialObjectMetadata{}
	namespace.SetGroupVersionKind(corev1.SchemeGroupVersion.WithKind("Namespace"))
	return namespace
}

// Decide applies a connection's access rules to an object.
func (s *Store) Decide(
	ctx context.Context, connection *v1alpha1.TenantConnection, kind converge.Kind, obj v1alpha1.Object,
) (grant.Request, grant.Decision, error) {
	request := grant.Request{Namespace: obj.GetNamespace(), Kind: kind.Name, Target: kind.Bind(obj).Target()}
	hasSelector := func(rule v1alpha1.AccessGrant) bool { return rule.NamespaceSelector != nil }
	if slices.ContainsFunc(connection.Spec.Access, hasSelector) {
		namespace := NamespaceMetadata()
		// A namespace that the cache lacks is an error: without labels it would pass a NotIn selector.
		// It is not wrapped, lest it be taken for the object itself being gone.
		if err := s.cache.Get(ctx, client.ObjectKey{Name: obj.GetNamespace()}, namespace); err != nil {
			return request, grant.Denied, fmt.Errorf("read namespace %s: %s", obj.GetNamespace(), err.Error())
		}
		request.NamespaceLabels = namespace.Labels
	}
	return request, grant.Decide(connection.Spec.Access, request), nil
}

// findAllowed leaves out the objects that their connection does not admit, so that those can influence no other.
func (s *Store) findAllowed(ctx context.Context, ref converge.Ref) ([]v1alpha1.Object, error) {
	objects, err := s.Find(ctx, ref)
	if err != nil {
		return nil, err
	}
	return s.keepAllowed(ctx, ref.Kind, objects)
}

func (s *Store) keepAllowed(
	ctx context.Context, kind v1alpha1.Kind, objects []v1alpha1.Object,
) ([]v1alpha1.Object, error) {
	var allowed []v1alpha1.Object
	for _, obj := range objects {
		connection, err := s.Connection(ctx, obj.CommonSpec().ConnectionRef.Name)
		if err != nil {
			return nil, err
		}
		if connection == nil {
			continue
		}
		_, decision, err := s.Decide(ctx, connection, s.kind(kind), obj)
		if err != nil {
			return nil, err
		}
		if decision == grant.Allowed {
			allowed = append(allowed, obj)
		}
	}
	slices.SortFunc(allowed, CompareAge)
	return allowed, nil
}

// Claimants returns the allowed objects that name a target, and those that own it although their spec
// has come to name another.
func (s *Store) Claimants(
	ctx context.Context, kind v1alpha1.Kind, target converge.OwnedTarget,
) ([]v1alpha1.Object, error) {
	tenantID, targetID := target.Split()
	naming, err := s.Find(ctx, converge.Ref{Kind: kind, TenantID: tenantID, TargetID: targetID})
	if err != nil {
		return nil, err
	}
	owning, err := s.Objects(ctx, kind, client.MatchingFields{byOwnedTarget: string(target)})
	if err != nil {
		return nil, err
	}
	naming = slices.DeleteFunc(naming, func(obj v1alpha1.Object) bool {
		return converge.CheckTarget(obj, target) != nil ||
			slices.ContainsFunc(owning, func(owner v1alpha1.Object) bool { return owner.GetUID() == obj.GetUID() })
	})
	return s.keepAllowed(ctx, kind, append(owning, naming...))
}

// ActingAs implements converge.Peers.
func (s *Store) ActingAs(
	ctx context.Context, kind v1alpha1.Kind, tenantID, targetID string,
) ([]v1alpha1.Object, error) {
	return s.findAllowed(ctx, converge.Ref{Kind: kind, TenantID: tenantID, TargetID: targetID})
}

// WithKey implements converge.Peers.
func (s *Store) WithKey(ctx context.Context, kind v1alpha1.Kind, key string) ([]v1alpha1.Object, error) {
	return s.findAllowed(ctx, converge.Ref{Kind: kind, Key: key})
}
