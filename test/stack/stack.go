// Package stack runs tenantlink on loopback for the demo, the end-to-end tests and the
// benchmark: a real API server, the emulator, and the manager binary under the shipped RBAC.
//
// There is no kubelet, garbage collector or namespace controller.
package stack

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// Where config/default puts the manager, and as whom it runs.
const (
	Namespace      = "tenantlink-system"
	ServiceAccount = "tenantlink-manager"
)

// patience bounds the start and stop of a process on a busy machine.
const patience = 3 * time.Minute

// setLogger shows the API server's warnings, which controller-runtime would drop.
var setLogger = sync.OnceFunc(func() { log.SetLogger(zap.New()) })

// Options configure a Stack.
type Options struct {
	// Graph describes the emulated tenants, and GraphOptions adjust the emulator.
	Graph        graphsim.Config
	GraphOptions []graphsim.Option
	// SkipInstall leaves the cluster empty. Otherwise config/default is applied.
	SkipInstall bool
}

// Stack is a running API server and emulator. Its methods are safe for concurrent use.
type Stack struct {
	// Client, Config and the file Kubeconfig act as the cluster's admin.
	Client     client.WithWatch
	Config     *rest.Config
	Kubeconfig string
	// Graph is the emulator that managers use unless they are given another.
	Graph *Emulator
	// Dir holds the logs and kubeconfigs until Stop.
	Dir string
	// Root is the top of the checkout.
	Root string

	assets       string
	controlPlane *envtest.Environment
	controlLog   *os.File
	reaper       *reaper

	mu        sync.Mutex
	managers  []*Manager
	emulators []*Emulator
}

// Start starts a Stack with no manager. The caller must Stop it. Should the caller
// die first, even by SIGKILL, the processes and files are removed all the same.
func Start(ctx context.Context, options Options) (*Stack, error) {
	setLogger()
	s := &Stack{}
	if err := s.start(ctx, options); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *Stack) start(ctx context.Context, options Options) (err error) {
	if s.Root, err = Root(); err != nil {
		return err
	}
	if s.assets, err = Make(ctx, "envtest-assets"); err != nil {
		return err
	}
	if s.Dir, err = os.MkdirTemp("", "tenantlink-"); err != nil {
		return err
	}
	if s.reaper, err = startReaper(s.Dir); err != nil {
		return err
	}
	if s.Graph, err = s.StartEmulator(options.Graph, options.GraphOptions...); err != nil {
		return fmt.Errorf("start the emulator: %w", err)
	}
	if err := s.startControlPlane(); err != nil {
		return fmt.Errorf("start the API server: %w\n%s", err, tail(filepath.Join(s.Dir, "control-plane.log")))
	}
	if options.SkipInstall {
		return nil
	}
	if _, err := s.Kubectl(ctx, "apply", "-k", "config/default"); err != nil {
		return err
	}
	return s.WaitForCRDs(ctx)
}

// Emulator is a running emulator of Graph and the login service.
type Emulator struct {
	*graphsim.Server
	// CAFile is the certificate that its clients must trust.
	CAFile string
}

// StartEmulator starts a further emulator, so that tests can share the API server and nothing else.
func (s *Stack) StartEmulator(config graphsim.Config, options ...graphsim.Option) (*Emulator, error) {
	server, err := graphsim.New(config, options...)
	if err != nil {
		return nil, err
	}
	if err := server.Start(); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	emulator := &Emulator{
		Server: server, CAFile: filepath.Join(s.Dir, fmt.Sprintf("graph-ca-%d.pem", len(s.emulators)+1)),
	}
	s.emulators = append(s.emulators, emulator)
	return emulator, os.WriteFile(emulator.CAFile, server.CAPEM(), 0o600)
}

func (s *Stack) startControlPlane() (err error) {
	if s.controlLog, err = os.Create(filepath.Join(s.Dir, "control-plane.log")); err != nil {
		return err
	}
	// With folders of our own, a restarted API server keeps its certificates and token key.
	etcd := &envtest.Etcd{DataDir: filepath.Join(s.Dir, "etcd-data"), Out: s.controlLog, Err: s.controlLog}
	server := &envtest.APIServer{CertDir: s.Dir, Out: s.controlLog, Err: s.controlLog}
	server.Address = loopback
	if server.Port, err = freePort(); err != nil {
		return err
	}
	server.Configure().
		Set("advertise-address", loopback).
		Set("endpoint-reconciler-type", "none").
		Set("shutdown-watch-termination-grace-period", "1s")
	if etcd.Path, err = s.reaper.wrap("etcd", filepath.Join(s.assets, "etcd")); err != nil {
		return err
	}
	if server.Path, err = s.reaper.wrap("kube-apiserver", filepath.Join(s.assets, "kube-apiserver")); err != nil {
		return err
	}
	s.controlPlane = &envtest.Environment{
		ControlPlane:             envtest.ControlPlane{Etcd: etcd, APIServer: server, KubectlPath: s.KubectlPath()},
		UseExistingCluster:       ptr.To(false),
		ControlPlaneStartTimeout: patience,
		ControlPlaneStopTimeout:  patience,
	}
	if s.Config, err = s.controlPlane.Start(); err != nil {
		return err
	}
	// envtest makes webhook certificates outside Dir, where the reaper would miss them.
	if err := s.controlPlane.WebhookInstallOptions.Cleanup(); err != nil {
		return err
	}
	s.Kubeconfig = filepath.Join(s.Dir, "kubeconfig")
	if err := os.WriteFile(s.Kubeconfig, s.controlPlane.KubeConfig, 0o600); err != nil {
		return err
	}
	scheme := runtime.NewScheme()
	if err := errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return err
	}
	s.Client, err = client.NewWithWatch(s.Config, client.Options{Scheme: scheme})
	return err
}

// StopAPIServer stops the API server and leaves etcd running.
func (s *Stack) StopAPIServer() error {
	defer s.reaper.forget("kube-apiserver")
	return s.controlPlane.ControlPlane.APIServer.Stop()
}

// StartAPIServer starts the API server again, at its old address.
func (s *Stack) StartAPIServer() error {
	return s.controlPlane.ControlPlane.APIServer.Start()
}

// Stop ends every process and removes Dir. It must be the last call.
func (s *Stack) Stop() error {
	for _, manager := range s.Managers() {
		manager.Kill()
	}
	for _, emulator := range s.emulators {
		emulator.Close()
	}
	var errs []error
	if s.Config != nil {
		errs = append(errs, s.controlPlane.Stop())
		s.reaper.forget("etcd", "kube-apiserver")
	}
	if s.controlLog != nil {
		errs = append(errs, s.controlLog.Close())
	}
	if s.reaper != nil {
		errs = append(errs, s.reaper.reap())
	}
	return errors.Join(errs...)
}
