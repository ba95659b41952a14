package controllers

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// Metrics are the operator's own metrics. Their labels grow with tenants, never with objects.
type Metrics struct {
	registry   prometheus.Registerer
	requests   *prometheus.CounterVec
	latency    *prometheus.HistogramVec
	throttled  *prometheus.CounterVec
	drift      *prometheus.CounterVec
	lastChecks *prometheus.GaugeVec
}

// NewMetrics registers the metrics.
func NewMetrics(registry prometheus.Registerer) *Metrics {
	factory := promauto.With(registry)
	return &Metrics{
		registry: registry,
		requests: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantlink_graph_requests_total", Help: "Requests to Graph, each item of a batch on its own. Status 0 means no reply.",
		}, []string{"tenant", "operation", "status"}),
		latency: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tenantlink_graph_request_duration_seconds", Help: "How long Graph took to answer.",
			Buckets: []float64{0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30},
		}, []string{"operation"}),
		throttled: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantlink_graph_throttled_total", Help: "Requests that Graph answered with 429.",
		}, []string{"tenant"}),
		drift: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "tenantlink_drift_found_total", Help: "Routine checks that found Graph changed behind the operator's back.",
		}, []string{"tenant", "kind"}),
		lastChecks: factory.NewGaugeVec(prometheus.GaugeOpts{
			Name: "tenantlink_last_check_timestamp_seconds", Help: "When an object of the kind last read Graph without error.",
		}, []string{"tenant", "kind"}),
	}
}

// ObserveRequest is the Observer for graph.Options.
func (m *Metrics) ObserveRequest(request graph.RequestInfo) {
	m.requests.WithLabelValues(request.Tenant, request.Operation, strconv.Itoa(request.Status)).Inc()
	m.latency.WithLabelValues(request.Operation).Observe(request.Duration.Seconds())
	// The series must exist at zero, or a rate would miss the first 429.
	throttled := m.throttled.WithLabelValues(request.Tenant)
	if request.Status == http.StatusTooManyRequests {
		throttled.Inc()
	}
}

func (m *Metrics) driftFound(kind v1alpha1.Kind, tenant string) {
	m.drift.WithLabelValues(tenant, string(kind)).Inc()
}

func (m *Metrics) checked(kind v1alpha1.Kind, tenant string, now time.Time) {
	m.drift.WithLabelValues(tenant, string(kind))
	m.lastChecks.WithLabelValues(tenant, string(kind)).Set(float64(now.Unix()))
}

func (m *Metrics) watchObjects(o *operator) error { return m.registry.Register(objectCollector{o}) }

var (
	objectsDesc = prometheus.NewDesc("tenantlink_objects",
		"Objects by the reason on Ready, and by state: ready, reconciling, stalled or suspended.", []string{"kind", "reason", "state"}, nil)
	joinAgeDesc = prometheus.NewDesc("tenantlink_join_pending_seconds",
		"How long ago a join that is not yet active was requested.", []string{"connection"}, nil)
	certificateDesc = prometheus.NewDesc("tenantlink_certificate_expiry_timestamp_seconds",
		"When a connection's client certificate expires.", []string{"connection"}, nil)
)

// objectCollector reads this shard's objects from the cache at each scrape, so that no series outlives its object.
type objectCollector struct{ *operator }

type objectLabels struct{ kind, reason, state string }

func (objectCollector) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- objectsDesc
	descriptions <- joinAgeDesc
	descriptions <- certificateDesc
}

func (c objectCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	connections, err := c.listConnections(ctx)
	if err != nil {
		return // The cache has not started yet.
	}
	counts, foreign := map[objectLabels]int{}, map[string]bool{}
	for _, connection := range connections {
		if foreign[connection.Name] = !c.serves(&connection); foreign[connection.Name] {
			continue
		}
		counts[labelsOf("TenantConnection", &connection.Status.Health, false)]++
		if expiry := connection.Status.CertificateExpiresAt; expiry != nil {
			out <- prometheus.MustNewConstMetric(certificateDesc, prometheus.GaugeValue, float64(expiry.Unix()), connection.Name)
		}
	}
	joinAges := map[string]time.Duration{}
	for kind, l := range c.loops {
		objects, _ := l.list(ctx, c.client) // It fails only as the list above does.
		for _, obj := range objects {
			connection := obj.CommonSpec().ConnectionRef.Name
			if foreign[connection] {
				continue
			}
			counts[labelsOf(string(kind), &obj.CommonStatus().Health, obj.CommonSpec().Suspend)]++
			if join, ok := obj.(*v1alpha1.MultiTenantJoin); ok && join.Status.RequestedAt != nil && join.Status.MemberState == v1alpha1.StatePending {
				joinAges[connection] = max(joinAges[connection], c.Clock.Since(join.Status.RequestedAt.Time))
			}
		}
	}
	for labels, count := range counts {
		out <- prometheus.MustNewConstMetric(objectsDesc, prometheus.GaugeValue, float64(count), labels.kind, labels.reason, labels.state)
	}
	for connection, age := range joinAges {
		out <- prometheus.MustNewConstMetric(joinAgeDesc, prometheus.GaugeValue, age.Seconds(), connection)
	}
}

func labelsOf(kind string, health *v1alpha1.Health, suspended bool) objectLabels {
	labels := objectLabels{kind: kind, reason: v1alpha1.ReasonProgressing, state: "reconciling"}
	if ready := readyOf(health); ready != nil {
		labels.reason = ready.Reason
	}
	switch {
	case suspended:
		labels.state = "suspended"
	case isStalled(health):
		labels.state = "stalled"
	case labels.reason == v1alpha1.ReasonInSync:
		labels.state = "ready"
	}
	return labels
}
