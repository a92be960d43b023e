package tt

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

func randomTrain(r *rand.Rand, sizes []int, rank int) Train {
	t, left := make(Train, len(sizes)), 1
	for j, size := range sizes {
		if j == len(sizes)-1 {
			rank = 1
		}
		t[j] = Core{size, left, rank, make([]float64, size*left*rank)}
		for i := range t[j].Data {
			t[j].Data[i] = r.NormFloat64()
		}
		left = rank
	}
	return t
}

// entry multiplies out one entry, straight from the definition.
func entry(t Train, flat int) float64 {
	vector := []float64{1}
	for _, c := range slices.Backward(t) {
		next := make([]float64, c.Left)
		for a := range next {
			next[a] = floats.Dot(c.Data[(flat%c.Size*c.Left+a)*c.Right:][:c.Right], vector)
		}
		vector, flat = next, flat/c.Size
	}
	return vector[0]
}

var shapes = [][]int{{9}, {7, 12}, {6, 9, 5}, {5, 4, 6, 4, 5}}

func TestSumOfLowRankIsExact(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, sizes := range shapes {
		a, b := randomTrain(r, sizes, 3), randomTrain(r, sizes, 1)
		sum, lost := Sum([]Term{{2, a}, {-1, b}, {0.5, a}}, Limits{Rank: 10}, simd.NewArena())
		again, _ := FromDense(sum.Dense(), sizes, Limits{Rank: 10})
		if sum.Rank() > 4 || again.Rank() > 4 || lost > 1e-4 || sum.Validate(sizes) != nil {
			t.Errorf("%v: ranks %d and %d, error %g", sizes, sum.Rank(), again.Rank(), lost)
		}
		for i, got := range again.Dense() {
			if want := 2.5*entry(a, i) - entry(b, i); math.Abs(got-want) > 1e-6 {
				t.Fatalf("%v: entry %d is %v, want %v", sizes, i, got, want)
			}
		}
	}
}

func TestReportedErrorIsTrue(t *testing.T) {
	sizes, entries := []int{20, 20, 20}, make([]float64, 8000)
	for i := range entries {
		entries[i] = math.Sqrt(1 + float64(i/400*(i/400)+i/20%20*(i/20%20)+i%20*(i%20)))
	}
	for _, limits := range []Limits{{Rank: 3}, {Rank: 20, Error: 0.05}} {
		train, lost := FromDense(entries, sizes, limits)
		if got := floats.Distance(train.Dense(), entries, 2); math.Abs(got/lost-1) > 0.1 || train.Rank() > 8 {
			t.Errorf("%+v: rank %d has the error %g, and reports %g", limits, train.Rank(), got, lost)
		}
	}
}

func TestAtAndContract(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, sizes := range shapes {
		const width = 8
		train, stencils, bands := randomTrain(r, sizes, 3), make([]simd.Stencil, len(sizes)), make([]Band, len(sizes))
		for j, size := range sizes {
			stencils[j] = simd.Stencil{First: r.IntN(size - 3), Weights: [4]float64{r.Float64(), r.Float64(), -r.Float64(), r.Float64()}}
			bands[j] = Band{stencils[j].First, stencils[j].First + 4, make([]float64, 4*width)}
			for i, w := range stencils[j].Weights {
				bands[j].Weights[i*width+5] = w
			}
		}
		want := 0.0
		for flat, value := range train.Dense() {
			for j, size := range slices.Backward(sizes) {
				if i := flat%size - stencils[j].First; i >= 0 && i < 4 {
					value *= stencils[j].Weights[i]
				} else {
					value = 0
				}
				flat /= size
			}
			want += value
		}
		sums := make([]float64, width)
		train.Contract(sums, bands, make([]float64, ContractScratch(train.Rank(), width)))
		if at := train.At(stencils); math.Abs(at-want) > 1e-10 || math.Abs(sums[5]-want) > 1e-10 || sums[4] != 0 {
			t.Errorf("%v: At gives %v and Contract %v, want %v", sizes, at, sums, want)
		}
	}
}

func TestShortTrainSurvivesJSON(t *testing.T) {
	train := randomTrain(rand.New(rand.NewPCG(5, 6)), shapes[2], 4)
	train.Shorten()
	data, err := json.Marshal(train)
	var back Train
	if err != nil || json.Unmarshal(data, &back) != nil || !slices.Equal(back.Dense(), train.Dense()) {
		t.Errorf("the train changed: %v", err)
	}
	if back[1].Right++; back.Validate(shapes[2]) == nil {
		t.Error("cores that do not chain are valid")
	}
}
