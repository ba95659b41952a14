package lookup

import (
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

const (
	byTenant      = "tenant"
	bySecret      = "secret"
	byConnection  = "connection"
	byTarget      = "connection/target"
	byOwnedTarget = "ownedTarget"
	byKey         = "key"
)

// OfTenant selects a tenant's connections.
func OfTenant(tenantID string) client.MatchingFields {
	return client.MatchingFields{byTenant: tenantID}
}

// WithSecret selects the connections that sign in with a Secret.
func WithSecret(name string) client.MatchingFields { return client.MatchingFields{bySecret: name} }

// Using selects the objects that name a connection.
func Using(connection string) client.MatchingFields {
	return client.MatchingFields{byConnection: connection}
}

func withTarget(connection, targetID string) client.MatchingFields {
	return client.MatchingFields{byTarget: connection + "/" + targetID}
}

// Index is one index of the cache.
type Index struct {
	Object client.Object
	Field  string
	Values client.IndexerFunc
}

func indexOf[T client.Object](object T, field string, values func(T) []string) Index {
	return Index{object, field, func(obj client.Object) []string { return values(obj.(T)) }}
}

// ConnectionIndexes returns the indexes that a Store needs on TenantConnections.
func ConnectionIndexes() []Index {
	return []Index{
		indexOf(&v1alpha1.TenantConnection{}, byTenant, func(c *v1alpha1.TenantConnection) []string {
			return []string{c.Spec.TenantID.Lower()}
		}),
		indexOf(&v1alpha1.TenantConnection{}, bySecret, func(c *v1alpha1.TenantConnection) []string {
			return []string{SecretName(c)}
		}),
	}
}

// Indexes returns the indexes that a Store needs on a kind.
func Indexes(kind converge.Kind) []Index {
	indexes := []Index{
		indexOf(kind.New(), byConnection, func(obj v1alpha1.Object) []string {
			return []string{obj.CommonSpec().ConnectionRef.Name}
		}),
		indexOf(kind.New(), byTarget, func(obj v1alpha1.Object) []string {
			return []string{obj.CommonSpec().ConnectionRef.Name + "/" + kind.Bind(obj).Target().ID}
		}),
		indexOf(kind.New(), byOwnedTarget, func(obj v1alpha1.Object) []string {
			// An entry costs as much memory as the object, and byTarget finds one whose spec is
			// known to name what it owns.
			status := obj.CommonStatus()
			specNamesIt := status.IsReady() && status.Ready().ObservedGeneration == obj.GetGeneration()
			if status.OwnedTarget == "" || specNamesIt {
				return nil
			}
			return []string{status.OwnedTarget}
		}),
	}
	if kind.Keys != nil {
		indexes = append(indexes, indexOf(kind.New(), byKey, kind.Keys))
	}
	return indexes
}

// SecretName returns the Secret that a connection signs in with, or "".
func SecretName(connection *v1alpha1.TenantConnection) string {
	switch auth := connection.Spec.Auth; {
	case auth.ClientSecret != nil:
		return auth.ClientSecret.Name
	case auth.ClientCertificate != nil:
		return auth.ClientCertificate.Name
	default:
		return ""
	}
}
