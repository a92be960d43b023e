package payoff

import (
	"cmp"
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Size is the scale of the contract's payments, against which errors are judged.
func (p *Plan) Size() float64 {
	switch p.terms.Type {
	case contract.Autocall, contract.DigitalPut, contract.DigitalCall:
		return math.Abs(p.Notional)
	case contract.Formula:
		return math.Abs(p.Notional) * p.formulaSize()
	case contract.Events:
		return p.size
	default:
		size := max(math.Abs(p.Strike), math.Abs(p.Level()))
		for i, w := range p.Weights { // the legs of a spread can cancel
			if p.Reduction == Sum {
				size = max(size, math.Abs(w)*p.Spots[i])
			}
		}
		return math.Abs(p.Notional) * size
	}
}

// formulaSize returns the largest payment with the spots as they are, or with
// some of them halved or doubled. If those all pay nothing, it looks further out.
func (p *Plan) formulaSize() float64 {
	arena := simd.NewArena()
	defer arena.Release()
	rows, b := arena.Rows(len(p.Spots)), p.NewBlock(arena)
	for _, move := range []float64{2, 4, 16, 256} {
		for i, spot := range p.Spots {
			for lane := range simd.Lanes {
				rows[i][lane] = spot * [4]float64{1, 1 / move, move, 1}[(lane+(lane>>2)*i+(lane>>4)*(i>>2))%4]
			}
		}
		b.underlying(rows, false)
		if size := largestFinite(b.Underlying); size > 0 {
			return size
		}
	}
	return 1 // it pays in a narrow band, if at all
}

// measureScript sets the sizes of the script's payments and variables, from paths along which
// the spots drift steadily up or down.
func (p *Plan) measureScript() {
	arena := simd.NewArena()
	defer arena.Release()
	b, spots := p.NewBlock(arena), arena.Rows(len(p.Spots))
	p.size, p.variableSizes = 0, make([]float64, len(p.firstValues))
	const looks = 16
	for k := range p.Dates {
		turn := k * looks / len(p.Dates)
		looking := k == 0 || turn != (k-1)*looks/len(p.Dates) || p.Dates[k].Last
		for i := 0; looking && i < len(spots); i++ {
			for lane := range simd.Lanes {
				move := (float64((lane*(2*i+1))%simd.Lanes)/simd.Lanes - 0.5) * math.Sqrt(p.Dates[k].Time/p.Horizon())
				if spots[i][lane] = p.Spots[i] * (1 + move); p.ReadsLogs() {
					spots[i][lane] = math.Log(spots[i][lane])
				}
			}
		}
		b.Observe(k, spots)
		for v := 0; looking && v < len(p.variableSizes); v++ {
			p.variableSizes[v] = max(p.variableSizes[v], largestFinite(&b.machine.Vars[v]))
		}
	}
	p.size = cmp.Or(largestFinite(b.Cash), math.Abs(p.Notional))
}

// largestFinite returns the largest absolute value in a row that is finite, or 0.
func largestFinite(row *simd.Row) (size float64) {
	for _, v := range row {
		if v = math.Abs(v); v > size && !math.IsInf(v, 0) {
			size = v
		}
	}
	return size
}
