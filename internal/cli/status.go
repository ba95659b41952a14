package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tenantlink/tenantlink/internal/cli/display"
	"github.com/tenantlink/tenantlink/internal/cli/summary"
)

type statusFlags struct {
	cluster           clusterFlags
	namespace, output string
	allNamespaces     bool
}

func (a *app) statusCommand() *cobra.Command {
	f := statusFlags{output: "text"}
	cmd := &cobra.Command{
		Use:   "status [-n NAMESPACE | -A]",
		Short: "Group the cluster's objects that are not Ready by their cause",
		Long: `Group the cluster's objects that are not Ready by their cause, root cause first, with the cure.
It reads all namespaces if you may, and otherwise the context's. It does not call Graph.

Exit status: 0 everything is Ready, 1 something is not, 2 an error.`,
		Example: `  kubectl tenantlink status
  kubectl tenantlink status -n launch-team -o json`,
		Args:              noArguments,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return a.showStatus(cmd.Context(), f) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.namespace, "namespace", "n", "", "read only this namespace")
	flags.BoolVarP(&f.allNamespaces, "all-namespaces", "A", false, "read all namespaces, and fail if you may not")
	flags.StringVar(&f.cluster.kubeconfig, "kubeconfig", "", "kubeconfig file")
	flags.StringVar(&f.cluster.context, "context", "", "kubeconfig context")
	choiceFlag(cmd, flags, &f.output, "output", "o", "output format", "text", "json")
	complete(cmd, "namespace")
	complete(cmd, "context")
	return cmd
}

func (a *app) showStatus(ctx context.Context, f statusFlags) error {
	if f.allNamespaces && f.namespace != "" {
		return errors.New("--namespace and --all-namespaces exclude each other; give one")
	}
	if err := checkNamespace(f.namespace); err != nil {
		return err
	}
	config, contextNamespace, err := f.cluster.load("status")
	if err != nil {
		return err
	}
	scope := summary.Scope{Namespace: f.namespace}
	if !f.allNamespaces {
		scope.Fallback = contextNamespace
	}
	cluster, err := summary.Read(ctx, config, scope)
	if err != nil {
		return fmt.Errorf("read the cluster: %w", err)
	}
	report := summary.Summarize(cluster)
	if len(report.Causes) > 0 {
		a.status = ExitFinding
	}
	if f.output == "json" {
		return display.JSON(a.Stdout, report)
	}
	return report.WriteText(a.Stdout, a.painter())
}
