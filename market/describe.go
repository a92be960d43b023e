package market

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// Describe returns c for a person to read, such as "4%" or "(4% to 1y; 5% to 2y)".
func (c Curve) Describe() string {
	if len(c.Times) == 0 {
		return percent(c.Integral(1))
	}
	points := make([]string, len(c.Times))
	for i, t := range c.Times {
		points[i] = fmt.Sprintf("%s to %.6gy", percent(c.Values[i]), t)
	}
	return "(" + strings.Join(points, "; ") + ")"
}

// Describe returns a summary of a valid v in one line, for a person to read.
func (v Vol) Describe() string {
	switch {
	case v.Heston != nil && v.Smile != nil:
		model := map[HestonFit]string{
			HestonGiven: v.Heston.describe() + ", with a leverage for ", HestonFitted: "Heston fitted to ", HestonFittedAndLevered: "Heston fitted to, and with a leverage for, ",
		}
		return model[v.Heston.Fit] + Vol{Smile: v.Smile}.Describe()
	case v.Heston != nil:
		return v.Heston.describe()
	case v.CEV != nil:
		return fmt.Sprintf("CEV %s at %.10g with beta %.10g", percent(v.CEV.Level), v.CEV.At, v.CEV.Beta)
	case v.Local != nil:
		all := slices.Concat(v.Local.Values...)
		return fmt.Sprintf("local %s to %s on %d times by %d spots", percent(slices.Min(all)), percent(slices.Max(all)), len(v.Local.Times), len(v.Local.Spots))
	case v.Smile != nil:
		s, all := v.Smile, v.Smile.quoted()
		return fmt.Sprintf("implied %s to %s in %d quotes at spot %.10g (expiries %s to %s; strikes %.10g to %.10g)", percent(slices.Min(all)), percent(slices.Max(all)),
			len(all), s.Spot, s.Times[0].describe(), s.Times[len(s.Times)-1].describe(), s.Strikes[0], s.Strikes[len(s.Strikes)-1])
	}
	return v.Implied.Describe()
}

func (p Pillar) describe() string {
	if p.Date.IsZero() {
		return fmt.Sprintf("%.6gy", p.Years)
	}
	return day.Format(p.Date)
}

func percent(x float64) string { return fmt.Sprintf("%.10g%%", 100*x) }
