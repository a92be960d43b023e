package stream

import (
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// totalsShard is the one whose holder publishes the totals, so that one pricer does.
	totalsShard = 0
	// totalsPeriod is the least time between two rounds of totals. After a round that took long,
	// the rest is totalsRest times as long as it was, up to longestTotalsRest.
	totalsPeriod, totalsRest, longestTotalsRest = 200 * time.Millisecond, 10, 10 * time.Second
	// recount is how often the totals are worked out though no price has come, as after a removal.
	recount = time.Second
)

// A totaller adds up the prices of all the pricers, while this one holds totalsShard. It reads
// them from the stream of last prices, so ticks cost it nothing, and a successor needs no state.
type totaller struct {
	*Service
	epoch, seq uint64
	// prices holds each contract's newest estimate. One with no error bar has that of the one before.
	// They outlast a lease, since NATS may have restarted and lost its own.
	prices map[string]*cv.Estimate

	// mu guards writes to sent, and reads by requests.
	mu   sync.Mutex
	sent map[string]estimate.Total // by portfolio
}

// keepTotals publishes the totals, whenever that is this pricer's job, until Close.
func (s *Service) keepTotals() {
	t := &totaller{Service: s, prices: map[string]*cv.Estimate{}}
	s.keep("add up the totals", func(ctx context.Context) error {
		for pause.For(ctx, totalsPeriod) {
			if epoch := s.leases.Epoch(totalsShard); epoch != 0 {
				if err := t.lead(ctx, epoch); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (t *totaller) leads() bool { return t.leases.Epoch(totalsShard) == t.epoch }

// lead publishes totals for as long as the lease with that epoch holds.
func (t *totaller) lead(ctx context.Context, epoch uint64) error {
	t.mu.Lock()
	t.epoch, t.sent = epoch, map[string]estimate.Total{}
	t.mu.Unlock()
	reader, err := t.store.NewPriceReader(ctx)
	if err != nil {
		return err
	}
	sub, err := t.nc.Subscribe(wire.SubjectTotals, t.answer)
	if err != nil {
		return err
	}
	defer sub.Unsubscribe() //nolint:errcheck // fails only if the connection is closed

	var counted time.Time
	for t.leads() {
		start, news := time.Now(), false
		if err := reader.Read(ctx, func(data []byte) { news = t.take(data) || news }); err != nil {
			return err
		}
		if news || time.Since(counted) > recount {
			t.publish(t.addUp())
			counted = time.Now()
		}
		if !pause.For(ctx, min(max(totalsPeriod, totalsRest*time.Since(start)), longestTotalsRest)) {
			return ctx.Err()
		}
	}
	return nil
}

// take keeps an estimate, and reports whether it is newer than the one that was kept.
func (t *totaller) take(data []byte) bool {
	e, ok := wire.DecodeEstimate(data)
	old := t.prices[e.Contract]
	if !ok || old != nil && !wire.PositionOf(&e).After(wire.PositionOf(old)) {
		return false
	}
	if e.Status == cv.StatusSurface {
		if e.Low, e.High = e.Price, e.Price; old != nil && old.Status != cv.StatusError {
			move := e.Price - old.Price
			e.StdErr, e.StepBias, e.Low, e.High, e.Greeks = old.StdErr, old.StepBias, old.Low+move, old.High+move, old.Greeks
			if old.Upper != nil {
				e.Upper = new(*old.Upper + move)
			}
		}
	}
	t.prices[e.Contract] = &e
	return true
}

// addUp returns the totals of the book at the prices that are kept, and forgets those of contracts that have left it.
func (t *totaller) addUp() []estimate.Total {
	stored := t.mirror.Market()
	m := stored.Market
	if m == nil {
		m = new(market.Market)
	}
	spots, sums := t.newestSpots(m), totals.NewFeedSums()
	for _, id := range t.mirror.IDs("") {
		c, e := t.mirror.Contract(id), t.prices[id]
		switch {
		case c == nil:
		case c.Err != nil:
			sums.AddEstimate(totals.Position{ID: id}, &cv.Estimate{Status: cv.StatusError, Error: c.Err.Error()}, totals.Exchange{}, false)
		default:
			exchange := totals.ExchangeOf(m, c.Terms)
			if exchange.Asset != "" {
				exchange.Rate = spots[exchange.Asset]
			}
			// A pricer of the first release gives no version.
			stale := e != nil && (e.Version != 0 && e.Version < c.VersionIn(stored) || lags(e, c.Terms, spots) || t.leases.Unattended(lease.ShardOf(id)) > 0)
			sums.AddEstimate(totals.PositionIn(c.Terms), e, exchange, stale)
		}
	}
	// A price may come a moment before the edit that adds its contract.
	maps.DeleteFunc(t.prices, func(id string, e *cv.Estimate) bool {
		return t.mirror.Contract(id) == nil && time.Since(e.Time) > longestTotalsRest
	})
	return sums.Totals(m.Currency, spots)
}

// lags reports whether an estimate has no error bar of its own, or is for older spots. An exchange
// rate counts only if the contract reads it: for a quanto's drift its ticks bring no new price.
func lags(e *cv.Estimate, c *contract.Contract, spots map[string]float64) bool {
	for name, spot := range e.Spots {
		if spot != spots[name] && e.Status != cv.StatusSettled && (c.Assets == nil || c.Convert || slices.Contains(c.Assets, name)) {
			return true
		}
	}
	return e.Status == cv.StatusSurface
}

// publish sends the totals that have changed. A portfolio that has lost its last contract is sent as empty.
func (t *totaller) publish(all []estimate.Total) {
	now := map[string]estimate.Total{}
	for name, old := range t.sent {
		now[name] = estimate.Total{Portfolio: name, Currency: old.Currency}
	}
	for _, total := range all {
		shortenNotes(&total)
		now[total.Portfolio] = total
	}
	for _, name := range slices.Sorted(maps.Keys(now)) {
		total, old := now[name], t.sent[name]
		if total.Epoch, total.Seq, total.Time = old.Epoch, old.Seq, old.Time; reflect.DeepEqual(total, old) {
			continue
		}
		t.seq++
		total.Epoch, total.Seq, total.Time = t.epoch, t.seq, time.Now().UTC()
		// One that is not sent is tried again in the next round.
		if data, err := json.Marshal(total); err == nil && t.leads() && t.nc.Publish(wire.SubjectTotal+name, data) == nil {
			t.mu.Lock()
			t.sent[name] = total
			t.mu.Unlock()
		}
	}
}

// answer gives a page of the newest totals, by name.
func (t *totaller) answer(msg *nats.Msg) {
	body, err := typed(t.page)(context.Background(), msg.Data)
	t.finish("totals", msg.Reply, body, err)
}

func (t *totaller) page(_ context.Context, r wire.PageRequest) (reply wire.TotalsReply, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.sent) == 0 {
		return reply, wire.Refusef(ErrUnavailable, "there are no totals yet; try again")
	}
	reply.Totals = []estimate.Total{}
	room := store.Room(t.nc.MaxPayload())
	for _, name := range slices.Sorted(maps.Keys(t.sent)) {
		if name <= r.After {
			continue
		}
		data, _ := json.Marshal(t.sent[name]) // it has been sent
		if room -= len(data) + 1; room < 0 && len(reply.Totals) > 0 {
			reply.Next = reply.Totals[len(reply.Totals)-1].Portfolio
			break
		}
		reply.Totals = append(reply.Totals, t.sent[name])
	}
	return reply, nil
}
