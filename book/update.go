package book

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// An Update is a part of a market, read as a change to a whole one. Assets and currencies merge
// by name, spreads by theirs, and fixings by date and asset. Any other key replaces the one that
// was there, or if it is null takes it away.
type Update struct {
	// Result has the changed market and no contracts. Its Revision is the one that the update gave, if any.
	Result *Book
	// Spots names the assets whose spots the update gives.
	Spots []string
	// Warnings holds the warnings of Result that are about what the update gives.
	Warnings []Warning

	given   *node
	fixings []market.Fixing
}

// LoadUpdate reads the update at path, and the table files that it names, as a change to the market
// of base. The file holds the keys of a market, bare or under the key market.
func LoadUpdate(path string, base *Book, o Options) (*Update, error) {
	r := reader{Options: o, file: path}
	data, err := table.ReadFile(path)
	if err != nil {
		r.faults.Append(fault.Fault{File: path, Cause: err.Error()})
		return nil, r.faults.Err()
	}
	return r.update(data, base)
}

// ParseUpdate is LoadUpdate for an update in memory. Like [Parse], it reads no table file.
func ParseUpdate(data []byte, base *Book, o Options) (*Update, error) {
	r := reader{Options: o}
	return r.update(data, base)
}

func (r *reader) update(data []byte, base *Book) (*Update, error) {
	root := r.parse(data)
	if root == nil {
		return nil, r.faults.Err()
	}
	u := &Update{Result: &Book{Revision: r.revision(root.get("revision"))}, given: r.marketPart(root)}
	whole, err := marketNode(base)
	if err != nil {
		return nil, err
	}
	if r.faults.Len() == 0 {
		r.mergeMarket(whole, u.given)
	}
	if r.faults.Len() > 0 {
		return nil, r.faults.Err()
	}
	m, pinned := r.market(whole)
	if r.faults.Len() > 0 {
		return nil, r.faults.Err()
	}
	u.fixings, m.Fixings = m.Fixings, base.Market.Fixings
	m = m.WithFixings(u.fixings)
	if err := m.Validate(); err != nil { // together they may be too many
		return nil, err
	}
	for _, a := range m.Assets {
		if u.asset(a.Name).get("spot") != nil || base.Market.Index(a.Name) < 0 {
			u.Spots = append(u.Spots, a.Name)
		}
	}
	// Some slips show only in the text as it was typed, so the rest of the market keeps the warnings that it had.
	u.Warnings = slices.DeleteFunc(r.warnings[""], func(w Warning) bool { return !u.concerns(w) })
	kept := slices.DeleteFunc(slices.Clone(base.Warnings[""]), u.concerns)
	u.Result.Market, u.Result.Pinned, u.Result.Notes, u.Result.Warnings = m, pinned, r.notes, Warnings{"": append(kept, u.Warnings...)}
	return u, nil
}

// marketPart returns the keys of a market that a document gives.
func (r *reader) marketPart(root *node) *node {
	part := root.get("market")
	if part != nil {
		if contracts := r.object(root, "", bookKeys).get("contracts"); contracts != nil && (contracts.kind != list || len(contracts.items) > 0) {
			r.failf(contracts, "contracts", "an update changes only the market; put the contracts")
		}
	} else if part = root; root.kind == mapping {
		part = &node{kind: mapping, line: root.line}
		for pair := range slices.Chunk(root.items, 2) {
			if key := pair[0].text; key != "revision" && !isForTools(key) {
				part.items = append(part.items, pair...)
			}
		}
	}
	if r.object(part, "market", marketKeys); part.kind == mapping && len(part.items) == 0 {
		r.failf(part, "", "the update gives no key of a market")
	}
	return part
}

// marketNode returns a book's market as a document, without its fixings. Its nodes have no line numbers,
// so that a fault in one is not blamed on a line of the update.
func marketNode(b *Book) (*node, error) {
	m := *b.Market
	m.Fixings = nil
	data, err := json.Marshal(marshalMarket(&m, b.Pinned))
	if err != nil {
		return nil, err
	}
	root, _, err := parseJSON(string(data))
	root.moveTo(0)
	return &root, err
}

func (r *reader) mergeMarket(whole, part *node) {
	for pair := range slices.Chunk(part.items, 2) {
		key, value := pair[0], &pair[1]
		switch old := whole.get(key.text); {
		case key.text == "assets":
			r.mergeByName(old, value, "assets", assetKeys, part.get("correlation") != nil)
		case key.text == "currencies" && old != nil && value.kind != null:
			r.mergeByName(old, value, "currencies", currencyKeys, true)
		case key.text == "funding" && old != nil && value.kind == mapping:
			for spread := range slices.Chunk(value.items, 2) {
				old.replace(spread[0], spread[1])
			}
		case key.text == "fixings" && value.kind == null:
			r.failf(value, "fixings", "an update only adds and replaces fixings; to drop some, put the market")
		default:
			whole.replace(key, *value)
		}
	}
}

// mergeByName merges a list of mappings into another. Known lists the keys that an item may have, and
// mayAdd says whether part may have a name that whole lacks.
func (r *reader) mergeByName(whole, part *node, key string, known []string, mayAdd bool) {
	if part.kind != list {
		r.failf(part, key, "an update lists those that change, each with its name, not %s", part.describe())
		return
	}
	var names, seen []string
	for i := range whole.items {
		names = append(names, whole.items[i].name())
	}
	for i := range part.items {
		item := &part.items[i]
		r.object(item, key, known)
		name := item.name()
		switch at := slices.Index(names, name); {
		case r.failed[item]:
		case name == "":
			r.failf(item, key, "name is missing")
		case slices.Contains(seen, name):
			r.failf(item, key, "%s is given twice", fault.Quote(name))
		case at >= 0:
			whole.items[at].line = item.line
			for pair := range slices.Chunk(item.items, 2) {
				whole.items[at].replace(pair[0], pair[1])
			}
		case mayAdd:
			whole.items = append(whole.items, *item)
		default:
			r.failf(item, key, "a new asset needs the market's correlation too, and the market has no %s%s", fault.Quote(name), fault.Suggest(name, names))
		}
		seen = append(seen, name)
	}
}

func (u *Update) asset(name string) *node { return u.given.get("assets").named(name) }

// concerns reports whether the update gives the key that a warning starts with.
func (u *Update) concerns(w Warning) bool {
	key, _, _ := strings.Cut(w.Text, ":")
	return u.asset(w.Asset).child(key) != nil || u.given.child(key) != nil
}
