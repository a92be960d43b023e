package project

import (
	"regexp"
	"strings"
	"testing"
)

// A new model should need a line in market, book and internal/law, and none in the engine.
func TestOnlyTheLawAsksForAVolsKind(t *testing.T) {
	asks := regexp.MustCompile(`\.(CEV|Implied)\b|[vV]ol\.Local\b|\.Lognormal\(|\.Dividend\.Integral\b`)
	allowed := regexp.MustCompile(`^(market|book|bench|internal/law)/`)
	for file := range imports(t) {
		for i, line := range strings.Split(read(t, file), "\n") {
			if asks.MatchString(line) && !allowed.MatchString(file) {
				t.Errorf("%s:%d reads a vol's kind, or makes a drift: ask the asset's law.Law", file, i+1)
			}
		}
	}
}
