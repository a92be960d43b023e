package simd

// Quadratic sets dst[r] = src[r] * (coef[3r] + coef[3r+1]*z + coef[3r+2]*z*z).
func Quadratic(dst, src []Row, z *Row, coef []float64) {
	quadratic(dst, src[:len(dst):len(src)], z, coef[:3*len(dst):len(coef)])
}

func quadraticGo(dst, src []Row, z *Row, coef []float64) {
	x := *z // which may be in dst
	for r := range dst {
		out, in, a, b, c := &dst[r], &src[r], coef[3*r], coef[3*r+1], coef[3*r+2]
		for l, v := range &x {
			out[l] = in[l] * (a + v*(b+v*c))
		}
	}
}
