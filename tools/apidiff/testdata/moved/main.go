// This program uses every field and method of the released types that have moved
// to another package, by their released names. It only has to compile.
package main

import (
	"context"
	"encoding/json"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// is compiles only if the field has exactly the type T.
func is[T any](*T) {}

// isString compiles only if T is a kind of string.
func isString[T ~string]() {}

func main() {
	isString[cv.Status]()
	isString[cv.Method]()
	isString[cv.Sampler]()
	var _ json.Marshaler = cv.Estimate{}
	var _ interface {
		Next(context.Context) (cv.Estimate, error)
		Close()
	} = &stream.Subscription{}
	var _ map[cv.Greek]bool // it can be compared
}

func _(v cv.Estimate) {
	is[string](&v.Contract)
	is[map[string]float64](&v.Spots)
	is[cv.Status](&v.Status)
	is[string](&v.Error)
	is[float64](&v.Price)
	is[float64](&v.StdErr)
	is[float64](&v.Low)
	is[float64](&v.High)
	is[*float64](&v.Upper)
	is[*float64](&v.UpperStdErr)
	is[float64](&v.StepBias)
	is[string](&v.Warning)
	is[int64](&v.Paths)
	is[int](&v.Steps)
	is[float64](&v.Variance)
	is[float64](&v.PlainVariance)
	is[float64](&v.VarianceReduction)
	is[cv.Method](&v.Method)
	is[cv.Sampler](&v.Sampler)
	is[uint64](&v.Seed)
	is[string](&v.Kernel)
	is[string](&v.Surface)
	is[int](&v.Rank)
	is[float64](&v.SurfacePrice)
	is[float64](&v.Seconds)
	is[float64](&v.SolveSeconds)
	is[*cv.Greeks](&v.Greeks)
	is[uint64](&v.Epoch)
	is[uint64](&v.Seq)
	is[time.Time](&v.Time)
}

func _(v cv.Greeks) {
	is[map[string]cv.Greek](&v.Delta)
	is[map[string]cv.Greek](&v.Gamma)
	is[map[string]cv.Greek](&v.Vega)
	is[*cv.Greek](&v.Theta)
	is[*cv.Greek](&v.Rho)
	is[*cv.Greek](&v.Correlation)
}

func _(v cv.Greek) {
	is[float64](&v.Value)
	is[float64](&v.StdErr)
}

func _(v stream.PriceRequest) {
	is[string](&v.Contract)
	is[map[string]float64](&v.Spots)
	is[float64](&v.Tol)
}

func _(v stream.CurveRequest) {
	is[string](&v.Contract)
	is[string](&v.Asset)
	is[float64](&v.From)
	is[float64](&v.To)
	is[int](&v.Points)
}

func _(v stream.Curve) {
	is[string](&v.Contract)
	is[string](&v.Asset)
	is[string](&v.Surface)
	is[map[string]float64](&v.Spots)
	is[[]stream.CurvePoint](&v.Points)
}

func _(v stream.CurvePoint) {
	is[float64](&v.Scale)
	is[float64](&v.Price)
	is[map[string]float64](&v.Delta)
}
