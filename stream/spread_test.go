package stream_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

func TestSpreadEndsAsALocalRunDoes(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	p, client := startPricer(t, b.ClientURL(), stream.Config{}), dial(t, b.ClientURL())
	wantSameDigits(t, client, cv.Options{Method: cv.Plain, Paths: 1000}) // once the queue is there
	spread := func(ctx context.Context, terms string, o cv.Options) (cv.Estimate, error) {
		book := parse(t, testMarket+"contracts: [{id: c, maturity: 1, "+terms+"}]")
		job := must(cv.Prepare(ctx, book.Market, book.Contracts[0], o))(t)
		return client.Spread(ctx, book.Market, book.Contracts[0], job)
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()

	if e, err := spread(ctx, `type: formula, payoff: "log(AAA - 100)"`, cv.Options{Method: cv.Plain}); !errors.Is(err, cv.ErrInput) || e.Status != cv.StatusError {
		t.Errorf("a payoff that is no number gave %+v, %v", e, err)
	}
	const put = "type: put, assets: [AAA], strike: 100"
	if e, err := spread(ctx, put, cv.Options{Method: cv.Plain, Time: 100 * time.Millisecond}); err != nil || e.Status != cv.StatusStopped || e.Paths == 0 {
		t.Errorf("a time limit gave %+v, %v", e, err)
	}

	// The queue outlives its pricer. A run that waited for silence alone would pass this deadline.
	p.Close()
	soon, cancel := context.WithTimeout(ctx, 25*time.Second)
	defer cancel()
	if _, err := spread(soon, put, cv.Options{Method: cv.Plain}); !errors.Is(err, stream.ErrUnavailable) {
		t.Errorf("with no pricer: got %v", err)
	}
}
