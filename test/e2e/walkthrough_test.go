package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")

// startSandbox starts what make sandbox does.
func startSandbox(t *testing.T) (*stack.Stack, graphsim.Config) {
	t.Helper()
	config, err := graphsim.LoadConfig(filepath.Join(root, "hack/demo/tenants.yaml"))
	check(t, err)
	cluster := ownStack(t, stack.Options{Graph: config})
	kubectl(t, cluster, "apply", "-f", "hack/demo/secrets.yaml")
	_, err = cluster.StartManager(t.Context(), stack.ManagerOptions{})
	check(t, err)
	return cluster, config
}

// TestTheWalkthrough follows the page in the sandbox's set-up, as a reader would.
func TestTheWalkthrough(t *testing.T) {
	cluster, config := startSandbox(t)

	follow(t, cluster, read(t, "docs/walkthrough.md"))

	contoso, fabrikam := config.Tenants[0], config.Tenants[1]
	if !cluster.Graph.Admin(contoso.ID).OrganizationMembers()[fabrikam.ID].Active {
		t.Error("Fabrikam is not an active member")
	}
	eventually(t, func() error {
		var got []string
		for _, account := range cluster.Graph.Admin(fabrikam.ID).SyncedUsers() {
			got = append(got, account.SourceUserID)
		}
		slices.Sort(got)
		if want := contoso.Groups[0].Members; !slices.Equal(got, want) {
			return fmt.Errorf("the accounts in Fabrikam are those of %q, want %q", got, want)
		}
		return nil
	})
}

// follow saves each yaml block under the name in its first line and runs each sh block.
// A text block is how the output before it must end. It returns the folder in which the commands ran.
func follow(t *testing.T, cluster *stack.Stack, page string) string {
	t.Helper()
	dir := t.TempDir()
	plugin, err := cluster.Binary(t.Context(), "kubectl-tenantlink")
	check(t, err)
	folders := []string{filepath.Dir(cluster.KubectlPath()), filepath.Dir(plugin), os.Getenv("PATH")}
	path := strings.Join(folders, string(os.PathListSeparator))
	followIn(t, dir, []string{"KUBECONFIG=" + cluster.Kubeconfig, "PATH=" + path}, page)
	return dir
}

// followIn is follow in a given folder and environment.
func followIn(t *testing.T, dir string, env []string, page string) {
	t.Helper()
	// A page's own timeouts are for real tenants, and run to hours.
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	var output []byte
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		switch language, text := block[1], block[2]; language {
		case "yaml":
			name, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
			check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		case "sh":
			shell := exec.CommandContext(ctx, "sh", "-ec", text)
			shell.WaitDelay = 10 * time.Second
			shell.Dir, shell.Env = dir, append([]string{"HOME=" + dir}, env...)
			var err error
			if output, err = shell.CombinedOutput(); err != nil {
				t.Fatalf("%s%v:\n%s", text, err, output)
			}
			t.Logf("%s%s", text, output)
		case "text":
			if !strings.HasSuffix(string(output), text) {
				t.Errorf("the page shows\n%sand the commands print\n%s", text, output)
			}
		default:
			t.Fatalf("cannot follow a block in %q", language)
		}
	}
}
