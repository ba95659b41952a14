// Command image builds the manager's image without Docker, and can push it.
// Run it through make image or make image-push, which set the compiler flags.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/v1/remote"
)

type options struct {
	version, platforms, archive, repository string
	push                                    bool
}

func main() {
	var o options
	flag.StringVar(&o.version, "version", "", "the image's tag, and the version in the binary")
	flag.StringVar(&o.platforms, "platforms", "",
		"os/arch pairs with spaces between them; only those for linux are used")
	flag.StringVar(&o.archive, "archive", "", "the OCI archive to write")
	flag.StringVar(&o.repository, "image", "", "the repository, without a tag")
	flag.BoolVar(&o.push, "push", false, "also send the image to its repository")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, o, compileManager, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

// run checks all its input first, as compiling takes minutes.
func run(ctx context.Context, o options, compile compiler, out io.Writer) error {
	tag, tagErr := o.tag()
	architectures, err := linuxArchitectures(o.platforms)
	if err := errors.Join(tagErr, err); err != nil {
		return err
	}
	binaries := map[string]string{}
	for _, arch := range architectures {
		if binaries[arch], err = compile(ctx, arch, o.version); err != nil {
			return err
		}
	}
	index, err := newIndex(binaries, o.version)
	if err != nil {
		return err
	}
	path, err := filepath.Abs(o.archive)
	if err == nil {
		err = writeArchive(path, index, o.repository, o.version)
	}
	if err != nil {
		return fmt.Errorf("write IMAGE_ARCHIVE: %w", err)
	}
	fmt.Fprintln(out, path)
	if !o.push {
		return nil
	}
	auth := remote.WithAuthFromKeychain(authn.DefaultKeychain)
	if err := remote.WriteIndex(tag, index, remote.WithContext(ctx), auth); err != nil {
		return fmt.Errorf("push to IMAGE; check it, and sign in with docker login or a file in DOCKER_CONFIG: %w", err)
	}
	digest, err := index.Digest()
	if err == nil {
		fmt.Fprintf(out, "%s@%s\n", tag, digest)
	}
	return err
}

func (o options) tag() (name.Tag, error) {
	repository, err := name.NewRepository(o.repository, name.WithDefaultRegistry(""))
	switch {
	case err != nil:
		return name.Tag{}, errors.New("IMAGE must be a repository in lower case, " +
			"such as registry.example.com/tenantlink, without a tag or digest; VERSION is the tag")
	case o.push && repository.RegistryStr() == "":
		return name.Tag{}, fmt.Errorf("IMAGE=%s names no registry; "+
			"give one, as in IMAGE=registry.example.com/tenantlink", o.repository)
	case !tagPattern.MatchString(o.version):
		return name.Tag{}, fmt.Errorf("VERSION=%q cannot be a tag; "+
			"use letters, digits, dots, hyphens and underscores, as in v0.1.0", o.version)
	}
	return repository.Tag(o.version), nil
}
