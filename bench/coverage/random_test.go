package coverage

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
)

func TestRandomBooksHaveNoWrongNumber(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	scores, err := Search(t.Context(), SearchOptions{Books: 10 * len(Families())})
	if err != nil {
		t.Fatal(err)
	}
	var all Score
	for _, s := range scores {
		all.add(s)
	}
	for _, f := range all.Faults {
		t.Errorf("%s\n%s\n%s", f.What, f.Book, f.Flags)
	}
	if all.Books != 10*len(Families()) || 100*all.Covered < 90*all.Books || 100*all.Warned > 5*all.Books || 100*all.GreeksCovered <= 90*all.Greeks {
		t.Errorf("got %+v", all)
	}
}

// The search can fail: it sees a price or a Greek that is out by a thousandth.
func TestTheSearchSeesASmallBias(t *testing.T) {
	exact := route{options: cv.Options{Method: cv.Conditional, Sampler: cv.Sobol, Greeks: true}}
	honest := problem{
		world: world{rate: 0.03, maturity: 1, assets: []asset{{spot: 100, vol: 0.2}}}, terms: "type: put, strike: 100", size: 100,
		price: func(w world) float64 { return w.discount(1) * put.mean(w.law(0, 1), 100) },
	}
	if score := try(t.Context(), honest, exact, 0); score.Faults != nil || score.Covered != 1 || score.GreeksCovered != 5 {
		t.Errorf("got %+v", score)
	}
	for want, bias := range map[string]func(w world) float64{
		"the price is": func(world) float64 { return 0.006 },
		"vega of A is": func(w world) float64 { return 0.04 * (w.assets[0].vol - 0.2) },
	} {
		biased := honest
		biased.price = func(w world) float64 { return honest.price(w) + bias(w) }
		if faults := try(t.Context(), biased, exact, 0).Faults; len(faults) != 1 || !strings.HasPrefix(faults[0].What, want) {
			t.Errorf("got %+v, want a fault in which %s wrong", faults, want)
		}
	}
}

func TestTruePricesAgreeWithOtherMethods(t *testing.T) {
	w := world{rate: rate, maturity: 1, assets: []asset{{spot: spot, vol: vol}}}
	l, f := w.law(0, 1), w.diffusion(0)
	pays := value{func(s float64) float64 { return put.pays(s, spot) }, []float64{spot}}
	calm, wild := lognormal{95 * math.Exp(0.06), 0.15 * math.Sqrt2}, lognormal{5 * math.Exp(0.06), 1.2 * math.Sqrt2}
	for name, c := range map[string][2]float64{
		"Black's formula":      {w.discount(1) * put.mean(l, spot), worstOfPut(1, 0, spot)},
		"a step back":          {f.mean(value{at: f.back(pays, 0.7, 1)}, 0.7), put.mean(l, spot)},
		"Feller's diffusion":   {w.discount(1) * put.onFeller(l.mean, fellerScale(w, spot), spot), cevPut()},
		"a sum, in each order": {call.onSum(calm, wild, -0.4, 230), call.onSum(wild, calm, -0.4, 230)},
		"the worst of two": {
			w.discount(1) * expect(func(z float64) float64 { return put.onExtreme(l.given(0.5, z), l.at(z), spot, false) }, vol, l.score(spot)),
			worstOfPut(2, 0.5, spot),
		},
	} {
		if !(math.Abs(c[0]-c[1]) < 1e-8*c[1]) {
			t.Errorf("%s: got %.12g and %.12g", name, c[0], c[1])
		}
	}
}

func TestASearchRefusesAnUnknownFamilyAndStopsWithItsContext(t *testing.T) {
	if _, err := Search(t.Context(), SearchOptions{Books: 1, Families: []string{"nothing"}}); err == nil {
		t.Error("got no error")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	scores, err := Search(ctx, SearchOptions{Books: 1e9, Families: []string{"vanilla"}, Progress: cancel})
	if !errors.Is(err, context.Canceled) || scores[0].Books == 0 {
		t.Errorf("got %+v and %v", scores, err)
	}
}

func (w world) diffusion(i int) diffusion {
	return func(date float64) lognormal { return w.law(i, date) }
}
