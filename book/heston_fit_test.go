package book

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/market"
)

const (
	fiveNumbers = "{v0: 0.03, kappa: 2, theta: 0.06, xi: 0.5, rho: -0.6}"
	skew        = "{times: [0.5, 1], strikes: [80, 90, 100, 115], values: [[0.262, 0.228, 0.195, 0.168], [0.25, 0.224, 0.2, 0.174]]}"
)

func TestHestonWithQuotesIsReadAndWritten(t *testing.T) {
	for vol, want := range map[string]market.HestonFit{
		"heston: " + fiveNumbers + ", implied: " + skew:     market.HestonGiven,
		"heston: {implied: " + skew + "}":                   market.HestonFitted,
		"heston: {implied: " + skew + "}, implied: " + skew: market.HestonFittedAndLevered,
	} {
		b, err := Parse(hestonBook(vol), options)
		if err != nil {
			t.Fatal(err)
		}
		if v := b.Market.Assets[0].Vol; v.Heston.Fit != want || v.Smile == nil || len(b.Warnings) > 0 {
			t.Errorf("%s: read %+v, with the warnings %v", vol, v, b.Warnings)
		}
		text, err := json.Marshal(b)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := Parse(text, options); err != nil || again.Market.Diff(b.Market) != 0 {
			t.Errorf("%s came back changed from %s: %v", vol, text, err)
		}
	}
}

func TestHestonThatCannotFitIsRefused(t *testing.T) {
	const hump = "{times: [0.1, 0.3, 1, 3, 9], strikes: [90, 100, 110], values: [[0.1, 0.1, 0.1], [0.5, 0.5, 0.5], [0.3, 0.3, 0.3], [0.2, 0.2, 0.2], [0.5, 0.5, 0.5]]}"
	for vol, want := range map[string]string{
		"heston: {implied: {times: [1], strikes: [90, 100, 110], values: [[0.22, 0.2, 0.19]]}}": "at least 5 quotes",
		"heston: {implied: {times: [1], strikes: [90, 100], values: [[0.22]]}}":                 "vol: heston: implied: row 1",
		"heston: {implied: " + hump + "}":                                                       "the best five numbers miss the quotes by",
		"heston: {kappa: 1, implied: " + skew + "}":                                             "either the five numbers or quotes",
		"heston: {implied: " + skew + "}, implied: " + hump:                                     "must be the same",
		"heston: {v0: 0, kappa: 1, theta: 0, xi: 1, rho: 0}, implied: " + skew:                  "nothing to multiply",
		"heston: {v0: 0.04, kappa: 0, theta: 0, xi: 4, rho: 0}, implied: " + skew:               "even with its leverage",
	} {
		if _, err := Parse(hestonBook(vol), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", vol, err, want)
		}
	}
}

func TestAPoorFitIsWarnedOf(t *testing.T) {
	const crossed = "{times: [0.5, 1], strikes: [90, 100, 110], values: [[0.215, 0.2, 0.185], [0.185, 0.2, 0.215]]}"
	b, err := Parse(hestonBook("heston: {implied: "+crossed+"}"), options)
	if err != nil {
		t.Fatal(err)
	}
	if got := b.Warnings.For(b.Contracts[0]); !strings.Contains(got, "bp of vol in root mean square") {
		t.Errorf("got the warning %q", got)
	}
}
