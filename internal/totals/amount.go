package totals

import (
	"math"

	"github.com/kolmo-mc/kolmo/estimate"
)

// An amount is money, with all that is unsure about it.
type amount struct {
	Value float64
	// StdErr is the error of sampling, and Margin the half-width of the 95% interval that it gives.
	StdErr, Margin float64
	// StepBias may go either way. Below and Above are gaps between the bounds of a right to stop.
	StepBias, Below, Above float64
}

// amountOf returns an estimate's price.
func amountOf(e *estimate.Estimate) amount {
	a := amount{Value: e.Price, StdErr: e.StdErr, StepBias: e.StepBias}
	if e.Upper != nil {
		a.Above = max(*e.Upper-e.Price, 0)
	}
	a.Margin = max(e.Price-e.Low-a.StepBias, e.High-e.Price-a.Above-a.StepBias, 0)
	return a
}

// times returns a multiple of a. A negative one turns the gaps around.
func (a amount) times(k float64) amount {
	if k < 0 {
		a.Below, a.Above = a.Above, a.Below
	}
	size := math.Abs(k)
	return amount{k * a.Value, size * a.StdErr, size * a.Margin, size * a.StepBias, size * a.Below, size * a.Above}
}

// An errorRule gives the error of a sum from those of its two terms.
type errorRule func(a, b float64) float64

// independent is the rule for errors that have nothing to do with each other.
func independent(a, b float64) float64 { return math.Hypot(a, b) }

// worstCase is an upper bound, whatever the errors' correlation.
func worstCase(a, b float64) float64 { return a + b }

// plus returns the sum. Biases and gaps are no matter of chance, so they always add in full.
func (a amount) plus(b amount, rule errorRule) amount {
	return amount{
		a.Value + b.Value, rule(a.StdErr, b.StdErr), rule(a.Margin, b.Margin),
		a.StepBias + b.StepBias, a.Below + b.Below, a.Above + b.Above,
	}
}

func (a amount) low() float64  { return a.Value - a.Margin - a.StepBias - a.Below }
func (a amount) high() float64 { return a.Value + a.Margin + a.StepBias + a.Above }

// sum returns a as a sum that lacks so many contracts.
func (a amount) sum(errors int) estimate.Sum {
	return estimate.Sum{Price: a.Value, StdErr: a.StdErr, Low: a.low(), High: a.high(), StepBias: a.StepBias, Errors: errors}
}
