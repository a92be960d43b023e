package gridfit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

const size = 11

func put(strike float64) func(float64) float64 {
	return func(mean float64) float64 { return max(strike-mean, 0) }
}

func mean(node []int) (m float64) {
	for _, i := range node {
		m += float64(i)
	}
	return m / float64(len(node)*(size-1))
}

func TestTargetsMatchTheFullGrid(t *testing.T) {
	f, random := put(0.43), tensor.NewRandom(1)
	for _, shape := range [][]int{{size}, {size, size}, {size, size, size, size}} {
		d, visited := len(shape), 0
		vectors := make([][]float64, d)
		for j := range d * size {
			vectors[j/size] = append(vectors[j/size], random.Normal())
		}
		support := Walk(d, size, func(n []int) bool { return f(mean(n)) > 0 }, func(n []int) float64 {
			if visited++; f(mean(n)) == 0 {
				t.Errorf("the walk visited %v, outside the support", n)
			}
			return f(mean(n))
		})
		if support.Nodes() != visited {
			t.Errorf("%d nodes kept of %d visited", support.Nodes(), visited)
		}
		for free := range d {
			want, squares := make([]float64, size), 0.0
			for _, node := range combin.Cartesian(shape) {
				v := f(mean(node))
				squares += v * v
				for j, i := range node {
					if j != free {
						v *= vectors[j][i]
					}
				}
				want[node[free]] += v
			}
			for _, target := range []Target{support, NewRidge(d, size, f)} {
				got := make([]float64, size)
				target.Contract(got, free, vectors)
				if !floats.EqualApprox(got, want, 1e-10) || math.Abs(target.SumOfSquares()-squares) > 1e-10 {
					t.Errorf("%T, axis %d of %d: got %v, want %v", target, free, d, got, want)
				}
			}
		}
	}
}

func TestReportedErrorIsThatAtTheNodes(t *testing.T) {
	for _, variant := range []Variant{Pure, Refit} {
		f, report, err := Fit(t.Context(), NewRidge(3, size, put(0.5)), variant, tensor.Limits{Rank: 8}, 1)
		if err != nil {
			t.Fatal(err)
		}
		var missed, total float64
		for _, node := range combin.Cartesian([]int{size, size, size}) {
			miss := put(0.5)(mean(node))
			total += miss * miss
			for r := range f.Rank {
				miss -= f.Axes[0].Factor(r)[node[0]] * f.Axes[1].Factor(r)[node[1]] * f.Axes[2].Factor(r)[node[2]]
			}
			missed += miss * miss
		}
		if want := math.Sqrt(missed / total); math.Abs(report.Error-want) > 1e-8 || want > 0.05 {
			t.Errorf("variant %d: reported %g, at the nodes %g", variant, report.Error, want)
		}
	}
}

// The counts are those of the paper's Table 1.
func TestRefitNeedsNoMoreTermsThanThePaper(t *testing.T) {
	for i, terms := range []int{1, 2, 10, 22, 101, 228, 1077, 3974} {
		_, report, err := Fit(t.Context(), NewRidge(i+1, size, put(1)), Refit, tensor.Limits{Rank: min(terms, 30), Tolerance: 1e-5}, 1)
		if err != nil || report.Stop != tensor.Accurate {
			t.Errorf("%d assets: error %g, %v", i+1, report.Error, err)
		}
	}
}

// A put on a product of lognormal spots has Black's closed form.
func TestFubiniMatchesAClosedForm(t *testing.T) {
	in := Integral{
		Forwards:   []float64{1.1, 0.9, 1},
		Covariance: mat.NewSymDense(3, []float64{0.09, 0.03, -0.024, 0.03, 0.04, 0.02, -0.024, 0.02, 0.16}),
		Payoff:     func(spots []float64) float64 { return max(1-floats.Prod(spots), 0) },
	}
	variance := mat.Sum(in.Covariance)
	forward := floats.Prod(in.Forwards) * math.Exp((variance-in.Covariance.Trace())/2)
	d1 := (math.Log(forward) + variance/2) / math.Sqrt(variance)
	want := distuv.UnitNormal.CDF(math.Sqrt(variance)-d1) - forward*distuv.UnitNormal.CDF(-d1)

	prices, err := in.Fubini(t.Context(), 21, 150, 1)
	if err != nil {
		t.Fatal(err)
	}
	if got := prices[len(prices)-1]; math.Abs(got/want-1) > 2e-3 {
		t.Errorf("got %g, want %g", got, want)
	}
	in.Covariance = mat.NewSymDense(3, nil)
	if _, err := in.Fubini(t.Context(), 21, 1, 1); err == nil {
		t.Error("a singular covariance was accepted")
	}
}
