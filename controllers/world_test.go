package controllers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr/funcr"
	"github.com/prometheus/client_golang/prometheus"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	clocktesting "k8s.io/utils/clock/testing"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/queue"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// tester is what testing.T and rapid.T have in common.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// world runs the operator against an API server and the emulator, one reconcile at a
// time. It moves the clock from each requeue to the next, so that hours pass in milliseconds.
type world struct {
	t         tester
	ctx       context.Context
	api       client.WithWatch
	namespace string
	clock     *clocktesting.FakeClock
	sim       *graphsim.Server
	graph     graph.Options
	op        *wiring
	registry  *prometheus.Registry
	tokenFile string

	cache       map[ref]client.Object
	replies     map[ref]client.Object
	touched     []ref
	cacheFrozen bool
	due         map[ref]time.Time

	events    []string
	logs      []string
	apiWrites int
	// annotations counts the calls of annotate, so that each has a new value.
	annotations int
	// apiFailures is how many of the next writes to the API server fail.
	apiFailures atomic.Int32
	// appliedFailure is the status of an injected fault that lets its write through.
	appliedFailure int
	// onStatus sees every status that the operator stores.
	onStatus func(client.Object)
	// onWrite sees every write of the operator's to the API server, and its outcome.
	onWrite func(client.Object, error)

	crashMu sync.Mutex
	// There is a point before and after each write. points counts those passed, and the operator stops at crashAt.
	crashAt, points int
	crashed         bool
	// crashes counts how often the operator has stopped at a point and been restarted.
	crashes int
}

const grace = 15 * time.Second

var worlds atomic.Int32

func newWorld(t *testing.T, setups ...setup) *world {
	t.Parallel()
	return startWorld(t, setups...)
}

// startWorld starts a world on the real API server, in a namespace of its own.
func startWorld(t tester, setups ...setup) *world {
	t.Helper()
	return startWorldOn(t, api, fmt.Sprintf("w%d", worlds.Add(1)), setups...)
}

// startMemoryWorld is for the repetitions of a sweep, whose first run is on the real API server.
// Names seed the operator's jitter, so all such worlds have the same, and take the same course until disturbed.
func startMemoryWorld(t tester, setups ...setup) *world {
	t.Helper()
	return startWorldOn(t, newMemoryStore(), "memory", setups...)
}

func startWorldOn(t tester, store client.WithWatch, namespace string, setups ...setup) *world {
	t.Helper()
	w := &world{
		t: t, api: store, namespace: namespace, clock: clocktesting.NewFakeClock(start),
		cache: map[ref]client.Object{}, replies: map[ref]client.Object{},
	}
	w.ctx = log.IntoContext(context.Background(), funcr.New(func(_, line string) { w.logs = append(w.logs, line) }, funcr.Options{}))
	config := fixture()
	for _, adjust := range setups {
		adjust(&config)
	}
	w.sim, w.graph = startEmulator(t, config, w.clock)
	w.sim.Inject(graphsim.Fault{Status: 503, Match: func(r graphsim.Request) bool { return r.IsWrite() && w.crashPoint(false) || w.crashPoint(true) }})
	w.sim.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.After && r.IsWrite() {
			w.crashPoint(false)
		}
	})
	w.restart()
	w.create(&corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: w.namespace}})
	w.create(&corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: w.namespace, Name: "app"}, StringData: map[string]string{"clientSecret": clientSecret + "\n"}})
	cleanUp(t, w.checkNoSecretShown)
	return w
}

// cleanUp is t.Cleanup, but lets go of the function afterwards. The testing package keeps it for as long as the
// parent test runs, which in a sweep would hold thousands of finished worlds in memory.
func cleanUp(t tester, finish func()) {
	t.Cleanup(func() {
		finish()
		finish = nil
	})
}

func startEmulator(t tester, config graphsim.Config, clock *clocktesting.FakeClock) (*graphsim.Server, graph.Options) {
	t.Helper()
	sim, err := graphsim.New(config, graphsim.WithClock(clock))
	if err == nil {
		err = sim.Start()
	}
	dir, dirErr := os.MkdirTemp("", "tenantlink")
	if err := errors.Join(err, dirErr); err != nil {
		t.Fatalf("start the emulator: %v", err)
	}
	cleanUp(t, func() { sim.Close(); _ = os.RemoveAll(dir) })
	ca := filepath.Join(dir, "ca.pem")
	if err := os.WriteFile(ca, sim.CAPEM(), 0o600); err != nil {
		t.Fatalf("%v", err)
	}
	return sim, graph.Options{GraphEndpoint: sim.URL(), LoginEndpoint: sim.URL(), CAFile: ca, Clock: clock}
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatalf("%v", err)
	}
}

// restart replaces the operator with one that remembers nothing, and that lists every object as at start-up.
func (w *world) restart() {
	w.registry = prometheus.NewRegistry()
	metrics := NewMetrics(w.registry)
	w.graph.Observer = metrics.ObserveRequest
	pool, err := graph.NewPool(w.graph)
	w.must(err)
	options := Options{Namespace: w.namespace, Graph: pool, Clock: w.clock, Metrics: metrics, FederatedTokenFile: w.tokenFile, HandoverGrace: grace}
	w.op = wire(options, w.cachedClient(), w.liveReader(), w)
	w.must(w.registry.Register(w.op.collector))
	w.due = map[ref]time.Time{}
	enqueue := func(kind string) func(client.ObjectKey, bool) {
		return func(key client.ObjectKey, _ bool) { w.due[ref{kind, key}] = w.clock.Now() }
	}
	w.op.connections.Timers.Bind(enqueue("TenantConnection"))
	for kind, timers := range w.op.timers {
		timers.Bind(enqueue(string(kind)))
	}
	w.crashMu.Lock()
	w.crashed = false
	w.crashMu.Unlock()
	w.cacheFrozen = false
	w.deliver()
	for key, obj := range w.cache {
		if key.kind != "Secret" && key.kind != "Namespace" {
			w.due[key] = w.clock.Now()
		}
		if reconciler := w.op.reconcilers[v1alpha1.Kind(key.kind)]; reconciler != nil {
			reconciler.NeedsWork().Create(event.CreateEvent{Object: obj, IsInInitialList: true})
		}
	}
}

// crashPoint passes one point before or after a write, or only peeks, and reports whether the operator is dead.
func (w *world) crashPoint(peek bool) bool {
	w.crashMu.Lock()
	defer w.crashMu.Unlock()
	if !peek && !w.crashed {
		w.points++
		w.crashed = w.points == w.crashAt
	}
	return w.crashed
}

// crashing has the operator stop at the given point of step, and fails unless that happened.
// It returns how many points step passed. With the point undisturbed, it only counts them.
func (w *world) crashing(point int, step func()) (points int) {
	w.t.Helper()
	w.points, w.crashAt, w.crashes = 0, point, 0
	step()
	w.crashAt = undisturbed
	if point != undisturbed && w.crashes != 1 {
		w.t.Errorf("the operator crashed %d times at point %d of %d, want once", w.crashes, point, w.points)
	}
	return w.points
}

// stepUntil runs the next reconcile that is due by the deadline, and reports whether there was one.
func (w *world) stepUntil(deadline time.Time) bool {
	w.t.Helper()
	w.deliver()
	if len(w.due) == 0 {
		return false
	}
	key := slices.MinFunc(slices.Collect(maps.Keys(w.due)), func(a, b ref) int {
		return cmp.Or(w.due[a].Compare(w.due[b]), cmp.Compare(b.kind, a.kind), cmp.Compare(a.Name, b.Name))
	})
	if w.due[key].After(deadline) {
		return false
	}
	if w.due[key].After(w.clock.Now()) {
		w.clock.SetTime(w.due[key])
	}
	delete(w.due, key)
	reconcile := w.op.connections.Reconcile
	if key.kind != "TenantConnection" {
		reconcile = w.op.reconcilers[v1alpha1.Kind(key.kind)].Reconcile
	}
	next, err := reconcile(w.ctx, key.ObjectKey)
	if w.crashPoint(true) {
		w.crashes++
		w.clock.Step(2 * time.Second)
		w.restart()
		return true
	}
	if errors.Is(err, errAPIDown) {
		next = queue.Requeue{After: time.Second}
	} else if err != nil {
		w.t.Fatalf("reconcile %v: %v", key, err)
	}
	if _, enqueued := w.due[key]; next.After > 0 && !enqueued {
		w.due[key] = w.clock.Now().Add(next.After)
	}
	return true
}

// runFor lets the operator work for a span of injected time.
func (w *world) runFor(span time.Duration) {
	w.t.Helper()
	w.runUntil(span, func() bool { return false })
}

func (w *world) runUntil(limit time.Duration, done func() bool) bool {
	w.t.Helper()
	deadline := w.clock.Now().Add(limit)
	for steps := 0; ; steps++ {
		if w.deliver(); done() {
			return true
		}
		if !w.stepUntil(deadline) {
			w.clock.SetTime(deadline)
			return false
		}
		if steps > 50_000 {
			w.t.Fatalf("the operator never comes to rest")
		}
	}
}

// Event implements record.EventRecorder.
func (w *world) Event(_ runtime.Object, eventType, reason, message string) {
	w.events = append(w.events, eventType+" "+reason+" "+message)
}

// Eventf implements record.EventRecorder.
func (w *world) Eventf(obj runtime.Object, eventType, reason, format string, args ...any) {
	w.Event(obj, eventType, reason, fmt.Sprintf(format, args...))
}

// AnnotatedEventf implements record.EventRecorder.
func (w *world) AnnotatedEventf(obj runtime.Object, _ map[string]string, eventType, reason, format string, args ...any) {
	w.Eventf(obj, eventType, reason, format, args...)
}

func (w *world) checkNoSecretShown() {
	for _, line := range slices.Concat(w.events, w.logs) {
		if strings.Contains(line, clientSecret) || strings.Contains(line, "Bearer ") {
			w.t.Errorf("a credential was shown: %s", line)
		}
	}
}
