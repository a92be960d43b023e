package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream"
	"github.com/kolmo-mc/kolmo/stream/client"
)

// eventLines writes a line for each event: a sentence in place of a table, or else a row.
func eventLines(ctx context.Context, out io.Writer, format output.Format, sub *stream.EventSubscription) error {
	write := func(e stream.Event) error {
		_, err := fmt.Fprintln(out, describeEvent(e))
		return err
	}
	if format != output.Table {
		write = output.NewWriter(out, format, eventColumns()).Write
	}
	for {
		e, err := sub.Next(ctx)
		if err == nil {
			err = write(e)
		}
		if err != nil {
			return err
		}
	}
}

func eventColumns() []output.Column[stream.Event] {
	type cell = output.Cell
	return []output.Column[stream.Event]{
		{Name: "time", Cell: func(e stream.Event) cell { return output.Text(e.Time.Format(time.RFC3339Nano)) }},
		{Name: "contract", Cell: func(e stream.Event) cell { return output.Text(e.Contract) }},
		{Name: "seq", Cell: func(e stream.Event) cell { return output.Count(int64(e.Seq)) }},
		{Name: "event", Cell: func(e stream.Event) cell { return output.Text(e.Event) }},
		{Name: "date", Cell: func(e stream.Event) cell { return output.Text(e.Date) }},
		{Name: "spots", Cell: func(e stream.Event) cell { return output.Text(strings.Join(spellSpots(e.Spots), "|")) }},
		{Name: "amount", Cell: func(e stream.Event) cell { return output.Number(e.Amount, 8).If(e.Amount != 0) }},
		{Name: "currency", Cell: func(e stream.Event) cell { return output.Text(e.Currency) }},
		{Name: "provisional", Cell: func(e stream.Event) cell { return output.Text(fmt.Sprint(e.Provisional)) }},
		{Name: "undone", Cell: func(e stream.Event) cell { return output.Text(fmt.Sprint(e.Undone)) }},
		{Name: "warning", Cell: func(e stream.Event) cell { return output.Text(e.Warning) }},
	}
}

func spellSpots(spots map[string]float64) (words []string) {
	for _, name := range slices.Sorted(maps.Keys(spots)) {
		words = append(words, fmt.Sprintf("%s=%.10g", name, spots[name]))
	}
	return words
}

// describeEvent returns an event in words, such as "16:30:00  my-note fixed on 2027-03-01 at AAA=101.5 (provisional)".
func describeEvent(e stream.Event) string {
	text := fmt.Sprintf("%s  %s %s", e.Time.Local().Format(time.TimeOnly), e.Contract, e.Event)
	if e.Event == client.Paid {
		text += strings.TrimRight(fmt.Sprintf(" %.10g %s", e.Amount, e.Currency), " ")
	}
	if e.Date != "" {
		text += " on " + e.Date
	}
	if e.Spots != nil {
		text += " at " + strings.Join(spellSpots(e.Spots), " ")
	}
	switch {
	case e.Undone:
		text += " (undone)"
	case e.Provisional:
		text += " (provisional)"
	case e.Event == client.Fixed:
		text += " (official)"
	}
	if e.Warning != "" {
		text += "; " + e.Warning
	}
	return output.Safe(text)
}
