package stats

import "gonum.org/v1/gonum/stat/distuv"

// student975 returns the 97.5% quantile of Student's distribution. Inverting that is slow beside
// a feed's estimate, so from 30 degrees of freedom it takes Fisher's series in their inverse
// (Abramowitz and Stegun 26.7.5), which is then within 1e-7.
func student975(freedom float64) float64 {
	if freedom < 30 {
		return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
	}
	const (
		z  = 1.959963984540054
		zz = z * z
		g1 = z * (zz + 1) / 4
		g2 = z * ((5*zz+16)*zz + 3) / 96
		g3 = z * (((3*zz+19)*zz+17)*zz - 15) / 384
		g4 = z * ((((79*zz+776)*zz+1482)*zz-1920)*zz - 945) / 92160
	)
	return z + (g1+(g2+(g3+g4/freedom)/freedom)/freedom)/freedom
}
