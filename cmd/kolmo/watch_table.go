package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream"
	"github.com/kolmo-mc/kolmo/stream/client"
)

// frameTime is how often a live table is drawn.
const frameTime = 100 * time.Millisecond

// table keeps a table up to date on a terminal, and leaves the last one behind wherever it writes.
func (w *watcher) table(ctx context.Context, out io.Writer, client *stream.Client, sub *stream.Subscription, events *stream.EventSubscription) error {
	board := priceBoard{newest: map[string]cv.Estimate{}, barred: map[string]cv.Estimate{}}
	screen, _ := out.(*os.File)
	live := isTerminal(out)
	if live {
		restore, err := enableSequences(screen)
		if err != nil {
			return badInputf("this terminal cannot show a live table (%w); add --format csv or json", err)
		}
		defer restore()
		fmt.Fprint(out, "\x1b[?1049h\x1b[?25l") // the alternate screen, without a cursor
	}
	var err error
	var upkeep upkeep
	for ctx.Err() == nil && !errors.Is(err, stream.ErrClosed) {
		frame, cancel := context.WithTimeout(ctx, frameTime)
		err = board.read(frame, sub)
		cancel()
		frame, cancel = context.WithTimeout(ctx, frameTime/20)
		board.readEvents(frame, events)
		cancel()
		if live {
			w.draw(screen, &board, upkeep.trouble(ctx, client, &board))
		}
	}
	if live {
		fmt.Fprint(out, "\x1b[?25h\x1b[?1049l")
	}
	if failed := board.write(out, board.ids()); failed != nil || ctx.Err() != nil {
		return failed
	}
	return err
}

func (w *watcher) draw(screen *os.File, board *priceBoard, trouble string) {
	width, height, err := term.GetSize(int(screen.Fd()))
	if err != nil || width == 0 {
		width, height = 120, 40
	}
	ids := board.ids()
	shown := ids[:min(len(ids), max(height-7-len(board.events), 1))]
	var text bytes.Buffer
	if w.title != "" {
		fmt.Fprintf(&text, "%s\n\n", w.title)
	}
	_ = board.write(&text, shown) // a buffer takes everything
	if len(board.events) > 0 {
		fmt.Fprintf(&text, "\n%s\n", strings.Join(board.events, "\n"))
	}
	switch {
	case trouble != "":
		text.WriteString("\n" + trouble)
	case len(ids) == 0:
		text.WriteString("Waiting for prices. Ctrl-C ends.")
	case len(shown) < len(ids):
		fmt.Fprintf(&text, "\n%d more; name the ones to watch. Ctrl-C ends.", len(ids)-len(shown))
	default:
		text.WriteString("\nCtrl-C ends.")
	}
	lines := strings.Split(text.String(), "\n")
	for i, line := range lines {
		for runes := []rune(line); uniseg.StringWidth(lines[i]) >= width; { // a line that wraps would scroll the screen
			runes = runes[:min(len(runes), width)-1]
			lines[i] = string(runes)
		}
	}
	fmt.Fprint(screen, "\x1b[H", strings.Join(lines, "\x1b[K\n"), "\x1b[J")
}

// An upkeep asks after one contract at a time, since silence may mean a still market or a feed that is down.
type upkeep struct {
	asked    time.Time
	turn     int
	unserved atomic.Bool
}

// trouble returns why the prices may be old, or "". It does not wait for an answer.
func (u *upkeep) trouble(ctx context.Context, client *stream.Client, board *priceBoard) string {
	const period = 3 * time.Second
	if len(board.newest) > 0 && time.Since(u.asked) > period {
		ids := board.ids()
		id := ids[u.turn%len(ids)]
		u.asked, u.turn = time.Now(), u.turn+1
		go func() {
			ctx, cancel := context.WithTimeout(ctx, period)
			defer cancel()
			_, err := client.Last(ctx, id)
			u.unserved.Store(err != nil && !errors.Is(err, stream.ErrNotFound))
		}()
	}
	switch {
	case !client.Connected():
		return "The connection to NATS is lost: these prices are old."
	case u.unserved.Load():
		return "No pricer is keeping these prices up: they may be old."
	}
	return ""
}

// A priceBoard holds each contract's newest estimate, and its newest with an error bar.
type priceBoard struct {
	newest, barred map[string]cv.Estimate
	// events holds the latest, in words.
	events []string
}

func (b *priceBoard) read(ctx context.Context, sub *stream.Subscription) error {
	for {
		e, err := sub.Next(ctx)
		if err != nil {
			return err
		}
		if b.newest[e.Contract] = e; e.Status != cv.StatusSurface {
			b.barred[e.Contract] = e
		}
	}
}

func (b *priceBoard) ids() []string { return slices.Sorted(maps.Keys(b.newest)) }

func (b *priceBoard) write(out io.Writer, ids []string) error {
	if len(ids) == 0 {
		return nil
	}
	var rows []cv.Estimate
	for _, id := range ids {
		e := b.newest[id]
		if e.Status == cv.StatusSurface {
			e.StdErr = b.barred[id].StdErr // not shown, but it keeps the price's digits from jumping
		}
		rows = append(rows, e)
	}
	columns := slices.DeleteFunc(estimateColumns(), func(c output.Column[cv.Estimate]) bool { return c.Title == "TIME" || c.Name == "sampler" })
	return output.WriteAll(out, output.Table, append(columns,
		output.Column[cv.Estimate]{Title: "AGE", Cell: func(e cv.Estimate) output.Cell {
			age := max(time.Since(e.Time), 0).Seconds()
			return output.Shown(age, fmt.Sprintf("%.1f s", age))
		}},
		output.Column[cv.Estimate]{Title: "NOTE", Cell: func(e cv.Estimate) output.Cell { return output.Text(e.Error + e.Warning) }},
	), rows)
}

// shownEvents is how many of the latest events stand below a live table.
const shownEvents = 5

// readEvents takes in the events that come until ctx ends.
func (b *priceBoard) readEvents(ctx context.Context, sub *stream.EventSubscription) {
	for e, err := sub.Next(ctx); err == nil; e, err = sub.Next(ctx) {
		if e.Event == client.Removed {
			delete(b.newest, e.Contract)
		}
		b.events = append(b.events[max(len(b.events)+1-shownEvents, 0):], describeEvent(e))
	}
}
