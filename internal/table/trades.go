package table

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Trade is a row of a table of contracts, less its empty cells.
type Trade []Field

// A Field is a cell of a trade.
type Field struct {
	// Key is the heading in lower case, with _ for spaces: "coupon_barrier", or "barrier.level".
	Key string
	// Text is the cell. A lone number or date is spelt as a book would spell it,
	// whatever the file's way with marks, days and months. A list is as it was typed.
	Text string
	// Column counts from 1.
	Column int
}

var (
	// tradeHeadings gives other words for a contract's keys.
	tradeHeadings = []heading{
		{"id", "tradeid", "trade", "contract", "contractid"},
		{"type", "optiontype", "product", "producttype", "callput", "putcall"},
		{"maturity", "expiry", "expiration", "expirydate", "expirationdate", "maturitydate"},
		{"assets", "asset", "ticker", "tickers", "symbol"},
		{"strike", "strikeprice"},
		{"quantity", "qty"},
	}
	// remarkHeading heads a column for people, which changes no price.
	remarkHeading = heading{"remarks", "remark", "comment", "comments", "note", "notes", "description", "counterparty", "trader", "isin"}
	// nameKeys hold names, though those may look like numbers or dates.
	nameKeys = []string{"id", "assets", "underlying", "portfolio", "payoff"}
	// timeKeys end the keys under which a number such as 46000 is a spreadsheet's date.
	timeKeys = []string{"maturity", "date", "dates", "from", "to", "times", "payment", "averaging", "observations", "exercise"}
)

// ReadTrades reads contracts: one a row, under a header of their keys. It leaves
// the keys for the caller to judge. The Source has a line for each trade.
func ReadTrades(path string) ([]Trade, *Source, error) {
	return layout[[]Trade]{"trade", "a header row of contracts' keys, such as id, type, strike and maturity", (*sheet).trades}.load(path)
}

func (s *sheet) trades() (trades []Trade, ok bool) {
	at := s.findHeader(func(r row) bool { return tradeHeadings[1].in(r) && (tradeHeadings[0].in(r) || tradeHeadings[2].in(r)) })
	if at < 0 {
		return nil, false
	}
	body := s.body(at + 1)
	header := withRowNames(s.rows[at], body, true)
	keys := s.tradeKeys(header)
	if last := len(body) - 1; last > 0 && totalHeading.heads(body[last].cells[0]) && body[last].cell(slices.Index(keys, "type")) == "" {
		body = body[:last]
	}
	var numeric []int
	orders := make([]order, len(keys))
	for column, key := range keys {
		if key != "" && key != remarkHeading[0] && !slices.Contains(nameKeys, key) {
			numeric = append(numeric, column)
		}
	}
	s.learnNumbers(body, numeric)
	shared := eitherFirst
	for _, column := range numeric {
		if orders[column] = s.learnOrder(body, column); shared == eitherFirst {
			shared = orders[column]
		}
	}
	for _, r := range body {
		if !s.fits(header, r, false) {
			continue
		}
		var trade Trade
		for column, text := range r.cells[:min(len(r.cells), len(keys))] {
			key, o := keys[column], orders[column]
			if o == eitherFirst {
				o = shared
			}
			switch named := slices.Contains(nameKeys, key); {
			case text == "" || key == remarkHeading[0] || !named && isGap(text):
			case key == "" && column > header.start():
				s.failf(r.line, "column %d: %s has no heading", column+1, fault.Quote(text))
			case key == "": // row numbers
			case strings.HasPrefix(text, uncalculated) || errorValue().MatchString(text):
				s.number(r, column, text, Level, func() string { return key })
			case named:
				trade = append(trade, Field{key, ticker(text), column + 1})
			default:
				trade = append(trade, Field{key, s.respell(r, column, key, header.cells[column], o), column + 1})
			}
		}
		trades, s.Lines = append(trades, trade), append(s.Lines, r.line)
	}
	if len(body) == 0 {
		s.failf(header.line, "there are no contracts under the header")
	}
	return trades, true
}

func (s *sheet) tradeKeys(header row) []string {
	keys, seen := make([]string, len(header.cells)), map[string]bool{}
	for column, cell := range header.cells {
		words := strings.ToLower(unit().ReplaceAllString(width.Fold.String(cell), ""))
		key := strings.Join(strings.FieldsFunc(words, func(c rune) bool { return strings.ContainsRune(" \u00a0\n-%", c) }), "_")
		for _, h := range tradeHeadings {
			if h.heads(cell) {
				key = h[0]
			}
		}
		if remarkHeading.heads(cell) {
			key = remarkHeading[0]
			s.notef("the column %s is not used", fault.Quote(cell))
		} else if key != "" && seen[key] {
			s.failf(header.line, "two columns give the key %s", fault.Quote(key))
		}
		keys[column], seen[key] = key, true
	}
	return keys
}

// respell returns a cell as a book would have it.
func (s *sheet) respell(r row, column int, key, title string, o order) string {
	text := r.cells[column]
	_, serial := s.serial(text)
	timed := slices.ContainsFunc(timeKeys, func(end string) bool { return strings.HasSuffix(key, end) })
	switch {
	case timed && (serial || IsDate(text) && (!IsNumber(text) || isCompactDate(text))):
		m, err := s.moment(text, "", o)
		if err != nil {
			// It may be a list of three numbers, which the caller will judge.
			if strings.ContainsAny(text, "[;") {
				return text
			}
			s.failf(r.line, "column %d: %s: %v", column+1, key, err)
		}
		return day.Format(m.asDay().instant())
	case !IsNumber(text):
		return text
	case strings.Contains(title, "%") && !strings.Contains(text, "%"):
		text += "%"
	}
	x, _ := s.number(r, column, text, Level, func() string { return key })
	if strings.Contains(text, "%") {
		return Percent(x)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
