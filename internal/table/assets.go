package table

import (
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// An Asset is a row of a table of assets.
type Asset struct {
	Name                string
	Spot, Vol, Dividend float64
}

// ReadAssets reads a table with the columns name, spot, vol and perhaps dividend.
func ReadAssets(path string) ([]Asset, *Source, error) {
	return layout[[]Asset]{"asset", "a header row with the columns name, spot, vol and perhaps dividend", (*sheet).assets}.load(path)
}

func (s *sheet) assets() (assets []Asset, ok bool) {
	at := s.findHeader(func(r row) bool { return nameHeading.in(r) && spotHeading.in(r) && volHeading.in(r) })
	if at < 0 {
		// Part of a header is worth a precise message, unless it heads another sheet's table.
		at = s.findHeader(func(r row) bool {
			return volHeading.in(r) && (spotHeading.in(r) || nameHeading.in(r)) || nameHeading.in(r) && spotHeading.in(r) && s.delimiter != 0
		})
	}
	if at < 0 {
		return nil, false
	}
	body := s.body(at + 1)
	header := withRowNames(s.rows[at], body, nameHeading.in(s.rows[at]))
	name, spot, vol, dividend := s.assetColumns(header, body)
	if s.faults.Len() > 0 {
		return nil, true
	}
	numeric := slices.Sorted(slices.Values([]int{spot, vol, dividend}))
	s.learnNumbers(body, numeric)
	body = s.withoutTotal(body, name, spot, vol)
	for _, r := range body {
		if !s.fits(header, r, numeric[2] == len(header.cells)-1) {
			continue
		}
		a := Asset{Name: strings.Clone(ticker(r.cell(name)))}
		read := func(column int, h heading, q Quantity) float64 {
			return s.measure(r, column, header.cells[column], q, h[0]+" of "+fault.Quote(a.Name))
		}
		a.Spot, a.Vol = read(spot, spotHeading, Level), read(vol, volHeading, Vol)
		if !isGap(r.cell(dividend)) {
			a.Dividend = read(dividend, dividendHeading, Rate)
		} else {
			s.Rates = append(s.Rates, "")
		}
		assets, s.Lines = append(assets, a), append(s.Lines, r.line)
	}
	if len(body) == 0 {
		s.failf(header.line, "there are no assets under the header")
	}
	return assets, true
}

func (s *sheet) assetColumns(header row, body []row) (name, spot, vol, dividend int) {
	name, spot = s.column(header, nameHeading), s.column(header, spotHeading)
	vol, dividend = s.column(header, volHeading), s.column(header, dividendHeading)
	// pandas and R write an index of names with no heading, and row numbers too.
	if name < 0 && len(body) > 0 {
		if first := body[0].start(); header.cell(first) == "" && !slices.Contains([]string{"0", "1"}, body[0].cells[first]) {
			name = first
		}
	}
	for i, column := range []int{name, spot, vol} {
		if column < 0 {
			s.failf(header.line, "the header has no column %s", []string{"name", "spot", "vol"}[i])
		}
	}
	var unused []string
	for column, cell := range header.cells {
		switch word := plain(cell); {
		case cell == "" || slices.Contains([]int{name, spot, vol, dividend}, column):
		case dividend < 0 && likeDividend(word):
			s.failf(header.line, `unknown column %s; head a continuous yield "dividend"`, fault.Quote(cell))
		case len(unused) < 10:
			unused = append(unused, fault.Quote(cell))
		}
	}
	if len(unused) > 0 {
		s.notef("columns not used: %s", strings.Join(unused, ", "))
	}
	return name, spot, vol, dividend
}

// likeDividend reports whether passing over a column might lose the dividends.
func likeDividend(word string) bool {
	return word != "division" && (strings.Contains(word, "div") || strings.Contains(word, "yield") || fault.Nearest(word, dividendHeading[:1]) != "")
}

// withoutTotal drops a last row that sums up the others. Total is a company
// too, so its numbers must bear that out.
func (s *sheet) withoutTotal(body []row, name, spot, vol int) []row {
	if len(body) < 2 {
		return body
	}
	last, rest := body[len(body)-1], body[:len(body)-1]
	if !totalHeading.heads(last.cell(name)) && !totalHeading.heads(last.cells[0]) {
		return body
	}
	sum := 0.0
	for _, r := range rest {
		x, _ := s.numbers.read(r.cell(spot), Level) // a bad one is reported later
		sum += x
	}
	x, _ := s.numbers.read(last.cell(spot), Level)
	near := func(y float64) bool { return math.Abs(x-y) <= 1e-4*y }
	if last.cell(spot) != "" && last.cell(vol) != "" && !near(sum) && !near(sum/float64(len(rest))) {
		return body
	}
	s.notef("line %d sums up the others, and is not an asset", last.line)
	return rest
}
