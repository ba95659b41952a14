package cli_test

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/wait"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// startOperator runs the real controllers for one new namespace, until the test ends.
func (w *world) startOperator(t *testing.T) (namespace string) {
	w.useCluster()
	ctx, cancel := context.WithCancel(context.Background())
	created := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-"}}
	w.must(api.Create(ctx, created))
	namespace = created.Name
	w.must(api.Create(ctx, &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: "app"}, StringData: map[string]string{"clientSecret": secret}}))

	cacheOptions := controllers.CacheOptions(namespace)
	cacheOptions.DefaultNamespaces = map[string]cache.Config{namespace: {}}
	mgr, err := ctrl.NewManager(apiConfig, ctrl.Options{
		Scheme: controllers.NewScheme(), Cache: cacheOptions, Metrics: metricsserver.Options{BindAddress: "0"},
		Controller: config.Controller{SkipNameValidation: new(true)},
	})
	w.must(err)
	w.sim.SetRateLimits(false)
	pool, err := graph.NewPool(graph.Options{
		GraphEndpoint: w.sim.URL(), LoginEndpoint: w.sim.URL(), CAFile: w.path("ca.pem"), Clock: w.clock,
		Limits: graph.Limits{ChannelPerSecond: 1000, TeamPerSecond: 1000, TeamsTenantPerSecond: 1000},
	})
	w.must(err)
	w.must(controllers.Setup(ctx, mgr, controllers.Options{Namespace: namespace, Graph: pool, Clock: w.clock, Metrics: controllers.NewMetrics(prometheus.NewRegistry())}))
	done := make(chan error)
	go func() { done <- mgr.Start(ctx) }()
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil {
			t.Errorf("manager: %v", err)
		}
	})
	return namespace
}

// apply applies manifests, and moves the clock on until all are Ready.
func (w *world) apply(manifests, namespace string) {
	w.t.Helper()
	ctx := context.Background()
	objects := w.parse(manifests, namespace)
	for _, obj := range objects {
		w.must(api.Apply(ctx, client.ApplyConfigurationFromUnstructured(obj), client.FieldOwner("test")))
	}
	for _, obj := range objects {
		var stored struct{ Status v1alpha1.Health }
		err := wait.PollUntilContextTimeout(ctx, 20*time.Millisecond, 30*time.Second, true, func(ctx context.Context) (bool, error) {
			w.clock.Step(time.Second)
			if err := api.Get(ctx, client.ObjectKeyFromObject(obj), obj); err != nil {
				return false, err
			}
			data, _ := obj.MarshalJSON()
			stored.Status = v1alpha1.Health{}
			err := json.Unmarshal(data, &stored)
			return stored.Status.ObservedGeneration == obj.GetGeneration() && meta.IsStatusConditionTrue(stored.Status.Conditions, v1alpha1.ConditionReady), err
		})
		if err != nil {
			w.t.Fatalf("%s %s is not Ready: %v: %+v", obj.GetKind(), obj.GetName(), err, stored.Status)
		}
	}
}

// applySuspended has the operator see a manifest that is to take effect only later.
func (w *world) applySuspended(manifest, namespace string) {
	w.t.Helper()
	ctx := context.Background()
	obj := w.parse(manifest, namespace)[0]
	w.must(unstructured.SetNestedField(obj.Object, true, "spec", "suspend"))
	w.must(api.Apply(ctx, client.ApplyConfigurationFromUnstructured(obj), client.FieldOwner("test")))
	w.must(wait.PollUntilContextTimeout(ctx, 20*time.Millisecond, 30*time.Second, true, func(ctx context.Context) (bool, error) {
		w.clock.Step(time.Second)
		err := api.Get(ctx, client.ObjectKeyFromObject(obj), obj)
		observed, _, _ := unstructured.NestedInt64(obj.Object, "status", "observedGeneration")
		return observed == obj.GetGeneration(), err
	}))
}

func TestPlanFromClusterWithAPIServer(t *testing.T) {
	w := newWorld(t)
	namespace := w.startOperator(t)
	fromCluster := func(input string) outcome {
		return w.plan(input, "--from-cluster", "--kubeconfig", w.path("kubeconfig"), "-n", namespace)
	}
	w.apply(connection("contoso", contoso, anywhere)+channel("members: [{user: "+ada+"}]")+partner("f", trustFabrikam), namespace)

	dropped := channel("members: []") + partner("f", "tenantId: "+fabrikam)
	w.plan(dropped).expect(0, "Not shown: removals")
	delete(w.env, "AZURE_TENANT_ID")
	fromCluster(dropped).expect(1, "- remove member "+ada, "new: inherited: trusts: nothing", "!Not shown")
	fromCluster(partner("f", "tenantId: "+northwind)).expect(2, "spec.tenantId", "is immutable")
	fromCluster(partner("rival", trustFabrikam)).expect(2, fmt.Sprintf("Error (Conflict): CrossTenantPartnerPolicy %s/f", namespace))

	// A team may read its own namespace, and nothing else.
	user, err := apiServer.AddUser(envtest.User{Name: "team"}, nil)
	w.must(err)
	limited, err := user.KubeConfig()
	w.must(err)
	w.write("kubeconfig", string(limited))
	fromCluster(dropped).expect(2, "read the cluster", "forbidden")
	for _, obj := range w.parse(teamRole, namespace) {
		w.must(api.Create(context.Background(), obj))
	}
	w.env["AZURE_TENANT_ID"] = contoso
	w.must(wait.PollUntilContextTimeout(context.Background(), 20*time.Millisecond, 30*time.Second, true, func(context.Context) (bool, error) {
		return fromCluster(dropped).status != 2, nil
	}))
	fromCluster(dropped).expect(1, "- remove member "+ada, "in another namespace")
}

const teamRole = `---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: team}
rules: [{apiGroups: [tenantlink.dev], resources: ["*"], verbs: [list]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: team}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: team}
subjects: [{kind: User, name: team}]
`
