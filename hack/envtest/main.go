// Command envtest has controller-runtime's envtest download etcd, kube-apiserver and kubectl.
//
// It adds what a quick fall-back to building them needs: a time limit, and another patch release if the wanted one
// is not published.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

const (
	// longestSilence is how long a server may send nothing.
	longestSilence = 5 * time.Second
	// longestDownload is about as long as building takes.
	longestDownload = 10 * time.Minute
	// longestStart allows for a busy machine.
	longestStart = 3 * time.Minute
)

func main() {
	index := flag.String("index", envtest.DefaultBinaryAssetsIndexURL,
		"URL of the list of releases and their checksums")
	version := flag.String("version", "", "version of Kubernetes; if it is not listed, its newest patch serves")
	folder := flag.String("folder", "", "where to put the programs")
	flag.Parse()
	if err := download(*index, *version, *folder, longestSilence); err != nil {
		fmt.Fprintf(os.Stderr, "No prebuilt API server: %v. Check ENVTEST_INDEX and the proxy, "+
			"or set ENVTEST_FROM_SOURCE=1 to skip this attempt.\n", err)
		os.Exit(1)
	}
	fmt.Fprintln(os.Stderr, "Downloaded the API server, verified its checksum, and started it once.")
}

var address = regexp.MustCompile(`https?://[^\s"]+`)

// download puts the three programs in folder.
func download(index, version, folder string, patience time.Duration) error {
	// envtest downloads with the default client, and passes it no deadline.
	http.DefaultClient = impatientClient(patience)
	err := downloadRelease(index, version, folder)
	if err != nil && strings.Contains(err.Error(), "failed to find envtest binaries") {
		series := version[:strings.LastIndex(version, ".")]
		err = downloadRelease(index, series, folder)
	}
	if err != nil {
		// The address of a mirror may hold a token.
		return errors.New(address.ReplaceAllString(err.Error(), "URL"))
	}
	return nil
}

func downloadRelease(index, version, folder string) error {
	scratch, err := os.MkdirTemp(folder, "download")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	env := &envtest.Environment{
		DownloadBinaryAssets:         true,
		DownloadBinaryAssetsIndexURL: index,
		DownloadBinaryAssetsVersion:  version,
		BinaryAssetsDirectory:        scratch,
		UseExistingCluster:           new(false),
		ControlPlaneStartTimeout:     longestStart,
		ControlPlaneStopTimeout:      longestStart,
	}
	// envtest downloads only in order to start, which also shows that the programs run on this machine.
	if _, err := env.Start(); err != nil {
		return err
	}
	if err := env.Stop(); err != nil {
		return err
	}
	plane := &env.ControlPlane
	for _, program := range []string{plane.KubectlPath, plane.Etcd.Path, plane.APIServer.Path} {
		if err := os.Rename(program, filepath.Join(folder, filepath.Base(program))); err != nil {
			return err
		}
	}
	return nil
}

// impatientClient gives up on a server that sends nothing for as long as patience.
func impatientClient(patience time.Duration) *http.Client {
	dialer := &net.Dialer{Timeout: patience}
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dialer.DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return impatientConn{conn, patience}, nil
	}
	return &http.Client{
		Timeout:   longestDownload,
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: dial, DisableKeepAlives: true},
	}
}

type impatientConn struct {
	net.Conn
	patience time.Duration
}

func (c impatientConn) Read(buffer []byte) (int, error) {
	if err := c.SetReadDeadline(time.Now().Add(c.patience)); err != nil {
		return 0, err
	}
	return c.Conn.Read(buffer)
}
