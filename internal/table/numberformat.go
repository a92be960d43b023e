package table

import (
	"math"
	"strconv"
	"strings"
)

// A numberFormat says how a spreadsheet shows a number. Unless they have conditions,
// its sections are for positive numbers, negative ones and zero, in that order.
type numberFormat []formatSection

type formatSection struct {
	// condition is such as "<=1", or empty.
	condition string
	// shows holds the section's digit places and literal text, without quotes.
	shows string
	// hundredfold is set by a % outside quotes, which shows 0.2 as 20%.
	hundredfold bool
}

// parseFormat reads a format code such as `0.0%;[Red](0.0%);"-"`.
func parseFormat(code string) (format numberFormat) {
	var section formatSection
	var shows strings.Builder
	endSection := func() {
		section.shows = shows.String()
		format, section = append(format, section), formatSection{}
		shows.Reset()
	}
	for code != "" {
		c, text := code[0], code[:1]
		switch code = code[1:]; c {
		case ';':
			endSection()
			continue
		case '"':
			text, code, _ = strings.Cut(code, `"`)
		case '[': // a colour, a locale or a condition
			if text, code, _ = strings.Cut(code, "]"); strings.IndexAny(text, "<=>") == 0 {
				section.condition = text
			}
			continue
		case '\\', '_', '*': // the next character is literal, or gives the width of a space, or fills the cell
			n := min(len(code), 1)
			if text, code = code[:n], code[n:]; c != '\\' {
				continue
			}
		case '%':
			section.hundredfold = true
		}
		shows.WriteString(text)
	}
	endSection()
	return format[:min(len(format), 3)] // a fourth is for text
}

// sectionFor returns the section that shows x.
func (f numberFormat) sectionFor(x float64) formatSection {
	for i, section := range f {
		number := strings.TrimLeft(section.condition, "<=>")
		relation := strings.TrimSuffix(section.condition, number)
		bound, _ := strconv.ParseFloat(strings.TrimSpace(number), 64)
		switch {
		case relation != "":
		case i == len(f)-1:
			return section
		case i == 1:
			relation = "<"
		case len(f) == 2:
			relation = ">="
		default:
			relation = ">"
		}
		if x < bound && strings.Contains(relation, "<") || x == bound && strings.Contains(relation, "=") || x > bound && strings.Contains(relation, ">") {
			return section
		}
	}
	return formatSection{}
}

// apply returns a stored number with what its format adds to its meaning: a
// percent sign, a ticker's leading zeros, or that a 1 is TRUE.
func (f numberFormat) apply(stored string) string {
	x, err := strconv.ParseFloat(stored, 64)
	if err != nil || math.IsInf(x, 0) || math.IsNaN(x) {
		return stored
	}
	const maxWidth = 255 // no spreadsheet takes a longer format
	switch section := f.sectionFor(x); {
	case section.hundredfold:
		return Percent(x)
	case len(section.shows) > maxWidth:
	case strings.Contains(section.shows, "%"): // a format such as 0.0"%" only appends the sign
		return stored + "%"
	case section.shows == "TRUE" || section.shows == "FALSE":
		return section.shows
	case isDigits(stored) && strings.Trim(section.shows, "#0") == "":
		return strings.Repeat("0", max(strings.Count(section.shows, "0")-len(stored), 0)) + stored
	}
	return stored
}
