package controllers

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/utils/ptr"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/config"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/queue"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// These tests run a real controller-runtime manager, with its informers, queues and workers, on the injected clock.

// startManager serves the world's namespace, and the connections labelled with it, until stop is called.
func (w *world) startManager() (stop func()) {
	selector := labels.SelectorFromSet(labels.Set{"world": w.namespace})
	cacheOptions := CacheOptions(w.namespace)
	cacheOptions.DefaultNamespaces = map[string]cache.Config{w.namespace: {}}
	cacheOptions.ByObject[&v1alpha1.TenantConnection{}] = cache.ByObject{Label: selector}
	mgr, err := ctrl.NewManager(apiConfig, ctrl.Options{
		Scheme: NewScheme(), Cache: cacheOptions, Metrics: metricsserver.Options{BindAddress: "0"},
		Controller: config.Controller{SkipNameValidation: ptr.To(true)},
	})
	w.must(err)
	pool, err := graph.NewPool(w.graph)
	w.must(err)
	ctx, cancel := context.WithCancel(context.Background())
	w.must(Setup(ctx, mgr, Options{
		Namespace: w.namespace, Graph: pool, Clock: w.clock, HandoverGrace: grace,
		Metrics: NewMetrics(prometheus.NewRegistry()),
	}))
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := mgr.Start(ctx); err != nil {
			w.t.Errorf("manager: %v", err)
		}
	}()
	stop = func() { cancel(); <-done }
	w.t.Cleanup(stop)
	return stop
}

func (w *world) managedConnection(tenantID string) object {
	return w.as(tenantID).patch("{metadata: {labels: {world: $ns}}}")
}

// eventually waits for the manager, and moves the clock by step at each look.
func (w *world) eventually(what string, step time.Duration, done func() bool) {
	w.t.Helper()
	err := wait.PollUntilContextTimeout(w.ctx, 50*time.Millisecond, 3*time.Minute, true, func(context.Context) (bool, error) {
		w.clock.Step(step)
		return done(), nil
	})
	if err != nil {
		w.t.Fatalf("waiting for %s: %v", what, err)
	}
}

func (o object) liveVerdict() string {
	o.w.touch(o.ref)
	return o.verdict()
}

func (w *world) readyPartners() int {
	var list v1alpha1.CrossTenantPartnerPolicyList
	w.must(api.List(w.ctx, &list, client.InNamespace(w.namespace)))
	ready := 0
	for i := range list.Items {
		if isReady(&list.Items[i]) {
			ready++
		}
	}
	return ready
}

func manyPartners(count int) (ids []string, adjust setup) {
	for i := range count {
		ids = append(ids, fmt.Sprintf("00000000-0000-4000-8000-%012d", i))
	}
	return ids, func(c *graphsim.Config) {
		for _, id := range ids {
			c.Tenants = append(c.Tenants, graphsim.Tenant{ID: id})
			c.Tenants[atContoso].Partners = append(c.Tenants[atContoso].Partners, graphsim.Partner{TenantID: id, InboundTrust: &graphsim.InboundTrust{IsMFAAccepted: true}})
		}
	}
}

func TestManagerCarriesAJoinAcrossARestart(t *testing.T) {
	w := newWorld(t, joinTakes(2*time.Hour))
	stop := w.startManager()
	w.managedConnection(contoso)
	w.managedConnection(fabrikam)
	organization, join := w.organization("displayName: Group, tenants: ["+listFabrikam+"]"), w.join("")
	w.eventually("the request", time.Second/2, func() bool { return join.liveVerdict() == "JoinPending" && joinStatus(join).Attempts == 1 })
	stop()
	w.startManager()
	w.eventually("the join", 2*time.Minute, func() bool { return join.liveVerdict() == "InSync" })
	w.eventually("the owner to notice", 0, func() bool {
		return organization.liveVerdict() == "InSync" && organizationStatus(organization).Summary == "2/2 active"
	})
	w.wrote("PUT "+mto, "POST "+mto+"/tenants", sendJoin)
	w.eventually("the Event", 0, func() bool {
		var events corev1.EventList
		w.must(api.List(w.ctx, &events, client.InNamespace(w.namespace), client.MatchingFields{"reason": v1alpha1.ReasonActive}))
		return len(events.Items) == 1
	})
}

func TestManagerLetsOneOfManyRivalsWrite(t *testing.T) {
	w := newWorld(t)
	w.startManager()
	var rivals []object
	for i := range 12 {
		target := []string{"tenantId: $fabrikam", "domain: fabrikam.example"}[i%2]
		rivals = append(rivals, w.as(contoso).apply(kindPartner, fmt.Sprint("r", i), target, trustMFA))
	}
	w.managedConnection(contoso)
	w.eventually("one owner", 5*time.Second, func() bool {
		verdicts := map[string]int{}
		for _, rival := range rivals {
			verdicts[rival.liveVerdict()]++
		}
		return verdicts["InSync"] == 1 && verdicts["Conflict!"] == len(rivals)-1
	})
	w.wrote("POST " + partners)
}

func TestManagerServesOneTenantWhileAnotherHangs(t *testing.T) {
	ids, seed := manyPartners(queue.Workers + 20)
	w := newWorld(t, seed)
	w.graph.Timeout = time.Hour
	w.sim.Inject(graphsim.Fault{Tenant: contoso, Hang: true})
	hanging := w.managedConnection(contoso)
	for _, id := range ids {
		hanging.apply(kindPartner, "p"+id[24:], "tenantId: "+id, trustMFA)
	}
	w.startManager()
	w.eventually("the tenant's share of workers to hang", 0, func() bool {
		var list v1alpha1.CrossTenantPartnerPolicyList
		w.must(api.List(w.ctx, &list, client.InNamespace(w.namespace)))
		started := 0
		for i := range list.Items {
			started += len(list.Items[i].Finalizers)
		}
		return started == queue.TenantShare
	})
	healthy := w.managedConnection(fabrikam).apply(kindPartner, "healthy", "tenantId: $contoso", trustMFA)
	w.eventually("the healthy tenant", 0, func() bool { return healthy.liveVerdict() == "InSync" })
}

func TestOneListServesARoundOfChecksAndARestart(t *testing.T) {
	ids, seed := manyPartners(150)
	w := newWorld(t, seed)
	for _, id := range ids {
		w.as(contoso).apply(kindPartner, "p"+id[24:], "tenantId: "+id, trustMFA)
	}
	w.runFor(time.Minute)
	equal(w, "ready", w.readyPartners(), len(ids))
	const pagesAndDefault = 3
	w.runFor(11 * time.Minute)
	w.staysQuiet(30 * time.Minute)
	equal(w, "round trips in three rounds", w.sim.RoundTrips(), 3*pagesAndDefault)
	w.restart()
	w.staysQuiet(0)
	equal(w, "round trips at a restart", w.sim.RoundTrips(), pagesAndDefault)

	w.sim.Inject(graphsim.Fault{Status: 500, Match: func(r graphsim.Request) bool { return r.Query.Has("$skiptoken") }, Times: 1})
	w.staysQuiet(20 * time.Minute)
}

func TestTheCacheKeepsNoManagedFieldsOrLastApplied(t *testing.T) {
	obj := &v1alpha1.ChannelMembership{ObjectMeta: metav1.ObjectMeta{
		ManagedFields: []metav1.ManagedFieldsEntry{{Manager: "kubectl"}},
		Annotations:   map[string]string{corev1.LastAppliedConfigAnnotation: "{}", v1alpha1.ReconcileAtAnnotation: "now"},
	}}
	if _, err := CacheOptions("ns").DefaultTransform(obj); err != nil || obj.ManagedFields != nil || len(obj.Annotations) != 1 || requestsOf(obj).Tenantlink != "now" {
		t.Errorf("got %+v, %v", obj.ObjectMeta, err)
	}
}
