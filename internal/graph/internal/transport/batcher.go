package transport

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	maxBatch = 20
	// A new batch stays open for waitPerRead times the size of the previous batch.
	// So reads wait long only while waiting has been filling batches.
	minBatchWait = 5 * time.Millisecond
	waitPerRead  = 25 * time.Millisecond
	maxBatchWait = 250 * time.Millisecond
	// quietTime ends the wait early when reads stop coming, as they do once every
	// worker is waiting here.
	quietTime = 75 * time.Millisecond
	// busyBatch is the size of batch after which more reads can be expected.
	busyBatch = 4
)

// batcher gathers concurrent reads. It runs on real time: its waits are part of
// a request, like the network's.
type batcher struct {
	send sendFunc

	mu       sync.Mutex
	open     *batch
	inFlight int
	// lastSize and lastDone describe the most recent load.
	lastSize int
	lastDone time.Time
}

type batch struct {
	requests []*Request
	deadline time.Time
	timer    *time.Timer
	done     chan struct{}
	replies  []reply
}

// gather is a sendFunc for a single read.
func (b *batcher) gather(ctx context.Context, requests []*Request) []reply {
	joined, index := b.join(requests[0])
	if joined == nil {
		defer b.finish()
		return b.send(ctx, requests)
	}
	select {
	case <-joined.done:
		return joined.replies[index : index+1]
	case <-ctx.Done():
		return []reply{{err: networkError("Graph", ctx.Err())}}
	}
}

// join adds a read to the open batch. It returns nil if the client is idle and
// the read should go alone.
func (b *batcher) join(r *Request) (*batch, int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.open == nil {
		idle := b.inFlight == 0
		if idle && time.Since(b.lastDone) > maxBatchWait {
			b.lastSize = 0
		}
		if idle && b.lastSize < busyBatch {
			b.inFlight++
			return nil, 0
		}
		wait := min(max(time.Duration(b.lastSize)*waitPerRead, minBatchWait), maxBatchWait)
		opened := &batch{deadline: time.Now().Add(wait), done: make(chan struct{})}
		opened.timer = time.AfterFunc(wait, func() {
			b.mu.Lock()
			defer b.mu.Unlock()
			if b.open == opened {
				b.flush()
			}
		})
		b.open = opened
	}
	open := b.open
	index := slices.IndexFunc(open.requests, func(other *Request) bool { return other.Target == r.Target })
	if index < 0 {
		index = len(open.requests)
		open.requests = append(open.requests, r)
	}
	if len(open.requests) == maxBatch {
		b.flush()
	} else {
		open.timer.Reset(min(quietTime, time.Until(open.deadline)))
	}
	return open, index
}

// flush sends the open batch. It uses no caller's context, so that a caller who gives up
// does not cancel the reads of the others. b.mu must be held.
func (b *batcher) flush() {
	full := b.open
	full.timer.Stop()
	b.open, b.lastSize = nil, len(full.requests)
	b.inFlight++
	go func() {
		full.replies = b.send(context.Background(), full.requests)
		b.finish()
		close(full.done)
	}()
}

func (b *batcher) finish() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.inFlight--
	b.lastDone = time.Now()
}
