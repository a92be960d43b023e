package stream

import (
	"context"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/stream/client"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// An Outlook says what lies ahead of a contract: see [client.Outlook].
type Outlook = client.Outlook

func (s *Service) outlook(ctx context.Context, r wire.ContractRequest) (Outlook, error) {
	input, err := s.priceable(ctx, r.Contract)
	if err != nil {
		return Outlook{}, err
	}
	life, ok := s.Life(r.Contract)
	stored := s.mirror.Contract(r.Contract)
	if !ok || stored == nil || stored.Err != nil {
		return Outlook{}, notFound(r.Contract)
	}
	o := Outlook{Life: life, Portfolio: stored.Terms.Portfolio, Quantity: stored.Terms.Held(), Ticked: map[string]time.Time{}}
	for _, name := range input.Assets() {
		o.Ticked[name] = s.board.Oldest([]string{name})
	}
	if life.Error != "" {
		return o, nil
	}
	plan, err := input.Resolve(s.board.Spots(input.Assets()))
	if err != nil {
		return Outlook{}, wire.Refusef(cv.ErrInput, "%v", err)
	}
	if line, kind := plan.NextDate(); kind != "" {
		o.Coming = &client.Coming{Kind: kind, Date: dateOf(line), Years: line.Time}
	}
	for _, l := range plan.Levels() {
		level := client.Level{
			Kind: string(l.Kind), Below: l.Below, Level: l.Value, Now: l.Now, Asset: l.Asset, Spot: l.Spot,
			Date: dateOf(l.Line), Years: l.Time, Continuous: l.Continuous,
		}
		if l.Value > 0 && l.Now > 0 {
			level.Distance = new(l.Value/l.Now - 1)
		}
		o.Levels = append(o.Levels, level)
	}
	return o, nil
}

// dateOf returns a line's date, or "" if its time is in years.
func dateOf(line payoff.Line) string {
	if line.When.Date.IsZero() {
		return ""
	}
	return line.When.String()
}
