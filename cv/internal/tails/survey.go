package tails

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

const (
	// A value is outsized if its weighted distance from the usual one is more than
	// this many times the typical distance.
	outsized = 14
	// mostShifts bounds the mixture, and mostTries the search for each channel.
	mostShifts, mostTries = 28, 40
	// seed drives a survey's paths, which are thrown away.
	seed = 0x72617265
)

// A Survey looks for outsized values of a function of the normals, which has a
// value for each of several channels. It is a pure function of that function.
type Survey struct {
	// Usual holds each channel's median on paths as they come.
	Usual []float64
	// Budget is how many more blocks of paths may be drawn. The survey looks less far
	// as that runs out, and overdraws it by one shift's search at most.
	Budget int

	space  *Space
	sample func(out []simd.Row, src *paths.Source)
	src    *paths.Source
	arena  *simd.Arena
	random *rand.Rand

	mixture mixture
	// typical is drawn from the mixture, and probes far out along rays.
	typical []block
	probes  []*probe
	rays    [][]float64

	shift, scratch []simd.Row
	density        *simd.Row
	local          []block // drawn around a centre that is being placed
}

// A block holds paths' coordinates, and by channel their distances from the usual value.
type block struct{ coordinates, values []simd.Row }

// A probe is a block whose paths were each sent out along a ray.
type probe struct {
	block
	rays [simd.Lanes][]float64
	// distance is how far along its ray each path came, and chance is that of
	// coming so far unaided.
	distance, chance *simd.Row
}

// NewSurvey starts a survey of sample, which sets a row for each channel from the
// source's current block. Its rows are the arena's.
func NewSurvey(space *Space, sample func(out []simd.Row, src *paths.Source), channels int, arena *simd.Arena) *Survey {
	s := &Survey{
		Usual: make([]float64, channels), Budget: math.MaxInt, space: space, sample: sample, arena: arena,
		src: paths.NewPseudo(seed, space.width).NewSource(arena), random: rand.New(rand.NewPCG(seed, 0)), //nolint:gosec // It must repeat.
		mixture: unshifted(space.axes), rays: space.rays(),
		shift: arena.Rows(space.axes), scratch: arena.Rows(1), density: arena.Row(),
	}
	s.src.Seek(0, 0)
	s.typical = s.blocks(1)
	s.draw(s.typical[0], s.mixture.centreOf)
	for c := range s.Usual {
		row := &s.typical[0].values[c]
		sorted := *row
		slices.Sort(sorted[:])
		s.Usual[c] = sorted[simd.Lanes/2]
		simd.Affine(row, row, 1, -s.Usual[c])
	}
	return s
}

func (s *Survey) blocks(n int) []block {
	blocks := make([]block, n)
	for i := range blocks {
		blocks[i] = block{s.arena.Rows(s.space.axes), s.arena.Rows(len(s.Usual))}
	}
	return blocks
}

// draw fills a block with new paths, each around its own centre.
func (s *Survey) draw(b block, centre func(lane int) []float64) {
	for lane := range simd.Lanes {
		for axis, x := range centre(lane) {
			s.shift[axis][lane] = x
		}
	}
	clear(b.coordinates)
	s.Budget--
	next := 0 // a function may go through its normals more than once
	s.src.Steer(func(k int, normals []simd.Row) {
		s.space.push(k, normals, s.shift)
		if k == next {
			s.space.read(k, b.coordinates, normals)
			next++
		}
	})
	s.src.Begin()
	s.sample(b.values, s.src)
	for c := range b.values {
		row := &b.values[c]
		simd.Affine(row, row, 1, -s.Usual[c])
		if scalar.Finite(simd.Sum(row)) {
			continue
		}
		for lane, v := range row {
			if !scalar.Finite(v) { // so far out, a payoff may overflow
				row[lane] = 0
			}
		}
	}
}

// Glance probes each of the space's own rays at a few distances.
func (s *Survey) Glance() {
	const distances = 4
	s.Probe(min((distances*len(s.rays)+simd.Lanes-1)/simd.Lanes, 4))
}

// Probe sends more blocks of paths far out. The first go along the space's own
// rays, and later ones also along blends of those, for events that take several moves.
func (s *Survey) Probe(blocks int) {
	const nearest, golden = 2, 0.6180339887498949
	// A random ray meets an event aslant. The event is taken to begin at this share of the distance.
	const glancing = 0.7
	centre := make([]float64, s.space.axes)
	for _, b := range s.blocks(min(blocks, max(s.Budget/3, 0))) {
		chance := s.arena.Rows(1)
		p, first := &probe{block: b, distance: s.arena.Row(), chance: &chance[0]}, len(s.probes)*simd.Lanes
		simd.Fill(p.chance, -1)
		s.draw(b, func(lane int) []float64 {
			n := first + lane
			round := n / len(s.rays)
			if p.rays[lane] = s.rays[n%len(s.rays)]; first > 0 && round >= 5 && s.random.IntN(4) > 0 {
				p.rays[lane], p.chance[lane] = s.blend(), -glancing
			}
			// Each ray's distances are evenly spread, and more of them are near.
			u := 0.45 + golden*float64(round)
			u -= math.Floor(u)
			return floats.ScaleTo(centre, nearest+(s.reach()-nearest)*u*(0.4+0.6*u), p.rays[lane])
		})
		for lane, ray := range &p.rays {
			p.distance[lane] = 0
			for axis, x := range ray {
				p.distance[lane] += x * b.coordinates[axis][lane]
			}
		}
		simd.Mul(p.chance, p.chance, p.distance)
		simd.NormCDF(chance, chance)
		s.probes = append(s.probes, p)
	}
}

// reach is the furthest that a survey goes. A lognormal's mean comes from as many
// deviations out as its logarithm has.
func (s *Survey) reach() float64 { return 9 + min(s.space.deviation, 12) }

// blend returns a direction between up to three random rays. Half of the time it
// leans toward a shift that is known, since one way to pay often has neighbours.
func (s *Survey) blend() []float64 {
	ray := make([]float64, s.space.axes)
	copy(ray, s.randomRay())
	for range s.random.IntN(3) {
		// Turn toward another by any angle. Close rays would hardly differ in a plain sum.
		other, angle := s.randomRay(), math.Pi/2*s.random.Float64()
		along := floats.Dot(ray, other)
		if across := math.Sqrt(1 - along*along); across > 1e-3 {
			floats.Scale(math.Cos(angle)-math.Sin(angle)*along/across, ray)
			floats.AddScaled(ray, math.Sin(angle)/across, other)
		}
	}
	if shifts := s.mixture.centres[1:]; len(shifts) > 0 && s.random.IntN(2) == 0 {
		centre := shifts[s.random.IntN(len(shifts))]
		floats.AddScaled(normalise(ray), 1.5/max(floats.Norm(centre, 2), 1), centre)
	}
	return normalise(ray)
}

// randomRay returns a ray of any driver, which may turn after any period.
func (s *Survey) randomRay() []float64 {
	periods := s.space.drivers
	if len(periods) == 1 {
		return s.rays[s.random.IntN(len(s.rays))]
	}
	ray := s.space.ray(s.random.IntN(len(periods[0])), s.random.IntN(len(periods)), -math.Tan(1.5*s.random.Float64()))
	floats.Scale(float64(2*s.random.IntN(2)-1), ray)
	return ray
}

// Spread returns the root mean square of a channel's weighted distances from its
// usual value, on paths from the mixture so far. It leaves out the largest in each
// 64, so that one lucky path cannot make its like seem ordinary.
func (s *Survey) Spread(channel int) float64 {
	squares := make([]float64, 0, len(s.typical)*simd.Lanes)
	for _, b := range s.typical {
		s.mixture.density(s.density, b.coordinates, s.scratch)
		simd.Div(s.density, &b.values[channel], s.density)
		simd.Mul(s.density, s.density, s.density)
		squares = append(squares, s.density[:]...)
	}
	for range s.typical {
		squares[floats.MaxIdx(squares)] = 0
	}
	return math.Sqrt(floats.Sum(squares) / float64(len(squares)))
}

// Finds reports whether the probes suggest that outsized values add more to a
// channel's mean than the given share of its spread.
func (s *Survey) Finds(channel int, share float64) bool {
	spread := s.Spread(channel)
	_, _, mass := s.worst(channel, outsized*spread)
	return mass > share*spread
}

// worst returns the probe's path that suggests the most mass above a bound.
func (s *Survey) worst(channel int, bound float64) (worst *probe, lane int, mass float64) {
	for _, p := range s.probes {
		s.mixture.density(s.density, p.coordinates, s.scratch)
		for l, v := range &p.values[channel] {
			if m := (math.Abs(v) - bound*s.density[l]) * p.chance[l]; m > mass {
				worst, lane, mass = p, l, m
			}
		}
	}
	return worst, lane, mass
}

// Cover adds shifts until what outsized values add to a channel's mean is under
// the given share of its spread. It reports whether it added any.
func (s *Survey) Cover(channel int, share float64) (added bool) {
	if s.local == nil {
		s.local, s.typical = s.blocks(3), s.blocks(6)
		s.redraw()
	}
	for try := 0; try < mostTries && s.Budget > 0 && len(s.mixture.centres) <= mostShifts; try++ {
		spread := s.Spread(channel)
		p, lane, mass := s.worst(channel, outsized*spread)
		if mass <= share*spread {
			break
		}
		p.values[channel][lane] = 0 // each probe is followed once
		centre := floats.ScaleTo(make([]float64, s.space.axes), p.distance[lane], p.rays[lane])
		if s.place(centre, channel, outsized*spread) > share*spread {
			s.mixture.add(centre)
			s.redraw()
			added = true
		}
	}
	return added
}

func (s *Survey) redraw() {
	for _, b := range s.typical {
		s.draw(b, s.mixture.centreOf)
	}
}

// place moves a centre to the middle of the mass above a bound near it, by the
// cross-entropy method (Rubinstein 1997), and returns that mass.
func (s *Survey) place(centre []float64, channel int, bound float64) (mass float64) {
	const rounds = 6
	move := make([]float64, len(centre))
	for range rounds {
		var sum, squares float64
		clear(move)
		for _, b := range s.local {
			s.draw(b, func(int) []float64 { return centre })
			excess := &b.values[channel]
			s.mixture.density(s.density, b.coordinates, s.scratch)
			shiftedDensity(s.scratch, centre, b.coordinates)
			for lane, v := range excess {
				excess[lane] = max(math.Abs(v)-bound*s.density[lane], 0) / s.scratch[0][lane]
			}
			sum, squares = sum+simd.Sum(excess), squares+simd.Dot(excess, excess)
			for axis := range move {
				move[axis] += simd.Dot(excess, &b.coordinates[axis])
			}
		}
		if !(squares > 0) || math.IsInf(squares, 0) {
			break
		}
		mass = sum / float64(len(s.local)*simd.Lanes)
		floats.Scale(1/sum, move)
		floats.Sub(move, centre)
		shrink(move, centre, squares/(sum*sum))
		floats.Add(centre, move)
		floats.Scale(min(s.reach()/floats.Norm(centre, 2), 1), centre)
		if floats.Norm(move, 2) < 0.5 {
			break
		}
	}
	return mass
}

// shrink takes from a move the part across the centre's direction that is likely
// to be noise, given the variance of each coordinate (James and Stein 1961).
func shrink(move, centre []float64, variance float64) {
	along := floats.Dot(move, centre) / max(floats.Dot(centre, centre), 1e-9)
	floats.AddScaled(move, -along, centre)
	if across := floats.Dot(move, move); across > 0 {
		floats.Scale(max(1-variance*float64(max(len(move)-3, 0))/across, 0), move)
	}
	floats.AddScaled(move, along, centre)
}

// Tilt returns the mixture, with more paths for the shifts that carry more of a
// channel, or nil if it has no shift.
func (s *Survey) Tilt(channel int) *paths.Tilt {
	m := &s.mixture
	if len(m.centres) == 1 {
		return nil
	}
	needs := make([]float64, len(m.centres))
	for _, b := range s.typical {
		m.density(s.density, b.coordinates, s.scratch)
		for j, centre := range m.centres {
			shiftedDensity(s.scratch, centre, b.coordinates)
			for lane, v := range &b.values[channel] {
				needs[j] += math.Abs(v) / s.density[lane] * m.chance(j) * s.scratch[0][lane] / s.density[lane]
			}
		}
	}
	m.deal(needs)
	var shifts []paths.Shift
	var chances []float64
	for j := 1; j < len(m.centres); j++ {
		shifts, chances = append(shifts, s.space.shift(m.centres[j])), append(chances, m.chance(j))
	}
	return paths.NewMixture(shifts, chances)
}
