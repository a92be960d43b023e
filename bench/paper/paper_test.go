package paper

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
)

func TestProductPutIsWithinOnePercent(t *testing.T) {
	_, row, err := setting{2, productRho}.solveProduct(t.Context(), 30, 20)
	if err != nil || row.AtNodes > 0.01 {
		t.Errorf("%+v, %v", row, err)
	}
}

func TestFubiniLiesInTheBandOfAMillionPaths(t *testing.T) {
	s := setting{5, 0.1} // seven assets take fifty times as long
	prices, err := s.fubiniPrices(t.Context(), 100)
	if err != nil {
		t.Fatal(err)
	}
	e, err := s.price(t.Context(), strike, cv.Options{Method: cv.Plain, Paths: 1e6})
	if price := prices[len(prices)-1]; err != nil || price < e.Low || price > e.High {
		t.Errorf("%g is not from %g to %g: %v", price, e.Low, e.High, err)
	}
}

func TestItoBeatsThePaper(t *testing.T) {
	for s, times := range map[setting]float64{{4, 0.9}: 1, {6, 0.1}: 2} {
		e, err := s.price(t.Context(), strike, cv.Options{Method: cv.Ito, Paths: 1 << 13})
		if err != nil || e.VarianceReduction < times*paperRatios[s] {
			t.Errorf("%+v: ratio %.0f, and the paper has %.0f: %v", s, e.VarianceReduction, paperRatios[s], err)
		}
	}
}

func TestRunWritesRowsAndAPlot(t *testing.T) {
	plots := filepath.Join(t.TempDir(), "new")
	text, err := Run(t.Context(), "curves", Options{Format: "json", Plots: plots})
	if err != nil || text == "" {
		t.Fatalf("%q, %v", text, err)
	}
	for line := range strings.Lines(text) {
		var row curvesRow
		if err := json.Unmarshal([]byte(line), &row); err != nil || row.Experiment != "curves" {
			t.Fatalf("%s: %v", line, err)
		}
		if math.Abs(row.Default-row.Simulated) > 0.1 || math.Abs(row.Fine-row.Simulated) > 1.5 {
			t.Errorf("the meshes miss the simulation: %s", line)
		}
	}
	if _, err := os.Stat(filepath.Join(plots, "curves.png")); err != nil {
		t.Error(err)
	}
}

func TestRowsArePrintedAsTheyCome(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var printed string
	_, err := Run(ctx, "support", Options{Print: func(text string) {
		if printed += text; strings.Contains(text, "161,051") { // the first row's nodes
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || strings.Count(printed, "161,051") != 1 || !strings.Contains(printed, "VISITED") {
		t.Errorf("got %v, after:\n%s", err, printed)
	}
}

func TestEveryExperimentCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range Experiments() {
		if _, err := Run(ctx, name, Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := Run(t.Context(), "table9", Options{}); err == nil {
		t.Error("an unknown experiment ran")
	}
	if _, err := Run(t.Context(), "support", Options{Format: "xml"}); err == nil {
		t.Error("an unknown format was taken")
	}
}
