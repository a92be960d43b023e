package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream"
)

const (
	// answerTime is how long a tick waits for a pricer to say that it took it.
	answerTime = 2 * time.Second
	// simulatedRate is the default number of simulated ticks a second.
	simulatedRate = 2
)

// tickCommand holds the flags of kolmo tick.
type tickCommand struct {
	file        string
	simulate    bool
	rate, speed float64
	nats        natsFlags
}

func newTickCommand() *cobra.Command {
	var t tickCommand
	cmd := &cobra.Command{
		Use:   "tick NAME=V...",
		Short: "Publish spots to the feed",
		Long: `Publish spots, which the feed applies together.

--file replays a table: the columns name and spot, or a column for each asset,
with or without a column of times. The ticks go in the file's order, as fast as
the feed takes them unless --rate or --speed is given. They are sent as ticks of
the present, so a file can be replayed more than once.`,
		Example: `  kolmo tick AAA=101.2 BBB=94.5
  kolmo tick --file ticks.csv --speed 60
  kolmo tick --simulate --rate 10`,
		RunE: t.run,
	}
	cmd.Flags().StringVar(&t.file, "file", "", "replay the ticks in a CSV, TSV or xlsx `FILE`")
	cmd.Flags().BoolVar(&t.simulate, "simulate", false, "move the served market's spots at random, until interrupted")
	positiveFlag(cmd, &t.rate, "rate", "send `N` ticks a second")
	positiveFlag(cmd, &t.speed, "speed", "follow the file's times, `N` times as fast")
	cmd.MarkFlagsMutuallyExclusive("file", "simulate")
	cmd.MarkFlagsMutuallyExclusive("rate", "speed")
	t.nats.addClient(cmd)
	return cmd
}

func (t *tickCommand) run(cmd *cobra.Command, args []string) error {
	ticks, err := t.read(args)
	if err != nil {
		return err
	}
	return t.nats.withClient(func(cmd *cobra.Command, _ []string, client *stream.Client) error {
		if t.simulate {
			simulateTicks(cmd.Context(), client, t.rate, func(err error) { notef(cmd, "%v", err) })
			return nil
		}
		return t.send(cmd, client, ticks)
	})(cmd, args)
}

func (t *tickCommand) read(args []string) ([]table.Tick, error) {
	switch {
	case (len(args) > 0) == (t.file != "" || t.simulate):
		return nil, badInputf("want one of NAME=V..., --file FILE and --simulate")
	case t.speed > 0 && t.file == "":
		return nil, badInputf("--speed is for --file")
	case t.rate > 0 && len(args) > 0:
		return nil, badInputf("--rate is for --file and --simulate")
	case t.file == "":
		spots, err := parseSpots(args)
		return []table.Tick{{Spots: spots}}, err
	}
	ticks, err := table.ReadTicks(t.file)
	switch {
	case err != nil:
		return nil, badInput(err)
	case len(ticks) == 0:
		return nil, badInputf("%s has no ticks", t.file)
	case t.speed > 0 && ticks[0].Time.IsZero():
		return nil, badInputf("--speed: %s has no times; use --rate", t.file)
	}
	return ticks, nil
}

// send sends every tick, and returns what the feed said of the first that it did not wholly take.
func (t *tickCommand) send(cmd *cobra.Command, client *stream.Client, ticks []table.Tick) error {
	ctx, start := cmd.Context(), time.Now()
	var refused []error
	answered := true
	for i, tick := range ticks {
		var due float64 // in seconds from the start
		if t.rate > 0 {
			due = float64(i) / t.rate
		} else if t.speed > 0 {
			due = tick.Time.Sub(ticks[0].Time).Seconds() / t.speed
		}
		if !pause.For(ctx, seconds(due)-time.Since(start)) {
			return ctx.Err()
		}
		var err error
		if answered {
			wait, cancel := context.WithTimeout(ctx, answerTime)
			err = client.Tick(wait, tick.Spots)
			cancel()
		} else {
			err = client.Publish(tick.Spots)
		}
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			answered = false
			notef(cmd, "the tick was sent, but no pricer said that it took it")
		case errors.Is(err, cv.ErrInput):
			refused = append(refused, err)
		case err != nil:
			return err
		}
	}
	if len(refused) > 0 && len(ticks) > 1 {
		return fmt.Errorf("the feed dropped spots of %d of the %d ticks; the first: %w", len(refused), len(ticks), refused[0])
	}
	return errors.Join(refused...)
}

// seconds returns a time that is cut off at about thirty years, well before it could overflow.
func seconds(s float64) time.Duration { return time.Duration(min(s, 1e9) * float64(time.Second)) }

// simulateTicks moves the served market until ctx ends. Each move starts from
// the feed's own spots, so it follows edits and the ticks of others. It reports
// an error when the feed stops answering, and then keeps trying.
func simulateTicks(ctx context.Context, client *stream.Client, rate float64, report func(error)) {
	if rate == 0 {
		rate = simulatedRate
	}
	for failing := false; pause.For(ctx, seconds(1/rate)); {
		wait, cancel := context.WithTimeout(ctx, answerTime)
		b, err := client.Market(wait)
		cancel()
		if err == nil && b.Market != nil {
			err = client.Publish(randomMove(b.Market, 1/rate))
		}
		if err != nil && !failing && ctx.Err() == nil {
			report(err)
		}
		failing = err != nil
	}
}

// randomMove returns spots some seconds on, where a second stands for five
// minutes of trading. All assets share half of their variance.
func randomMove(m *market.Market, seconds float64) map[string]float64 {
	const tradingYear = 252 * 6.5 * 3600
	years, common := 300*seconds/tradingYear, rand.NormFloat64()
	spots := make(map[string]float64, len(m.Assets))
	for i, a := range m.Assets {
		vol := law.New(m, i, "").TypicalVol(years, a.Spot)
		spots[a.Name] = a.Spot * math.Exp(vol*math.Sqrt(years/2)*(common+rand.NormFloat64()))
	}
	return spots
}
