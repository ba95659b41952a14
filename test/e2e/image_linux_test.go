package e2e

import (
	"crypto/sha256"
	"crypto/x509"
	"debug/elf"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/test/stack"
)

// ociDocument is what is needed of an index, a manifest and a configuration. It is read without the library that wrote it.
type ociDocument struct {
	Manifests, Layers []struct{ Digest string }
	Architecture      string
	Config            struct {
		Digest, User string
		Entrypoint   []string
	}
}

// unpackImage returns the root file system and the configuration of an archive's one image.
func unpackImage(t *testing.T, archive string) (rootfs string, config ociDocument) {
	t.Helper()
	layout, rootfs := untar(t, archive, t.TempDir()), t.TempDir()
	blob := func(digest string) string {
		path := filepath.Join(layout, "blobs", strings.Replace(digest, ":", "/", 1))
		data, err := os.ReadFile(path)
		if err != nil || fmt.Sprintf("sha256:%x", sha256.Sum256(data)) != digest {
			t.Fatalf("the blob %s is wrong or missing: %v", digest, err)
		}
		return path
	}
	document := func(path string) (d ociDocument) {
		data, err := os.ReadFile(path)
		check(t, err)
		check(t, json.Unmarshal(data, &d))
		return d
	}
	manifest := document(filepath.Join(layout, "index.json"))
	for len(manifest.Manifests) == 1 {
		manifest = document(blob(manifest.Manifests[0].Digest))
	}
	for _, layer := range manifest.Layers {
		untar(t, blob(layer.Digest), rootfs)
	}
	return rootfs, document(blob(manifest.Config.Digest))
}

func TestPackagingGivesAnImageThatRunsToReady(t *testing.T) {
	lines := strings.Split(runMake(t, "image", "IMAGE_ARCHIVE="+filepath.Join(t.TempDir(), "image.tar")), "\n")
	s := newScenario(t, sharedStack(t))
	rootfs, config := unpackImage(t, lines[len(lines)-1])
	if config.Config.User != "65532:65532" || config.Architecture != runtime.GOARCH || len(config.Config.Entrypoint) != 1 {
		t.Fatalf("the configuration is %+v", config)
	}

	entrypoint := filepath.Join(rootfs, config.Config.Entrypoint[0])
	program, err := elf.Open(entrypoint)
	check(t, err)
	defer program.Close()
	if slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary needs a dynamic loader, which the image lacks")
	}
	version, err := exec.Command(entrypoint, "--version").Output()
	check(t, err)
	s.wantContains("--version", string(version), releaseVersion)

	roots, err := os.ReadFile(filepath.Join(rootfs, "etc/ssl/certs/ca-certificates.crt"))
	check(t, err)
	var authorities []string
	for block, rest := pem.Decode(roots); block != nil; block, rest = pem.Decode(rest) {
		certificate, err := x509.ParseCertificate(block.Bytes)
		check(t, err)
		authorities = append(authorities, certificate.Subject.CommonName)
	}
	for _, name := range []string{"DigiCert Global Root G2", "Microsoft RSA Root Certificate Authority 2017"} {
		s.wantContains("the root certificates", strings.Join(authorities, "\n"), name)
	}

	s.startManagerWith(stack.ManagerOptions{Graph: s.graph, Binary: entrypoint})
	s.applySamples(partnerSample, channelSample)
	s.waitAllReady()
}
