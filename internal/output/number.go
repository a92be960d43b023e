package output

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// exactDigits is how many digits are shown of a number that has no error.
const exactDigits = 10

// Round writes x down to the second significant digit of its standard error,
// so that Round(x, e) and Round(e, e) end at the same decimal place.
func Round(x, stderr float64) string {
	if !(stderr > 0) || math.IsInf(stderr, 0) {
		return Significant(x, exactDigits)
	}
	// Past 15 digits a float64 holds only rounding noise.
	place := max(exponent(stderr, 2)-1, exponent(x, 15)-14)
	if x != 0 && math.Abs(x) < 1e-9 && stderr < 1e-9 {
		return strconv.FormatFloat(x, 'g', max(exponent(x, 15)-place+1, 1), 64)
	}
	return fixed(x, place)
}

// Significant writes x to at most the given number of significant digits. It
// never rounds the whole part, and uses an exponent only far from 1.
func Significant(x float64, digits int) string {
	if a := math.Abs(x); a != 0 && !(a >= 1e-6 && a < 1e15) {
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	s := fixed(x, exponent(x, digits)-digits+1)
	if strings.Contains(s, ".") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// Grouped writes n with commas between the thousands.
func Grouped(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Elapsed writes a time in seconds to three digits, with its unit.
func Elapsed(seconds float64) string {
	switch {
	case seconds == 0:
		return "0"
	case seconds < 0.9995e-3:
		return Significant(seconds*1e6, 3) + " µs"
	case seconds < 0.9995:
		return Significant(seconds*1e3, 3) + " ms"
	case seconds < 600 || !(seconds < 1e9):
		return Significant(seconds, 3) + " s"
	}
	return (time.Duration(seconds) * time.Second).String()
}

// factor writes a ratio such as a variance reduction to three digits.
func factor(x float64) string {
	if x >= 1000 && x < 1e12 {
		unit := math.Pow10(exponent(x, 3) - 2)
		return Grouped(int64(math.Round(x/unit)*unit)) + "×"
	}
	if x >= 1e12 {
		return strconv.FormatFloat(x, 'g', 3, 64) + "×"
	}
	return Significant(x, 3) + "×"
}

// exponent returns the power of ten of x's first digit, once x is rounded to
// the given number of digits: 0.0996 to two digits starts at 10⁻¹.
func exponent(x float64, digits int) int {
	if x == 0 {
		return math.MinInt16
	}
	_, after, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	e, _ := strconv.Atoi(after) // NaN and Inf have none, and 0 suits them
	return e
}

// fixed writes x down to the digit worth 10^place, or to units, and never as "-0".
func fixed(x float64, place int) string {
	s := strconv.FormatFloat(x, 'f', min(max(-place, 0), 24), 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}
