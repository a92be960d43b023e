package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream"
)

// A watcher shows a feed's prices.
type watcher struct {
	format output.Format
	limit  time.Duration
	// events has it show the events in place of the prices.
	events bool
	// title goes above a live table.
	title string
}

func newWatchCommand() *cobra.Command {
	var w watcher
	var nats natsFlags
	cmd := &cobra.Command{
		Use:   "watch [ID...]",
		Short: "Show the feed's prices as they change",
		Long: `Show the prices of the given contracts, or of the whole book, starting with the
newest of each: a live table on a terminal, and JSON lines when piped.

The live table also shows the latest events: fixings, touches, ends and payments.
With --events, they alone are shown, a line each.`,
		Example: `  kolmo watch
  kolmo watch basket-put | jq .price
  kolmo watch --events
  kolmo watch --format csv --time 1m > prices.csv`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              nats.withClient(w.run),
	}
	w.add(cmd)
	cmd.Flags().BoolVar(&w.events, "events", false, "show events in place of prices")
	nats.addClient(cmd)
	return cmd
}

func (w *watcher) add(cmd *cobra.Command) {
	choiceFlag(cmd, &w.format, "format", "by default a table on a terminal and else json", output.Table, output.JSON, output.CSV)
	positiveFlag(cmd, &w.limit, "time", "end after `D`, such as 10s")
}

// run shows prices until the time is up or the command is interrupted, which is its usual end.
func (w *watcher) run(cmd *cobra.Command, ids []string, client *stream.Client) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if w.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, w.limit)
		defer cancel()
	}
	go warnOfUnknown(ctx, cmd, client, ids)
	err := w.show(ctx, out, client, ids)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

func (w *watcher) show(ctx context.Context, out io.Writer, client *stream.Client, ids []string) (err error) {
	format := cmp.Or(w.format, output.JSON)
	if w.format == "" && isTerminal(out) {
		format = output.Table
	}
	var events *stream.EventSubscription
	if w.events || format == output.Table {
		if events, err = client.SubscribeEvents(ids...); err != nil {
			return err
		}
		defer events.Close()
	}
	if w.events {
		return eventLines(ctx, out, format, events)
	}
	sub, err := client.Subscribe(ids...)
	if err != nil {
		return err
	}
	defer sub.Close()
	if format == output.Table {
		return w.table(ctx, out, client, sub, events)
	}
	return priceLines(ctx, out, format, sub)
}

func warnOfUnknown(ctx context.Context, cmd *cobra.Command, client *stream.Client, ids []string) {
	for _, id := range ids {
		if _, err := client.Last(ctx, id); errors.Is(err, stream.ErrNotFound) {
			notef(cmd, "%v; waiting for it", err)
		}
	}
}

func priceLines(ctx context.Context, out io.Writer, format output.Format, sub *stream.Subscription) error {
	rows := output.NewWriter(out, format, append(estimateColumns(),
		output.Column[cv.Estimate]{Name: "epoch", Cell: func(e cv.Estimate) output.Cell { return output.Count(int64(e.Epoch)) }},
		output.Column[cv.Estimate]{Name: "seq", Cell: func(e cv.Estimate) output.Cell { return output.Count(int64(e.Seq)) }},
		output.Column[cv.Estimate]{Name: "time", Cell: func(e cv.Estimate) output.Cell { return output.Text(e.Time.Format(time.RFC3339Nano)) }},
		output.Column[cv.Estimate]{Name: "spots_time", Cell: func(e cv.Estimate) output.Cell {
			return output.Text(e.SpotsTime.Format(time.RFC3339Nano)).If(!e.SpotsTime.IsZero())
		}},
	))
	for {
		e, err := sub.Next(ctx)
		if err == nil {
			err = rows.Write(e)
		}
		if err != nil {
			return err
		}
	}
}
