package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/market"
)

// noteMovedQuotes fits the smiles that the book's contracts read, and says which quotes each fit has moved.
func noteMovedQuotes(cmd *cobra.Command, b *book.Book) error {
	// Five numbers alone move every quote, and the book warns if that is by much.
	assets := slices.DeleteFunc(smilesOf(b.Market, b.Contracts), func(i int) bool { return hestonFitOf(b.Market, i) == market.HestonFitted })
	notes := make([]string, len(assets))
	var fitting errgroup.Group
	fitting.SetLimit(runtime.GOMAXPROCS(0))
	for k, asset := range assets {
		fitting.Go(func() error {
			if cmd.Context().Err() == nil {
				notes[k] = describeMoves(smileRows(b.Market, asset))
			}
			return cmd.Context().Err()
		})
	}
	if err := fitting.Wait(); err != nil {
		return err
	}
	for k, note := range notes {
		if note != "" {
			notef(cmd, "asset %q: vol: implied: %s", b.Market.Assets[assets[k]].Name, note)
		}
	}
	return nil
}

// describeMoves names the quotes that have moved most, or returns "" if all is as quoted.
func describeMoves(rows []smileRow) string {
	const notable, mostNamed = 10e-4, 3
	if len(rows) == 0 {
		return "every expiry has passed, so the vol is flat, at the last quote nearest the spot"
	}
	moved := slices.DeleteFunc(slices.Clone(rows), func(r smileRow) bool {
		return r.Move == nil || r.Arbitrage == "" && math.Abs(*r.Move) < notable
	})
	if len(moved) == 0 {
		return ""
	}
	slices.SortStableFunc(moved, func(a, b smileRow) int { return cmp.Compare(math.Abs(*b.Move), math.Abs(*a.Move)) })
	var named []string
	for _, r := range moved[:min(len(moved), mostNamed)] {
		named = append(named, fmt.Sprintf("expiry %s, strike %.6g by %+.1f bp (%s)", r.Expiry, r.Strike, 1e4**r.Move, cmp.Or(r.Arbitrage, "smoothed")))
	}
	return fmt.Sprintf("%d of %d quotes were moved, for a smooth fit with no arbitrage: %s; kolmo smile lists all", len(moved), len(rows), strings.Join(named, "; "))
}
