package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/market"
)

func newSmileCommand() *cobra.Command {
	var flags bookFlags
	var picture string
	var assets []string
	cmd := &cobra.Command{
		Use:   "smile BOOK",
		Short: "Show how the model fits a book's implied smiles",
		Long: `Smile lists each quote of each implied smile beside the model's own Black vol,
with the move in basis points of vol, and any arbitrage that the quote is part of.
A quote that is too far from the money to count has no model vol.
For a Heston model it also shows the five numbers, and any leverage at each quote.

The plot has the quotes and the model's vols on the left. On the right is the local vol,
or the leverage, or else what a fitted Heston misses.`,
		Example: `  kolmo smile book.yaml
  kolmo smile book.yaml --asset SX5E --plot smile.png
  kolmo smile book.yaml --spot SX5E=4900 --sticky strike --format csv`,
		Args: oneBook,
	}
	cmd.Flags().StringArrayVar(&assets, "asset", nil, "take only the asset with this `NAME`; may be repeated")
	cmd.Flags().StringVar(&picture, "plot", "", "also draw the fits in `FILE`, a .png or .svg")
	flags.add(cmd)
	format := formatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if picture != "" {
			if err := plot.Check(picture); err != nil {
				return badInput(err)
			}
		}
		b, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		chosen, err := chooseSmiles(b, assets, len(flags.contracts) > 0)
		if err != nil {
			return err
		}
		if *format == output.Table {
			if err := writeHestons(cmd.OutOrStdout(), b.Market, chosen); err != nil {
				return err
			}
		}
		out := output.NewWriter(cmd.OutOrStdout(), *format, append(smileColumns(), hestonColumns(b.Market, chosen)...))
		var charts []plot.Chart
		for _, asset := range chosen {
			rows := smileRows(b.Market, asset)
			for _, row := range rows {
				if err := out.Write(row); err != nil {
					return err
				}
			}
			charts = append(charts, smileCharts(b.Market, asset, rows)...)
		}
		if err := out.Flush(); err != nil || picture == "" {
			return err
		}
		return plot.Save(picture, charts...)
	}
	return cmd
}

// smilesOf returns the positions of the assets with a smile that the contracts read. With no contracts it returns all.
func smilesOf(m *market.Market, contracts []*contract.Contract) (assets []int) {
	for i, a := range m.Assets {
		reads := func(c *contract.Contract) bool { return len(c.Assets) == 0 || slices.Contains(c.Assets, a.Name) }
		if a.Vol.Smile != nil && (len(contracts) == 0 || slices.ContainsFunc(contracts, reads)) {
			assets = append(assets, i)
		}
	}
	return assets
}

// chooseSmiles returns the positions of the named assets, or else of all that have a smile.
func chooseSmiles(b *book.Book, names []string, onlyOfContracts bool) (assets []int, _ error) {
	for _, name := range names {
		i := b.Market.Index(name)
		if i < 0 || b.Market.Assets[i].Vol.Smile == nil {
			return nil, badInputf("--asset %q: the book has no such asset with an implied smile", name)
		}
		assets = append(assets, i)
	}
	switch {
	case len(names) > 0:
	case onlyOfContracts:
		assets = smilesOf(b.Market, b.Contracts)
	default:
		assets = smilesOf(b.Market, nil)
	}
	if len(assets) == 0 {
		return nil, badInputf("no asset has an implied smile, such as vol: {implied: {times, strikes, values}}")
	}
	return assets, nil
}

// A smileRow is one line of kolmo smile.
type smileRow struct {
	Asset string `json:"asset"`
	// Expiry is a date, or else years.
	Expiry string  `json:"expiry"`
	Years  float64 `json:"years"`
	Strike float64 `json:"strike"`
	Quote  float64 `json:"quote"`
	// Model and Move, which is Model less Quote, are nil if the quote does not count.
	Model     *float64 `json:"model"`
	Move      *float64 `json:"move"`
	Arbitrage string   `json:"arbitrage,omitempty"`
	// Leverage is at the quote's expiry and strike. It and Heston are nil unless the model has them.
	Leverage *float64       `json:"leverage,omitempty"`
	Heston   *hestonNumbers `json:"heston,omitempty"`
}

func smileRows(m *market.Market, asset int) (rows []smileRow) {
	a, fit := &m.Assets[asset], m.FitSmile(asset)
	for _, q := range fit.Quotes {
		expiry := slices.MinFunc(a.Vol.Smile.Times, func(p, other market.Pillar) int {
			return cmp.Compare(math.Abs(p.From(m.Date)-q.Years), math.Abs(other.From(m.Date)-q.Years))
		})
		row := smileRow{Asset: a.Name, Expiry: fmt.Sprintf("%.4gy", q.Years), Years: expiry.From(m.Date), Strike: q.Strike, Quote: q.Vol, Arbitrage: q.Arbitrage}
		if !expiry.Date.IsZero() {
			row.Expiry = day.Format(expiry.Date)
		}
		if q.Model > 0 {
			row.Model, row.Move = new(q.Model), new(q.Model-q.Vol)
		}
		row.addHeston(fit, q)
		rows = append(rows, row)
	}
	return rows
}

func smileColumns() []output.Column[smileRow] {
	type cell = output.Cell
	shown := func(x *float64, scale float64, format string) cell {
		if x == nil {
			return cell{}
		}
		return output.Shown(*x, strings.Replace(fmt.Sprintf(format, scale**x), "-0.0 ", "+0.0 ", 1))
	}
	return []output.Column[smileRow]{
		{Name: "asset", Title: "ASSET", Cell: func(r smileRow) cell { return output.Text(r.Asset) }},
		{Name: "expiry", Title: "EXPIRY", Cell: func(r smileRow) cell { return output.Text(r.Expiry) }},
		{Name: "years", Cell: func(r smileRow) cell { return output.Number(r.Years, 4) }},
		{Name: "strike", Title: "STRIKE", Cell: func(r smileRow) cell { return shown(&r.Strike, 1, "%.6g") }},
		{Name: "quote", Title: "QUOTE", Cell: func(r smileRow) cell { return shown(&r.Quote, 100, "%.2f%%") }},
		{Name: "model", Title: "MODEL", Cell: func(r smileRow) cell { return shown(r.Model, 100, "%.2f%%") }},
		{Name: "move", Title: "MOVE", Cell: func(r smileRow) cell { return shown(r.Move, 1e4, "%+.1f bp") }},
		{Name: "arbitrage", Title: "ARBITRAGE", Cell: func(r smileRow) cell { return output.Text(r.Arbitrage) }},
	}
}

// requoted returns m with each smile moved to its asset's spot, under a rule.
func requoted(m *market.Market, sticky market.Sticky) *market.Market {
	moved := *m
	moved.Assets = slices.Clone(m.Assets)
	for i, a := range m.Assets {
		moved.Assets[i].Vol.Smile = a.Vol.Smile.At(a.Spot, sticky)
	}
	return &moved
}

// hestonFitOf says whether an asset has five numbers that are fitted to its smile.
func hestonFitOf(m *market.Market, asset int) market.HestonFit {
	if h := m.Assets[asset].Vol.Heston; h != nil {
		return h.Fit
	}
	return market.HestonGiven
}
