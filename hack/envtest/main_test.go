package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const platform = runtime.GOOS + "-" + runtime.GOARCH

var programs = []string{"etcd", "kube-apiserver", "kubectl"}

// script stands for a program of a release. It runs the real one, since envtest starts what it has downloaded.
func script(version, name string) string {
	original := filepath.Join(os.Getenv("KUBEBUILDER_ASSETS"), name)
	return fmt.Sprintf("#!/bin/sh\n# %s\nexec %q \"$@\"\n", version, original)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pack returns a release of the named programs.
func pack(version string, names []string) []byte {
	var data bytes.Buffer
	zipped := gzip.NewWriter(&data)
	files := tar.NewWriter(zipped)
	for _, name := range names {
		// Writing to memory cannot fail.
		text := script(version, name)
		_ = files.WriteHeader(&tar.Header{Name: "controller-tools/envtest/" + name, Mode: 0o755, Size: int64(len(text))})
		_, _ = files.Write([]byte(text))
	}
	_ = errors.Join(files.Close(), zipped.Close())
	return data.Bytes()
}

// mirror serves releases on loopback. The first segment of a path says how it misbehaves.
func mirror(t *testing.T, versions ...string) (url string, requests *atomic.Int32) {
	t.Helper()
	requests = &atomic.Int32{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		fault, name, _ := strings.Cut(r.URL.Path[1:], "/")
		content := programs
		if fault == "incomplete" {
			content = programs[1:]
		}
		switch {
		case fault == "silent", fault == "stalling" && name != "index":
			if fault == "stalling" {
				_ = http.NewResponseController(w).Flush()
			}
			<-r.Context().Done()
			panic(http.ErrAbortHandler) // returning would complete the reply
		case fault == "forbidden":
			w.WriteHeader(http.StatusForbidden)
		case fault == "portal":
			fmt.Fprint(w, "<html>Sign in</html>")
		case name == "index":
			fmt.Fprintln(w, "releases:")
			for _, v := range versions {
				fmt.Fprintf(w, "  %s:\n    envtest-%[1]s-%s.tar.gz: {hash: %x, selfLink: 'http://%s/%s/%[1]s'}\n", v, platform, sha512.Sum512(pack(v, content)), r.Host, fault)
			}
		case fault == "altered":
			_, _ = w.Write(pack("something else", content))
		default:
			_, _ = w.Write(pack(name, content))
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func wantPrograms(t *testing.T, folder, content string) {
	t.Helper()
	for _, name := range programs {
		data, err := os.ReadFile(filepath.Join(folder, name))
		check(t, err)
		_, err = exec.LookPath(filepath.Join(folder, name))
		if err != nil || !strings.Contains(string(data), content+"\n") {
			t.Errorf("%s holds %q, want %q; as a program: %v", name, data, content, err)
		}
	}
}

// The tests whose names begin with TestPackaging start an API server, and make test-packaging runs them.

func TestPackagingTakesTheNewestPatchForAVersionThatIsNotListed(t *testing.T) {
	url, _ := mirror(t, "v1.36.20", "v1.37.0", "v1.37.9", "v1.37.10", "v1.37.11-rc.1", "v1.38.0")
	folder := t.TempDir()
	check(t, download(url+"/sound/index", "v1.37.2", folder, time.Minute))
	wantPrograms(t, folder, "v1.37.10")
}

func TestADownloadThatCannotBeTrustedFails(t *testing.T) {
	url, _ := mirror(t, "v1.37.2")
	for _, test := range []struct{ fault, version, want string }{
		{"altered", "v1.37.2", "checksum mismatch"},
		{"incomplete", "v1.37.2", "etcd: no such file"},
		{"forbidden", "v1.37.2", "403"},
		{"portal", "v1.37.2", "unable to unmarshal index"},
		{"sound", "v1.38.0", "does not have 1.38"},
		{"silent", "v1.37.2", "timeout"},
		{"stalling", "v1.37.2", "timeout"},
	} {
		folder, patience := t.TempDir(), time.Minute
		if test.want == "timeout" {
			patience = 200 * time.Millisecond
		}
		err := download(url+"/"+test.fault+"/index?token=hidden", test.version, folder, patience)
		if err == nil || !strings.Contains(err.Error(), test.want) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%s: want %q and no token, got %v", test.fault, test.want, err)
		}
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%s: left %v", test.fault, left)
		}
	}
}

// standInGo passes everything on to the real go, except the minutes that Kubernetes takes to compile.
const standInGo = `#!/bin/sh
[ "$1 $2 $3" = "build -C hack/tools/kubernetes" ] || exec %q "$@"
for name in server kube-apiserver kubectl; do echo built >"$5$name"; chmod +x "$5$name"; done
`

func TestPackagingDownloadsTheAPIServerOrElseBuildsIt(t *testing.T) {
	pins, err := os.ReadFile("../tools/kubernetes/go.mod")
	check(t, err)
	version := string(regexp.MustCompile(`\sk8s.io/kubernetes (v\S+)`).FindSubmatch(pins)[1])
	realGo, err := exec.LookPath("go")
	check(t, err)
	tools := t.TempDir()
	check(t, os.WriteFile(filepath.Join(tools, "go"), fmt.Appendf(nil, standInGo, realGo), 0o700))
	for _, test := range []struct {
		fault, fromSource, want string
		requests                int32
	}{{"sound", "", version, 2}, {"altered", "", "built", 2}, {"sound", "1", "built", 0}} {
		// A newer patch is listed too, and must not be taken.
		url, requests := mirror(t, version, version+"9")
		cmd := exec.CommandContext(t.Context(), "make", "--silent", "--no-print-directory", "-C", "../..", "envtest-assets", "CACHE="+t.TempDir())
		cmd.Env = append(os.Environ(), "MAKEFLAGS=", "KUBEBUILDER_ASSETS=", "PATH="+tools+":"+os.Getenv("PATH"),
			"ENVTEST_INDEX="+url+"/"+test.fault+"/index", "ENVTEST_FROM_SOURCE="+test.fromSource)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil || requests.Load() != test.requests {
			t.Fatalf("%+v: %v after %d requests:\n%s", test, err, requests.Load(), &stderr)
		}
		folder := strings.TrimSpace(string(out))
		wantPrograms(t, folder, test.want)
		if left, _ := os.ReadDir(folder); len(left) != len(programs) {
			t.Errorf("%+v: left %v", test, left)
		}
	}
}
