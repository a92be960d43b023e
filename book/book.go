package book

import (
	"strconv"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// A Book is a market and contracts that have been checked against it.
type Book struct {
	// Market is nil if the book has none of its own.
	Market *market.Market
	// Pinned is set if the book gives Market.Date, which is otherwise Options.Now.
	Pinned    bool
	Contracts []*contract.Contract
	// Invalid lists the contracts that were refused.
	Invalid []Invalid
	// Notes tell of what was repaired or assumed in reading.
	Notes []string
	// Warnings tell of what looks like a slip.
	Warnings Warnings
	// Revision is that of the feed's book that this one was read from, or 0. MarshalJSON leaves it out.
	Revision uint64
}

// Invalid is a contract that was refused.
type Invalid struct {
	// ID is the contract's id or, if it has no usable one, its position, as in "#3".
	ID string
	// Err holds one fault a line, each with its place and the ID.
	Err error
	// Portfolio is the one that it names, whose total therefore lacks it.
	Portfolio string
}

// Options say how a book is read.
type Options struct {
	// Now is the valuation time of a market that gives no date.
	Now time.Time
	// NearestCorrelation replaces a correlation that is not positive
	// semi-definite by the nearest one that is, and leaves a note.
	NearestCorrelation bool
	// Market stands in for a book that has none: its contracts are checked
	// against it, and their schedules start at its date.
	Market *market.Market
	// Strict refuses what would otherwise get a warning.
	Strict bool
	// Folder, if set, lets a book in memory name table files, which are relative to it.
	Folder string
}

// Load reads the book at path, and the table files that it names relative to
// itself. If the book is refused, the error holds all of its faults, one a line.
func Load(path string, o Options) (*Book, error) {
	r := reader{Options: o, file: path}
	data, err := table.ReadFile(path)
	if err != nil {
		r.faults.Append(fault.Fault{File: path, Cause: err.Error()})
		return nil, r.faults.Err()
	}
	return r.read(data)
}

// Parse is Load for a book in memory. Unless Options.Folder is set, it never
// touches the file system, and refuses the name of a table file.
func Parse(data []byte, o Options) (*Book, error) {
	r := reader{Options: o}
	return r.read(data)
}

func (r *reader) read(data []byte) (*Book, error) {
	root := r.parse(data)
	if root == nil {
		return nil, r.faults.Err()
	}
	b := &Book{}
	top := r.object(root, "", bookKeys)
	b.Revision = r.revision(top.get("revision"))
	against := r.Market
	if n := top.get("market"); n != nil {
		b.Market, b.Pinned = r.market(n)
		// A faulty market's names still serve to check the contracts.
		if against = b.Market; len(against.Assets) == 0 {
			against = nil
		}
	} else if against != nil && !against.Date.IsZero() {
		r.Now = against.Date
	}
	r.contracts(b, top.get("contracts"), against)
	if r.faults.Len() > 0 {
		for _, invalid := range b.Invalid {
			r.include(invalid.Err)
		}
		return nil, r.faults.Err()
	}
	b.Notes, b.Warnings = r.notes, r.warnings
	return b, nil
}

func (r *reader) revision(n *node) uint64 {
	if n == nil {
		return 0
	}
	revision, err := strconv.ParseUint(n.text, 10, 64)
	if err != nil || revision == 0 {
		r.failf(n, "revision", "expected the number that the feed gave with the book, not %s", n.describe())
	}
	return revision
}
