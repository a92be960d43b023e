package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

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
			begin := func(move instruction, from func(i, k int) operand.Mem) func() {
				return func() {
					for i, sum := range sums {
						for k, r := range sum {
							move(from(i, k), r)
						}
					}
				}
			}
			ifEqual(length("start"), operand.U8(0),
				begin(g.VMOVUPD, func(i, k int) operand.Mem { return at(dst).Offset(rowBytes*i + 8*width*k) }),
				begin(g.VBROADCASTSD, func(i, _ int) operand.Mem { return start.Offset(8 * i) }))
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
	height := integer("m")
	g.SUBQ(integer("top"), height)
	upTo(tile, height, func(height int) {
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
	rowAt := func(index reg.Register) operand.Mem {
		g.SHLQ(operand.U8(9), index)
		g.ADDQ(slice("x").Base, index)
		return operand.Mem{Base: index}
	}
	a, b, end := rowAt(integer("top")), rowAt(integer("left")), rowAt(length("x"))
	m, chunk := integer("m"), g.GP64()
	g.IMUL3Q(operand.U32(rowBytes), m, chunk)

	sums := make([]vec, rows)
	for i := range sums {
		if diagonal {
			sums[i] = zeros(i + 1)
		} else {
			sums[i] = zeros(columns)
		}
	}
	loop := newLabel("chunk")
	g.Label(loop)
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
	g.ADDQ(chunk, a.Base)
	g.ADDQ(chunk, b.Base)
	g.CMPQ(a.Base, end.Base)
	g.JCS(operand.LabelRef(loop))

	corner := integer("top")
	g.IMULQ(m, corner)
	g.ADDQ(integer("left"), corner)
	dst := cursor(slice("dst").Idx(corner, 8).Offset(8 * first))
	for _, sum := range sums {
		for j := 0; j < len(sum); j += 2 {
			to := dst.Offset(8 * j)
			if j+1 < len(sum) {
				r := sumLanes(sum[j:j+1], sum[j+1:j+2])
				g.VADDPD(to, r, r)
				g.VMOVUPD(r, to)
			} else {
				r := sumLanes(sum[j:], sum[j:])
				g.VADDSD(to, r, r)
				g.VMOVSD(r, to)
			}
		}
		g.LEAQ(dst.Idx(m, 8), dst.Base)
	}
}
