package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const tenantID = "11111111-1111-4111-8111-111111111111"

func writeConfig(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "tenants.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestServesUntilStopped(t *testing.T) {
	caFile := filepath.Join(t.TempDir(), "ca.pem")
	args := []string{"--config", writeConfig(t, "tenants: [{id: "+tenantID+"}]"), "--ca-out", caFile}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, stdout := io.Pipe()
	done := make(chan error, 1)
	go func() {
		err := run(ctx, args, stdout, io.Discard)
		stdout.CloseWithError(err)
		done <- err
	}()

	line, err := bufio.NewReader(output).ReadString('\n')
	if !strings.HasPrefix(line, "listening on https://127.0.0.1:") {
		t.Fatalf("first line = %q, %v", line, err)
	}
	discovery := strings.Fields(line)[2] + "/" + tenantID + "/v2.0/.well-known/openid-configuration"
	caPEM, err := os.ReadFile(caFile)
	if err != nil {
		t.Fatal(err)
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(caPEM)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	resp, err := client.Head(discovery)
	if err != nil {
		t.Fatalf("the written CA does not verify the server: %v", err)
	}
	_ = resp.Body.Close()

	stop()
	if err := <-done; err != nil {
		t.Fatal(err)
	}
	if _, err := client.Head(discovery); err == nil {
		t.Error("still serving after the stop")
	}
}

func TestVersion(t *testing.T) {
	var stdout strings.Builder
	if err := run(t.Context(), []string{"--version"}, &stdout, io.Discard); err != nil || !strings.HasPrefix(stdout.String(), "graphsim ") {
		t.Errorf("printed %q, %v", stdout.String(), err)
	}
}

func TestBadInput(t *testing.T) {
	good := writeConfig(t, "tenants: []")
	for want, args := range map[string][]string{
		"--config is required":        nil,
		"unexpected argument":         {"tenants.yaml"},
		"no such file":                {"--config", good + ".missing"},
		"tenants.yaml: tenants[0].id": {"--config", writeConfig(t, "tenants: [{id: contoso}]")},
		"--listen":                    {"--config", good, "--listen", "127.0.0.1"},
		"--ca-out":                    {"--config", good, "--ca-out", t.TempDir()},
	} {
		if err := run(t.Context(), args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", args, err, want)
		}
	}
}
