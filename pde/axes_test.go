package pde

import (
	"bytes"
	"math"
	"os"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
)

// The prices are those of the principal solver's control, on 200,000 paths or more.
func TestVersion2StillOpensAndPrices(t *testing.T) {
	data, err := os.ReadFile("testdata/axes-v2.surface")
	if err != nil {
		t.Fatal(err)
	}
	surfaces, err := Unmarshal(data)
	if err != nil {
		t.Fatal(err)
	}
	b, err := book.Load("testdata/axes-v2.yaml", book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []float64{0.98217, 10.49164} {
		v, err := surfaces[i].Value(b.Market, b.Contracts[i])
		if err != nil || math.Abs(v.Price/want-1) > 1e-4 || Choose(b.Market, b.Contracts[i]) != Axes {
			t.Errorf("%s is worth %v, want %v: %v", b.Contracts[i].ID, v.Price, want, err)
		}
	}
	if !bytes.HasPrefix(Marshal(surfaces...), []byte("kolmo-surface 2 ")) {
		t.Error("it is not written as version 2")
	}
	if old, _ := fixture(t); !bytes.HasPrefix(Marshal(old...), []byte("kolmo-surface 1 ")) {
		t.Error("surfaces that version 1 can hold are not written as that")
	}
}
