// Package example shows how to test your own manifests against the real manager and an
// emulated tenant. It uses only public packages, so it can be copied into another module.
package example

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/log/zap"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	module   = "github.com/tenantlink/tenantlink"
	contoso  = "11111111-1111-4111-8111-111111111111"
	fabrikam = "22222222-2222-4222-8222-222222222222"
)

func TestManifests(t *testing.T) {
	// Grant what you will grant in Entra, so that a missing permission fails here first.
	app := graphsim.App{
		ClientID: "c0000000-0000-4000-8000-000000000001", Secret: "not-a-real-secret",
		Permissions: []string{"Policy.Read.All", "Policy.ReadWrite.CrossTenantAccess"},
	}
	graph, err := graphsim.New(graphsim.Config{Tenants: []graphsim.Tenant{{ID: contoso, Apps: []graphsim.App{app}}, {ID: fabrikam}}})
	check(t, err)
	check(t, graph.Start())
	t.Cleanup(graph.Close)

	kubectl := startOperator(t, graph)
	kubectl("create", "secret", "generic", "contoso-app", "--from-literal=clientSecret="+app.Secret)
	kubectl("apply", "-f", "manifests.yaml")
	kubectl("wait", "-f", "manifests.yaml", "--for=condition=Ready", "--timeout=3m")

	partner, _ := graph.Admin(contoso).Partner(fabrikam)
	if partner.InboundTrust == nil || !partner.InboundTrust.IsMFAAccepted {
		t.Errorf("Contoso does not trust Fabrikam's MFA: %+v", partner)
	}
	if partner.B2BDirectConnectInbound != nil {
		t.Errorf("direct connect no longer follows the default: %+v", partner.B2BDirectConnectInbound)
	}
}

// startOperator starts an API server and the manager, which reads Secrets from the default namespace.
func startOperator(t *testing.T, graph *graphsim.Server) (kubectl func(args ...string)) {
	t.Helper()
	log.SetLogger(zap.New())
	dir := t.TempDir()
	manager, kubeconfig, caFile := filepath.Join(dir, "manager"), filepath.Join(dir, "kubeconfig"), filepath.Join(dir, "ca.pem")
	run(t, "go", "build", "-o", manager, module+"/cmd/manager")

	cluster := &envtest.Environment{
		CRDDirectoryPaths:        []string{filepath.Join(run(t, "go", "list", "-m", "-f", "{{.Dir}}", module), "config/crd/bases")},
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: 3 * time.Minute},
		ControlPlaneStartTimeout: 3 * time.Minute,
		ControlPlaneStopTimeout:  3 * time.Minute,
		UseExistingCluster:       ptr.To(false),
	}
	_, err := cluster.Start()
	t.Cleanup(func() { check(t, cluster.Stop()) })
	check(t, err)
	check(t, os.WriteFile(kubeconfig, cluster.KubeConfig, 0o600))
	check(t, os.WriteFile(caFile, graph.CAPEM(), 0o600))

	process := exec.CommandContext(t.Context(), manager, "--kubeconfig", kubeconfig, "--namespace", "default",
		"--health-probe-bind-address", "0", "--graph-endpoint", graph.URL(), "--login-endpoint", graph.URL(), "--ca-file", caFile)
	process.Stderr = t.Output()
	check(t, process.Start())
	t.Cleanup(func() { _ = process.Wait() }) // The end of the test's context has killed it.

	return func(args ...string) {
		t.Helper()
		run(t, cluster.ControlPlane.KubectlPath, append(args, "--kubeconfig", kubeconfig, "--cache-dir", dir)...)
	}
}

func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", cmd, err)
	}
	return strings.TrimSpace(string(out))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
