package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
)

// formatFlag adds --format, which is table unless given.
func formatFlag(cmd *cobra.Command) *output.Format {
	format := output.Table
	choiceFlag(cmd, &format, "format", "how to write results", output.Table, output.JSON, output.CSV)
	return &format
}

// methodFlag adds --method.
func methodFlag(cmd *cobra.Command, dst *cv.Method) {
	*dst = cv.Auto
	choiceFlag(cmd, dst, "method", "the estimator",
		cv.Auto, cv.PDE, cv.Ito, cv.Plain, cv.Antithetic, cv.Geometric, cv.Conditional, cv.ConditionalPDE, cv.Hedge)
}

// choiceFlag adds a flag that takes one of a few words, and completes them.
func choiceFlag[S ~string](cmd *cobra.Command, dst *S, name, usage string, choices ...S) {
	c := choice[S]{dst: dst}
	for _, word := range choices {
		c.words = append(c.words, string(word))
	}
	cmd.Flags().Var(c, name, usage+": "+c.list())
	completeFlag(cmd, name, cobra.FixedCompletions(c.words, cobra.ShellCompDirectiveNoFileComp))
}

// noCompletions is set by kolmo pipe. Cobra keeps every flag that has completions for as long as
// the process lives, so one that makes a command for each request would grow without end.
var noCompletions atomic.Bool

// completeFlag tells shells what a flag may take.
func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	if !noCompletions.Load() {
		_ = cmd.RegisterFlagCompletionFunc(name, complete) // this fails only for a flag that is missing or already has them
	}
}

type choice[S ~string] struct {
	dst   *S
	words []string
}

func (c choice[S]) String() string { return string(*c.dst) }
func (choice[S]) Type() string     { return "NAME" }

func (c choice[S]) Set(word string) error {
	if !slices.Contains(c.words, word) {
		return errors.New("want " + c.list())
	}
	*c.dst = S(word)
	return nil
}

func (c choice[S]) list() string {
	last := len(c.words) - 1
	return strings.Join(c.words[:last], ", ") + " or " + c.words[last]
}

// A quantity is what a positive flag can hold.
type quantity interface {
	int | int64 | float64 | time.Duration
}

// positiveFlag adds a flag that refuses zero and less, so that a zero in dst
// can only mean that the flag was not given. A count may be written 1e6.
func positiveFlag[Q quantity](cmd *cobra.Command, dst *Q, name, usage string) {
	cmd.Flags().Var(positive[Q]{dst}, name, usage)
}

type positive[Q quantity] struct{ dst *Q }

func (positive[Q]) Type() string { return "N" }

func (p positive[Q]) String() string {
	if *p.dst == 0 {
		return ""
	}
	return fmt.Sprint(*p.dst)
}

func (p positive[Q]) Set(s string) error {
	x, err := strconv.ParseFloat(s, 64)
	switch any(*p.dst).(type) {
	case time.Duration:
		d, err := time.ParseDuration(s)
		if err != nil || d <= 0 {
			return errors.New("want a positive time with its unit, such as 500ms or 2m")
		}
		x = float64(d)
	case float64:
		if err != nil || !(x > 0) || math.IsInf(x, 0) {
			return errors.New("want a positive number")
		}
	default:
		if err != nil || x < 1 || x > 1e18 || x != math.Trunc(x) {
			return errors.New("want a positive whole number, up to 1e18")
		}
	}
	*p.dst = Q(x)
	return nil
}

// parseSpots reads NAME=V arguments. A name may itself hold "=", as EURUSD=X does.
func parseSpots(args []string) (map[string]float64, error) {
	spots := make(map[string]float64, len(args))
	for _, arg := range args {
		i := strings.LastIndexByte(arg, '=')
		if i <= 0 {
			return nil, badInputf("spot %q: want NAME=VALUE", arg)
		}
		name, value := strings.TrimSpace(arg[:i]), strings.TrimSpace(arg[i+1:])
		spot, err := strconv.ParseFloat(value, 64)
		if err != nil || !(spot > 0) || math.IsInf(spot, 0) {
			return nil, badInputf("spot of %q: %q is not a positive number such as 101.5", name, value)
		}
		if _, twice := spots[name]; twice {
			return nil, badInputf("spot of %q: given twice", name)
		}
		spots[name] = spot
	}
	return spots, nil
}

// isTerminal reports whether a person is reading w as it is written.
func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// stickyFlag adds --sticky.
func stickyFlag(cmd *cobra.Command, dst *market.Sticky, usage string) {
	*dst = market.StickyLocal
	choiceFlag(cmd, dst, "sticky", usage, market.StickyLocal, market.StickyStrike, market.StickyMoneyness)
}
