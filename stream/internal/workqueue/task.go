package workqueue

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

const (
	workStream  = "KOLMO_WORK"
	workSubject = "kolmo.v1.work." // goes on with the queue's name
	doneSubject = "kolmo.v1.done." // goes on with the job

	// ackWait is how long a silent worker keeps a task.
	ackWait = 3 * time.Second
	// maxBatches bounds a task.
	maxBatches = 256
)

// A task asks for Count batches of a job, from First on. With Risk, Job names a riskSpec instead.
type task struct {
	Job   string `json:"job"`
	First int64  `json:"first"`
	Count int64  `json:"count"`
	Risk  bool   `json:"risk,omitempty"`
}

// A result holds some of a task's batches, from First on, or an error.
type result struct {
	First   int64             `json:"first"`
	Batches []json.RawMessage `json:"batches,omitempty"`
	Seconds float64           `json:"seconds"`
	Error   string            `json:"error,omitempty"`
}

// A spec is a job on its way to the workers. It is never kept, so it takes the
// Go types as they are, and Proof stands in for a version.
type spec struct {
	Market *market.Market
	terms
	Options options
	// Proof is the hash of batch 0. A worker that gets another would give other digits.
	Proof [sha256.Size]byte
}

// options is cv.Options in a form that JSON can carry.
type options struct {
	cv.Options
	Surface  []byte
	Progress struct{}
}

func proof(ctx context.Context, job *cv.Job) ([sha256.Size]byte, error) {
	batch, err := job.BatchContext(ctx, 0)
	if err != nil {
		return [sha256.Size]byte{}, err
	}
	data, err := json.Marshal(batch)
	return sha256.Sum256(data), err
}

func encode(ctx context.Context, m *market.Market, c *contract.Contract, job *cv.Job) (data []byte, err error) {
	s := spec{Market: m, terms: packTerms(c), Options: options{Options: job.Options()}}
	if surface := s.Options.Options.Surface; surface != nil {
		s.Options.Surface = pde.Marshal(surface)
	}
	if s.Proof, err = proof(ctx, job); err != nil {
		return nil, err
	}
	return json.Marshal(s)
}

func decode(ctx context.Context, data []byte) (*cv.Job, error) {
	var s spec
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, err
	} else if s.Market == nil || s.Contract == nil {
		return nil, errors.New("the job lacks its market or its contract")
	}
	opts := s.Options.Options
	opts.Threads = 1
	if s.Options.Surface != nil {
		surfaces, err := pde.Unmarshal(s.Options.Surface)
		if err != nil {
			return nil, err
		} else if len(surfaces) != 1 {
			return nil, fmt.Errorf("the job has %d surfaces", len(surfaces))
		}
		opts.Surface = surfaces[0]
	}
	job, err := cv.Prepare(ctx, s.Market, s.unpack(), opts)
	if err != nil {
		return nil, err
	}
	if got, err := proof(ctx, job); err != nil || got != s.Proof {
		return nil, errors.New("its paths differ from the caller's; run the same version of kolmo on both")
	}
	return job, nil
}
