package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"

	"github.com/tenantlink/tenantlink/internal/graph"
)

const podNamespaceFile = "/var/run/secrets/kubernetes.io/serviceaccount/namespace"

type settings struct {
	namespace      string
	leaderElect    bool
	leaseDuration  time.Duration
	renewDeadline  time.Duration
	retryPeriod    time.Duration
	metricsAddress string
	metricsSecure  bool
	probeAddress   string
	pprofAddress   string
	handoverGrace  time.Duration
	selector       labels.Selector
	graph          graph.Options
	log            zap.Options
	printVersion   bool
}

// parseFlags adds the manager's flags to a set, which controller-runtime has given --kubeconfig, and parses args.
func parseFlags(flags *flag.FlagSet, args []string) (*settings, error) {
	s := &settings{selector: labels.Everything(), graph: graph.Options{Limits: graph.DefaultLimits()}}
	flags.StringVar(&s.namespace, "namespace", "",
		"The namespace that holds the Secrets and the lease (default the pod's own).")
	flags.BoolVar(&s.leaderElect, "leader-elect", false, "Let only one replica work at a time.")
	flags.DurationVar(&s.leaseDuration, "leader-elect-lease-duration", 15*time.Second,
		"How long a standby waits for a silent leader.")
	flags.DurationVar(&s.renewDeadline, "leader-elect-renew-deadline", 10*time.Second,
		"How long the leader tries to renew its lease before it exits; less than the lease duration.")
	flags.DurationVar(&s.retryPeriod, "leader-elect-retry-period", 2*time.Second,
		"The time between tries to take or renew the lease.")
	flags.StringVar(&s.metricsAddress, "metrics-bind-address", "0",
		"Where to serve metrics, such as :8443; 0 turns them off.")
	flags.BoolVar(&s.metricsSecure, "metrics-secure", true,
		"Serve metrics over HTTPS, to authenticated and authorized callers only.")
	flags.StringVar(&s.probeAddress, "health-probe-bind-address",
		":8081", "Where to serve /healthz and /readyz; 0 turns them off.")
	flags.StringVar(&s.pprofAddress, "pprof-bind-address", "0",
		"Where to serve profiles, without authentication; 0 turns them off.")
	flags.Func("connection-selector", "Serve only the TenantConnections with these labels, "+
		"as one shard with its own lease.", func(value string) (err error) {
		s.selector, err = labels.Parse(value)
		return err
	})
	flags.DurationVar(&s.handoverGrace, "handover-grace", 15*time.Second,
		"How long a deleted object waits for one with the same target to take over, before it undoes its work.")
	flags.StringVar(&s.graph.GraphEndpoint, "graph-endpoint", "",
		"Scheme and host of an emulator or proxy for Graph, without /beta (default each connection's cloud).")
	flags.StringVar(&s.graph.LoginEndpoint, "login-endpoint", "",
		"Scheme and host of an emulator or proxy for login; turns instance discovery off.")
	flags.StringVar(&s.graph.CAFile, "ca-file", "",
		"A PEM file of further certificate authorities to trust for Graph and login.")
	flags.DurationVar(&s.graph.Timeout, "graph-timeout", 30*time.Second, "How long one request to Graph may take.")
	flags.BoolVar(&s.graph.DisableBulkReads, "disable-bulk-reads", false,
		"Read each object on its own, without shared lists or $batch.")

	limits := &s.graph.Limits
	flags.Float64Var(&limits.ResourceUnitsPerSecond, "graph-resource-units-per-second",
		limits.ResourceUnitsPerSecond, "Directory resource units to spend per tenant.")
	flags.Float64Var(&limits.WritesPerSecond,
		"graph-writes-per-second", limits.WritesPerSecond, "Directory writes per tenant.")
	flags.Float64Var(&limits.ChannelPerSecond,
		"teams-channel-requests-per-second", limits.ChannelPerSecond, "Teams requests per channel.")
	flags.Float64Var(&limits.TeamPerSecond,
		"teams-team-requests-per-second", limits.TeamPerSecond, "Teams requests per team.")
	flags.Float64Var(&limits.TeamsTenantPerSecond,
		"teams-tenant-requests-per-second", limits.TeamsTenantPerSecond, "Teams requests per tenant.")

	flags.BoolVar(&s.printVersion, "version", false, "Print the version and exit.")
	s.log.BindFlags(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if flags.NArg() > 0 {
		return nil, fmt.Errorf("unexpected argument %q: "+
			"the manager takes only flags, and a boolean flag is written --flag=false", flags.Arg(0))
	}
	if s.handoverGrace < 0 {
		return nil, errors.New("--handover-grace must not be negative; 0 does not wait")
	}
	if s.namespace != "" || s.printVersion {
		return s, nil
	}
	namespace, err := os.ReadFile(podNamespaceFile)
	if err != nil {
		return nil, errors.New("--namespace is needed outside a pod: " +
			"give the namespace that holds the credential Secrets")
	}
	s.namespace = strings.TrimSpace(string(namespace))
	return s, nil
}
