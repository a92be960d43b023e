package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/scheduler"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// whatIfTime is the most time in simulation for a what-if price, which is then stopped.
	whatIfTime = 3 * time.Second
	// outcomesTime is the same for a price with its outcomes.
	outcomesTime   = 8 * time.Second
	maxCurvePoints = 201
)

func (s *Service) endpoints(threads int) []endpoint {
	return []endpoint{
		{subject: wire.SubjectLast, workers: 4, timeout: 5 * time.Second, answer: typed(s.last)},
		{subject: wire.SubjectList, workers: 2, timeout: 10 * time.Second, answer: typed(s.list)},
		{subject: wire.SubjectWhatIf, workers: threads + 1, timeout: 10 * time.Second, answer: typed(s.whatIf)},
		{subject: wire.SubjectCurve, workers: threads, timeout: 10 * time.Second, answer: typed(s.curve)},
		s.riskEndpoint(threads),
		{subject: wire.SubjectLife, workers: 2, timeout: 10 * time.Second, answer: typed(s.life)},
		{subject: wire.SubjectOutlook, workers: 2, timeout: 10 * time.Second, answer: typed(s.outlook)},
		{subject: wire.SubjectUntouch, workers: 1, timeout: 10 * time.Second, edit: s.untouch},
		{subject: wire.SubjectGet, workers: 2, timeout: 20 * time.Second, answer: typed(s.getBook)},
		{subject: wire.SubjectPut, workers: 1, timeout: 25 * time.Second, edit: s.putBook},
		{subject: wire.SubjectUpdate, workers: 1, timeout: 25 * time.Second, edit: s.updateMarket},
		{subject: wire.SubjectRemove, workers: 1, timeout: 10 * time.Second, edit: s.removeContract},
	}
}

// find makes sure that a contract is in the book. If fresh is set, or it is not
// known here, it first waits for the edits that other pricers have taken.
func (s *Service) find(ctx context.Context, id string, fresh bool) error {
	if id == "" {
		return wire.Refusef(cv.ErrInput, `the request names no contract; want {"contract": "ID"}`)
	}
	if fresh || s.mirror.Contract(id) == nil {
		if err := s.mirror.Sync(ctx); err != nil {
			return unavailable(err)
		}
	}
	if s.mirror.Contract(id) == nil {
		return notFound(id)
	}
	return nil
}

func notFound(id string) error {
	return wire.Refusef(ErrNotFound, "the book has no contract %s", fault.Quote(id))
}

// unavailable marks an error of JetStream, which may be nil, as one that will pass.
func unavailable(err error) error {
	if err == nil || errors.Is(err, cv.ErrInput) || errors.Is(err, store.ErrOvertaken) {
		return err
	}
	return wire.Refusef(ErrUnavailable, "the store does not answer: %v", err)
}

func (s *Service) last(ctx context.Context, r wire.ContractRequest) (json.RawMessage, error) {
	if err := s.find(ctx, r.Contract, false); err != nil {
		return nil, err
	}
	data, err := s.newest(ctx, r.Contract)
	if err == nil && data == nil {
		err = wire.Refusef(ErrUnavailable, "contract %q has no price yet", r.Contract)
	}
	return data, err
}

// newest returns the JSON of a contract's newest estimate, or nil.
func (s *Service) newest(ctx context.Context, id string) (json.RawMessage, error) {
	if e, ok := s.scheduler.Last(id); ok && s.owns(&e) {
		return encodeEstimate(&e), nil
	}
	if since := s.leases.Unattended(lease.ShardOf(id)); since > 0 {
		return nil, wire.Refusef(ErrUnavailable, "no pricer has kept up the price of %s for %v", fault.Quote(id), since.Round(time.Second))
	}
	data, err := s.store.Last(ctx, id)
	if !json.Valid(data) { // anyone who may publish can have put it there
		data = nil
	}
	return data, unavailable(err)
}

func (s *Service) list(ctx context.Context, r wire.PageRequest) (wire.ListReply, error) {
	reply, room := wire.ListReply{Estimates: []json.RawMessage{}}, store.Room(s.nc.MaxPayload())
	ids := s.mirror.IDs(r.After)
	for i, id := range ids {
		data, err := s.newest(ctx, id)
		if err != nil {
			return reply, err
		}
		if room -= len(data) + 1; i > 0 && (room < 0 || i == wire.PageSize) {
			reply.Next = ids[i-1]
			break
		}
		if data != nil {
			reply.Estimates = append(reply.Estimates, data)
		}
	}
	return reply, nil
}

// priceable returns the terms of a contract that a question is about.
func (s *Service) priceable(ctx context.Context, id string) (*scheduler.Input, error) {
	if err := s.find(ctx, id, true); err != nil {
		return nil, err
	}
	terms := s.terms(id)
	if terms == nil {
		return nil, notFound(id)
	} else if terms.Err() != nil {
		return nil, wire.Refusef(cv.ErrInput, "%v", terms.Err())
	}
	return terms, nil
}

// explain gives the pricer's errors their kinds.
func explain(id string, err error) error {
	switch {
	case errors.Is(err, scheduler.ErrNoSurface):
		return wire.Refusef(ErrUnavailable, "contract %q: %v", id, err)
	case errors.Is(err, pde.ErrSettled):
		return wire.Refusef(cv.ErrInput, "contract %q is settled, and has no surface", id)
	}
	return err
}

func (s *Service) whatIf(ctx context.Context, r PriceRequest) (cv.Estimate, error) {
	terms, err := s.priceable(ctx, r.Contract)
	if err != nil {
		return cv.Estimate{}, err
	}
	if r.Tol < 0 {
		return cv.Estimate{}, wire.Refusef(cv.ErrInput, "tol: %v is not positive", r.Tol)
	}
	if _, err := s.mirror.Market().WithSpots(r.Spots); err != nil {
		return cv.Estimate{}, wire.Refusef(cv.ErrInput, "%v", err)
	}
	limit := whatIfTime
	if r.Outcomes {
		limit = outcomesTime
	}
	e, err := s.scheduler.WhatIf(ctx, terms, r.Spots, r.Tol, r.Outcomes, limit)
	if ctx.Err() != nil && e.Paths > 0 {
		return e, nil // stopped early, and says so
	}
	return e, explain(r.Contract, err)
}

func (s *Service) curve(ctx context.Context, r CurveRequest) (Curve, error) {
	terms, err := s.priceable(ctx, r.Contract)
	if err != nil {
		return Curve{}, err
	}
	from, to, points := cmp.Or(r.From, 0.7), cmp.Or(r.To, 1.3), cmp.Or(r.Points, 61)
	names := terms.Assets()
	switch {
	case from < 0.001 || to < from || to > 1000:
		return Curve{}, wire.Refusef(cv.ErrInput, "from %v to %v: want rising multiples of the spots, between 0.001 and 1000", from, to)
	case points < 1 || points > maxCurvePoints:
		return Curve{}, wire.Refusef(cv.ErrInput, "points: %d is not between 1 and %d", points, maxCurvePoints)
	case r.Asset != "" && !slices.Contains(names, r.Asset):
		return Curve{}, wire.Refusef(cv.ErrInput, "contract %q has no asset %s", r.Contract, fault.Quote(r.Asset))
	case r.Asset != "":
		names = []string{r.Asset}
	}
	scales := make([]float64, points)
	for i := range scales {
		scales[i] = from + (to-from)*float64(i)/float64(max(points-1, 1))
	}
	profile, err := s.scheduler.Values(ctx, terms, names, scales)
	if err != nil {
		return Curve{}, explain(r.Contract, err)
	}
	curve := Curve{Contract: r.Contract, Asset: r.Asset, Surface: profile.Surface, Spots: profile.Spots}
	for i, value := range profile.Values {
		if r.Asset != "" {
			value.Delta = map[string]float64{r.Asset: value.Delta[r.Asset]}
		}
		curve.Points = append(curve.Points, CurvePoint{Scale: scales[i], Price: value.Price, Delta: value.Delta})
	}
	return curve, nil
}
