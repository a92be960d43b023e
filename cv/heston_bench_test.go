package cv

import (
	"testing"

	"github.com/kolmo-mc/kolmo/book"
)

// BenchmarkHeston gives the time of a path on three Heston assets and 48 steps, on Sobol points.
func BenchmarkHeston(b *testing.B) {
	loaded, err := book.Load("../examples/heston.yaml", book.Options{})
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range loaded.Contracts {
		for _, method := range []Method{Plain, PDE} {
			b.Run(c.ID+"/"+string(method), func(b *testing.B) {
				job, err := Prepare(b.Context(), loaded.Market, c, Options{Method: method, Sampler: Sobol, Steps: 48, Tol: 1})
				if err != nil {
					b.Fatal(err)
				}
				paths := job.Batch(8).moments.Channels[priceChannel].N
				for b.Loop() {
					job.Batch(8)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/paths, "ns/path")
			})
		}
	}
}
