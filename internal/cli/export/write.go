package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/manifest"
)

// WriteStream writes the files as one YAML stream, to which another export can be appended.
func (r *Result) WriteStream(w io.Writer) error {
	for _, file := range r.Files {
		if _, err := fmt.Fprintf(w, "---\n%s", file.Content); err != nil {
			return err
		}
	}
	return nil
}

// WriteFolder writes one file per object, and removes none. Without overwrite it writes nothing if a
// file would be changed. It returns the folder's other manifests, which may be left from an older export.
func (r *Result) WriteFolder(dir string, overwrite bool) (others []string, err error) {
	var pending []File
	var differing []string
	for _, file := range r.Files {
		present, err := os.ReadFile(filepath.Join(dir, file.Name))
		switch {
		case errors.Is(err, fs.ErrNotExist):
			pending = append(pending, file)
		case err != nil:
			return nil, err
		case !bytes.Equal(bytes.ReplaceAll(present, []byte("\r\n"), []byte("\n")), file.Content):
			pending = append(pending, file)
			differing = append(differing, file.Name)
		}
	}
	if len(differing) > 0 && !overwrite {
		return nil, fmt.Errorf("nothing was written, because these files in %s have other content: %s. "+
			"Pass --overwrite to replace them, or choose another folder",
			dir, strings.Join(differing, ", "))
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	for _, file := range pending {
		if err := replace(filepath.Join(dir, file.Name), file.Content); err != nil {
			return nil, err
		}
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		exported := slices.ContainsFunc(r.Files, func(file File) bool { return file.Name == entry.Name() })
		if manifest.HasManifestName(entry.Name()) && !exported {
			others = append(others, entry.Name())
		}
	}
	return others, err
}

// replace leaves the old file or the new one, never half of either.
func replace(path string, content []byte) error {
	temp, err := os.CreateTemp(filepath.Dir(path), ".tenantlink-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	mode := fs.FileMode(0o644)
	if old, err := os.Stat(path); err == nil {
		mode = old.Mode().Perm()
	}
	_, err = temp.Write(content)
	if err := errors.Join(err, temp.Chmod(mode), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}
