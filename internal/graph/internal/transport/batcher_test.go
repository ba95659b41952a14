package transport

import (
	"context"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// These tests run on synctest's virtual clock, so their times are exact.

const latency = 50 * time.Millisecond

// echoBatcher answers each read with its own target, and counts what it sent.
type echoBatcher struct {
	batcher
	t *testing.T

	sizesMu sync.Mutex
	sizes   []int
}

func newEchoBatcher(t *testing.T) *echoBatcher {
	b := &echoBatcher{t: t}
	b.send = func(ctx context.Context, requests []*Request) []reply {
		b.sizesMu.Lock()
		b.sizes = append(b.sizes, len(requests))
		b.sizesMu.Unlock()
		time.Sleep(latency)
		equal(t, "context of the round trip", ctx.Err(), nil)
		replies := make([]reply, len(requests))
		for i, r := range requests {
			replies[i].body = []byte(r.Target)
		}
		return replies
	}
	return b
}

func (b *echoBatcher) read(n int) {
	target := strconv.Itoa(n)
	equal(b.t, "reply", string(b.gather(b.t.Context(), []*Request{{Target: target}})[0].body), target)
}

func (b *echoBatcher) wantMeanSize(least float64) {
	b.t.Helper()
	total := 0
	for _, size := range b.sizes {
		if total += size; size > maxBatch {
			b.t.Errorf("a batch of %d", size)
		}
	}
	if mean := float64(total) / float64(len(b.sizes)); mean < least {
		b.t.Errorf("%.1f reads a round trip, want %.1f or more: %v", mean, least, b.sizes)
	}
}

func TestLoneReadsNeverWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, start := newEchoBatcher(t), time.Now()
		for n := range 10 {
			b.read(n)
		}
		equal(t, "time", time.Since(start), 10*latency)
	})
}

func TestManyWorkersFillBatches(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newEchoBatcher(t)
		var group sync.WaitGroup
		for worker := range 40 {
			group.Go(func() {
				for n := range 50 {
					time.Sleep(time.Duration((worker+n)%20) * time.Millisecond)
					b.read(worker*100 + n)
				}
			})
		}
		group.Wait()
		b.wantMeanSize(18)

		time.Sleep(time.Second)
		start := time.Now()
		b.read(0)
		equal(t, "time of a read once the load is gone", time.Since(start), latency)
	})
}

func TestSteadyArrivalsFillBatches(t *testing.T) {
	for perSecond, least := range map[int]float64{50: 12, 100: 18} {
		synctest.Test(t, func(t *testing.T) {
			b := newEchoBatcher(t)
			var group sync.WaitGroup
			for n := range 1000 {
				group.Go(func() {
					start := time.Now()
					if b.read(n); time.Since(start) > maxBatchWait+latency {
						t.Errorf("a read took %v", time.Since(start))
					}
				})
				time.Sleep(time.Second / time.Duration(perSecond))
			}
			group.Wait()
			b.wantMeanSize(least)
		})
	}
}

func TestOnlyUnsentReadsAreShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newEchoBatcher(t)
		var group sync.WaitGroup
		for _, gap := range []time.Duration{0, time.Millisecond, time.Millisecond, 20 * time.Millisecond} {
			time.Sleep(gap)
			group.Go(func() { b.read(1) })
		}
		group.Wait()
		equal(t, "round trips", b.sizes, []int{1, 1, 1})
	})
}

func TestCancellingOneReadSparesItsBatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newEchoBatcher(t)
		ctx, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		for _, read := range []func(){
			func() { b.read(1) },
			func() { equal(t, "class", b.gather(ctx, []*Request{{Target: "2"}})[0].err.Class, Unavailable) },
			func() { b.read(2) },
			func() { b.read(3) },
		} {
			group.Go(read)
			synctest.Wait()
		}
		cancel()
		group.Wait()
		equal(t, "round trips", b.sizes, []int{1, 2})
	})
}
