package e2e

import (
	"net/http"
	"testing"
)

func TestBackupAndRestore(t *testing.T) {
	cluster, _ := startSandbox(t)

	follow(t, cluster, read(t, "docs/backup.md"))

	writes := cluster.Graph.Writes()
	if len(writes) != 2 || writes[0].Method != http.MethodPost || writes[1].Method != http.MethodDelete {
		t.Errorf("Graph received %v, want the designer's addition and then their removal", writes)
	}
}
