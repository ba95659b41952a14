package e2e

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/test/stack"
)

var yamlBlock = regexp.MustCompile("(?ms)^ *```ya?ml\n(.*?)^ *```")

// foreignGroups have no CRDs in the test cluster, so their examples are only parsed.
var foreignGroups = []string{"argoproj.io", "cert-manager.io", "kustomize.toolkit.fluxcd.io", "monitoring.coreos.com"}

func TestEveryExampleInTheManualApplies(t *testing.T) {
	cluster := sharedStack(t)
	pages, err := fs.Glob(os.DirFS(root), "README.md")
	check(t, err)
	check(t, fs.WalkDir(os.DirFS(root), "docs", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".md") {
			pages = append(pages, path)
		}
		return err
	}))
	applied := 0
	for _, page := range pages {
		t.Run(page, func(t *testing.T) {
			for _, block := range yamlBlock.FindAllStringSubmatch(read(t, page), -1) {
				applied += applyExample(t, cluster, block[1])
			}
		})
	}
	if applied == 0 {
		t.Error("found no examples")
	}
}

// applyExample has the API server validate the objects in a block, and returns how many there were.
func applyExample(t *testing.T, cluster *stack.Stack, block string) (applied int) {
	t.Helper()
	if !strings.Contains(block, "apiVersion:") {
		return 0
	}
	for _, obj := range decode(t, block) {
		switch group := obj.GroupVersionKind().Group; {
		case obj.GetKind() == "" || slices.Contains(foreignGroups, group):
		case group == "kustomize.config.k8s.io":
			applied += applyExample(t, cluster, kustomize(t, cluster, block))
		default:
			if err := dryRun(t, cluster, obj); err != nil {
				t.Errorf("%s %s: %v", obj.GetKind(), obj.GetName(), err)
			}
			applied++
		}
	}
	return applied
}

func dryRun(t *testing.T, cluster *stack.Stack, obj *unstructured.Unstructured) error {
	t.Helper()
	if obj.GetNamespace() == "" {
		obj.SetNamespace(metav1.NamespaceDefault) // The client ignores it for a cluster-scoped kind.
	}
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: obj.GetNamespace()}}
	check(t, client.IgnoreAlreadyExists(cluster.Client.Create(t.Context(), namespace)))
	// A name is found to be taken only after the object has passed validation.
	return client.IgnoreAlreadyExists(cluster.Client.Create(t.Context(), obj, client.DryRunAll, client.FieldValidation(metav1.FieldValidationStrict)))
}
