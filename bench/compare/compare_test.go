package compare

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
)

func TestExtrapolationFollowsTheSamplersRate(t *testing.T) {
	for _, c := range []struct {
		sampler    cv.Sampler
		rate, want float64
	}{
		{cv.Pseudo, 0.9, 256}, // a lucky run changes nothing
		{cv.Sobol, 0.8, 32},
		{cv.Sobol, 0.2, 256},
		{cv.Sobol, 1.5, 16},
	} {
		r := Result{Tol: 1.0 / 16}
		for time := 1.0 / 32; time <= 1; time *= 2 {
			r.times, r.errors = append(r.times, time), append(r.errors, math.Pow(time, -c.rate))
		}
		if got := r.extrapolate(c.sampler); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%s at rate %g: %g s, want %g", c.sampler, c.rate, got, c.want)
		}
	}
}
