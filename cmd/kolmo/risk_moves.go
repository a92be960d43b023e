package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/totals"
)

// moves is a flag that takes one axis of a ladder: numbers and ranges, with commas between.
type moves struct {
	dst *[]float64
	// shares allows a % sign.
	shares bool
}

func (moves) Type() string   { return "LIST" }
func (moves) String() string { return "" }

func (m moves) Set(list string) error {
	for item := range strings.SplitSeq(list, ",") {
		var numbers []float64
		for text := range strings.SplitSeq(item, ":") {
			x, err := m.number(strings.TrimSpace(text))
			if err != nil {
				return err
			}
			numbers = append(numbers, x)
		}
		if len(numbers) > 1 {
			var err error
			if numbers, err = expandRange(numbers); err != nil {
				return err
			}
		}
		*m.dst = append(*m.dst, numbers...)
	}
	return nil
}

func (m moves) number(text string) (float64, error) {
	digits, percent := strings.CutSuffix(text, "%")
	x, err := strconv.ParseFloat(digits, 64)
	switch bad := err != nil || !scalar.Finite(x); {
	case !m.shares && (bad || percent):
		return 0, fmt.Errorf("%q is not a number of days, such as 7", text)
	case bad:
		return 0, fmt.Errorf("%q is not a move such as -5%% or 0.05", text)
	case percent:
		x /= 100
	case m.shares && math.Abs(x) >= 1:
		return 0, fmt.Errorf("%s would be %v%%: write %[1]s%% if it is a percentage", text, 100*x)
	}
	return tidy(x), nil
}

// expandRange returns the numbers of FROM:TO:STEP, with both ends if the steps reach the last.
func expandRange(r []float64) ([]float64, error) {
	if len(r) != 3 || r[0] > r[1] || r[2] <= 0 {
		return nil, errors.New("want a range FROM:TO:STEP that rises, with a positive step")
	}
	steps := math.Floor((r[1]-r[0])/r[2] + 1e-9)
	if steps >= totals.MaxCells {
		return nil, fmt.Errorf("the range has more than the limit of %d steps", totals.MaxCells)
	}
	numbers := make([]float64, int(steps)+1)
	for i := range numbers {
		numbers[i] = tidy(r[0] + float64(i)*r[2])
	}
	return numbers, nil
}

// tidy takes away the rounding that would make a move of -0.2 + 4 × 0.05 other than 0.
func tidy(x float64) float64 { return math.Round(x*1e12)/1e12 + 0 }
