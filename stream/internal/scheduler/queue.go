package scheduler

import "sync"

// A queue holds entries in order of arrival, each at most once. The Scheduler's
// mutex guards it.
type queue struct {
	bit     uint8 // marks this queue's members in entry.queued
	filled  *sync.Cond
	entries []*entry
}

func (q *queue) len() int          { return len(q.entries) }
func (q *queue) has(e *entry) bool { return e.queued&q.bit != 0 }

func (q *queue) push(e *entry) {
	if !q.has(e) {
		e.queued |= q.bit
		q.entries = append(q.entries, e)
		q.filled.Signal()
	}
}

func (q *queue) pop() *entry {
	e := q.entries[0]
	q.entries[0], q.entries = nil, q.entries[1:]
	e.queued &^= q.bit
	return e
}

// take waits for an entry, from the earliest of the queues that has one. They
// share their condition variable. It returns nil once the pricer has stopped.
// The caller holds p.mu.
func (p *Scheduler) take(queues ...*queue) *entry {
	for !p.stopped {
		for _, q := range queues {
			for q.len() > 0 {
				if e := q.pop(); !e.removed {
					return e
				}
			}
		}
		queues[0].filled.Wait()
	}
	return nil
}
