// Command manager runs the tenantlink operator.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"k8s.io/klog/v2"
	"k8s.io/utils/clock"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"
	"sigs.k8s.io/controller-runtime/pkg/metrics"
	"sigs.k8s.io/controller-runtime/pkg/metrics/filters"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tenantlink/tenantlink/controllers"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/version"
)

func main() {
	s, err := parseFlags(flag.CommandLine, os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "manager:", err)
		os.Exit(2)
	}
	if s.printVersion {
		fmt.Println("tenantlink manager", version.String())
		return
	}
	// Most of the heap is the cache, which lives long: collecting sooner costs little and saves a quarter of it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
	if s.pprofAddress == "" || s.pprofAddress == "0" {
		runtime.MemProfileRate = 0
	}
	logger := zap.New(zap.UseFlagOptions(&s.log))
	ctrl.SetLogger(logger)
	klog.SetLogger(logger)
	if err := run(ctrl.SetupSignalHandler(), s); err != nil {
		fmt.Fprintln(os.Stderr, "manager:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s *settings) error {
	operatorMetrics := controllers.NewMetrics(metrics.Registry)
	s.graph.UserAgent = "tenantlink/" + version.String()
	s.graph.Observer = operatorMetrics.ObserveRequest
	pool, err := graph.NewPool(s.graph)
	if err != nil {
		return err
	}
	mgr, err := newManager(s)
	if err != nil {
		return err
	}
	err = controllers.Setup(ctx, mgr, controllers.Options{
		Namespace:          s.namespace,
		Graph:              pool,
		FederatedTokenFile: os.Getenv("AZURE_FEDERATED_TOKEN_FILE"),
		ConnectionSelector: s.selector,
		HandoverGrace:      s.handoverGrace,
		Metrics:            operatorMetrics,
		Clock:              clock.RealClock{},
	})
	if err != nil {
		return err
	}
	ctrl.Log.Info("Starting tenantlink", "version", version.String(),
		"namespace", s.namespace, "connectionSelector", s.selector.String())
	return mgr.Start(ctx)
}

func newManager(s *settings) (ctrl.Manager, error) {
	config, err := ctrl.GetConfig()
	if err != nil {
		return nil, fmt.Errorf("find the cluster (give --kubeconfig outside a pod): %w", err)
	}
	// Each compressed watch would hold a decompressor, to save bandwidth inside the cluster.
	config.DisableCompression = true
	metricsOptions := metricsserver.Options{BindAddress: s.metricsAddress, SecureServing: s.metricsSecure}
	if s.metricsSecure {
		metricsOptions.FilterProvider = filters.WithAuthenticationAndAuthorization
	}
	mgr, err := ctrl.NewManager(config, ctrl.Options{
		Scheme:                        controllers.NewScheme(),
		Cache:                         controllers.CacheOptions(s.namespace),
		Metrics:                       metricsOptions,
		HealthProbeBindAddress:        s.probeAddress,
		PprofBindAddress:              s.pprofAddress,
		LeaderElection:                s.leaderElect,
		LeaderElectionID:              controllers.LeaseName(s.selector),
		LeaderElectionNamespace:       s.namespace,
		LeaderElectionReleaseOnCancel: true,
		LeaseDuration:                 &s.leaseDuration,
		RenewDeadline:                 &s.renewDeadline,
		RetryPeriod:                   &s.retryPeriod,
	})
	if err != nil {
		return nil, err
	}
	return mgr, errors.Join(mgr.AddHealthzCheck("ping", healthz.Ping), mgr.AddReadyzCheck("cache", cacheSynced(mgr)))
}

func cacheSynced(mgr ctrl.Manager) healthz.Checker {
	return func(request *http.Request) error {
		ctx, cancel := context.WithTimeout(request.Context(), 500*time.Millisecond)
		defer cancel()
		if !mgr.GetCache().WaitForCacheSync(ctx) {
			return errors.New("the cache has not synced")
		}
		return nil
	}
}
