package book

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

var (
	// Under these keys a cell can hold a list. Under a schedule's, one time is a list too.
	listKeys   = []string{"assets", "initial", "weights", "trigger", "coupon", "coupon_barrier", "payment", "calendar"}
	timesKeys  = []string{"averaging", "exercise", "observations", "call_dates", "times"}
	nestedKeys = []string{"barrier", "known", "averaging", "exercise", "observations", "call_dates", "times", "params", "state", "initial", "weights"}
	// remarkKeys head columns that cannot be terms. Any other that is not known is a fault.
	remarkKeys   = []string{"remark", "remarks", "comment", "comments", "note", "notes", "description", "counterparty", "trader"}
	columnByWord = map[string]string{"barrier_type": "barrier.kind", "rebate": "barrier.rebate"}
	typeByLetter = map[string]string{"C": "call", "P": "put"}
)

// tradeTable reads the contracts in a table file. Each row becomes the mapping that a book
// would have for it, so that both are held to the same rules.
func (r *reader) tradeTable(b *Book, n *node, m *market.Market) {
	trades := fromTable(r, n, "contracts", table.ReadTrades)
	source := r.sources[n]
	if source == nil {
		return
	}
	defer func(book string) { r.file = book }(r.file)
	r.file = source.File
	rows, passed := &node{kind: list}, map[string]bool{}
	for i, trade := range trades {
		row := node{kind: mapping, line: source.Lines[i]}
		for _, field := range trade {
			if slices.Contains(remarkKeys, field.Key) {
				passed[field.Key] = true
				continue
			}
			path := keyPath(field, trade, m)
			row.set(path, r.cell(field, path[len(path)-1], row.line))
		}
		if total := i == len(trades)-1 && row.get("type") == nil && len(trade) > 0 && strings.EqualFold(trade[0].Text, "total"); !total {
			rows.items = append(rows.items, row)
		}
	}
	if len(passed) > 0 {
		r.notef("%s: these columns are passed over: %s", source.File, strings.Join(slices.Sorted(maps.Keys(passed)), ", "))
	}
	r.contracts(b, rows, m)
}

// keyPath returns the keys that lead to a cell's value: barrier and level, for barrier_level.
func keyPath(field table.Field, trade table.Trade, m *market.Market) (path []string) {
	key := cmp.Or(columnByWord[field.Key], field.Key)
	switch {
	case key == "barrier" && table.IsNumber(field.Text):
		key = "barrier.level"
	case key == "underlying" && m != nil && m.Index(field.Text) >= 0 && !slices.ContainsFunc(trade, func(f table.Field) bool { return f.Key == "assets" }):
		key = "assets"
	}
	for {
		i := slices.IndexFunc(nestedKeys, func(outer string) bool {
			return strings.HasPrefix(key, outer+".") || strings.HasPrefix(key, outer+"_")
		})
		if i < 0 {
			return append(path, key)
		}
		path, key = append(path, nestedKeys[i]), key[len(nestedKeys[i])+1:]
	}
}

// cell returns the value in a cell: a list or mapping as YAML writes it, a list with only
// separators, or a scalar.
func (r *reader) cell(field table.Field, key string, line int32) node {
	text, times := field.Text, slices.Contains(timesKeys, key)
	switch {
	case key == "type":
		text = cmp.Or(typeByLetter[strings.ToUpper(text)], text)
	case key != "payoff" && strings.IndexAny(text, "[{") == 0:
		n, _, err := parseYAML([]byte(text), pieceBytes)
		if err != nil {
			r.report(fault.Fault{File: r.file, Line: int(line), Cause: field.Key + ": " + err.Error()})
		}
		n.moveTo(line)
		return n
	case times || slices.Contains(listKeys, key):
		if items := splitCell(text); len(items) > 1 || times && (table.IsDate(text) || table.IsNumber(text)) {
			n := node{kind: list, line: line}
			for _, item := range items {
				n.items = append(n.items, node{kind: scalar, line: line, text: strings.TrimSpace(item)})
			}
			return n
		}
	}
	return node{kind: scalar, line: line, text: text}
}

// splitCell parts a list at its semicolons or bars, or else at commas that are no part of one number or date.
func splitCell(text string) []string {
	if strings.ContainsAny(text, ";|") {
		return strings.FieldsFunc(text, func(c rune) bool { return c == ';' || c == '|' })
	}
	if table.IsNumber(text) || table.IsDate(text) {
		return []string{text}
	}
	return strings.Split(text, ",")
}

// set adds a value to a mapping, under a path of keys. A key that it has already is added
// again, and so refused.
func (n *node) set(path []string, value node) {
	key := node{kind: scalar, line: n.line, text: path[0]}
	if len(path) == 1 {
		n.items = append(n.items, key, value)
		return
	}
	inner := n.child(key.text)
	if inner == nil || inner.kind != mapping {
		n.items = append(n.items, key, node{kind: mapping, line: n.line})
		inner = &n.items[len(n.items)-1]
	}
	inner.set(path[1:], value)
}

// moveTo puts all of n on one line.
func (n *node) moveTo(line int32) {
	n.line, n.column = line, 0
	for i := range n.items {
		n.items[i].moveTo(line)
	}
}
