package main

import (
	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// newBareRoot returns the root with no commands below it.
func newBareRoot() *cobra.Command {
	return &cobra.Command{
		Use:   "kolmo",
		Short: "Price multi-asset options by Monte Carlo with a PDE control variate",
		Long: `Kolmo prices multi-asset options by Monte Carlo with a PDE control variate,
once from a book file or as a live feed over NATS.

Results go to standard output, logs and progress to standard error. The exit
status is 0 when done, 1 on failure and 2 for bad input or usage.`,
		Example: `  kolmo demo
  kolmo price book.yaml --tol 1e-4 --greeks
  kolmo serve book.yaml`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return simd.Err() },
	}
}

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := newBareRoot()
	root.Version = version()
	addGroup(root, "Pricing:",
		newPriceCommand(),
		newRiskCommand(),
		newSolveCommand(),
		newCurveCommand(),
		newExplainCommand(),
		newQuoteCommand(),
		newCheckCommand(),
		newSmileCommand(),
		newBenchCommand(),
	)

	addGroup(root, "The live feed:",
		newDemoCommand(),
		newServeCommand(),
		newWatchCommand(),
		newTickCommand(),
		newBookCommand(),
	)

	root.AddCommand(newPipeCommand(), newVersionCommand())
	addBuiltIns(root)
	return root
}

// addBuiltIns adds cobra's help and completion commands. As they come, they
// answer a word that they do not know with their usage and a status of 0.
func addBuiltIns(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion": // its arguments are checked only if it can run
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

// addGroup adds commands under one heading of the help.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}
