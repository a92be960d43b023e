package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/client"
	"github.com/kolmo-mc/kolmo/stream/internal/scheduler"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// riskTime bounds a request for risk, and is within a client's patience.
	riskTime = 25 * time.Second
	// maxRiskCells bounds its ladder, and maxRiskPrices that times the number of contracts.
	maxRiskCells, maxRiskPrices = 1000, 100_000
	// riskTol is its standard error unless it gives one, as a share of each contract's size.
	riskTol = 5e-4
	// mostNotes is how many failures, and how many warnings, a total on NATS names.
	mostNotes = 20

	askForLess = "ask for fewer cells or for one portfolio, or run kolmo risk with --nats on what kolmo book get writes"
)

// A RiskRequest asks for the served book's totals and ladders: see [client.RiskRequest].
type RiskRequest = client.RiskRequest

// riskEndpoint works on one request at a time, with half as many threads as the feed has.
func (s *Service) riskEndpoint(threads int) endpoint {
	answer := func(ctx context.Context, r RiskRequest) (json.RawMessage, error) {
		all, err := s.risk(ctx, r, max(threads/2, 1))
		if errors.Is(err, context.DeadlineExceeded) {
			return nil, wire.Refusef(ErrUnavailable, "the risk was not done in %v: give a larger tol, or %s", riskTime, askForLess)
		} else if err != nil {
			return nil, err
		}
		data, err := json.Marshal(wire.TotalsReply{Totals: all})
		if room := store.Room(s.nc.MaxPayload()); len(data) > room {
			return nil, wire.Refusef(cv.ErrInput, "the reply takes %d bytes, and a message has room for %d: %s", len(data), room, askForLess)
		}
		return data, err
	}
	return endpoint{subject: wire.SubjectRisk, workers: 1, timeout: riskTime, answer: typed(answer)}
}

func (s *Service) risk(ctx context.Context, r RiskRequest, workers int) ([]estimate.Total, error) {
	b, err := s.servedBook(ctx, r.Portfolio)
	if err != nil {
		return nil, err
	}
	if cells := totals.Cells(r.Ladder); cells > maxRiskCells || max(cells, 1)*len(b.Contracts) > maxRiskPrices {
		return nil, wire.Refusef(cv.ErrInput, "%d cells of %d contracts pass the limit of %d cells and %d prices: %s",
			cells, len(b.Contracts), maxRiskCells, maxRiskPrices, askForLess)
	}
	feed := s.scheduler.Options()
	request := totals.Request{Book: b, Workers: workers, Options: totals.Options{
		Ladder: r.Ladder, Greeks: r.Greeks, Tol: r.Tol, Sticky: cmp.Or(market.Sticky(r.Sticky), feed.Sticky), Method: feed.Method, Seed: feed.Seed,
	}}
	request.Run = func(ctx context.Context, task totals.Task) (totals.Result, error) {
		input := s.terms(task.Contract.ID)
		if input == nil { // it has just been removed
			input = scheduler.NewInput(task.Contract, task.Market, true)
		}
		task.RelativeTol = riskTol
		return s.scheduler.Risk(ctx, input, task)
	}
	all, err := request.Totals(ctx)
	if err != nil {
		return nil, err
	}
	if r.Portfolio != "" && r.Portfolio != contract.AllPortfolios {
		all = all[:1] // the last is not the whole book's
	}
	for i := range all {
		shortenNotes(&all[i])
		all[i].Time = time.Now().UTC()
	}
	return all, nil
}

// servedBook returns the book as it stands now, or one portfolio of it.
func (s *Service) servedBook(ctx context.Context, portfolio string) (*book.Book, error) {
	if err := s.mirror.Sync(ctx); err != nil {
		return nil, unavailable(err)
	}
	stored := s.mirror.Market()
	if stored.Market == nil {
		return nil, wire.Refusef(cv.ErrInput, "the book has no market")
	}
	m, err := s.atNewestSpots(stored.Market)
	if err != nil {
		return nil, err
	}
	if !stored.Pinned {
		m = m.At(s.valuation(stored))
	}
	b, whole := &book.Book{Market: m}, portfolio == "" || portfolio == contract.AllPortfolios
	for _, id := range s.mirror.IDs("") {
		switch c := s.mirror.Contract(id); {
		case c == nil:
		case c.Err != nil && whole:
			b.Invalid = append(b.Invalid, book.Invalid{ID: id, Err: c.Err})
		case c.Err == nil && (whole || c.Terms.Portfolio == portfolio):
			b.Contracts = append(b.Contracts, c.Terms)
		}
	}
	if !whole && len(b.Contracts) == 0 {
		return nil, wire.Refusef(ErrNotFound, "the book has no portfolio %s", fault.Quote(portfolio))
	}
	return b, nil
}

// shortenNotes keeps a total small, however many of its contracts have something to say.
func shortenNotes(t *estimate.Total) {
	const longest = 500 // bytes
	for _, notes := range []*[]estimate.Note{&t.Failures, &t.Warnings} {
		*notes = (*notes)[:min(len(*notes), mostNotes)]
		for i, note := range *notes {
			(*notes)[i].Text = clip(note.Text, longest)
		}
	}
}
