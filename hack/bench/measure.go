package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"regexp"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

// figures are one subject's results. Times are in seconds.
type figures struct {
	graphWrites, apiWrites     float64
	partnerTrips, claimsTrips  float64
	adoptTrips                 float64
	createTime                 float64
	adoptTime, scaledAdoptTime float64
	memory, scaledMemory       float64
	editP99                    float64
	edits                      int
	whileThrottled, whileHung  float64
	throttled                  float64
}

// results holds the figures of the measurements that ran.
type results struct {
	of  map[subject]*figures
	ran map[string]bool
}

// The measurements.
const (
	newPartners         = "new partners"
	existingPartners    = "existing partners"
	existingAssignments = "existing assignments"
	isolation           = "isolation"
	largeRun            = "large run"
)

func label(who subject, measurement string) string { return fmt.Sprintf("%s: %s", who, measurement) }

type measurement struct {
	name     string
	subjects []subject
	tenants  func() []graphsim.Tenant
	run      func(context.Context, *rig, size, *figures) error
}

func measure(ctx context.Context, s size, only *regexp.Regexp) (results, error) {
	all := results{of: map[subject]*figures{manager: {}, usual: {}, floor: {}}, ran: map[string]bool{}}
	for _, m := range []measurement{
		{newPartners, []subject{floor, manager, usual}, func() []graphsim.Tenant { return world(1, s.objects) }, createPartners},
		{existingPartners, []subject{manager, usual}, func() []graphsim.Tenant { return worldWithPartners(s.objects) }, adoptAndCheckPartners},
		{existingAssignments, []subject{manager, usual}, func() []graphsim.Tenant { return worldWithAssignments(s.objects) }, checkAssignments},
		{isolation, []subject{manager}, func() []graphsim.Tenant { return world(isolationTenants, s.objects) }, isolate},
		{largeRun, []subject{manager}, func() []graphsim.Tenant { return worldWithPartners(s.scaled) }, runLarge},
	} {
		for _, who := range m.subjects {
			name := label(who, m.name)
			if !only.MatchString(name) {
				continue
			}
			log.Println("Measuring", name)
			if err := withRig(ctx, who, m.tenants(), func(ctx context.Context, r *rig) error { return m.run(ctx, r, s, all.of[who]) }); err != nil {
				return all, fmt.Errorf("%s: %w", name, err)
			}
			all.ran[name] = true
		}
	}
	return all, nil
}

func createPartners(ctx context.Context, r *rig, s size, f *figures) error {
	took, err := r.converge(ctx, partnerPolicies(tenantID(0), s.objects, ""))
	f.createTime, f.throttled = took.Seconds(), f.throttled+float64(r.Graph.Stats().Throttled)
	if err == nil {
		f.memory, err = r.residentMiB(ctx)
	}
	return err
}

func adoptAndCheckPartners(ctx context.Context, r *rig, s size, f *figures) error {
	took, err := r.converge(ctx, partnerPolicies(tenantID(0), s.objects, v1alpha1.Duration(s.interval.String())))
	if err != nil {
		return err
	}
	f.adoptTime, f.adoptTrips = took.Seconds(), float64(r.Graph.RoundTrips())
	if f.partnerTrips, err = r.round(ctx, s, f); err != nil {
		return err
	}
	afterChecks, err := r.residentMiB(ctx)
	f.memory = max(f.memory, afterChecks)
	return err
}

func checkAssignments(ctx context.Context, r *rig, s size, f *figures) (err error) {
	if _, err = r.converge(ctx, assignments(s.objects, v1alpha1.Duration(s.interval.String()))); err == nil {
		f.claimsTrips, err = r.round(ctx, s, f)
	}
	return err
}

// round waits for a whole round of checks, adds up its writes, and returns its round trips per object.
func (r *rig) round(ctx context.Context, s size, f *figures) (float64, error) {
	// Objects that were made just before a round sit it out, so the first one does not count.
	err := errors.Join(r.awaitQuiet(ctx), r.awaitRequest(ctx, r.Graph.RoundTrips()), r.awaitQuiet(ctx))
	before := r.Graph.Stats()
	apiBefore, beforeErr := r.apiWrites(ctx)
	err = errors.Join(err, beforeErr, r.awaitRequest(ctx, before.RoundTrips), r.awaitQuiet(ctx))
	after := r.Graph.Stats()
	apiAfter, afterErr := r.apiWrites(ctx)

	f.graphWrites += float64(after.Writes - before.Writes)
	f.apiWrites += float64(apiAfter - apiBefore)
	f.throttled += float64(after.Throttled)
	return float64(after.RoundTrips-before.RoundTrips) / float64(s.objects), errors.Join(err, afterErr)
}

// Tenant 0 warms up, 1 to 9 are timed in turn, and the last two are throttled and hang.
const (
	isolationRuns    = 3
	isolationTenants = 1 + 3*isolationRuns + 2
)

// isolate times a tenant's new partners alone, and then while another tenant with as many is throttled, or hangs.
func isolate(ctx context.Context, r *rig, s size, f *figures) error {
	count, next := s.objects/5, 0
	median := func(runs int) (float64, error) {
		var times []float64
		for range runs {
			took, err := r.converge(ctx, partnerPolicies(tenantID(next), count, ""))
			if err != nil {
				return 0, err
			}
			times, next = append(times, took.Seconds()), next+1
		}
		slices.Sort(times)
		return times[len(times)/2], nil
	}
	troubled := func(tenant int, fault graphsim.Fault) (float64, error) {
		fault.Tenant = tenantID(tenant)
		r.Graph.Inject(fault)
		if err := errors.Join(r.create(ctx, partnerPolicies(fault.Tenant, count, "")), r.awaitQuiet(ctx)); err != nil {
			return 0, err
		}
		return median(isolationRuns)
	}
	_, warmErr := median(1)
	alone, aloneErr := median(isolationRuns)
	throttled, throttledErr := troubled(isolationTenants-2, graphsim.Fault{Status: 429, RetryAfter: 10 * time.Second})
	hung, hungErr := troubled(isolationTenants-1, graphsim.Fault{Hang: true})
	f.whileThrottled, f.whileHung = throttled/alone, hung/alone
	return errors.Join(warmErr, aloneErr, throttledErr, hungErr)
}

func runLarge(ctx context.Context, r *rig, s size, f *figures) error {
	objects := partnerPolicies(tenantID(0), s.scaled, "")
	took, err := r.converge(ctx, objects)
	if err = errors.Join(err, r.awaitQuiet(ctx)); err != nil {
		return err
	}
	f.scaledAdoptTime = took.Seconds()
	if f.scaledMemory, err = r.residentMiB(ctx); err != nil {
		return err
	}
	var latencies []float64
	for range 3 {
		batch, err := r.editDuringCheck(ctx, objects[len(latencies):], s.scaled)
		if err != nil {
			return err
		}
		latencies = append(latencies, batch...)
	}
	afterChecks, err := r.residentMiB(ctx)
	slices.Sort(latencies)
	f.scaledMemory, f.edits, f.editP99 = max(f.scaledMemory, afterChecks), len(latencies), latencies[(len(latencies)*99+99)/100-1]
	f.throttled += float64(r.Graph.Stats().Throttled)
	return err
}

// editDuringCheck restarts the manager, which makes it check every object, and edits one object
// every 200 ms while the list is read and for two seconds after. It returns each edit's time to Ready.
func (r *rig) editDuringCheck(ctx context.Context, objects []client.Object, listed int) ([]float64, error) {
	if err := r.manager.Stop(); err != nil {
		return nil, err
	}
	trips := r.Graph.RoundTrips()
	if err := errors.Join(r.startManager(ctx), r.awaitRequest(ctx, trips)); err != nil {
		return nil, err
	}
	const pause, pageTime = 200 * time.Millisecond, 50 * time.Millisecond
	edits := int((time.Duration(listed/100)*pageTime + 2*time.Second) / pause)
	distrust := client.RawPatch(types.MergePatchType, []byte(`{"spec":{"inboundTrust":{"isMfaAccepted":false}}}`))
	var mu sync.Mutex
	var latencies []float64
	var group errgroup.Group
	for _, obj := range objects[:min(edits, len(objects))] {
		group.Go(func() error {
			begun := time.Now()
			if err := r.Client.Patch(ctx, obj, distrust); err != nil {
				return err
			}
			at, err := r.ready.await(ctx, obj)
			mu.Lock()
			defer mu.Unlock()
			latencies = append(latencies, at.Sub(begun).Seconds())
			return err
		})
		time.Sleep(pause)
	}
	err := group.Wait()
	return latencies, errors.Join(err, r.awaitQuiet(ctx))
}
