package queue

import (
	"sync"

	"sigs.k8s.io/controller-runtime/pkg/client"
)

const (
	// Workers is per kind. They mostly wait for Graph, and enough must wait at once to fill a $batch.
	Workers = 160
	// TenantShare caps one tenant's work, so that a tenant that hangs cannot take every worker.
	TenantShare = 60
	// routineShare caps its routine checks, so that they cannot take its whole share.
	routineShare = 40
)

// WorkerQuota limits how many workers each tenant has. An object that finds no room waits in line and holds no worker.
type WorkerQuota struct {
	enqueue Enqueue

	mu      sync.Mutex
	tenants map[string]*line
}

type line struct {
	busy            int
	urgent, routine []client.ObjectKey
	// waiting maps each key in line to whether it is routine.
	waiting map[client.ObjectKey]bool
}

// NewWorkerQuota returns a quota that calls enqueue when an object's turn has come.
func NewWorkerQuota(enqueue Enqueue) *WorkerQuota {
	return &WorkerQuota{enqueue: enqueue, tenants: map[string]*line{}}
}

// Enter takes a place for an object, or puts it in line to be enqueued when one is free.
// An object without a tenant never waits.
func (q *WorkerQuota) Enter(tenant string, key client.ObjectKey, routine bool) (leave func(), entered bool) {
	if tenant == "" {
		return func() {}, true
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	l := q.tenants[tenant]
	if l == nil {
		l = &line{waiting: map[client.ObjectKey]bool{}}
		q.tenants[tenant] = l
	}
	if l.busy < routineShare || !routine && l.busy < TenantShare {
		l.busy++
		delete(l.waiting, key)
		return func() { q.leave(tenant, l) }, true
	}
	if wasRoutine, inLine := l.waiting[key]; !inLine || wasRoutine && !routine {
		l.waiting[key] = routine
		if routine {
			l.routine = append(l.routine, key)
		} else {
			l.urgent = append(l.urgent, key)
		}
	}
	return nil, false
}

func (q *WorkerQuota) leave(tenant string, l *line) {
	q.mu.Lock()
	defer q.mu.Unlock()
	l.busy--
	// A woken object may be gone and never come. So the last one out wakes all, lest the line stall.
	for woken := 0; woken == 0 || l.busy == 0; {
		next := &l.urgent
		if len(*next) == 0 {
			next = &l.routine
		}
		if len(*next) == 0 {
			break
		}
		key := (*next)[0]
		*next = (*next)[1:]
		if routine, inLine := l.waiting[key]; inLine {
			delete(l.waiting, key)
			q.enqueue(key, routine)
			woken++
		}
	}
	if l.busy == 0 {
		delete(q.tenants, tenant)
	}
}
