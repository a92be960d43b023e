package book

import (
	"fmt"
	"strings"
	"testing"
)

// large returns a book of n contracts, each on 5 of 100 assets.
func large(n int) string {
	var text strings.Builder
	text.WriteString("market:\n  rate: 0.03\n  correlation: 0.4\n  assets:\n")
	for i := range 100 {
		fmt.Fprintf(&text, "    - {name: S%d, spot: 100, vol: 0.3}\n", i)
	}
	text.WriteString("contracts:\n")
	for i := range n {
		fmt.Fprintf(&text, "  - id: c%d\n    type: put\n    strike: %d\n    maturity: 2027-12-17\n", i, 80+i%40)
		fmt.Fprintf(&text, "    assets: [S%d, S%d, S%d, S%d, S%d]\n", i%20, 20+i%19, 40+i%17, 60+i%13, 80+i%11)
		text.WriteString("    weights: [0.3, 0.25, 0.2, 0.15, 0.1]\n")
	}
	return text.String()
}

func benchmarkParse(b *testing.B, data []byte, o Options) {
	b.ReportAllocs()
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if err := faults(Parse(data, o)); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint("yaml/", n), func(b *testing.B) { benchmarkParse(b, []byte(large(n)), options) })
		b.Run(fmt.Sprint("json/", n), func(b *testing.B) {
			data, _ := parse(b, large(n)).MarshalJSON()
			benchmarkParse(b, data, options)
		})
	}
	b.Run("json/1", func(b *testing.B) {
		whole := parse(b, large(1))
		data, _ := (&Book{Contracts: whole.Contracts}).MarshalJSON()
		benchmarkParse(b, data, Options{Market: whole.Market})
	})
}
