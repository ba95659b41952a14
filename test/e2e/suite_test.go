// Package e2e tests what is shipped, as real processes: the manager binary, the manifests,
// the chart, the GitOps and monitoring files, the manual's examples and the demo.
package e2e

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/yaml"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/test/stack"
)

const root = "../.."

// lazyStack is a cluster with config/default, started by the first test that needs it.
type lazyStack struct {
	once    sync.Once
	cluster *stack.Stack
	err     error
}

func (l *lazyStack) get(t *testing.T) *stack.Stack {
	t.Helper()
	l.once.Do(func() { l.cluster, l.err = stack.Start(context.Background(), stack.Options{}) })
	check(t, l.err)
	return l.cluster
}

// Starting an API server costs more than most tests do, so they share two.
var (
	shared, exclusive lazyStack
	// exclusiveTurn is held by the test that has the exclusive cluster.
	exclusiveTurn sync.Mutex
)

func TestMain(m *testing.M) {
	// The tests mostly wait, so many more can run at once than there are cores. -parallel still overrides this.
	err := flag.Set("test.parallel", "32")
	code := m.Run()
	for _, cluster := range []*stack.Stack{shared.cluster, exclusive.cluster} {
		if cluster != nil {
			err = errors.Join(err, cluster.Stop())
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

// sharedStack makes a test parallel, and returns the cluster with config/default that most tests share.
func sharedStack(t *testing.T) *stack.Stack {
	t.Helper()
	t.Parallel()
	return shared.get(t)
}

// exclusiveStack makes a test parallel, and returns a cluster that has no manager and none of tenantlink's objects.
// Tests take turns with it. Each may break it, and must mend it before it ends.
func exclusiveStack(t *testing.T) *stack.Stack {
	t.Helper()
	t.Parallel()
	exclusiveTurn.Lock()
	t.Cleanup(exclusiveTurn.Unlock)
	cluster := exclusive.get(t)
	for _, manager := range cluster.Managers() {
		manager.Kill()
	}
	leftovers, err := cluster.Objects(t.Context(), "")
	check(t, err)
	noFinalizers := client.RawPatch(types.MergePatchType, []byte(`{"metadata":{"finalizers":null}}`))
	for _, obj := range leftovers {
		check(t, cluster.Client.Patch(t.Context(), obj, noFinalizers))
		check(t, client.IgnoreNotFound(cluster.Client.Delete(t.Context(), obj)))
	}
	return cluster
}

// ownStack makes a test parallel, and returns a new cluster, for a test that follows what a newcomer does.
func ownStack(t *testing.T, options stack.Options) *stack.Stack {
	t.Helper()
	t.Parallel()
	cluster, err := stack.Start(t.Context(), options)
	check(t, err)
	t.Cleanup(func() { check(t, cluster.Stop()) })
	return cluster
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, condition func() error) {
	t.Helper()
	check(t, stack.Poll(t.Context(), condition))
}

func kubectl(t *testing.T, cluster *stack.Stack, args ...string) string {
	t.Helper()
	out, err := cluster.Kubectl(t.Context(), args...)
	check(t, err)
	return out
}

func helm(t *testing.T, cluster *stack.Stack, args ...string) string {
	t.Helper()
	out, err := cluster.Helm(t.Context(), args...)
	check(t, err)
	return out
}

// read returns a file of the checkout.
func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(root, path))
	check(t, err)
	return string(data)
}

// decode returns the documents of a manifest.
func decode(t *testing.T, manifest string) []*unstructured.Unstructured {
	t.Helper()
	var objects []*unstructured.Unstructured
	decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(manifest))
	for {
		obj := &unstructured.Unstructured{}
		err := decoder.Decode(&obj.Object)
		if errors.Is(err, io.EOF) {
			return objects
		}
		check(t, err)
		if len(obj.Object) > 0 {
			objects = append(objects, obj)
		}
	}
}

// only returns the one document of a kind in a manifest.
func only[T any](t *testing.T, manifest, kind string) *T {
	t.Helper()
	var found []*T
	for _, obj := range decode(t, manifest) {
		if obj.GetKind() == kind {
			typed := new(T)
			check(t, runtime.DefaultUnstructuredConverter.FromUnstructured(obj.Object, typed))
			found = append(found, typed)
		}
	}
	if len(found) != 1 {
		t.Fatalf("found %d objects of kind %s, want 1", len(found), kind)
	}
	return found[0]
}

// kustomize builds a kustomization that sees the checkout's config folder as ../config.
func kustomize(t *testing.T, cluster *stack.Stack, kustomization string) string {
	t.Helper()
	dir := t.TempDir()
	overlay := filepath.Join(dir, "overlay")
	check(t, os.CopyFS(filepath.Join(dir, "config"), os.DirFS(filepath.Join(root, "config"))))
	check(t, os.Mkdir(overlay, 0o700))
	check(t, os.WriteFile(filepath.Join(overlay, "kustomization.yaml"), []byte(kustomization), 0o600))
	return kubectl(t, cluster, "kustomize", overlay)
}
