package stack

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

// Root returns the top of the checkout that holds the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "config", "crd", "bases")); err == nil {
			return dir, nil
		}
	}
	return "", errors.New("run this inside a checkout of tenantlink")
}

var (
	makeMu sync.Mutex
	made   = map[string]string{}
)

// Make runs a target of the Makefile with any variables, once per process, and returns what it printed.
// The Makefile alone knows the compiler flags and where tools are kept.
func Make(ctx context.Context, args ...string) (string, error) {
	target := strings.Join(args, " ")
	makeMu.Lock()
	defer makeMu.Unlock()
	if out, done := made[target]; done {
		return out, nil
	}
	root, err := Root()
	if err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx,
		"make", append([]string{"--silent", "--no-print-directory", "-C", root}, args...)...)
	// An outer make's job server is not passed down.
	cmd.Env = append(os.Environ(), "MAKEFLAGS=")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("make %s: %w", target, err)
	}
	made[target] = strings.TrimSpace(string(out))
	return made[target], nil
}

// Binary returns the path of an up-to-date build of a command under cmd.
func (s *Stack) Binary(ctx context.Context, name string) (string, error) {
	_, err := Make(ctx, "bin/"+name)
	return filepath.Join(s.Root, "bin", name), err
}

// KubectlPath returns the path of kubectl.
func (s *Stack) KubectlPath() string { return filepath.Join(s.assets, "kubectl") }

// Kubectl runs kubectl as the admin, in Root, and returns its standard output.
func (s *Stack) Kubectl(ctx context.Context, args ...string) (string, error) {
	return s.run(ctx, nil, s.KubectlPath(), args...)
}

// Apply runs kubectl apply on a manifest.
func (s *Stack) Apply(ctx context.Context, manifest string, flags ...string) (string, error) {
	return s.run(ctx, strings.NewReader(manifest), s.KubectlPath(), append([]string{"apply", "-f", "-"}, flags...)...)
}

// Helm runs helm as the admin, in Root, and returns its standard output.
func (s *Stack) Helm(ctx context.Context, args ...string) (string, error) {
	helm, err := Make(ctx, "helm-path")
	if err != nil {
		return "", err
	}
	return s.run(ctx, nil, helm, args...)
}

// Flux runs "apply" or "prune" on a manifest with Flux's library, waits for the outcome, and returns a line per object.
func (s *Stack) Flux(ctx context.Context, verb, manifest string) (string, error) {
	fluxapply, err := Make(ctx, "fluxapply-path")
	if err != nil {
		return "", err
	}
	return s.run(ctx, strings.NewReader(manifest), fluxapply, verb)
}

// WaitForCRDs waits until the API server serves every CRD.
func (s *Stack) WaitForCRDs(ctx context.Context) error {
	return Poll(ctx, func() error {
		_, err := s.Objects(ctx, "")
		return err
	})
}

func (s *Stack) run(ctx context.Context, stdin io.Reader, binary string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = s.Root, stdin, &stderr
	// A fresh environment keeps the user's own clusters, preferences and proxies out of it.
	cmd.Env = []string{"KUBECONFIG=" + s.Kubeconfig, "HOME=" + s.Dir, "PATH=" + os.Getenv("PATH")}
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w: %s", filepath.Base(binary),
			strings.Join(args, " "), err, bytes.TrimSpace(stderr.Bytes()))
	}
	return string(out), err
}

// tail returns the end of a log, for an error message.
func tail(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	return strings.Join(lines[max(0, len(lines)-15):], "\n")
}
