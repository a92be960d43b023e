package pde

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
)

// The price is the middle of the two bounds, with an error of 0.0001.
func TestVarianceSurfaceStillOpensAndPrices(t *testing.T) {
	surfaces, err := Load("testdata/variance-v2.surface")
	if err != nil {
		t.Fatal(err)
	}
	b, err := book.Load("testdata/variance-v2.yaml", book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	v, err := surfaces[0].Value(b.Market, b.Contracts[0])
	if err != nil || math.Abs(v.Price/0.50835-1) > 1e-3 || Choose(b.Market, b.Contracts[0]) != Variance {
		t.Errorf("it is worth %v: %v", v.Price, err)
	}
}
