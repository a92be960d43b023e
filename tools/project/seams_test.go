package project

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Each seam has names that only a few places may use.
func TestOnlyTheSeamsKnowNames(t *testing.T) {
	for what, seam := range map[string]struct {
		names   string
		allowed []string
	}{
		"a product or a kind of barrier": {
			`contract\.(Put|Call|Digital\w*|Autocall|Formula|Events|Basket|WorstOf|BestOf|Geometric|(Down|Up)(In|Out))\b`,
			[]string{"book/", "contract/", "internal/payoff/", "bench/"},
		},
		"a kind of vol":               {`[vV]ol\.(CEV|Local|Implied|Smile|Heston)\b`, []string{"book/", "market/", "bench/", "internal/law/law.go", "internal/law/vol_points.go", "cmd/kolmo/smile.go"}},
		"a solver":                    {`pde\.(Principal|Axes|IMEX)\b`, []string{"bench/"}},
		"a solver's type in a switch": {`(case |\.\()\*(axes|principal|imex)\.`, []string{"cv/solver.go"}},
	} {
		names, seen := regexp.MustCompile(seam.names), false
		for file := range imports(t) {
			found := names.FindString(read(t, file))
			if seen = seen || found != ""; found != "" && !slices.ContainsFunc(seam.allowed, func(place string) bool { return strings.HasPrefix(file, place) }) {
				t.Errorf("%s names %s, %s: ask what it declares instead", file, what, found)
			}
		}
		if !seen {
			t.Errorf("no file names %s, so this test's pattern is out of date", what)
		}
	}
}
