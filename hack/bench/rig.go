package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

// subject is what reconciles the objects.
type subject string

const (
	manager subject = "tenantlink"
	floor   subject = "floor"
)

var pprofAddress = "0"

// rig is a fresh API server and emulator with one subject running.
type rig struct {
	*stack.Stack
	subject subject
	manager *stack.Manager
	pid     int
	// stop ends the subject, until start.
	stop  func() error
	ready *readiness
}

// withRig runs one measurement in a rig of its own.
func withRig(
	ctx context.Context, who subject, tenants []graphsim.Tenant, measure func(context.Context, *rig) error,
) (err error) {
	s, err := stack.Start(ctx, stack.Options{
		Graph:        graphsim.Config{Tenants: tenants, Latency: 50 * time.Millisecond, PageSize: 100},
		GraphOptions: []graphsim.Option{graphsim.WithRecordLimit(0)},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Stop()) }()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	r := &rig{Stack: s, subject: who}
	if r.ready, err = watchReadiness(ctx, s.Config); err != nil {
		return err
	}
	if who == floor {
		err = r.buildFloor(ctx)
	}
	err = errors.Join(err, r.start(ctx))
	if err == nil && who == floor {
		_, err = r.converge(ctx, partnerPolicies(guid("9", 999), 1, "")) // Its first object shows that it has started.
	} else if err == nil {
		err = r.connect(ctx, tenants)
	}
	if err != nil {
		return err
	}
	return measure(ctx, r)
}

func (r *rig) start(ctx context.Context) (err error) {
	if r.subject == floor {
		return r.startFloor(ctx)
	}
	args := []string{"--pprof-bind-address=" + pprofAddress}
	if r.manager, err = r.StartManager(ctx, stack.ManagerOptions{Args: args}); err == nil {
		r.pid, r.stop = r.manager.PID(), r.manager.Stop
	}
	return err
}

func (r *rig) buildFloor(ctx context.Context) error {
	build := exec.CommandContext(ctx, "go", "build", "-C", r.Root, "-o", r.Dir, "./hack/bench/floor")
	output, err := build.CombinedOutput()
	if err != nil {
		return fmt.Errorf("build the floor: %w: %s", err, output)
	}
	return nil
}

func (r *rig) startFloor(ctx context.Context) error {
	process := exec.CommandContext(ctx, filepath.Join(r.Dir, "floor"), "--kubeconfig", r.Kubeconfig)
	if err := process.Start(); err != nil {
		return err
	}
	r.pid, r.stop = process.Process.Pid, process.Process.Kill
	go func() { _ = process.Wait() }() // The context kills it.
	return nil
}

// plan runs the plugin on the objects, and fails unless it finds no change.
func (r *rig) plan(ctx context.Context, objects []client.Object) error {
	var input bytes.Buffer
	for _, obj := range objects {
		file := obj.DeepCopyObject()
		kind, err := r.Client.GroupVersionKindFor(file)
		file.GetObjectKind().SetGroupVersionKind(kind)
		if err := errors.Join(err, json.NewEncoder(&input).Encode(file)); err != nil {
			return err
		}
	}
	plugin, err := r.Binary(ctx, "kubectl-tenantlink")
	if err != nil {
		return err
	}
	command := exec.CommandContext(ctx, plugin, "plan", "-f", "-", "--graph-endpoint", r.Graph.URL(),
		"--login-endpoint", r.Graph.URL(), "--ca-file", r.Graph.CAFile)
	command.Stdin, command.Env = &input, []string{
		"AZURE_TENANT_ID=" + tenantID(0), "AZURE_CLIENT_ID=" + clientID, "AZURE_CLIENT_SECRET=" + clientSecret,
	}
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("plan: %w: %.1000s", err, output)
	}
	return nil
}

// connect makes a TenantConnection, named by its id, for each tenant that has an app.
func (r *rig) connect(ctx context.Context, tenants []graphsim.Tenant) error {
	secret := &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Namespace: stack.Namespace, Name: "app"},
		StringData: map[string]string{v1alpha1.DefaultClientSecretKey: clientSecret},
	}
	if err := r.Client.Create(ctx, secret); err != nil {
		return err
	}
	for _, tenant := range tenants {
		if len(tenant.Apps) == 0 {
			continue
		}
		clientSecret := &v1alpha1.SecretKeyReference{SecretReference: v1alpha1.SecretReference{Name: secret.Name}}
		connection := &v1alpha1.TenantConnection{ObjectMeta: metav1.ObjectMeta{Name: tenant.ID},
			Spec: v1alpha1.TenantConnectionSpec{
				TenantID: v1alpha1.GUID(tenant.ID), ClientID: clientID,
				Auth:   v1alpha1.Auth{ClientSecret: clientSecret},
				Access: []v1alpha1.AccessGrant{{Namespaces: []string{namespace}}},
			}}
		if err := r.Client.Create(ctx, connection); err != nil {
			return err
		}
	}
	_, err := r.Kubectl(ctx, "wait", "tenantconnections", "--all", "--for=condition=Ready", "--timeout=3m")
	return err
}

// residentMiB asks ps, which works on Linux and macOS alike.
func (r *rig) residentMiB(ctx context.Context) (float64, error) {
	output, err := exec.CommandContext(ctx, "ps", "-o", "rss=", "-p", strconv.Itoa(r.pid)).Output()
	if err != nil {
		return 0, fmt.Errorf("ps: %w", err)
	}
	kib, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
	return kib / 1024, err
}

// peakMiB returns the most that was ever resident, which only Linux tells. Elsewhere it is NaN.
func (r *rig) peakMiB() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.pid))
	if errors.Is(err, fs.ErrNotExist) {
		return math.NaN(), nil
	}
	var kib float64
	if _, peak, found := strings.Cut(string(status), "VmHWM:"); found {
		_, err = fmt.Sscan(peak, &kib)
	}
	return kib / 1024, err
}

// apiWrites is the API server's own count of writes to tenantlink's objects and to Events.
func (r *rig) apiWrites(ctx context.Context) (int, error) {
	metrics, err := r.Kubectl(ctx, "get", "--raw", "/metrics")
	if err != nil {
		return 0, err
	}
	total := 0
	for lines := bufio.NewScanner(strings.NewReader(metrics)); lines.Scan(); {
		series, value, _ := strings.Cut(lines.Text(), "} ")
		has := func(text string) bool { return strings.Contains(series, text) }
		isOurs := has(`group="tenantlink.dev"`) || has(`resource="events"`)
		isRead := has(`verb="GET"`) || has(`verb="LIST"`) || has(`verb="WATCH"`)
		if has("apiserver_request_total{") && isOurs && !isRead {
			count, err := strconv.Atoi(value)
			if err != nil {
				return 0, err
			}
			total += count
		}
	}
	if total == 0 {
		return 0, errors.New("the API server's metrics show no write at all")
	}
	return total, nil
}

const quietSpan = 2 * time.Second

// awaitQuiet returns when Graph has had no request for quietSpan.
func (r *rig) awaitQuiet(ctx context.Context) error {
	last, since := -1, time.Now()
	return stack.Poll(ctx, func() error {
		if trips := r.Graph.RoundTrips(); trips != last {
			last, since = trips, time.Now()
		}
		if time.Since(since) < quietSpan {
			return errors.New("requests to Graph do not stop")
		}
		return nil
	})
}

// awaitRequest returns when Graph has had more than the given number of round trips.
func (r *rig) awaitRequest(ctx context.Context, after int) error {
	return stack.Poll(ctx, func() error {
		if r.Graph.RoundTrips() == after {
			return errors.New("no check has begun")
		}
		return nil
	})
}
