package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// A Quantity says what a number measures, which tells a likely value from a slip.
type Quantity uint8

// The quantities.
const (
	Level Quantity = iota // a spot, a strike or anything else of any size
	Vol
	Rate
	Correlation
)

// MaxBare returns the largest size of q that is believed without a % sign.
func (q Quantity) MaxBare() float64 {
	switch q {
	case Vol:
		return 5
	case Rate:
		return 1
	}
	return math.Inf(1)
}

// Number reads a number that stands on its own, as in a book: 1234.5, 1,234.5,
// 1.234,5, 1 234,5, 30% or 1e-3. It takes 1.234 as YAML and JSON do, and refuses 1,234.
func Number(text string, q Quantity) (float64, error) {
	return numbers{point: decimal}.read(text, q)
}

// A role is what a mark does in a number such as 1,234, which does not show it.
type role uint8

const (
	unknown role = iota
	decimal
	grouping
)

// numbers holds what a file has shown of its way with numbers.
type numbers struct{ point, comma role }

func (style numbers) read(text string, q Quantity) (float64, error) {
	n, ok := splitNumber(text)
	if !ok {
		return 0, fmt.Errorf("%s is not a number", fault.Quote(text))
	}
	if n.doubtful && q == Level {
		r := style.point
		if n.mark == ',' {
			r = style.comma
		}
		switch whole, fraction, _ := strings.Cut(n.digits, "."); r {
		case unknown:
			return 0, fmt.Errorf("%s is ambiguous: write %s or %s0", fault.Quote(text), whole+fraction, n.digits)
		case grouping:
			n.digits = whole + fraction
		}
	}
	// Moving the exponent keeps 30% the very number that 0.3 is.
	if n.percent {
		n.exponent -= 2
	}
	if n.exponent != 0 {
		n.digits += "e" + strconv.Itoa(n.exponent)
	}
	x, err := strconv.ParseFloat(n.digits, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is out of range", fault.Quote(text))
	}
	if n.negative {
		x = -x
	}
	if math.Abs(x) > q.MaxBare() && !n.percent {
		return 0, fmt.Errorf("%v looks like a percentage: write %[1]v%% or %.10g (or %.10g%% if it is meant)", x, x/100, x*100)
	}
	return x, nil
}

// A numeral is a number taken apart.
type numeral struct {
	digits            string // with a point for the decimal mark, and no grouping
	exponent          int
	negative, percent bool
	// mark is the decimal mark that the number shows or implies, or 0.
	mark byte
	// doubtful is set if the mark could as well be grouping thousands.
	doubtful bool
}

func splitNumber(text string) (n numeral, ok bool) {
	if len(text) > 400 {
		return n, false
	}
	if strings.Contains(text, "\xef") { // how full-width digits start
		text = width.Fold.String(text)
	}
	body := n.stripSigns(text)
	scientific := false
	if i := strings.IndexAny(body, "eE"); i >= 0 {
		exponent, err := strconv.ParseInt(body[i+1:], 10, 16)
		if err != nil {
			return n, false
		}
		body, n.exponent, scientific = body[:i], int(exponent), true
	}
	whole, fraction := body, ""
	if i := strings.LastIndexAny(body, ".,"); i >= 0 {
		if n.mark = body[i]; strings.IndexByte(body, n.mark) == i {
			whole, fraction = body[:i], body[i+1:]
		} else { // only grouping repeats
			n.mark = '.' + ',' - n.mark
		}
	}
	if !isDigits(fraction) || whole+fraction == "" {
		return n, false
	}
	if isDigits(whole) {
		n.doubtful = len(fraction) == 3 && len(whole) > 0 && len(whole) <= 3 && whole[0] != '0' && !scientific && !n.percent
		n.digits = strings.Replace(body, ",", ".", 1)
		return n, true
	}
	if !grouped().MatchString(whole) || strings.IndexByte(whole, n.mark) >= 0 {
		return n, false
	}
	n.digits = strings.Join(strings.FieldsFunc(whole, notDigit), "") + "." + fraction
	return n, true
}

// grouped matches thousands, and the lakhs and crores of India.
var grouped = lazy.Regexp(`^[1-9]\d{0,2}(?:[.,_'’\p{Zs}]\d{3})+$|^[1-9]\d?(?:,\d\d)+,\d{3}$`)

// stripSigns notes and removes what stands around the digits: a sign, the
// brackets of an accountant's minus, a currency symbol, a percent sign.
func (n *numeral) stripSigns(text string) string {
	trim := func(s string) string {
		return strings.TrimFunc(s, func(r rune) bool {
			return unicode.IsSpace(r) || r == '$' || r > unicode.MaxASCII && unicode.Is(unicode.Sc, r)
		})
	}
	text = trim(text)
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		text, n.negative = trim(text[1:len(text)-1]), true
	} else {
		for _, sign := range [...]string{"-", "+", "−", "–"} {
			if rest, ok := strings.CutPrefix(text, sign); ok {
				text, n.negative = trim(rest), sign != "+"
				break
			}
		}
	}
	text, n.percent = strings.CutSuffix(text, "%")
	return trim(text)
}

func notDigit(r rune) bool   { return r < '0' || r > '9' }
func isDigits(s string) bool { return !strings.ContainsFunc(s, notDigit) }

// IsNumber reports whether text is spelt as a number, be it an ambiguous one.
func IsNumber(text string) bool {
	_, ok := splitNumber(text)
	return ok
}

// Percent spells a finite x as a percentage that reads back as exactly x. It
// moves the decimal point in the text, since 100·x would round.
func Percent(x float64) string {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', -1, 64), ".")
	fraction += "00"
	if whole = cmp.Or(strings.TrimLeft(whole+fraction[:2], "0"), "0"); x < 0 {
		whole = "-" + whole
	}
	return strings.TrimSuffix(whole+"."+strings.TrimRight(fraction[2:], "0"), ".") + "%"
}
