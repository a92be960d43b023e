package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream"
)

func newBookLifeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "life [ID...]",
		Short: "Show how the served contracts stand",
		Long: `Show each contract's next date, its touch and its end, what it has yet to pay,
and how many of its fixings are provisional. JSON also has its latest events.`,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	format := formatFlag(cmd)
	return clientCommand(cmd, func(cmd *cobra.Command, ids []string, client *stream.Client) error {
		if len(ids) == 0 {
			b, err := client.Book(cmd.Context())
			if err != nil {
				return err
			}
			for _, c := range b.Contracts {
				ids = append(ids, c.ID)
			}
		}
		var lives []stream.Life
		refused := eachServed(ids, func(id string) error {
			life, err := client.Life(cmd.Context(), id)
			if err == nil {
				lives = append(lives, life)
			}
			return err
		})
		return errors.Join(output.WriteAll(cmd.OutOrStdout(), *format, lifeColumns(), lives), refused)
	})
}

func lifeColumns() []output.Column[stream.Life] {
	type cell = output.Cell
	return []output.Column[stream.Life]{
		{Name: "contract", Title: "CONTRACT", Cell: func(l stream.Life) cell { return output.Text(l.Contract) }},
		{Name: "next", Title: "NEXT", Cell: func(l stream.Life) cell { return output.Text(l.Next) }},
		{Name: "touched", Title: "TOUCHED", Cell: func(l stream.Life) cell { return output.Text(l.Touched) }},
		{Name: "ended", Title: "ENDED", Cell: func(l stream.Life) cell { return output.Text(l.Ended) }},
		{Name: "unpaid", Title: "UNPAID", Cell: func(l stream.Life) cell {
			sum := 0.0
			for _, p := range l.Unpaid {
				sum += p.Amount
			}
			return output.Number(sum, 8).If(l.Unpaid != nil)
		}},
		{Name: "provisional", Title: "PROVISIONAL", Cell: func(l stream.Life) cell { return output.Count(len(l.Provisional)).If(l.Provisional != nil) }},
		{Name: "error", Title: "NOTE", Cell: func(l stream.Life) cell { return output.Text(l.Error) }},
	}
}

func newBookUntouchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "untouch ID...",
		Short: "Undo a touch that a wrong tick has made",
		Long: `Take back each contract's last touch of a continuous barrier, and with it any
end or payment that followed. Send the right spot first.`,
		Example:           "  kolmo tick AAA=101.2\n  kolmo book untouch my-knock-out",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	return clientCommand(cmd, func(cmd *cobra.Command, ids []string, client *stream.Client) error {
		return eachServed(ids, func(id string) error { return client.Untouch(cmd.Context(), id) })
	})
}
