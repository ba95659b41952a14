package e2e

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/test/stack"
)

// TestDelegatingChannels follows the page, and then takes away the team's view of connections, and the credential.
func TestDelegatingChannels(t *testing.T) {
	cluster, config := startSandbox(t)

	dir := follow(t, cluster, read(t, "docs/delegating-channels.md"))

	contoso := config.Tenants[0]
	team := contoso.Teams[0]
	if roster := cluster.Graph.Admin(contoso.ID).Roster(team.ID, team.Channels[0].ID); len(roster) != 2 {
		t.Errorf("the channel has %v, want the lead and the designer", roster)
	}
	if writes := cluster.Graph.Writes(); len(writes) != 1 {
		t.Errorf("Graph received %v, want only the addition of the designer", writes)
	}

	plugin, err := cluster.Binary(t.Context(), "kubectl-tenantlink")
	check(t, err)
	expectStatus := func(want int, flag string, texts ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), plugin, "status", flag)
		cmd.Env = []string{"KUBECONFIG=" + filepath.Join(dir, "team.kubeconfig"), "PATH=" + os.Getenv("PATH")}
		output, err := cmd.CombinedOutput()
		if _, exited := errors.AsType[*exec.ExitError](err); !exited {
			check(t, err)
		}
		for _, text := range texts {
			if got := cmd.ProcessState.ExitCode(); got != want || !strings.Contains(string(output), text) {
				t.Errorf("status %s exits with %d, want %d and %q in:\n%s", flag, got, want, text, output)
			}
		}
	}
	kubectl(t, cluster, "-n", stack.Namespace, "patch", "secret", "contoso-app", "-p", `{"stringData": {"clientSecret": "wrong"}}`)
	kubectl(t, cluster, "-n", "launch-team", "wait", "channelmembership/launch", "--for=condition=Ready=false", "--timeout=2m")
	expectStatus(1, "-otext", "1 cause.", "1. AuthenticationFailed", "- TenantConnection contoso", "- ChannelMembership launch-team/launch")

	kubectl(t, cluster, "delete", "clusterrolebinding", "launch-team-connections")
	eventually(t, func() error {
		if _, err := cluster.Kubectl(t.Context(), "--as=dana", "get", "tenantconnections"); err == nil {
			return errors.New("the team still lists connections")
		}
		return nil
	})
	expectStatus(1, "-ojson", `"reason": "ConnectionNotReady"`, "AADSTS7000215", "may not list TenantConnections")
	expectStatus(2, "-A", "forbidden", "pass -n")
	expectStatus(2, "-ndefault", "forbidden")
}
