package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
)

// writeArchive writes an OCI layout as a tar file. The rename keeps a half-written one from being taken for whole.
func writeArchive(path string, index v1.ImageIndex, repository, version string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	work, err := os.MkdirTemp(filepath.Dir(path), ".image-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	folder, err := layout.Write(filepath.Join(work, "layout"), empty.Index)
	if err != nil {
		return err
	}
	names := map[string]string{
		"org.opencontainers.image.ref.name": version, "io.containerd.image.name": repository + ":" + version,
	}
	if err := folder.AppendIndex(index, layout.WithAnnotations(names)); err != nil {
		return err
	}
	files, err := readFolder(os.DirFS(string(folder)))
	if err != nil {
		return err
	}
	archive, err := os.Create(filepath.Join(work, "archive"))
	if err != nil {
		return err
	}
	if err := errors.Join(writeTar(archive, files), archive.Close()); err != nil {
		return err
	}
	return os.Rename(archive.Name(), path)
}

// readFolder returns the files in lexical order, without their times, owners and modes.
func readFolder(folder fs.FS) (files []file, err error) {
	err = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case entry.IsDir():
			files = append(files, file{name + "/", 0o755, nil})
		default:
			var content []byte
			content, err = fs.ReadFile(folder, name)
			files = append(files, file{name, 0o644, content})
		}
		return err
	})
	return files, err
}
