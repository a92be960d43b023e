package simd

import "sync"

// An Arena lends out rows of scratch space. Arenas are pooled, so that memory
// follows the number of busy workers and not the number of contracts.
type Arena struct {
	rows []Row
	used int
}

var arenas = sync.Pool{New: func() any { return new(Arena) }}

// NewArena returns an arena with nothing lent.
func NewArena() *Arena {
	return arenas.Get().(*Arena) //nolint:forcetypeassert // The pool holds nothing else.
}

// Rows lends n rows that hold anything.
func (a *Arena) Rows(n int) []Row {
	if a.used+n > len(a.rows) {
		a.rows, a.used = Rows(max(2*len(a.rows), n, 64)), 0
	}
	a.used += n
	return a.rows[a.used-n : a.used : a.used]
}

// Row lends one row.
func (a *Arena) Row() *Row { return &a.Rows(1)[0] }

// Reset takes back every row, to lend it again.
func (a *Arena) Reset() { a.used = 0 }

// Release takes back every row. Neither they nor the arena may be used again.
func (a *Arena) Release() {
	a.used = 0
	arenas.Put(a)
}
