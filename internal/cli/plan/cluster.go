package plan

import (
	"cmp"
	"context"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/manifest"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/kinds"
)

// Cluster is what the API server holds of the input's kinds. A nil Cluster holds nothing.
type Cluster struct {
	connections []*v1alpha1.TenantConnection
	// objects are keyed by namespace/name.
	objects map[v1alpha1.Kind]map[string]v1alpha1.Object
	// pruned are the objects that applying the input would delete.
	pruned []manifest.Object
	notes  []string
}

// ReadCluster lists the input's kinds in all namespaces or, without that right, in the input's own.
// With prune, which may be nil, it lists every kind, and takes from the input what the selector does not match.
func ReadCluster(ctx context.Context, config *rest.Config, input *manifest.Input, prune *Prune) (*Cluster, error) {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	api, err := client.New(config, client.Options{Scheme: scheme})
	if err != nil {
		return nil, err
	}
	c := &Cluster{objects: map[v1alpha1.Kind]map[string]v1alpha1.Object{}}
	var connections v1alpha1.TenantConnectionList
	switch err := api.List(ctx, &connections); {
	case meta.IsNoMatchError(err):
		return nil, fmt.Errorf("the tenantlink CRDs are not installed; check --context: %w", err)
	case apierrors.IsForbidden(err):
		c.notes = append(c.notes, "Not read: the cluster's TenantConnections, which you may not list.")
	case err != nil:
		return nil, err
	}
	for i := range connections.Items {
		c.connections = append(c.connections, &connections.Items[i])
	}
	scope := prune.narrow(input)
	for _, kind := range kinds.All {
		if err := c.readKind(ctx, api, kind, input, scope); err != nil {
			return nil, err
		}
	}
	if prune != nil {
		c.findPruned(input, prune, scope)
	}
	return c, nil
}

func (c *Cluster) readKind(
	ctx context.Context, api client.Reader, kind converge.Kind, input *manifest.Input, pruneScope sets.Set[string],
) error {
	namespaces := pruneScope.Clone()
	for _, obj := range input.Objects {
		if obj.Kind == kind.Name {
			namespaces.Insert(obj.GetNamespace())
		}
	}
	if len(namespaces) == 0 {
		return nil
	}
	c.objects[kind.Name] = map[string]v1alpha1.Object{}
	err := c.list(ctx, api, kind, metav1.NamespaceAll)
	if meta.IsNoMatchError(err) {
		c.notes = append(c.notes, fmt.Sprintf("The cluster has no CRD for %s.", kind.Name))
		return nil
	}
	if !apierrors.IsForbidden(err) {
		return err
	}
	c.notes = append(c.notes,
		fmt.Sprintf("Not checked: conflicts with a %s in another namespace, which you may not list.", kind.Name))
	for _, namespace := range sets.List(namespaces) {
		if err := c.list(ctx, api, kind, namespace); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cluster) list(ctx context.Context, api client.Reader, kind converge.Kind, namespace string) error {
	list := kind.NewList().(client.ObjectList)
	if err := api.List(ctx, list, client.InNamespace(namespace)); err != nil {
		return err
	}
	return meta.EachListItem(list, func(item runtime.Object) error {
		obj := item.(v1alpha1.Object)
		c.objects[kind.Name][converge.NameOf(obj)] = obj
		return nil
	})
}

// restore gives an item the status of the object that it would update.
func (c *Cluster) restore(it *item) {
	if c == nil || it.result.Pruned {
		return
	}
	stored := c.objects[it.Kind][converge.NameOf(it.Object.Object)]
	if stored == nil {
		return
	}
	switch faults, err := manifest.CheckUpdate(it.Object, stored); {
	case err != nil:
		it.failWith(err)
	case len(faults) > 0:
		it.fail(v1alpha1.ReasonInvalidSpec,
			"The API server would refuse the update: %s: %s.", faults[0].Field, faults[0].Detail)
	case stored.GetDeletionTimestamp() != nil:
		it.fail(v1alpha1.ReasonProgressing, "The object is being deleted in the cluster. Plan again when it has gone.")
	default:
		converge.Restore(stored, it.Object.Object)
		it.staysStalled = stored.CommonStatus().IsStalled() && !asksAgain(it.Object.Object, stored)
		if sameSpec(it.Object.Object, stored) {
			it.keptGeneration = stored.GetGeneration()
		}
	}
}

func sameSpec(a, b v1alpha1.Object) bool {
	return a.CommonSpec().ConnectionRef == b.CommonSpec().ConnectionRef && converge.DeclaresTheSame(a, b)
}

// asksAgain reports whether the operator would find a new spec or a requested reconcile once obj is applied.
func asksAgain(obj, stored v1alpha1.Object) bool {
	status := stored.CommonStatus()
	given, kept := v1alpha1.RequestsOf(obj), v1alpha1.RequestsOf(stored)
	requests := v1alpha1.ReconcileRequests{
		Tenantlink: cmp.Or(given.Tenantlink, kept.Tenantlink), Flux: cmp.Or(given.Flux, kept.Flux),
	}
	return status.ObservedGeneration != stored.GetGeneration() ||
		!sameSpec(obj, stored) || status.NewRequest(requests) != ""
}

// owners returns the names of the objects on record as owners, by target.
func (c *Cluster) owners(kind v1alpha1.Kind) map[converge.OwnedTarget]string {
	owners := map[converge.OwnedTarget]string{}
	if c == nil {
		return owners
	}
	for name, obj := range c.objects[kind] {
		if target := converge.OwnedBy(obj); target != "" {
			owners[target] = name
		}
	}
	return owners
}
