package main

import (
	"fmt"
	"log"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// polynomial holds coefficients, the constant term first.
type polynomial []float64

// piecewise is 16 polynomials with the same, even number of terms.
type piecewise [16]polynomial

// The normal tail beyond t is exp(-t*t/2) * y * millsPoly(y - millsCentre), with
// y = 1/(t + millsPole).
const (
	millsPole   = 5.0
	millsCentre = 0.125
)

var (
	expPoly = fit(10, -math.Ln2/2, math.Ln2/2, nil, func(r float64) float64 { return math.Expm1(r) / r })
	logPoly = fitEven(7, 3-2*math.Sqrt2, func(s float64) float64 { return 2 * math.Atanh(s) / s })
	sinPoly = fitEven(6, 0.5, func(a float64) float64 { return math.Sin(a*math.Pi/2) / a })
	cosPoly = fitEven(7, 0.5, func(a float64) float64 { return math.Cos(a * math.Pi / 2) })

	millsPoly = fit(16, 1/(37+millsPole)-millsCentre, 1/millsPole-millsCentre,
		func(x float64) float64 { // far out, only the relative error counts
			t := 1/(x+millsCentre) - millsPole
			return max(math.Exp(-t*t/2), 1e-4)
		},
		func(x float64) float64 {
			t := 1/(x+millsCentre) - millsPole
			return tail(t) * math.Exp(t*t/2) * (t + millsPole)
		})

	invNormPoly = fitPieces(14, func(piece int, x float64) float64 {
		octave := (1021 - piece) % 16 // 1021 is the biased exponent of 1/4
		return distuv.UnitNormal.Quantile(math.Ldexp(1.5+x, -2-octave))
	})
	softRampPoly = fitPieces(10, func(piece int, x float64) float64 {
		if piece == 15 {
			return 0 // under 3e-14, and it serves all that lies beyond
		}
		t := (float64(piece) + x) / 2
		return distuv.UnitNormal.Prob(t) - t*tail(t)
	})
)

func tail(t float64) float64 { return math.Erfc(t/math.Sqrt2) / 2 }

// fit returns a polynomial near f on [lo, hi]: that of least squares on Chebyshev
// nodes, which is close to the minimax one. A nil weight is 1.
func fit(terms int, lo, hi float64, weight, f func(float64) float64) polynomial {
	const nodes = 256
	scale := max(-lo, hi)
	a, b := mat.NewDense(nodes, terms, nil), mat.NewVecDense(nodes, nil)
	for i := range nodes {
		x, w := (lo+hi)/2+(hi-lo)/2*math.Cos(math.Pi*(float64(i)+0.5)/nodes), 1.0
		if weight != nil {
			w = weight(x)
		}
		b.SetVec(i, w*f(x))
		for j := range terms {
			a.Set(i, j, w*math.Pow(x/scale, float64(j)))
		}
	}
	// The second round fits what rounding left of the first.
	p := make(polynomial, terms)
	for range 2 {
		var c, fitted mat.VecDense
		if err := c.SolveVec(a, b); err != nil {
			log.Fatal(err)
		}
		fitted.MulVec(a, &c)
		b.SubVec(b, &fitted)
		for j := range p {
			p[j] += c.AtVec(j) / math.Pow(scale, float64(j))
		}
	}
	return p
}

// fitEven fits an even function on [-limit, limit] by a polynomial of the square.
func fitEven(terms int, limit float64, f func(float64) float64) polynomial {
	return fit(terms, 0, limit*limit, nil, func(square float64) float64 { return f(math.Sqrt(square)) })
}

// fitPieces fits each piece on [-1/2, 1/2].
func fitPieces(terms int, f func(piece int, x float64) float64) *piecewise {
	var p piecewise
	for piece := range p {
		p[piece] = fit(terms, -0.5, 0.5, nil, func(x float64) float64 { return f(piece, x) })
	}
	return &p
}

// polynomialSource returns the polynomials as Go functions, for the portable kernels.
func polynomialSource() string {
	var b strings.Builder
	fmt.Fprintf(&b, "package simd\n\nconst (\nmillsPole = %v\nmillsCentre = %v\n)\n", millsPole, millsCentre)
	// Odd and even terms make two chains, which halves the latency.
	body := func(terms int, coef func(j int) string) string {
		var chains [2]string
		for j := terms - 1; j >= 0; j-- {
			if chain := &chains[j%2]; *chain == "" {
				*chain = coef(j)
			} else {
				*chain = fmt.Sprintf("(%s + y*%s)", coef(j), *chain)
			}
		}
		return fmt.Sprintf("y := x*x\nreturn %s +\nx*%s", chains[0], chains[1])
	}
	single := func(name, doc string, p polynomial) {
		fmt.Fprintf(&b, "\n// %s approximates %s.\nfunc %[1]s(x float64) float64 {\n%[3]s\n}\n",
			name, doc, body(len(p), func(j int) string { return fmt.Sprint(p[j]) }))
	}
	pieces := func(name, doc string, p *piecewise) {
		fmt.Fprintf(&b, "\n// %s approximates %s.\nfunc %[1]s(piece uint64, x float64) float64 {\nc := &%[1]sTable[piece%%16]\n%[3]s\n}\n",
			name, doc, body(len(p[0]), func(j int) string { return fmt.Sprintf("c[%d]", j) }))
		fmt.Fprintf(&b, "\nvar %sTable = [16][%d]float64{\n", name, len(p[0]))
		for _, piece := range p {
			fmt.Fprintf(&b, "%s,\n", strings.TrimPrefix(fmt.Sprintf("%#v", []float64(piece)), "[]float64"))
		}
		b.WriteString("}\n")
	}
	single("expPoly", "(exp(x) - 1)/x for |x| <= ln(2)/2", expPoly)
	single("logPoly", "2*atanh(s)/s, where x = s*s and |s| <= 0.172", logPoly)
	single("sinPoly", "sin(a*pi/2)/a, where x = a*a and |a| <= 1/2", sinPoly)
	single("cosPoly", "cos(a*pi/2), where x = a*a and |a| <= 1/2", cosPoly)
	single("millsPoly", "the normal tail beyond t >= 0 over y*exp(-t*t/2),\n// where y = 1/(t + millsPole) = x + millsCentre", millsPoly)
	pieces("invNormPoly", "the normal quantile of the number in [2^-17, 1/2)\n// whose biased exponent is piece and whose mantissa is 1.5 + x", invNormPoly)
	pieces("softRampPoly", "E[max(xi - t, 0)] for a standard normal xi,\n// where t = (piece + x)/2 and |x| <= 1/2", softRampPoly)
	return b.String()
}
