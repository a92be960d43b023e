package cv

import (
	"context"
	"encoding/json"
	"math"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/sobol"
)

// A Batch holds the moments of some of a job's paths. It survives encoding/json
// exactly, so it can be simulated on another machine.
type Batch struct{ moments batch }

type batch struct {
	// Channels holds the moments of each channel.
	Channels []stats.Moments `json:"channels"`
	// Sums holds, for Sobol points, each scramble's sum of each channel.
	Sums [][]float64 `json:"sums,omitempty"`
	// Groups holds, for a paired run on pseudo-random numbers, each group's sum of the price.
	Groups []float64 `json:"groups,omitempty"`
	// Broken stands in for moments that are not finite.
	Broken bool `json:"broken,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (b Batch) MarshalJSON() ([]byte, error) { return json.Marshal(b.moments) }

// UnmarshalJSON implements [json.Unmarshaler].
func (b *Batch) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &b.moments) }

// scrambles returns how many independent scrambles give a Sobol error bar.
func (req *request) scrambles() int {
	const usual = 32
	if req.options.Paths > 0 {
		return int(min(req.options.Paths, usual))
	}
	return usual
}

// firstBlock returns where a batch starts in each scramble's stream of blocks.
// Batches start small, for a prompt first estimate, and double up to a size that
// hides the cost of handing them out. Every power of two starts one.
func (j *Job) firstBlock(index int64) int64 {
	cost := int64(j.shape.steps * len(j.plan.Assets))
	if j.shape.thorough {
		cost *= 256
	}
	smallest, largest := int64(1), int64(1)
	if j.sampler.Scrambles() == 0 {
		for smallest < 32 && smallest*cost < 512 {
			smallest *= 2
		}
	}
	for largest < smallest || largest*cost*j.streams() < 4096 {
		largest *= 2
	}
	first := int64(0)
	for ; index > 0 && first < largest; index-- {
		first = max(2*first, smallest)
	}
	return first + index*largest
}

func (j *Job) streams() int64 { return int64(max(j.sampler.Scrambles(), 1)) }

// quota returns how many paths a scramble may take.
func (j *Job) quota(scramble int64) int64 {
	most := int64(math.MaxInt64)
	if j.sampler.Scrambles() > 0 {
		most = sobol.MaxBlocks * simd.Lanes
	}
	if j.options.Paths == 0 {
		return most
	}
	return min((j.options.Paths-scramble-1)/j.streams()+1, most)
}

// Batches returns how many batches the path limit and the sampler allow, or
// [math.MaxInt64]. A settled job has none.
func (j *Job) Batches() int64 {
	switch {
	case j.estimator == nil:
		return 0
	case j.quota(0) == math.MaxInt64:
		return math.MaxInt64
	}
	const grown = 16 // batches have their full size by this index
	blocks := (j.quota(0)-1)/simd.Lanes + 1
	for n := range int64(grown) {
		if j.firstBlock(n) >= blocks {
			return n
		}
	}
	size := j.firstBlock(grown+1) - j.firstBlock(grown)
	return grown + (blocks-j.firstBlock(grown)+size-1)/size
}

// plainBlocks is how many blocks give the plain variance, where that costs extra.
const plainBlocks = 256

// Batch simulates one batch on the calling goroutine.
func (j *Job) Batch(index int64) Batch { return j.batch(context.Background(), index) }

// batch returns a broken batch if ctx ends first.
func (j *Job) batch(ctx context.Context, index int64) Batch {
	if j.estimator == nil {
		return Batch{}
	}
	arena := simd.NewArena()
	defer arena.Release()
	sample, src, out := j.sampled().worker(arena), j.sampler.NewSource(arena), arena.Rows(j.shape.channels)
	if r := j.rarity(); r != nil {
		sample = r.weigh(sample, src, arena)
	}
	accumulators := make([]stats.Accumulator, len(out))
	b := batch{Channels: make([]stats.Moments, len(out)), Sums: make([][]float64, j.sampler.Scrambles())}

	from, to := j.firstBlock(index), j.firstBlock(index+1)
	for scramble := range j.streams() {
		src.Seek(int(scramble), uint64(from)) //nolint:gosec // An index is not negative.
		for block, quota := from, j.quota(scramble); block < to && block*simd.Lanes < quota; block++ {
			if ctx.Err() != nil {
				return Batch{batch{Broken: true}}
			}
			src.Begin()
			out := out
			if j.shape.plainIsExtra && block*j.streams() >= plainBlocks {
				out = out[:plainChannel]
			}
			sample(out, src)
			lanes := int(min(quota-block*simd.Lanes, simd.Lanes))
			if j.pairing != nil && len(b.Sums) == 0 {
				b.addToGroups(out[priceChannel][:lanes])
			}
			for c := range out {
				accumulators[c].Add(&out[c], lanes)
			}
		}
		for c := range out {
			m := accumulators[c].Take()
			if !m.Finite() {
				return Batch{batch{Broken: true}}
			}
			b.Channels[c].Merge(m)
			if len(b.Sums) > 0 {
				b.Sums[scramble] = append(b.Sums[scramble], m.N*m.Mean)
			}
		}
	}
	return Batch{b}
}

// BatchContext is [Job.Batch] within a context.
func (j *Job) BatchContext(ctx context.Context, index int64) (Batch, error) {
	b := j.batch(ctx, index)
	return b, ctx.Err()
}
