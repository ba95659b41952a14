package stack

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// reaperScript waits for the end of its input, which comes when its parent closes the pipe or dies.
const reaperScript = `
trap '' INT TERM HUP
read -r _
for file in "$1"/*.pid; do
	[ -s "$file" ] && kill -KILL "$(cat "$file")"
done
rm -rf "$1" || { sleep 1; rm -rf "$1"; }
`

// reaper cleans up after a stack whose owner cannot: a test that times out runs no deferred
// call, and envtest puts its servers in process groups that Ctrl-C does not reach.
type reaper struct {
	dir   string
	shell *exec.Cmd
	pipe  io.Closer
}

func startReaper(dir string) (r *reaper, err error) {
	r = &reaper{dir: dir, shell: exec.Command("sh", "-c", reaperScript, "reaper", dir)}
	r.shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if r.pipe, err = r.shell.StdinPipe(); err != nil {
		return nil, err
	}
	if err := r.shell.Start(); err != nil {
		return nil, err
	}
	return r, nil
}

// wrap returns a script that leaves its process id for the reaper and then becomes the binary.
func (r *reaper) wrap(name, binary string) (string, error) {
	path := filepath.Join(r.dir, name)
	script := fmt.Sprintf("#!/bin/sh\necho $$ >%s || exit\nexec %s \"$@\"\n",
		shellQuote(path+".pid"), shellQuote(binary))
	// A process forked during the write would hold the script open, and running it would fail as busy.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return path, os.WriteFile(path, []byte(script), 0o700)
}

// forget is for processes that have ended, whose ids may go to others.
func (r *reaper) forget(names ...string) {
	for _, name := range names {
		_ = os.Remove(filepath.Join(r.dir, name+".pid")) // It is missing if the process never ran.
	}
}

func (r *reaper) reap() error { return errors.Join(r.pipe.Close(), r.shell.Wait()) }

func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
