// Command graphsim serves the Graph and login emulator over HTTPS.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/tenantlink/tenantlink/internal/version"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "graphsim:", err)
		os.Exit(1)
	}
}

// run serves until ctx ends.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("graphsim", flag.ContinueOnError)
	flags.SetOutput(stderr)
	configFile := flags.String("config", "", "YAML `file` that describes the tenants (required)")
	listen := flags.String("listen", "127.0.0.1:0", "`address` to serve HTTPS on; port 0 picks a free one")
	caFile := flags.String("ca-out", "", "`file` to write the CA certificate to, for clients to trust")
	showVersion := flags.Bool("version", false, "print the version and exit")
	if err := flags.Parse(args); err != nil {
		return err
	}
	switch {
	case *showVersion:
		_, err := fmt.Fprintln(stdout, "graphsim", version.String())
		return err
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; name the tenants' file with --config", flags.Arg(0))
	case *configFile == "":
		return errors.New("--config is required; give it a YAML file that describes the tenants")
	}

	cfg, err := graphsim.LoadConfig(*configFile)
	if err != nil {
		return err
	}
	// Nothing can read the record from outside the process; the counters go on.
	server, err := graphsim.New(cfg, graphsim.WithRecordLimit(0))
	if err != nil {
		return fmt.Errorf("%s: %w", *configFile, err)
	}
	if err := server.Listen(*listen); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer server.Close()
	if *caFile != "" {
		if err := os.WriteFile(*caFile, server.CAPEM(), 0o644); err != nil {
			return fmt.Errorf("--ca-out: %w", err)
		}
	}
	// Scripts wait for this line, so it comes after the CA is on disk.
	if _, err := fmt.Fprintln(stdout, "listening on", server.URL()); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}
