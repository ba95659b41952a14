package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"
)

// planFoundChanges is the plugin's exit status when the tenants differ from the manifests.
const planFoundChanges = 1

func (d *demo) plan(ctx context.Context) error {
	plugin, err := d.stack.Binary(ctx, "kubectl-tenantlink")
	if err != nil {
		return err
	}
	url := d.stack.Graph.URL()
	cmd := exec.CommandContext(ctx, plugin, "plan", "-f", "config/samples",
		"--graph-endpoint", url, "--login-endpoint", url, "--ca-file", d.stack.Graph.CAFile)
	cmd.Dir = d.stack.Root
	// The plugin never reads a Secret. These are the ones in tenants.yaml, one for each TenantConnection.
	cmd.Env = []string{
		"AZURE_CLIENT_SECRET_CONTOSO=emulated-contoso-secret", "AZURE_CLIENT_SECRET_FABRIKAM=emulated-fabrikam-secret",
	}
	say("$ kubectl tenantlink plan -f config/samples")
	out, err := cmd.CombinedOutput()
	say("%s", out)
	if status := cmd.ProcessState.ExitCode(); status != planFoundChanges {
		return errors.Join(fmt.Errorf("plan ended with status %d, and should have found changes", status), err)
	}
	if writes := d.stack.Graph.Writes(); len(writes) > 0 {
		return fmt.Errorf("plan wrote to Graph: %v", writes)
	}
	// Teams allows an app one request a second per channel, and the manager cannot know of the plugin's.
	time.Sleep(time.Second)
	return nil
}
