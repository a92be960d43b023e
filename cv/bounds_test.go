package cv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

const agingSkew = `{local: {times: [0.25, 1, 3, 10], spots: [40, 90, 100, 160],
  values: [[0.5, 0.27, 0.23, 0.19], [0.47, 0.26, 0.22, 0.18], [0.44, 0.24, 0.2, 0.17], [0.4, 0.22, 0.19, 0.16]]}}`

// onLikeAssets returns a contract on so many assets with one vol.
func onLikeAssets(t *testing.T, assets int, rate float64, vol, terms string) (*market.Market, *contract.Contract) {
	t.Helper()
	text := fmt.Sprintf("market:\n date: 2026-12-24\n rate: %v\n", rate)
	if assets > 1 {
		text += " correlation: 0.4\n"
	}
	text += " assets:\n"
	for i := range assets {
		text += fmt.Sprintf("  - {name: A%d, spot: 100, vol: %s}\n", i, strings.ReplaceAll(vol, "\n", ""))
	}
	b, err := book.Parse([]byte(text+"contracts: [{id: c, "+terms+"}]"), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b.Market, b.Contracts[0]
}

const dailyNote = "type: put, underlying: worst-of, strike: 100, maturity: 2036-12-24, barrier: {kind: down-in, level: 60, times: {every: 1d}}"

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func TestADailyBarrierUnderLocalVolTakesLittleMemory(t *testing.T) {
	m, c := onLikeAssets(t, 8, 0.03, agingSkew, dailyNote)
	before := liveBytes()
	job := prepared(t, m, c, Options{Method: Plain, Paths: 64, Steps: 1})
	if held := liveBytes() - before; held > 64<<20 {
		t.Errorf("the job holds %.0f MB for %d steps", held/(1<<20), job.shape.steps)
	}
}

func TestAContractPastTheMemoryLimitIsRefusedBeforeItTakesAny(t *testing.T) {
	m, c := onLikeAssets(t, 300, 0.03, agingSkew, dailyNote)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Prepare(t.Context(), m, c, Options{})
	runtime.ReadMemStats(&after)
	if !errors.Is(err, paths.ErrTooLarge) || !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "300 assets") || !strings.Contains(err.Error(), "512 MB") {
		t.Errorf("got %v", err)
	}
	if grown := float64(after.HeapSys) - float64(before.HeapSys); grown > paths.MaxBytes/2 {
		t.Errorf("the refusal took %.0f MB", grown/(1<<20))
	}
}

func TestAutoRunsNoPilotThatItsTimeCannotAfford(t *testing.T) {
	m, c := onLikeAssets(t, 500, 0.03, "0.3", "type: call, strike: 100, maturity: 1, averaging: {count: 100}")
	job := prepared(t, m, c, Options{Time: time.Second})
	if o := job.Options(); o.Method != Plain || o.Sampler != Pseudo {
		t.Errorf("it chose %s with %s", o.Method, o.Sampler)
	}
	for spent, want := range map[time.Duration]time.Duration{300 * time.Millisecond: 700 * time.Millisecond, time.Minute: 250 * time.Millisecond} {
		if job.preparation = spent; job.timeLimit() != want {
			t.Errorf("after %v of choosing, %v is left", spent, job.timeLimit())
		}
	}
	if job.automatic = false; job.timeLimit() != time.Second {
		t.Errorf("a named method has %v", job.timeLimit())
	}
}

// A fuse is a context that ends once it has been looked at so many times.
type fuse struct {
	context.Context //nolint:containedctx // It is one.
	cancel          context.CancelFunc
	looks           atomic.Int64
}

func (f *fuse) Err() error {
	if f.looks.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

func TestPreparingStopsWhereverItsContextEnds(t *testing.T) {
	m, c := onLikeAssets(t, 2, 0.03, agingSkew, "type: put, underlying: worst-of, strike: 100, maturity: 1")
	for _, o := range []Options{{Paths: 4096}, {Method: PDE, Rank: 2, Tol: 1, Greeks: true}} {
		o.Threads = 1
		burn := func(looks int64) (left int64, err error) {
			f := new(fuse)
			f.Context, f.cancel = context.WithCancel(t.Context())
			defer f.cancel()
			f.looks.Store(looks)
			_, err = Prepare(f, m, c, o)
			return f.looks.Load(), err
		}
		left, err := burn(math.MaxInt32)
		if err != nil {
			t.Fatal(err)
		}
		all := math.MaxInt32 - left
		for _, looks := range []int64{0, all / 10, all / 2, all * 9 / 10, all - 1} {
			if left, err := burn(looks); !errors.Is(err, context.Canceled) || left < -20 {
				t.Errorf("%+v, ended at look %d of %d: got %v, after %d more", o, looks, all, err, -left)
			}
		}
	}
}

func TestRepriceNeverSolves(t *testing.T) {
	for terms, refused := range map[string]bool{"": false, ", exercise: {count: 4}": true} {
		still, c := onLikeAssets(t, 1, 0.03, "0", "type: put, strike: 100, maturity: 1"+terms)
		moving, _ := onLikeAssets(t, 1, 0.03, "0.3", "type: put, strike: 100, maturity: 1")
		job := prepared(t, still, c, Options{Method: PDE})
		if moved, err := job.Reprice(moving); refused != errors.Is(err, ErrInput) || err == nil && moved.Surface() != nil {
			t.Errorf("%q: Reprice gave %v", terms, err)
		}
		if moved, err := job.RepriceContext(t.Context(), moving); err != nil || moved.Surface() == nil {
			t.Errorf("%q: RepriceContext gave %v", terms, err)
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := job.RepriceContext(ended, moving); !errors.Is(err, context.Canceled) {
			t.Errorf("%q: an ended context gave %v", terms, err)
		}
	}
}

func TestARunWithNoStopRuleEndsInTime(t *testing.T) {
	m, c := onLikeAssets(t, 1, 0.03, "0.3", "type: put, strike: 100, maturity: 1")
	job := prepared(t, m, c, Options{Method: Plain})
	run := job.NewRun()
	if run.Add(job.Batch(0)); run.tally.Done() {
		t.Fatal("one batch is enough")
	}
	run.began = run.began.Add(-defaultTime)
	if e, err := run.Result(t.Context()); !run.Over() || err != nil || e.Status != StatusStopped {
		t.Errorf("got %+v, %v", e, err)
	}
}
