package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream"
)

func newBookCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "book",
		Short: "Edit the served book",
		Long:  "Read and edit the book of a running feed. An edit is on disk when its command ends.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newBookPutCommand(), newBookUpdateCommand(), newBookGetCommand(), newBookListCommand(), newBookLifeCommand(), newBookUntouchCommand(), newBookRemoveCommand())
	return cmd
}

// clientCommand completes a command that runs with a connection to the feed.
func clientCommand(cmd *cobra.Command, run func(*cobra.Command, []string, *stream.Client) error) *cobra.Command {
	var nats natsFlags
	nats.addClient(cmd)
	cmd.RunE = nats.withClient(run)
	return cmd
}

func newBookPutCommand() *cobra.Command {
	var flags bookFlags
	var force bool
	cmd := &cobra.Command{
		Use:   "put BOOK",
		Short: "Add or replace contracts, and the market",
		Long: `Add the contracts of BOOK to the served book, or replace those with the same ids.

If BOOK has a market, it replaces the whole market, spots included. To change a
vol, a rate or a correlation and keep the newest spots, use update.

What get prints has a revision. A BOOK that has one is refused if the served book
has been edited since, so that it undoes nobody's work.`,
		Example: `  kolmo book put new-trades.yaml
  kolmo book get my-put | jq '.contracts[0].strike = 95 | del(.market)' | kolmo book put /dev/stdin`,
		Args: oneBook,
	}
	cmd.Flags().BoolVar(&force, "force", false, "put BOOK even if the served book has been edited since its revision")
	flags.addReading(cmd)
	return clientCommand(cmd, func(cmd *cobra.Command, args []string, client *stream.Client) error {
		served, err := client.Market(cmd.Context())
		if err != nil {
			return err
		}
		b, err := loadBook(cmd.Context(), args[0], book.Options{Now: time.Now(), NearestCorrelation: flags.nearest, Strict: flags.strict, Market: served.Market})
		if err != nil {
			return badInput(err)
		}
		for _, note := range b.Notes {
			notef(cmd, "%s", note)
		}
		flags.showWarnings(cmd, b)
		var errs []error
		for _, bad := range b.Invalid {
			errs = append(errs, badInput(bad.Err))
		}
		if b.Market == nil && len(b.Contracts) == 0 && errs != nil {
			return errors.Join(errs...)
		}
		if force {
			b.Revision = 0
		}
		if err := client.PutIfUnedited(cmd.Context(), b); errors.Is(err, stream.ErrEdited) {
			return fmt.Errorf("%w; nothing is stored. Get it again, or add --force to overwrite those edits", err)
		} else if err != nil {
			return errors.Join(append(errs, err)...)
		}
		what := fmt.Sprintf("%d contract", len(b.Contracts))
		if len(b.Contracts) != 1 {
			what += "s"
		}
		if b.Market != nil {
			what = "the market and " + what
		}
		notef(cmd, "stored %s", what)
		return errors.Join(errs...)
	})
}

func newBookGetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "get [ID...]",
		Short:   "Print the served book as JSON, at the newest spots",
		Example: "  kolmo book get > today.json",
	}
	return clientCommand(cmd, func(cmd *cobra.Command, ids []string, client *stream.Client) error {
		b, err := client.Book(cmd.Context())
		if err != nil {
			return err
		}
		for _, id := range ids {
			if !slices.ContainsFunc(b.Contracts, func(c *contract.Contract) bool { return c.ID == id }) {
				return badInputf("the book has no contract %q", id)
			}
		}
		b.Contracts = slices.DeleteFunc(b.Contracts, func(c *contract.Contract) bool { return len(ids) > 0 && !slices.Contains(ids, c.ID) })
		data, err := withRevision(b)
		if err == nil {
			_, err = cmd.OutOrStdout().Write(append(data, '\n'))
		}
		return err
	})
}

// withRevision returns a book as indented JSON that starts with its revision.
func withRevision(b *book.Book) ([]byte, error) {
	data, err := json.MarshalIndent(b, "", "  ")
	if err != nil || b.Revision == 0 {
		return data, err
	}
	return fmt.Appendf(nil, "{\n  \"revision\": %d,%s", b.Revision, data[1:]), nil
}

// A listedContract is a row of kolmo book list.
type listedContract struct {
	ID         string              `json:"id"`
	Type       contract.Type       `json:"type"`
	Underlying contract.Underlying `json:"underlying,omitempty"`
	Strike     float64             `json:"strike,omitempty"`
	Maturity   string              `json:"maturity"`
	Assets     []string            `json:"assets,omitempty"`
}

func newBookListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the served contracts", Args: cobra.NoArgs}
	format := formatFlag(cmd)
	return clientCommand(cmd, func(cmd *cobra.Command, _ []string, client *stream.Client) error {
		b, err := client.Book(cmd.Context())
		if err != nil {
			return err
		}
		var rows []listedContract
		for _, c := range b.Contracts {
			rows = append(rows, listedContract{c.ID, c.Type, c.Underlying, c.Strike, c.Maturity.String(), c.Assets})
		}
		type cell = output.Cell
		return output.WriteAll(cmd.OutOrStdout(), *format, []output.Column[listedContract]{
			{Name: "id", Title: "CONTRACT", Cell: func(c listedContract) cell { return output.Text(c.ID) }},
			{Name: "type", Title: "TYPE", Cell: func(c listedContract) cell { return output.Text(c.Type) }},
			{Name: "underlying", Title: "UNDERLYING", Cell: func(c listedContract) cell { return output.Text(c.Underlying) }},
			{Name: "strike", Title: "STRIKE", Cell: func(c listedContract) cell { return output.Number(c.Strike, 6).If(c.Strike != 0) }},
			{Name: "maturity", Title: "MATURITY", Cell: func(c listedContract) cell { return output.Text(c.Maturity) }},
			{Name: "assets", Cell: func(c listedContract) cell { return output.Text(strings.Join(c.Assets, "|")) }},
			{Title: "ASSETS", Cell: func(c listedContract) cell { return output.Count(len(c.Assets)).If(c.Assets != nil) }},
		}, rows)
	})
}

func newBookRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "remove ID...", Short: "Take contracts out of the served book", Args: cobra.MinimumNArgs(1)}
	return clientCommand(cmd, func(cmd *cobra.Command, ids []string, client *stream.Client) error {
		return eachServed(ids, func(id string) error { return client.Remove(cmd.Context(), id) })
	})
}

// eachServed makes a request for each contract. One that the feed refuses does not stop the others.
func eachServed(ids []string, request func(id string) error) error {
	var refused []error
	for _, id := range ids {
		if err := request(id); errors.Is(err, stream.ErrNotFound) || errors.Is(err, cv.ErrInput) {
			refused = append(refused, badInput(err))
		} else if err != nil {
			return err
		}
	}
	return errors.Join(refused...)
}
