package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/bench/paper"
	"github.com/kolmo-mc/kolmo/internal/output"
)

func newBenchPaperCommand() *cobra.Command {
	var o paper.Options
	cmd := &cobra.Command{
		Use:   "paper [EXPERIMENT...]",
		Short: "Reproduce the paper's tables and figures",
		Long: `Repeat the experiments of Infante Acevedo and Lelièvre's paper, print our
figures beside theirs, and draw the plots. All of them take a few minutes.

  terms     Table 1: the terms that separate a basket put's payoff
  support   the saving from walking only the payoff's support
  fubini    the 7-asset put against the number of terms
  product   the product put against its closed form
  curves    the 4-asset price curves by mesh
  variance  Tables 2 and 3: the paper, ito and pde`,
		Example: `  kolmo bench paper
  kolmo bench paper variance --full --format csv`,
		ValidArgs: paper.Experiments(),
	}
	format := formatFlag(cmd)
	cmd.Flags().BoolVar(&o.Full, "full", false, "go to the paper's largest sizes")
	cmd.Flags().StringVar(&o.Plots, "plots", "paper-plots", "draw the plots in this `DIR`; \"\" draws none")
	cmd.Args = func(_ *cobra.Command, names []string) error {
		for _, name := range names {
			if !slices.Contains(cmd.ValidArgs, name) {
				return fmt.Errorf("no experiment %q: there are %s", name, strings.Join(cmd.ValidArgs, ", "))
			}
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		if len(names) == 0 {
			names = cmd.ValidArgs
		}
		bar := startProgress(cmd, len(names))
		defer bar.stop()
		o.Format, o.Progress = string(*format), func(text string) { bar.update(0, text) }
		var printErr error
		o.Print = func(text string) {
			if printErr == nil {
				bar.aside(func() { _, printErr = fmt.Fprint(cmd.OutOrStdout(), text) })
			}
		}
		for i, name := range names {
			if i > 0 && *format != output.JSON {
				o.Print("\n")
			}
			if _, err := paper.Run(cmd.Context(), name, o); err != nil || printErr != nil {
				return errors.Join(err, printErr)
			}
			bar.next(func() {})
		}
		if bar.stop(); o.Plots != "" {
			notef(cmd, "the plots are in %s", o.Plots)
		}
		return nil
	}
	return cmd
}
