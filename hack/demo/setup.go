package main

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

func (d *demo) start(ctx context.Context) error {
	root, err := stack.Root()
	if err != nil {
		return err
	}
	tenants, err := graphsim.LoadConfig(filepath.Join(root, "hack/demo/tenants.yaml"))
	if err != nil {
		return err
	}
	if d.stack, err = stack.Start(ctx, stack.Options{Graph: tenants}); err != nil {
		return err
	}
	say("API server  %s  with config/default applied", d.stack.Config.Host)
	say("Emulator    %s  with hack/demo/tenants.yaml", d.stack.Graph.URL())
	if _, err := d.stack.Kubectl(ctx, "apply", "-f", "hack/demo/secrets.yaml"); err != nil {
		return err
	}
	if d.manager, err = d.stack.StartManager(ctx, stack.ManagerOptions{}); err != nil {
		return err
	}
	say("Manager     bin/manager, with only the rights of ServiceAccount %s", stack.ServiceAccount)
	return nil
}

const hints = `In another terminal, in this folder:

  export KUBECONFIG=%q
  export PATH=%q:"$PATH"

  kubectl apply -k config/samples
  kubectl get tenantlink -n identity
  kubectl get events -n identity --watch
  kubectl explain channelmembership.spec
  kubectl edit channelmembership launch -n identity    # add support@contoso.example
  tail -f %q

To reach the emulator yourself:

  --graph-endpoint %[4]s --login-endpoint %[4]s --ca-file %[5]q

Its tenants, users and credentials are in hack/demo/tenants.yaml.`

func (d *demo) stayUp(ctx context.Context) error {
	path := filepath.Dir(d.stack.KubectlPath()) + ":" + filepath.Join(d.stack.Root, "bin")
	say(hints, d.stack.Kubeconfig, path, d.manager.LogFile, d.stack.Graph.URL(), d.stack.Graph.CAFile)
	select {
	case <-ctx.Done():
		return nil
	case <-d.manager.Exited():
		return errors.New("the manager has ended")
	}
}
