package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// planFoundChanges is the plugin's exit status when the tenants differ from the manifests.
const planFoundChanges = 1

// planPicture runs the plugin on some of the samples, against the demo's tenants, and draws what it prints.
func planPicture() (string, error) {
	tenants, err := graphsim.LoadConfig("hack/demo/tenants.yaml")
	if err != nil {
		return "", err
	}
	sim, err := graphsim.New(tenants)
	if err != nil {
		return "", err
	}
	if err := sim.Start(); err != nil {
		return "", err
	}
	defer sim.Close()
	dir, err := os.MkdirTemp("", "manual")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	caFile := filepath.Join(dir, "ca.pem")
	if err := os.WriteFile(caFile, sim.CAPEM(), 0o600); err != nil {
		return "", err
	}

	binary, err := filepath.Abs(plugin)
	if err != nil {
		return "", err
	}
	const shown = "plan -f tenantconnection.yaml -f multitenantorganization.yaml -f channelmembership.yaml"
	cmd := exec.Command(binary, append(strings.Fields(shown),
		"--color", "always", "--graph-endpoint", sim.URL(), "--login-endpoint", sim.URL(), "--ca-file", caFile)...)
	cmd.Dir, cmd.Stderr = "config/samples", os.Stderr
	for _, tenant := range tenants.Tenants {
		cmd.Env = append(cmd.Env, "AZURE_CLIENT_SECRET_"+strings.ToUpper(tenant.DisplayName)+"="+tenant.Apps[0].Secret)
	}
	out, err := cmd.Output()
	if status := cmd.ProcessState.ExitCode(); status != planFoundChanges {
		return "", errors.Join(
			fmt.Errorf("plan ended with status %d, and should have found changes:\n%s", status, out), err)
	}
	return terminalSVG("$ kubectl tenantlink " + shown + "\n" + string(out))
}
