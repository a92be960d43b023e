package book

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/market"
)

func hestonBook(vol string) []byte {
	return []byte("market: {rate: 0, assets: [{name: A, spot: 100, vol: {" + vol + "}}]}\ncontracts: [{id: c, type: put, strike: 100, maturity: 1}]")
}

func TestHestonIsReadAndWritten(t *testing.T) {
	text := hestonBook("heston: {v0: 0.04, kappa: 1.125, theta: 9%, xi: 0.6, rho: -70%}")
	for range 2 {
		b, err := Parse(text, options)
		if err != nil {
			t.Fatal(err)
		}
		want := market.Heston{V0: 0.04, Kappa: 1.125, Theta: 0.09, Xi: 0.6, Rho: -0.7}
		if got := b.Market.Assets[0].Vol.Heston; got == nil || *got != want {
			t.Fatalf("read %+v from %s", got, text)
		}
		if text, err = json.Marshal(b); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBadHestonIsRefused(t *testing.T) {
	for vol, want := range map[string]string{
		"heston: {v0: 20, kappa: 1, theta: 0.04, xi: 0.5, rho: 0}":                                  "v0 20 is outside [0, 9]; it is a variance",
		"heston: {v0: 0.04, kappa: -1, theta: 0.04, xi: 0.5, rho: 0}":                               "kappa -1 is outside",
		"heston: {v0: 0.04, kappa: 1, theta: 0.04, xi: 0.5, rho: -70}":                              "rho -70 is outside [-1, 1]",
		"heston: {v0: 0.04, kappa: 1, theta: 0.04, rho: 0}":                                         "xi",
		"heston: {v0: 0.04, kappa: 1, theta: 0.04, xi: 1, rho: 0}, cev: {level: 1, beta: 1, at: 1}": "give only one of",
	} {
		if _, err := Parse(hestonBook(vol), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", vol, err, want)
		}
	}
}
