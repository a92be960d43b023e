package main

var matrixKernels = []kernel{{"multiply", multiply}, {"gramTile", gramTile}}

// tile is the most rows of a matrix that a kernel works on.
const tile = 4

func multiply() {
	dst, start := slice("dst"), slice("start")
	upTo(tile, length("dst"), func(height int) {
		n := deep()
		if height <= 2 {
			n *= 2 // to keep enough sums in flight
		}
		acrossRow(n, func(at place) {
			sums := make([]vec, height)
			for i := range sums {
				sums[i] = newVec(n)
			}
			ifEqual(length("start"), immediate(0), func() {
				for i, sum := range sums {
					g.load(sum, at(dst).Offset(rowBytes*i))
				}
			}, func() {
				for i, sum := range sums {
					g.broadcast(sum, start.Offset(8*i))
				}
			})
			x, weights := cursor(at(slice("x"))), slice("weights")
			repeat(length("x"), func() {
				column := load(x, n)
				for i, sum := range sums {
					sum.addMul(column, broadcast(weights.Offset(8*i)))
				}
				advance(rowBytes, x)
				advance(8*height, weights)
			})
			for i, sum := range sums {
				store(at(dst).Offset(rowBytes*i), sum)
			}
		})
	})
}

func gramTile() {
	upTo(tile, integer("m").sub(integer("top")), func(height int) {
		ifEqual(integer("top"), integer("left"),
			func() { gramPart(height, 0, height, true) },
			func() {
				for first := 0; first < tile; first += deep() { // AVX2 has registers for half a tile
					gramPart(height, first, deep(), false)
				}
			})
	})
}

// gramPart does that many rows and columns of a tile, starting at its column first.
func gramPart(rows, first, columns int, diagonal bool) {
	rowAt := func(index register) address {
		return address{Base: index.shiftLeft(9).add(slice("x").Base)}
	}
	a, b, end := rowAt(integer("top")), rowAt(integer("left")), rowAt(length("x"))
	m := integer("m")
	chunk := g.newInteger().set(times, m, immediate(rowBytes))

	sums := make([]vec, rows)
	for i := range sums {
		if diagonal {
			sums[i] = zeros(i + 1)
		} else {
			sums[i] = zeros(columns)
		}
	}
	until(a, end.Base, func() {
		acrossRow(1, func(at place) {
			var y vec
			for j := range columns {
				y = append(y, load(at(b).Offset(rowBytes*(first+j)), 1)...)
			}
			for i, sum := range sums {
				if diagonal {
					sum.addMul(y[i:i+1], y)
				} else {
					sum.addMul(load(at(a).Offset(rowBytes*i), 1), y)
				}
			}
		})
		a.Base.add(chunk)
		b.Base.add(chunk)
	})

	corner := integer("top").mul(m).add(integer("left"))
	dst := cursor(slice("dst").Idx(corner, 8).Offset(8 * first))
	for _, sum := range sums {
		for j := 0; j < len(sum); j += 2 {
			g.addSums(dst.Offset(8*j), sum[j:min(j+2, len(sum))])
		}
		g.locate(dst.Base, dst.Idx(m, 8))
	}
}
