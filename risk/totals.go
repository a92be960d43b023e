package risk

import (
	"context"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/market"
)

// The results of [Totals] are defined, and documented, in package [estimate].
type (
	// A Total is the value and the risk of one portfolio, or of the whole book.
	Total = estimate.Total
	// A Ladder asks for a scenario at each combination of its moves.
	Ladder = estimate.Ladder
)

// TotalOptions say what to add up, and how well. The zero value gives today's totals alone.
type TotalOptions struct {
	Ladder Ladder
	Greeks bool
	// Sticky says what a new spot does to a smile, in the ladder and in the Greeks.
	Sticky market.Sticky

	// These are as in [cv.Options], and hold for one unit of each contract in each cell. With no
	// stop rule, a run ends at a standard error of 1e-4 of the contract's size, or after 10 s.
	Method  cv.Method
	Tol     float64
	Paths   int64
	Time    time.Duration
	Threads int
	// Seed gives each contract a seed of its own, from its id.
	Seed uint64

	// Progress, if set, is told of each contract once it is done, one call at a time.
	Progress func(id string)
}

// Totals returns the total of each of a book's portfolios, by name, and last that of the whole
// book, which is named "all". They are in the market's currency.
//
// A contract that cannot be priced is no error here. The totals that lack it count it in
// Errors and name it in Failures, as they do those of b.Invalid: look at them before using a sum.
func Totals(ctx context.Context, b *book.Book, o TotalOptions) ([]Total, error) {
	return totals.Request{Book: b, Options: totals.Options(o)}.Totals(ctx)
}
