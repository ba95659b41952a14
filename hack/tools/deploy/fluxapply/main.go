// Command fluxapply treats the manifests on its standard input as Flux's kustomize-controller
// would, with the same library, and prints what it did to each object.
//
// It lives in this module so that Flux's dependencies stay out of the operator's.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/polling"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/utils"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

var wait = ssa.WaitOptions{Interval: 500 * time.Millisecond, Timeout: 3 * time.Minute, FailFast: true}

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "fluxapply:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) != 1 || args[0] != "apply" && args[0] != "prune" {
		return errors.New("usage: KUBECONFIG=file fluxapply apply|prune <manifests")
	}
	objects, err := utils.ReadObjects(os.Stdin)
	if err != nil {
		return err
	}
	manager, err := newManager()
	if err != nil {
		return err
	}
	if args[0] == "prune" {
		changes, err := manager.DeleteAll(ctx, objects, ssa.DefaultDeleteOptions())
		if err != nil {
			return err
		}
		fmt.Println(changes)
		return manager.WaitForTermination(objects, wait)
	}
	changes, err := manager.ApplyAllStaged(ctx, objects, ssa.DefaultApplyOptions())
	if err != nil {
		return err
	}
	fmt.Println(changes)
	return manager.WaitForSet(changes.ToObjMetadataSet(), wait)
}

func newManager() (*ssa.ResourceManager, error) {
	path := os.Getenv("KUBECONFIG")
	if path == "" {
		return nil, errors.New("set KUBECONFIG to the test cluster's kubeconfig")
	}
	config, err := clientcmd.BuildConfigFromFlags("", path)
	if err != nil {
		return nil, err
	}
	config.QPS = -1
	cluster, err := client.New(config, client.Options{})
	if err != nil {
		return nil, err
	}
	poller := polling.NewStatusPoller(cluster, cluster.RESTMapper(), polling.Options{})
	return ssa.NewResourceManager(cluster, poller, ssa.Owner{
		Field: "kustomize-controller", Group: "kustomize.toolkit.fluxcd.io",
	}), nil
}
