package plot

import (
	"math"
	"strconv"
	"strings"
)

// A tick marks a value on an axis.
type tick struct {
	value float64
	label string
}

// linearTicks marks four to ten multiples of 1, 2 or 5 times a power of ten.
func linearTicks(lo, hi float64) (ticks []tick) {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/10)))
	for _, m := range []float64{1, 2, 5, 10} {
		if (hi-lo)/(m*step) <= 10 {
			step *= m
			break
		}
	}
	first := math.Ceil(lo / step)
	for k := 0.0; k <= 10 && (first+k)*step <= hi; k++ {
		ticks = append(ticks, newTick((first+k)*step))
	}
	return ticks
}

// logTicks marks powers of ten, thinned over a wide range and filled in over a
// narrow one.
func logTicks(lo, hi float64) (ticks []tick) {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return linearTicks(lo, hi)
	}
	multiples := []float64{1}
	if decades < 2.5 {
		multiples = []float64{1, 2, 5}
	}
	stride := math.Ceil(decades / 10)
	for e := stride * math.Floor(math.Log10(lo)/stride); e <= math.Log10(hi); e += stride {
		for _, m := range multiples {
			if v := m * math.Pow(10, e); lo <= v && v <= hi {
				ticks = append(ticks, newTick(v))
			}
		}
	}
	return ticks
}

func newTick(v float64) tick {
	label := strconv.FormatFloat(v, 'g', 12, 64)
	if size := math.Abs(v); size != 0 && (size < 1e-3*(1-1e-9) || size >= 1e6) {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 11, 64), "e")
		power, _ := strconv.Atoi(exponent)
		label = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".") + "e" + strconv.Itoa(power)
	}
	return tick{v, label}
}
