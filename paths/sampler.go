package paths

import (
	"math"
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/sobol"
)

// A Sampler addresses the standard normal numbers that drive a model. It is
// safe for concurrent use.
type Sampler struct {
	seed  uint64
	width int // normals per step

	// With Sobol points, the first quasi normals of each step come from a
	// Brownian bridge over times, and any others are pseudo-random.
	scrambles []func() *sobol.Sequence
	quasi     int
	dims      int // Sobol dimensions; the bridge's finer points are pseudo-random too
	bridge    []span
	scale     []float64 // 1/√Δt by step
	// fine is by step, if the bridge's times are only some of the steps'.
	fine []fineStep
}

// A span says how a bridge finds W at the middle of two times that it knows.
// Times are numbered from 0, where W is 0.
type span struct {
	left, middle, right int
	weights             [3]float64 // of W(left), W(right) and a new normal
}

// NewPseudo returns pseudo-random numbers, width to a step.
func NewPseudo(seed uint64, width int) *Sampler { return &Sampler{seed: seed, width: width} }

// NewSobol returns Sobol points under independent scrambles, width to a step,
// for steps that end at the given times. The first dimensions go to the end of
// the path, the next to its middle, and so on.
func NewSobol(seed uint64, width int, times []float64, scrambles int) *Sampler {
	const bridged = 4096 // the most rows to hold at once
	s := &Sampler{seed: seed, width: width, quasi: min(width, max(bridged/len(times), 1))}
	s.dims = min(s.quasi*len(times), sobol.MaxDims)
	dims := min(s.dims+1, sobol.MaxDims) // one more chooses among a tilt's shifts
	for i := range scrambles {
		s.scrambles = append(s.scrambles, sync.OnceValue(func() *sobol.Sequence { return sobol.New(dims, seed, uint64(i)) }))
	}
	t := append([]float64{0}, times...)
	for k := range times {
		s.scale = append(s.scale, 1/math.Sqrt(t[k+1]-t[k]))
	}
	s.bridge = []span{{middle: len(times), weights: [3]float64{2: math.Sqrt(t[len(times)])}}}
	for queue := [][2]int{{0, len(times)}}; len(queue) > 0; queue = queue[1:] {
		l, r := queue[0][0], queue[0][1]
		if m := (l + r) / 2; m > l {
			share := (t[m] - t[l]) / (t[r] - t[l])
			s.bridge = append(s.bridge, span{l, m, r, [3]float64{1 - share, share, math.Sqrt(share * (t[r] - t[m]))}})
			queue = append(queue, [2]int{l, m}, [2]int{m, r})
		}
	}
	return s
}

// Scrambles returns the number of scrambles, which is 0 for pseudo-random numbers.
func (s *Sampler) Scrambles() int { return len(s.scrambles) }

// A Source is one goroutine's place in a sampler.
type Source struct {
	sampler  *Sampler
	rand     simd.Rand
	mark     simd.Rand // rand at the start of the block
	sequence *sobol.Sequence
	block    uint64
	step     int
	mirrored bool

	normals, points, motion, left []simd.Row
	tilt                          *tilting
	steer                         func(step int, normals []simd.Row)

	// During a replay, mix takes each step's normals to mixed.
	mix   []*simd.Matrix
	mixed []simd.Row
}

// NewSource returns a source whose rows are the arena's. Seek it before use.
func (s *Sampler) NewSource(arena *simd.Arena) *Source {
	src := &Source{sampler: s, normals: arena.Rows(s.width)}
	if len(s.bridge) > 1 {
		src.points, src.motion = arena.Rows(s.quasi*len(s.bridge)), arena.Rows(s.quasi*(len(s.bridge)+1))
		clear(src.motion[:s.quasi])
		src.left = arena.Rows(s.quasi)
	}
	return src
}

// Seek starts the stream that is addressed by a scramble, 0 without Sobol
// points, and a block. What follows is a pure function of the two and the seed.
func (s *Source) Seek(scramble int, block uint64) {
	s.block = block
	if s.sampler.scrambles != nil {
		s.sequence = s.sampler.scrambles[scramble]()
	}
	if s.tilt != nil || s.sampler.fine != nil || s.sampler.dims < s.sampler.width*max(len(s.sampler.bridge), 1) {
		s.rand.Seed(s.sampler.seed, uint64(scramble)<<48|block)
	}
}

// Begin starts the next block of paths.
func (s *Source) Begin() {
	s.block++
	s.step, s.mirrored, s.mix = 0, false, nil
	if s.points != nil {
		s.build()
	}
	if s.tilt != nil {
		if u := s.tilt.logs[:1]; s.sequence != nil && s.sampler.dims < sobol.MaxDims {
			s.sequence.Coordinate(u, s.sampler.dims, s.block-1)
		} else {
			s.rand.Uniforms(u)
		}
		s.tilt.begin()
	}
	s.mark = s.rand
}

// Mirror starts the last block again, with the sign of every number turned.
func (s *Source) Mirror() { s.step, s.mirrored, s.rand = 0, true, s.mark }

// Replay starts the last block again. Unless mix is nil, Next then multiplies
// each step's normals by that step's matrix, and returns them in dst.
func (s *Source) Replay(dst []simd.Row, mix []*simd.Matrix) {
	s.step, s.mirrored, s.rand, s.mix, s.mixed = 0, false, s.mark, mix, dst
}

// Next returns the normals of the block's next step. The caller may change
// them, and they last until the next call.
func (s *Source) Next() []simd.Row {
	quasi := s.sampler.quasi
	switch {
	case s.sampler.fine != nil:
		s.refine(&s.sampler.fine[s.step])
	case s.points != nil:
		from, to := s.motion[s.step*quasi:], s.motion[(s.step+1)*quasi:]
		for j := range quasi {
			simd.Sub(&s.normals[j], &to[j], &from[j])
			simd.Affine(&s.normals[j], &s.normals[j], s.sampler.scale[s.step], 0)
		}
	case quasi > 0:
		s.sequence.Normals(s.normals[:quasi], s.block-1)
	}
	if quasi < len(s.normals) {
		s.rand.Normals(s.normals[quasi:])
	}
	if s.steer != nil {
		s.steer(s.step, s.normals)
	}
	if s.mirrored {
		for j := range s.normals {
			simd.Affine(&s.normals[j], &s.normals[j], -1, 0)
		}
	}
	s.step++
	if s.mix != nil {
		s.mix[s.step-1].Apply(s.mixed, s.normals, nil)
		return s.mixed
	}
	return s.normals
}

// build lays out the block's Brownian motion at every time.
func (s *Source) build() {
	quasi, dims := s.sampler.quasi, s.sampler.dims
	s.sequence.Normals(s.points[:dims], s.block-1)
	if dims < len(s.points) {
		s.rand.Normals(s.points[dims:])
	}
	for i, b := range s.sampler.bridge {
		for j := range quasi {
			w := &s.motion[b.middle*quasi+j]
			simd.Affine(w, &s.points[i*quasi+j], b.weights[2], 0)
			simd.AddScaled(w, w, &s.motion[b.left*quasi+j], b.weights[0])
			simd.AddScaled(w, w, &s.motion[b.right*quasi+j], b.weights[1])
		}
	}
}
