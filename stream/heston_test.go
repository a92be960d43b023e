package stream_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

const hestonMarket = `
market: {rate: 0.03, assets: [{name: AAA, spot: 100, vol: {heston: {v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.5, rho: -0.7}}}]}
`

func TestAHestonContractIsSolvedOnce(t *testing.T) {
	t.Parallel()
	const text = hestonMarket + "contracts: [{id: put, type: put, strike: 90, maturity: 1}]"
	const at70 = 17.69 // by Fourier inversion
	b, p, client := startFeed(t, text)
	first := await(t, client, "put", converged)
	// The first move is far enough for the steps' bias to be measured again.
	for _, spot := range []float64{97, 97.5} {
		check(t, client.Tick(t.Context(), map[string]float64{"AAA": spot}))
		await(t, client, "put", convergedAt("AAA", spot))
	}
	if solves := p.metric(t, "kolmo_solves_total"); solves != 1 {
		t.Errorf("%v solves", solves)
	}
	curve := must(client.Curve(t.Context(), stream.CurveRequest{Contract: "put", From: 70 / 97.5, To: 1, Points: 2}))(t)
	if got := curve.Points[0].Price; math.Abs(got-at70) > 0.03 {
		t.Errorf("the curve has %v at a spot of 70, want %v", got, at70)
	}
	p.Close()

	p = startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text)})
	after := await(t, client, "put", func(e cv.Estimate) bool { return converged(e) && e.Epoch > first.Epoch })
	if solves := p.metric(t, "kolmo_solves_total"); solves != 0 || after.Surface != first.Surface || after.Spots["AAA"] != 97.5 {
		t.Errorf("%v solves after a restart, and the estimate %+v", solves, after)
	}
}

func TestAHestonAverageIsPricedByPathsAlone(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	startPricer(t, b.ClientURL(), stream.Config{Tol: 0.02, Book: parse(t, hestonMarket+"contracts: [{id: asian, type: put, strike: 90, maturity: 1, averaging: {count: 4}}]")})
	client := dial(t, b.ClientURL())
	var err error
	eventually(t, "the surface", func() bool {
		_, err = client.Curve(t.Context(), stream.CurveRequest{Contract: "asian"})
		return !errors.Is(err, stream.ErrUnavailable)
	})
	if !errors.Is(err, cv.ErrInput) || !strings.Contains(err.Error(), "cannot see a random variance") {
		t.Errorf("a curve: got %v", err)
	}
	if e := await(t, client, "asian", converged); e.Method != cv.Hedge {
		t.Errorf("it is priced by %s", e.Method)
	}
	next := subscribe(t, client, "asian")
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 95}))
	for e := next(); !convergedAt("AAA", 95)(e); e = next() {
		if e.Status == cv.StatusSurface {
			t.Errorf("the surface's own price was sent: %+v", e)
		}
	}
	// The hedge takes no cash dividend.
	check(t, client.UpdateMarket(t.Context(), []byte(`{"assets": [{"name": "AAA", "dividends": [{"time": 0.4, "cash": 2}]}]}`)))
	await(t, client, "asian", func(e cv.Estimate) bool { return converged(e) && e.Method == cv.Plain })
}
