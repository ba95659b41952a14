package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	tagPattern      = regexp.MustCompile(`^\w[\w.-]{0,127}$`)
	platformPattern = regexp.MustCompile(`^([a-z0-9]+)/([a-z0-9]+)$`)
)

// linuxArchitectures passes over other systems, since make dist takes the same list.
func linuxArchitectures(platforms string) (architectures []string, err error) {
	for platform := range strings.FieldsSeq(platforms) {
		parts := platformPattern.FindStringSubmatch(platform)
		if parts == nil {
			return nil, fmt.Errorf(`PLATFORMS has %q; write os/arch pairs with spaces between them, `+
				`as in PLATFORMS="linux/amd64 linux/arm64"`, platform)
		}
		if parts[1] == "linux" && !slices.Contains(architectures, parts[2]) {
			architectures = append(architectures, parts[2])
		}
	}
	if architectures == nil {
		return nil, fmt.Errorf("PLATFORMS=%q has nothing for linux, which the image is for; "+
			"add linux/amd64 or linux/arm64", platforms)
	}
	return architectures, nil
}

// compiler returns the path of the manager's binary for an architecture.
type compiler func(ctx context.Context, arch, version string) (string, error)

// compileManager keeps its binaries, so that go can skip linking the next time.
func compileManager(ctx context.Context, arch, version string) (string, error) {
	fmt.Fprintf(os.Stderr,
		"Building for linux/%s. A platform's first build compiles the Graph SDK, which takes minutes.\n", arch)
	binary := filepath.Join("bin", "image", "linux_"+arch, "manager")
	cmd := exec.CommandContext(ctx, "go", "build", "-o", binary,
		"-ldflags", "-s -w -X github.com/tenantlink/tenantlink/internal/version.version="+version, "./cmd/manager")
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+arch)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("build linux/%s of PLATFORMS: %w", arch, err)
	}
	return binary, nil
}
