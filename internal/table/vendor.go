package table

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// A field is what a vendor's column holds. Of an asset's columns, the highest is read.
type field uint8

const (
	noField field = iota
	otherField
	lastField
	closeField
)

var (
	closeHeading = heading{"close", "closelast", "closeprice", "closingprice", "pxclose", "officialclose", "pxofficialclose", "schluss", "schlusskurs", "clôture"}
	lastHeading  = slices.Concat(spotHeading, heading{"zuletzt", "dernier", "último", "ultimo", "settle", "pxsettle", "fixingvalue", "indexvalue"})
	otherHeading = heading{
		"open", "high", "low", "volume", "vol", "adjclose", "adjustedclose", "adjusted", "closeadj", "change", "dividends", "stocksplits",
		"pxopen", "pxhigh", "pxlow", "pxvolume", "pxbid", "pxask", "openprice", "highprice", "lowprice", "bid", "ask",
	}
)

func fieldOf(cell string) field {
	switch word := plain(cell); {
	case slices.Contains(otherHeading, word):
		return otherField
	case strings.Contains(strings.ToLower(cell), "adj") && (slices.Contains(closeHeading, word) || slices.Contains(lastHeading, word)): // Close (adj.)
		return otherField
	case slices.Contains(closeHeading, word):
		return closeField
	case slices.Contains(lastHeading, word):
		return lastField
	}
	return noField
}

// A priceHeader is the top of a table with a column for each asset, or for each
// asset and field. Vendors put names and fields in one row, in either order in
// two, or leave out one of them.
type priceHeader struct {
	*sheet
	only *labels
	// rows holds the header and the rows above it, from the bottom up.
	rows  []row
	dates []int
	clock int
}

// A priceColumn says whose prices a column holds, and where their dates are.
type priceColumn struct {
	column, date int
	// name is the asset's, or the label in the file until that is matched.
	name  string
	field field
}

// maxHeaderRows is the height of Bloomberg's header, with the security at its top.
const maxHeaderRows = 8

// priceColumns returns the column of each asset's close.
func (h *priceHeader) priceColumns(width int) []priceColumn {
	all := h.describe(width)
	var labels []string
	for _, c := range all {
		labels = append(labels, c.name)
	}
	h.only.learnAliases(labels)
	if h.only.count(labels) == 0 && !h.adopt(all) {
		return nil
	}
	var columns []priceColumn
	position, tied := map[string]int{}, map[string]bool{}
	for _, c := range all {
		if c.name = h.only.name(c.name); c.name == "" {
			continue
		}
		switch i, seen := position[c.name]; {
		case !seen:
			position[c.name], columns = len(columns), append(columns, c)
		case c.field > columns[i].field:
			columns[i], tied[c.name] = c, false
		case c.field == columns[i].field:
			tied[c.name] = true
		}
	}
	for _, c := range columns {
		if c.field == otherField {
			h.failf(h.rows[0].line, "no column holds the close of %s; an adjusted close is not what fixed", fault.Quote(c.name))
		} else if tied[c.name] {
			h.failf(h.rows[0].line, "two columns are headed %s", fault.Quote(c.name))
		}
	}
	slices.SortFunc(columns, func(a, b priceColumn) int { return a.column - b.column })
	return columns
}

// describe returns the label and the field of each column that has either.
func (h *priceHeader) describe(width int) (all []priceColumn) {
	var fields, names row
	if i := slices.IndexFunc(h.rows[:min(len(h.rows), 3)], h.holdsFields); i >= 0 {
		fields = h.rows[i]
	}
	if names = h.rows[0]; fields.cells != nil {
		names = h.nameRow()
	}
	date, label, kind := h.dates[0], "", ""
	for column := range width {
		if _, dated := slices.BinarySearch(h.dates, column); dated {
			// A name over the dates is that of the prices beside them.
			if date, label, kind = column, names.cell(column), ""; !h.only.knows(label) {
				label = ""
			}
			continue
		}
		if column == h.clock {
			continue
		}
		// A heading that spans columns is stored in the first of them.
		label, kind = cmp.Or(names.cell(column), label), cmp.Or(fields.cell(column), kind)
		c := priceColumn{column: column, date: date, name: label, field: max(fieldOf(kind), otherField)}
		if fields.cells == nil {
			c.name, c.field = h.split(label)
			label = ""
		}
		if c.name != "" || kind != "" {
			all = append(all, c)
		}
	}
	return all
}

// values returns the cells of a row of the header that do not stand over dates.
func (h *priceHeader) values(r row) (cells []string) {
	for column, cell := range r.cells {
		if _, dated := slices.BinarySearch(h.dates, column); !dated && column != h.clock && cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// holdsFields reports whether a row says what each column holds, and not whose it
// is. LOW and OPEN are tickers too, so it takes other fields to make them one.
func (h *priceHeader) holdsFields(r row) bool {
	sure, doubtful := 0, 0
	for _, cell := range h.values(r) {
		_, exact := h.only.exact[cell]
		switch isField, isName := fieldOf(cell) != noField, h.only.knows(cell); {
		case isName && !isField:
			return false
		case exact:
			doubtful++
		case isField && !isName:
			sure++
		}
	}
	return sure > min(doubtful, 1)
}

// nameRow returns the row that says whose the fields are, if there is one.
func (h *priceHeader) nameRow() (labelled row) {
	for _, r := range h.rows {
		if h.holdsFields(r) {
			continue
		}
		if slices.ContainsFunc(r.cells, h.only.knows) {
			return r
		}
		if labelled.cells == nil && (nameHeading.heads(r.cells[0]) || slices.ContainsFunc(r.cells, bloombergName().MatchString)) {
			labelled = r
		}
	}
	if labelled.cells != nil && len(h.values(labelled)) == 0 { // a lone name, over the dates
		labelled.cells = []string{"", labelled.cells[labelled.start()]}
	}
	return labelled
}

// split takes apart a heading that joins a name and a field: AAA.Close, Close_AAA
// or ('Close', 'AAA'). Any other is a name, and its column the close.
func (h *priceHeader) split(cell string) (name string, f field) {
	if h.only.find(cell) >= 0 || len(cell) > 80 {
		return cell, closeField + 1
	}
	const joints = " ._:|,()'\""
	name, f = cell, noField
	// The longest field wins, so that AAA.Adj.Close is no close.
	for i, c := range cell {
		if !strings.ContainsRune(joints, c) {
			continue
		}
		left, right := strings.Trim(cell[:i], joints), strings.Trim(cell[i:], joints)
		for _, pair := range [][2]string{{left, right}, {right, left}} {
			if kind := fieldOf(pair[1]); kind != noField && pair[0] != "" && (f == noField || h.only.knows(pair[0]) || len(pair[0]) < len(name) && !h.only.knows(name)) {
				name, f = pair[0], kind
			}
		}
	}
	return name, cmp.Or(f, closeField)
}

// adopt gives the columns of a file that names no asset of the market to the one
// that it serves, and reports whether there is one.
func (h *priceHeader) adopt(all []priceColumn) bool {
	line := h.rows[0].line
	single := len(all) > 0 && !slices.ContainsFunc(all, func(c priceColumn) bool { return c.name != all[0].name })
	if !single {
		h.failf(line, "no column is headed by the name of an asset of the market, and there are no columns name and spot")
		return false
	}
	label, owner := all[0].name, cmp.Or(h.only.owner, h.namesake())
	// FRED heads its column with the code of a series. Any other label may be another asset's.
	fred := slices.Contains([]string{"DATE", "observation_date"}, h.rows[0].cell(h.dates[0]))
	if owner == "" && len(h.only.names) == 1 && (label == "" || fred) {
		owner = h.only.names[0]
	}
	switch {
	case owner == "" && label == "":
		h.failf(line, "the file names no asset; give it for one, as in {%s: FILE}, or name the file after it", h.only.names[0])
	case owner == "":
		h.failf(line, "no column is headed by the name of an asset of the market; if %s is one, give the file for it, as in {%s: FILE}", fault.Quote(label), h.only.names[0])
	case label != "":
		h.notef("%s is read as %s", fault.Quote(label), fault.Quote(owner))
	}
	for i := range all {
		all[i].name = owner
	}
	return owner != ""
}

// namesake returns the asset that the sheet or the file is named after, as in
// AAA.csv or "AAA Historical Data.csv", or "".
func (h *priceHeader) namesake() string {
	file, sheetName := splitSheet(h.File)
	stem := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	return cmp.Or(h.only.name(sheetName), h.only.name(stem), h.only.name(strings.TrimSuffix(stem, " Historical Data")))
}

var (
	bloombergName = lazy.Regexp(`(?i)^(\S+)( \w\w)? (?:Equity|Index|Curncy|Comdty)$`)
	oreName       = lazy.Regexp(`^(?:EQ|COMM)-(.+)$|^FX-\w+-(\w{3})-(\w{3})$`)
)

// alias returns the asset that a vendor's label stands for, or -1: Bloomberg's
// "AAA US Equity", ORE's EQ-AAA, Yahoo's EURUSD=X and ^AAA, or ^AAA as quantmod shortens it.
func (l labels) alias(label string) int {
	if label == "" || len(label) > 80 {
		return -1
	}
	others := []string{"^" + label, strings.TrimPrefix(label, "^"), strings.TrimSuffix(label, "=X")}
	if match := bloombergName().FindStringSubmatch(label); match != nil {
		others = append(others, match[1]+match[2], match[1])
	}
	if match := oreName().FindStringSubmatch(label); match != nil {
		others = append(others, match[1]+match[2]+match[3])
	}
	for _, other := range others {
		if i := l.find(other); i >= 0 {
			return i
		}
	}
	return -1
}

func (l labels) knows(label string) bool { return l.find(label) >= 0 || l.alias(label) >= 0 }

// learnAliases lets a file's labels stand for the assets that none of them names outright.
func (l labels) learnAliases(labels []string) {
	named := map[int]bool{}
	for _, label := range labels {
		named[l.find(label)] = true
	}
	for _, label := range labels {
		if l.find(label) >= 0 {
			continue
		}
		if i := l.alias(label); i >= 0 && !named[i] {
			l.exact[label] = i
		}
	}
}
