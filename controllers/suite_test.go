package controllers

import (
	"fmt"
	"os"
	"runtime/debug"
	"testing"

	"github.com/go-logr/logr"
	"k8s.io/client-go/rest"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

// One real API server serves all tests but the repetitions of a sweep.
// Each test has its own namespace, emulator and clock.
var (
	apiConfig *rest.Config
	api       client.WithWatch
)

func TestMain(m *testing.M) {
	ctrl.SetLogger(logr.Discard())
	env := &envtest.Environment{CRDDirectoryPaths: []string{"../config/crd/bases"}, ErrorIfCRDPathMissing: true}
	// The API server takes most of these tests' time. They have few watches and one client, and memory to spare.
	env.ControlPlane.GetAPIServer().Configure().Set("watch-cache", "false").Set("enable-priority-and-fairness", "false")
	debug.SetGCPercent(400)
	err := os.Setenv("GOGC", "400")
	if err == nil {
		apiConfig, err = env.Start()
	}
	if err == nil {
		apiConfig.QPS = -1
		api, err = client.NewWithWatch(apiConfig, client.Options{Scheme: NewScheme()})
	}
	code := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, "start the API server (run make test, or set KUBEBUILDER_ASSETS):", err)
	} else {
		code = m.Run()
	}
	if err := env.Stop(); err != nil {
		fmt.Fprintln(os.Stderr, "stop the API server:", err)
	}
	os.Exit(code)
}
