package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/bench/coverage"
	"github.com/kolmo-mc/kolmo/internal/output"
)

// searchRandomBooks is bench coverage --random.
func searchRandomBooks(cmd *cobra.Command, o coverage.SearchOptions, format output.Format) error {
	bar, done := startProgress(cmd, 1), 0
	o.Progress = func() {
		done++
		bar.update(float64(done)/float64(o.Books), fmt.Sprintf("%d books", done))
	}
	scores, err := coverage.Search(cmd.Context(), o)
	bar.stop()
	faults := 0
	for _, s := range scores {
		for _, f := range s.Faults {
			notef(cmd, "%s, book %d: %s\n  %s\n  priced with %s", s.Family, f.Index, f.What, f.Book, f.Flags)
			faults++
		}
	}
	if err == nil && faults > 0 {
		err = fmt.Errorf("%d of %d books had a fault", faults, done)
	}
	return errors.Join(output.WriteAll(cmd.OutOrStdout(), format, scoreColumns(), scores), err)
}

func scoreColumns() []output.Column[coverage.Score] {
	percent := func(part, whole int) output.Cell {
		share := float64(part) / float64(max(whole, 1))
		return output.Shown(share, fmt.Sprintf("%.1f%%", 100*share)).If(whole > 0)
	}
	return []output.Column[coverage.Score]{
		{Name: "family", Title: "FAMILY", Cell: func(s coverage.Score) output.Cell { return output.Text(s.Family) }},
		{Name: "books", Title: "BOOKS", Cell: func(s coverage.Score) output.Cell { return output.Count(s.Books) }},
		{Name: "covered", Title: "COVERED", Cell: func(s coverage.Score) output.Cell { return percent(s.Covered, s.Books) }},
		{Name: "warned", Title: "WARNED", Cell: func(s coverage.Score) output.Cell { return percent(s.Warned, s.Books) }},
		{Name: "greeks", Title: "GREEKS", Cell: func(s coverage.Score) output.Cell { return output.Count(s.Greeks) }},
		{Name: "greeks_covered", Title: "WITHIN 2 ERRORS", Cell: func(s coverage.Score) output.Cell { return percent(s.GreeksCovered, s.Greeks) }},
		{Name: "faults", Title: "FAULTS", Cell: func(s coverage.Score) output.Cell { return output.Count(len(s.Faults)) }},
	}
}
