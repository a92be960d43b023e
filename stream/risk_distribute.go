package stream

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/risk"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
	"github.com/kolmo-mc/kolmo/stream/internal/workqueue"
)

// DistributeRisk is [risk.Totals] with the contracts shared out among the feed's pricers, which
// solve and simulate. The book need not be the served one. The digits are those of a run in this
// process, whichever pricers take part or die.
func (c *Client) DistributeRisk(ctx context.Context, b *book.Book, o risk.TotalOptions) ([]risk.Total, error) {
	all, err := workqueue.Totals(ctx, c.js, totals.Request{Book: b, Options: totals.Options(o)})
	if errors.Is(err, workqueue.ErrNoWorkers) {
		err = wire.Refusef(ErrUnavailable, "%v", err)
	}
	return all, err
}
