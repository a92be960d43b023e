package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// A heading lists the words that can head a column, its own name first.
type heading []string

var (
	nameHeading     = heading{"name", "asset", "assetname", "ticker", "symbol", "underlying", "instrument", "security", "stock", "ric", "fixingid", "indexname"}
	spotHeading     = heading{"spot", "price", "spotprice", "fixing", "level", "value", "close", "last", "lastprice", "pxlast", "mid", "kurs", "cours"}
	volHeading      = heading{"vol", "volatility", "sigma", "impliedvol", "impliedvolatility", "volatilität", "volatilité"}
	dividendHeading = heading{"dividend", "dividends", "div", "dividendyield", "divyield", "yield", "dividende"}
	dateHeading     = heading{"date", "fixingdate", "tradedate", "datum", "dates", "observationdate", "fecha"}
	timeHeading     = heading{"time", "timestamp", "datetime"}
	// totalHeading heads a row.
	totalHeading = heading{"total", "totals", "grandtotal", "sum", "average", "mean"}
)

var unit = lazy.Regexp(`\(.*\)|\[.*\]|\bin *%`)

// plain reduces a header cell to its letters in lower case, less any unit in brackets.
func plain(cell string) string {
	if len(cell) > 80 {
		return ""
	}
	if cell = width.Fold.String(cell); strings.ContainsAny(cell, "([%") {
		cell = unit().ReplaceAllString(cell, "")
	}
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, cell)
}

func (h heading) heads(cell string) bool { return slices.Contains(h, plain(cell)) }
func (h heading) in(r row) bool          { return slices.ContainsFunc(r.cells, h.heads) }

// findHeader returns the position of the first row that is a header, or -1. A
// comment is one only if no other row is.
func (s *sheet) findHeader(isHeader func(row) bool) int {
	for _, comment := range []bool{false, true} {
		if i := slices.IndexFunc(s.top(), func(r row) bool { return r.comment == comment && isHeader(r) }); i >= 0 {
			return i
		}
	}
	return -1
}

// column returns the column that h heads, or -1. Its own name beats the other words.
func (s *sheet) column(header row, h heading) int {
	for _, words := range []heading{h[:1], h} {
		first := slices.IndexFunc(header.cells, words.heads)
		if first < 0 {
			continue
		}
		if other := slices.IndexFunc(header.cells[first+1:], words.heads); other >= 0 {
			s.failf(header.line, "the columns %s and %s could each be the %s; head only one of them %[3]s",
				fault.Quote(header.cells[first]), fault.Quote(header.cells[first+1+other]), h[0])
		}
		return first
	}
	return -1
}

// withRowNames makes room in a header for the row names that R writes with no
// heading: row numbers, or the key if the header has none.
func withRowNames(header row, body []row, hasKey bool) row {
	if len(body) == 0 || header.cells[0] == "" {
		return header
	}
	first, longest := body[0].cells[0], 0
	// A sorted or filtered data frame keeps its row numbers, in any order. Text
	// after them tells them from tickers such as 7203.
	numbered, keyed := true, false
	for _, r := range body {
		longest = max(longest, len(r.cells))
		numbered = numbered && (isDigits(r.cells[0]) || r.cells[0] == r.cell(1))
		keyed = keyed || isText(r.cell(1))
	}
	if longest == len(header.cells)+1 && (first == "1" || first == "0" || numbered && keyed || !hasKey && !IsNumber(first)) {
		header.cells = slices.Insert(slices.Clone(header.cells), 0, "")
	}
	return header
}

// fits refuses a row that runs past its header, unless only with remarks. With
// commas between cells, one inside a number pushes the last cell out, so that
// text can be trusted to be a remark only if the last column holds numbers.
func (s *sheet) fits(header, r row, endsInNumbers bool) bool {
	if len(r.cells) <= len(header.cells) {
		return true
	}
	pushes := s.delimiter == ',' || s.delimiter == ' '
	if !slices.ContainsFunc(r.cells[len(header.cells):], IsNumber) && (endsInNumbers || !pushes) {
		return true
	}
	advice := "give each column a heading"
	if pushes {
		advice = "put a number or name that holds the delimiter in quotes"
	}
	s.failf(r.line, "%d cells under a header of %d; %s", len(r.cells), len(header.cells), advice)
	return false
}
