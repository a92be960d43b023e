package events

import "slices"

// A coefficient is base + slope × U.
type coefficient struct{ base, slope float64 }

// A form is f[0] + f[1] × the first variable + f[2] × the second, and so on. It
// has no zeros at its end, but for f[0], and does not change once it is built.
type form []coefficient

func constant(x float64) form { return form{{base: x}} }

// unknown returns the form of the v-th variable.
func unknown(v int) form {
	f := make(form, v+2)
	f[v+1].base = 1
	return f
}

func (f form) isConstant() bool { return len(f) == 1 && f[0].slope == 0 }

// slopes reports whether f depends on U.
func (f form) slopes() bool {
	return slices.ContainsFunc(f, func(c coefficient) bool { return c.slope != 0 })
}

func (f form) trimmed() form {
	for len(f) > 1 && f[len(f)-1] == (coefficient{}) {
		f = f[:len(f)-1]
	}
	return f
}

// plus returns f + scale × g.
func (f form) plus(g form, scale float64) form {
	sum := make(form, max(len(f), len(g)))
	copy(sum, f)
	for k, c := range g {
		sum[k].base += scale * c.base
		sum[k].slope += scale * c.slope
	}
	return sum.trimmed()
}

// times returns f × g, or nil if that has a square of U or a product of variables.
func (f form) times(g form) form {
	if len(g) > 1 {
		f, g = g, f
	}
	if len(g) > 1 || f.slopes() && g.slopes() {
		return nil
	}
	product := make(form, len(f))
	for k, c := range f {
		product[k] = coefficient{c.base * g[0].base, c.base*g[0].slope + c.slope*g[0].base}
	}
	return product.trimmed()
}
