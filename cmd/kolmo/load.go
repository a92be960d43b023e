package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// bookFlags are the flags that say how to read a book, and which part of it.
type bookFlags struct {
	nearest bool
	strict  bool
	// inEstimates is set by a command whose estimates carry the contracts' warnings.
	inEstimates bool
	contracts   []string
	spots       []string
	sticky      market.Sticky
	// now, if set, stands in for the clock as the date of a market that gives none.
	now time.Time
}

// add adds --contract, --spot, --sticky, --nearest-correlation and --strict.
func (f *bookFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.contracts, "contract", nil, "take only the contract with this `ID`; may be repeated")
	cmd.Flags().StringArrayVar(&f.spots, "spot", nil, "put `NAME=V` in place of the book's spot; may be repeated")
	stickyFlag(cmd, &f.sticky, "what a new spot leaves as it is in an implied smile")
	f.addReading(cmd)
	completeFlag(cmd, "contract", completeContract)
}

// completeContract offers a shell the ids in the book that the command line names.
func completeContract(_ *cobra.Command, args []string, _ string) (ids []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		if b, err := book.Load(args[0], book.Options{Now: time.Now()}); err == nil {
			for _, c := range b.Contracts {
				ids = append(ids, c.ID)
			}
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// addReading adds --nearest-correlation and --strict alone, for a command that takes a whole book as it is.
func (f *bookFlags) addReading(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.nearest, "nearest-correlation", false, "repair a correlation matrix that is not positive semi-definite")
	cmd.Flags().BoolVar(&f.strict, "strict", false, "refuse what looks like a slip, and would get a warning")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt)
}

// oneBook accepts a command line with one argument, the book.
func oneBook(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("want one book file, got %d arguments", len(args))
	}
	return nil
}

// load reads a book, shows its notes and applies the flags. The contracts that
// it could not read are left in Invalid for the caller: see eachContract.
func (f *bookFlags) load(cmd *cobra.Command, path string) (*book.Book, error) {
	spots, err := parseSpots(f.spots)
	if err != nil {
		return nil, err
	}
	b, err := loadBook(cmd.Context(), path, book.Options{Now: cmp.Or(f.now, time.Now()), NearestCorrelation: f.nearest, Strict: f.strict})
	if err != nil {
		return nil, err
	}
	for _, note := range b.Notes {
		notef(cmd, "%s", note)
	}
	if b.Market == nil {
		return nil, badInputf("%s: the book has no market", path)
	}
	if b.Market, err = b.Market.WithSpots(spots); err != nil {
		return nil, badInput(err)
	}
	b.Market = requoted(b.Market, f.sticky)
	if err := f.choose(b); err != nil {
		return b, err
	}
	f.showWarnings(cmd, b)
	return b, noteMovedQuotes(cmd, b)
}

func (f *bookFlags) showWarnings(cmd *cobra.Command, b *book.Book) {
	contracts := b.Contracts
	if f.inEstimates {
		contracts = nil
	}
	for _, w := range b.Warnings.All(contracts) {
		notef(cmd, "warning: %v", w)
	}
}

// loadBook is book.Load that gives way to an interrupt, and also finds the books that come through a pipe.
func loadBook(ctx context.Context, path string, o book.Options) (*book.Book, error) {
	return interruptible(ctx, func() (*book.Book, error) {
		if text, folder, ok := pipedBook(ctx, path); ok {
			o.Folder = folder
			return book.Parse([]byte(text), o)
		}
		return book.Load(path, o)
	})
}

// interruptible reads input, and gives way to an interrupt, as a long repair or a
// silent pipe would not. The process then ends, and the reading with it.
func interruptible[T any](ctx context.Context, read func() (*T, error)) (*T, error) {
	var value *T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- badInput(err)
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// choose drops from b the contracts that --contract did not name.
func (f *bookFlags) choose(b *book.Book) error {
	if len(f.contracts) == 0 {
		return nil
	}
	found := make(map[string]bool)
	unwanted := func(id string) bool {
		found[id] = true
		return !slices.Contains(f.contracts, id)
	}
	b.Contracts = slices.DeleteFunc(b.Contracts, func(c *contract.Contract) bool { return unwanted(c.ID) })
	b.Invalid = slices.DeleteFunc(b.Invalid, func(bad book.Invalid) bool { return unwanted(bad.ID) })
	for _, id := range f.contracts {
		if !found[id] {
			return badInputf("--contract %q: the book has no such contract", id)
		}
	}
	return nil
}

// eachContract calls do for every contract of b that could be read, until the
// command is interrupted. One bad contract does not stop the others: the errors
// are joined, after those of the contracts that could not be read.
func eachContract(cmd *cobra.Command, b *book.Book, do func(*contract.Contract) error) error {
	if len(b.Contracts)+len(b.Invalid) == 0 {
		return badInputf("the book has no contracts")
	}
	var errs []error
	for _, bad := range b.Invalid {
		errs = append(errs, badInput(bad.Err))
	}
	ctx := cmd.Context()
	for _, c := range b.Contracts {
		err := do(c)
		if ctx.Err() != nil {
			return errors.Join(append(errs, errInterrupted)...)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("contract %q: %w", c.ID, err))
		}
	}
	return errors.Join(errs...)
}
