package load

import (
	"math"
	"time"
)

// Waits sum up many waits, in seconds. The quantiles are at most 2% too high.
type Waits struct {
	Count int64   `json:"count"`
	P50   float64 `json:"p50"`
	P99   float64 `json:"p99"`
	Max   float64 `json:"max"`
}

// growth is the ratio of one bin of a histogram to the last. The first ends at a microsecond.
const growth = 1.02

type histogram struct {
	bins    [1200]int64
	count   int64
	longest time.Duration
}

func (h *histogram) add(wait time.Duration) {
	bin := math.Ceil(math.Log(max(float64(wait)/float64(time.Microsecond), 1)) / math.Log(growth))
	h.bins[min(int(bin), len(h.bins)-1)]++
	h.count++
	h.longest = max(h.longest, wait)
}

func (h *histogram) quantile(q float64) float64 {
	var below int64
	for bin, n := range h.bins {
		if below += n; float64(below) >= q*float64(h.count) {
			return min(1e-6*math.Pow(growth, float64(bin)), h.longest.Seconds())
		}
	}
	return h.longest.Seconds()
}

func (h *histogram) waits() Waits {
	return Waits{h.count, h.quantile(0.5), h.quantile(0.99), h.longest.Seconds()}
}
