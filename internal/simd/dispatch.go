package simd

func cubic(dst, x *Row, coef [][4]float64, lo, scale float64) { cubicGo(dst, x, coef, lo, scale) }

func combine(dst *Row, w []float64, x []Row) { combineGo(dst, w, x) }

func minOf(dst *Row, w []float64, x []Row) { minOfGo(dst, w, x) }

func maxOf(dst *Row, w []float64, x []Row) { maxOfGo(dst, w, x) }

func sumRows(dst *Row, x []Row) { sumRowsGo(dst, x) }

func sum(x *Row) float64 { return sumGo(x) }

func dot(x, y *Row) float64 { return dotGo(x, y) }

func addPowers(powers *[4][8]float64, x *Row, shift float64) { addPowersGo(powers, x, shift) }

func fill(dst *Row, v float64) { fillGo(dst, v) }

func add(dst, a, b *Row) { addGo(dst, a, b) }

func sub(dst, a, b *Row) { subGo(dst, a, b) }

func mul(dst, a, b *Row) { mulGo(dst, a, b) }

func div(dst, a, b *Row) { divGo(dst, a, b) }

func minimum(dst, a, b *Row) { minimumGo(dst, a, b) }

func maximum(dst, a, b *Row) { maximumGo(dst, a, b) }

func sqrt(dst, x *Row) { sqrtGo(dst, x) }

func mulAdd(dst, a, b, c *Row) { mulAddGo(dst, a, b, c) }

func affine(dst, x *Row, a, b float64) { affineGo(dst, x, a, b) }

func addScaled(dst, y, x *Row, a float64) { addScaledGo(dst, y, x, a) }

func ramp(dst, x *Row, a, b float64) { rampGo(dst, x, a, b) }

func step(dst, x *Row, a, b float64) { stepGo(dst, x, a, b) }

func atLeast(dst, a, b *Row) { atLeastGo(dst, a, b) }

func blend(dst, cond, a, b *Row) { blendGo(dst, cond, a, b) }

func gather(dst *Row, src []Row, index *[Lanes]int32) { gatherGo(dst, src, index) }
