package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/stream"
)

func newBookUpdateCommand() *cobra.Command {
	var flags bookFlags
	cmd := &cobra.Command{
		Use:   "update FILE",
		Short: "Change parts of the served market",
		Long: `Change the parts of the served market that FILE gives. All else stays as it is:
the newest spots, and whatever others edit meanwhile.

FILE has the keys of a book's market. Assets merge by name, and fixings by date.`,
		Example: `  echo 'assets: [{name: AAA, vol: 35%}]' | kolmo book update /dev/stdin
  echo 'fixings: closes.csv' > official.yaml; kolmo book update official.yaml`,
		Args: cobra.ExactArgs(1),
	}
	flags.addReading(cmd)
	return clientCommand(cmd, func(cmd *cobra.Command, args []string, client *stream.Client) error {
		served, err := client.Market(cmd.Context())
		if err != nil {
			return err
		}
		if served.Market == nil {
			return badInputf("the feed has no market yet; put a book that has one")
		}
		u, err := interruptible(cmd.Context(), func() (*book.Update, error) {
			return book.LoadUpdate(args[0], served, book.Options{Now: time.Now(), NearestCorrelation: flags.nearest, Strict: flags.strict})
		})
		if err != nil {
			return err
		}
		for _, note := range u.Result.Notes {
			notef(cmd, "%s", note)
		}
		for _, w := range u.Warnings {
			notef(cmd, "warning: %v", w)
		}
		part, err := u.MarshalJSON()
		if err == nil {
			err = client.UpdateMarket(cmd.Context(), part)
		}
		if err == nil {
			notef(cmd, "updated the market")
		}
		return err
	})
}
