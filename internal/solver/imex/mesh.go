package imex

import "gonum.org/v1/gonum/integrate/quad"

// A mesh is the P1 discretisation of one axis, x = F/(F+c) in [0, 1]. Integrals
// along it carry a weight, of which each element has an equal share.
type mesh struct {
	weight
	knots []float64
	// entries[i][1+j-i] holds the integrals of trial hat j against test hat i.
	entries [][3]forms
}

// forms holds one number for each of the one-dimensional bilinear forms from
// which the d-dimensional one is built. With D = x(1-x)∂/∂x, a trial function
// u, a test function v and the weight w, they are:
type forms struct {
	mass              float64 // ∫ u v w
	slope, slopeT     float64 // ∫ Du v w, and the same with u and v swapped
	diffuse, diffuseT float64 // ∫ (Du - D²u) v w by parts, and the same swapped
}

func (f *forms) addScaled(a float64, g *forms) {
	f.mass += a * g.mass
	f.slope += a * g.slope
	f.slopeT += a * g.slopeT
	f.diffuse += a * g.diffuse
	f.diffuseT += a * g.diffuseT
}

func (f *forms) dot(g *forms) float64 {
	return f.mass*g.mass + f.slope*g.slope + f.slopeT*g.slopeT + f.diffuse*g.diffuse + f.diffuseT*g.diffuseT
}

func newMesh(intervals int, w weight) *mesh {
	m := &mesh{weight: w, knots: make([]float64, intervals+1), entries: make([][3]forms, intervals+1)}
	for i := 1; i < intervals; i++ {
		m.knots[i] = logistic(w.quantile(float64(i) / float64(intervals)))
	}
	m.knots[intervals] = 1
	const order = 24
	var nodes, weights [order]float64
	for e := range intervals {
		left, right := m.knots[e], m.knots[e+1]
		// In the weight's own quantile q, the weight is uniform.
		quad.Legendre{}.FixedLocations(nodes[:], weights[:], float64(e)/float64(intervals), float64(e+1)/float64(intervals))
		for n, q := range nodes {
			x := logistic(w.quantile(q))
			place, d := (x-left)/(right-left), x*(1-x)/(right-left)
			hat, dHat := [2]float64{1 - place, place}, [2]float64{-d, d}
			tilt := 1 + w.logSlope(q)
			for v := range 2 {
				for u := range 2 {
					m.entries[e+v][1+u-v].addScaled(weights[n], &forms{
						mass:  hat[u] * hat[v],
						slope: dHat[u] * hat[v], slopeT: dHat[v] * hat[u],
						diffuse: dHat[u] * (dHat[v] + tilt*hat[v]), diffuseT: dHat[v] * (dHat[u] + tilt*hat[u]),
					})
				}
			}
		}
	}
	return m
}

// apply sets dst[i] to the forms of the trial factor u against test hat i.
func (m *mesh) apply(dst []forms, u []float64) {
	for i := range u {
		dst[i] = forms{}
		for j := max(i-1, 0); j <= min(i+1, len(u)-1); j++ {
			dst[i].addScaled(u[j], &m.entries[i][1+j-i])
		}
	}
}
