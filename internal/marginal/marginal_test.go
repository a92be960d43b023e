package marginal

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/market"
)

func lawOf(vol market.Vol) *Law {
	return New(&market.Market{Rate: market.Flat(0.05), Assets: []market.Asset{{Spot: 100, Vol: vol, Dividend: market.Flat(0.01)}}}, 0, "")
}

// skew is a steep smile that flattens with time.
var skew = market.Vol{Local: &market.Grid{
	Times: []float64{0.02, 0.25, 2}, Spots: []float64{40, 70, 90, 100, 110, 140},
	Values: [][]float64{{1.1, 0.8, 0.4, 0.2, 0.15, 0.35}, {0.8, 0.55, 0.3, 0.2, 0.16, 0.25}, {0.5, 0.38, 0.26, 0.22, 0.19, 0.18}},
}}

// put returns an undiscounted put after equal steps, by quadrature of each step on a fine grid.
func put(l *Law, spot, strike, maturity float64, steps, fineness int) float64 {
	const n, lo, hi = 1500, -3.0, 7.5
	value := func(x float64) float64 { return max(strike-math.Exp(x), 0) }
	for k := steps - 1; ; k-- {
		step, next, points := l.Step(maturity*float64(k)/float64(steps), maturity*float64(k+1)/float64(steps), fineness), value, 150
		if k == steps-1 {
			points = 1500
		}
		mean := func(x float64) (sum float64) {
			var q Quantiles
			step.From(&q, x)
			for i := range points {
				z := 14 * ((float64(i)+0.5)/float64(points) - 0.5)
				sum += 14 / float64(points) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * next(q.At(z))
			}
			return sum
		}
		if k == 0 {
			return mean(math.Log(spot))
		}
		var xs, values [n]float64
		for i := range xs {
			xs[i] = lo + (hi-lo)*float64(i)/(n-1)
			values[i] = mean(xs[i])
		}
		value = func(x float64) float64 {
			x = min(max(x, lo), hi)
			i := min(max(int((x-lo)/(hi-lo)*(n-1))-1, 0), n-4)
			return lagrange((*[4]float64)(xs[i:]), (*[4]float64)(values[i:]), x)
		}
	}
}

// crankNicolson is an independent reference: the backward equation on an even grid in the log spot.
func crankNicolson(vol market.Vol, spot, strike, maturity float64) float64 {
	const half, steps, drift = 1200, 600, 0.04
	h := 12 * vol.At(0, 0.8*spot) * math.Sqrt(maturity) / half
	v, c, spots := make([]float64, 2*half+1), make([]float64, 2*half+1), make([]float64, 2*half+1)
	for i := range v {
		spots[i] = spot * math.Exp(float64(i-half)*h)
		for part := range 8 { // the cell's mean payoff
			v[i] += max(strike-spots[i]*math.Exp((float64(part)-3.5)/8*h), 0) / 8
		}
	}
	for k := range steps {
		late, early := maturity*(1-math.Pow(float64(k)/steps, 1.5)), maturity*(1-math.Pow(float64(k+1)/steps, 1.5))
		implicit, before := 0.5, v[0]
		if k < 4 {
			implicit = 1
		}
		for i := 1; i < 2*half; i++ {
			variance := math.Pow(vol.At((early+late)/2, spots[i]), 2)
			a, b := (late-early)*variance/(2*h*h), (late-early)*(drift-variance/2)/(2*h)
			right := v[i] + (1-implicit)*((a-b)*before-2*a*v[i]+(a+b)*v[i+1])
			pivot := 1 + 2*implicit*a - implicit*(a-b)*c[i-1]
			before, c[i], v[i] = v[i], implicit*(a+b)/pivot, (right+implicit*(a-b)*v[i-1])/pivot
		}
		for i := 2*half - 1; i > 0; i-- {
			v[i] += c[i] * v[i+1]
		}
	}
	return v[half]
}

func TestVanillasAreExactAtAnyStep(t *testing.T) {
	for name, vol := range map[string]market.Vol{"skew": skew, "cev": {CEV: &market.CEV{Level: 0.3, Beta: 0.5, At: 100}}} {
		for _, c := range []struct{ spot, strike, maturity float64 }{{100, 100, 0.5}, {85, 70, 1}, {104, 125, 1}, {92, 91, 0.004}} {
			want := crankNicolson(vol, c.spot, c.strike, c.maturity)
			for _, steps := range []int{4, 7, 24} {
				t.Run(fmt.Sprint(name, c, steps), func(t *testing.T) {
					if c.maturity < 0.1 {
						steps = 1 // the test's own grid is too coarse for more
					}
					got := put(lawOf(vol), c.spot, c.strike, c.maturity, steps, 2)
					if math.Abs(got-want) > 0.003 {
						t.Errorf("the put is %.5f, want %.5f", got, want)
					}
				})
			}
		}
	}
}

func TestFlatGridIsLognormal(t *testing.T) {
	flat := market.Vol{Local: &market.Grid{Times: []float64{1}, Spots: []float64{50, 200}, Values: [][]float64{{0.4, 0.4}}}}
	for _, length := range []float64{1e-6, 0.003, 0.3, 1.5} {
		var got, want Quantiles
		lawOf(flat).Step(0.1, 0.1+length, 1).From(&got, 4.4)
		lawOf(market.ConstantVol(0.4)).Step(0.1, 0.1+length, 1).From(&want, 4.4)
		for z := -3.0; z <= 3; z += 0.37 {
			if miss := want.Score(got.At(z)) - z; math.Abs(miss)*distuv.UnitNormal.Prob(z) > 5e-5 {
				t.Errorf("over %v years, the quantile at %.2f is %.2g deviations out", length, z, miss)
			}
		}
	}
}

func TestTablesSeeEveryCornerInTime(t *testing.T) {
	times, vols := []float64{0.3, 0.301, 0.306, 0.307, 0.4, 0.401}, []float64{0.15, 1.2, 1.2, 0.15, 0.15, 0.4}
	spike, variance := &market.Grid{Times: times, Spots: []float64{100}}, 0.0
	for _, vol := range vols {
		spike.Values = append(spike.Values, []float64{vol})
	}
	for t := 0.25 + 5e-7; t < 0.5; t += 1e-6 {
		variance += 1e-6 * math.Pow(market.Vol{Local: spike}.At(t, 100), 2)
	}
	var q Quantiles
	lawOf(market.Vol{Local: spike}).Step(0.25, 0.5, 1).From(&q, 4.6)
	if got := (q.At(1) - q.At(-1)) / 2; math.Abs(got/math.Sqrt(variance)-1) > 2e-3 {
		t.Errorf("the deviation is %v, want %v", got, math.Sqrt(variance))
	}
	ridge := &market.Grid{Times: []float64{1}, Spots: []float64{94.9, 95, 96, 96.1}, Values: [][]float64{{0.2, 0.9, 0.9, 0.2}}}
	if !lawOf(market.Vol{Local: ridge}).Spiky() || lawOf(skew).Spiky() {
		t.Error("a ridge is not spiky, or a smile is")
	}
}

func TestScoreInvertsAt(t *testing.T) {
	var q Quantiles
	for _, spot := range []float64{0.01, 45, 97, 300} {
		lawOf(skew).Step(0, 0.2, 0).From(&q, math.Log(spot))
		for z := -7.0; z < 7; z += 0.23 {
			if got := q.Score(q.At(z)); math.Abs(got-z) > 1e-9 {
				t.Fatalf("from %v: Score(At(%v)) = %v", spot, z, got)
			}
		}
	}
}

func TestTablesOutliveTicksAndSeconds(t *testing.T) {
	const second = 1.0 / (365 * 86400)
	ticked := New(&market.Market{Rate: market.Flat(0.05), Assets: []market.Asset{{Spot: 80, Vol: skew, Dividend: market.Flat(0.01)}}}, 0, "")
	if lawOf(skew).Step(0.5, 0.75, 1).table != ticked.Step(0.5-30*second, 0.75-30*second, 1).table {
		t.Error("a tick and half a minute made a new table")
	}
	if lawOf(skew).Step(0.5, 0.75, 1).table == New(&market.Market{Assets: []market.Asset{{Spot: 100, Vol: skew}}}, 0, "").Step(0.5, 0.75, 1).table {
		t.Error("markets with different rates share a table")
	}
}

func BenchmarkTable(b *testing.B) {
	l := lawOf(skew)
	for b.Loop() {
		newTable(l, tableKey{from: 0.25, length: 0.125, fineness: 1})
	}
}
