package output

import (
	"strings"

	"github.com/rivo/uniseg"
)

// align lays out a table with text to the left and numbers to the right.
// Widths are in terminal cells, which text/tabwriter does not know.
func align(header []Cell, rows [][]Cell) string {
	widths, numeric := make([]int, len(header)), make([]bool, len(header))
	for _, row := range rows {
		for i, c := range row {
			if c.table != "" {
				widths[i] = max(widths[i], uniseg.StringWidth(c.table), uniseg.StringWidth(header[i].table))
				numeric[i] = numeric[i] || c.number
			}
		}
	}
	var table strings.Builder
	for _, row := range append([][]Cell{header}, rows...) {
		var line strings.Builder
		for i, c := range row {
			if widths[i] == 0 {
				continue
			}
			pad := strings.Repeat(" ", widths[i]-uniseg.StringWidth(c.table))
			if numeric[i] {
				line.WriteString(pad + c.table + "  ")
			} else {
				line.WriteString(c.table + pad + "  ")
			}
		}
		table.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return table.String()
}

// alignRight lays out one row with no regard to the others, in columns that fit most numbers.
func alignRight(header, row []Cell) string {
	const usual = 10
	padded := make([]string, len(row))
	for i, c := range row {
		width := max(usual, uniseg.StringWidth(header[i].table))
		padded[i] = strings.Repeat(" ", max(width-uniseg.StringWidth(c.table), 0)) + c.table
	}
	return strings.TrimRight(strings.Join(padded, "  "), " ") + "\n"
}
