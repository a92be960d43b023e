package gridfit

// A Support is a [Target] that holds the nodes where a function is not zero.
type Support struct {
	dims, size int
	// The nodes form a tree with a level for each axis. branches holds, depth
	// first, the number of children of each inner node, and values the leaves.
	branches []int32
	values   []float64
}

// Walk tabulates f on a grid of size nodes to an axis, by backtracking. The
// support must hold, with any node, all nodes of lower indices, as a basket
// put's does. The walk then turns back at the first index where inside fails,
// and never visits what lies beyond.
func Walk(dims, size int, inside func(node []int) bool, f func(node []int) float64) *Support {
	s, node := &Support{dims: dims, size: size}, make([]int, dims)
	var descend func(axis int)
	descend = func(axis int) {
		if axis == dims {
			s.values = append(s.values, f(node))
			return
		}
		self := len(s.branches)
		s.branches = append(s.branches, 0)
		for ; node[axis] < size && inside(node); node[axis]++ {
			s.branches[self]++
			descend(axis + 1)
		}
		node[axis] = 0
	}
	descend(0)
	return s
}

// Nodes returns the number of nodes in the support.
func (s *Support) Nodes() int { return len(s.values) }

// Shape implements [Target].
func (s *Support) Shape() (dims, size int) { return s.dims, s.size }

// SumOfSquares implements [Target].
func (s *Support) SumOfSquares() float64 { return dot(s.values, s.values) }

// Contract implements [Target].
func (s *Support) Contract(dst []float64, free int, vectors [][]float64) {
	clear(dst)
	c := cursor{s.branches, s.values}
	c.spread(dst, vectors[:free], vectors[free+1:], 1)
}

// A cursor holds the part of a Support's tree that is yet to be read.
type cursor struct {
	branches []int32
	values   []float64
}

func (c *cursor) children() int {
	n := c.branches[0]
	c.branches = c.branches[1:]
	return int(n)
}

func (c *cursor) leaves(n int) []float64 {
	values := c.values[:n]
	c.values = c.values[n:]
	return values
}

// spread adds the next subtree, times weight, to dst. The vectors are those of
// its axes above and below the free one.
func (c *cursor) spread(dst []float64, above, below [][]float64, weight float64) {
	n := c.children()
	switch {
	case len(above) > 0:
		for _, v := range above[0][:n] {
			c.spread(dst, above[1:], below, weight*v)
		}
	case len(below) > 0:
		for i := range n {
			dst[i] += weight * c.sum(below)
		}
	default:
		for i, v := range c.leaves(n) {
			dst[i] += weight * v
		}
	}
}

// sum contracts the next subtree with a vector on each of its axes.
func (c *cursor) sum(vectors [][]float64) (total float64) {
	n := c.children()
	if len(vectors) == 1 {
		return dot(c.leaves(n), vectors[0])
	}
	for _, v := range vectors[0][:n] {
		total += v * c.sum(vectors[1:])
	}
	return total
}

// dot is for vectors too short to repay a call into BLAS. b may be the longer.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
