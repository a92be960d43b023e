package output

import "strconv"

// A Cell is one value in two spellings: rounded for a table, and in full for
// CSV. The zero Cell is empty.
type Cell struct {
	table, csv string
	number     bool
}

// Text is a cell of text, which may come from a user.
func Text[S ~string](s S) Cell { return Cell{table: Safe(string(s)), csv: inert(string(s))} }

// Shown is a number that a table spells as given.
func Shown(x float64, table string) Cell {
	return Cell{table: table, csv: strconv.FormatFloat(x, 'g', -1, 64), number: true}
}

// Number is a number that a table shows to some significant digits.
func Number(x float64, digits int) Cell { return Shown(x, Significant(x, digits)) }

// Measured is a number that a table rounds to its standard error.
func Measured(x, stderr float64) Cell { return Shown(x, Round(x, stderr)) }

// Factor is a ratio, which a table shows as 12,300×.
func Factor(x float64) Cell { return Shown(x, factor(x)) }

// Seconds is a time, which a table shows with its unit.
func Seconds(s float64) Cell { return Shown(s, Elapsed(s)) }

// Count is a whole number, which a table groups in thousands.
func Count[N int | int64](n N) Cell {
	return Cell{table: Grouped(int64(n)), csv: strconv.FormatInt(int64(n), 10), number: true}
}

// If returns c where it applies, and an empty cell elsewhere.
func (c Cell) If(applies bool) Cell {
	if applies {
		return c
	}
	return Cell{}
}
