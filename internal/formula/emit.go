package formula

import "math"

// A value is scale × row + shift, or just shift if it is constant. Leaving the
// two numbers pending lets a weighted sum cost one instruction a term.
type value struct {
	row          register
	scale, shift float64
	constant     bool
}

func number(x float64) value  { return value{shift: x, constant: true} }
func whole(r register) value  { return value{row: r, scale: 1} }
func (v value) isWhole() bool { return !v.constant && v.scale == 1 && v.shift == 0 }

// An emitter writes instructions, and uses the scratch rows as a stack: each of
// its methods takes the first free register r, expects its operands in r, r+1
// and so on unless they are spots or constants, and leaves its result in r.
type emitter struct {
	code    []instruction
	scratch int
}

func (e *emitter) emit(in instruction) value {
	e.code = append(e.code, in)
	e.scratch = max(e.scratch, int(in.dst)+1)
	return whole(in.dst)
}

// load returns a register that holds v, which is r if v had to be worked out.
func (e *emitter) load(r register, v value) register {
	switch {
	case v.isWhole():
		return v.row
	case v.constant:
		e.emit(instruction{op: opFill, dst: r, shift: v.shift})
	default:
		e.emit(instruction{op: opAffine, dst: r, a: v.row, scale: v.scale, shift: v.shift})
	}
	return r
}

// folds holds the operations on constants. Unary ones ignore b.
var folds = map[opcode]func(a, b float64) float64{
	opMul:  func(a, b float64) float64 { return a * b },
	opDiv:  func(a, b float64) float64 { return a / b },
	opMin:  math.Min,
	opMax:  math.Max,
	opSqrt: func(a, _ float64) float64 { return math.Sqrt(a) },
	opExp:  func(a, _ float64) float64 { return math.Exp(a) },
	opLog:  func(a, _ float64) float64 { return math.Log(a) },
}

func (e *emitter) unary(op opcode, r register, a value) value {
	if a.constant {
		return number(folds[op](a.shift, 0))
	}
	return e.emit(instruction{op: op, dst: r, a: e.load(r, a)})
}

func (e *emitter) binary(op opcode, r register, a, b value) value {
	if a.constant && b.constant {
		return number(folds[op](a.shift, b.shift))
	}
	return e.emit(instruction{op: op, dst: r, a: e.load(r, a), b: e.load(r+1, b)})
}

// move brings an operand from r+1 down to r, for when it is itself the result.
func (e *emitter) move(r register, v value) value {
	if v.constant || v.row <= r {
		return v
	}
	return e.emit(instruction{op: opAffine, dst: r, a: v.row, scale: v.scale, shift: v.shift})
}

func negate(v value) value {
	v.scale, v.shift = -v.scale, -v.shift
	return v
}

func not(v value) value {
	v = negate(v)
	v.shift++
	return v
}

// add and mul never regroup a sum or a product: that would change its
// rounding, and with it a comparison that is exactly at its level.
func (e *emitter) add(r register, a, b value) value {
	switch {
	case a.constant && b.constant:
		return number(a.shift + b.shift)
	case a.constant:
		return e.add(r, e.move(r, b), a)
	case b.constant && a.shift == 0:
		return value{row: a.row, scale: a.scale, shift: b.shift}
	case b.constant:
		return value{row: e.load(r, a), scale: 1, shift: b.shift}
	case b.shift != 0:
		b = whole(e.load(r+1, b))
	}
	return e.emit(instruction{op: opAddScaled, dst: r, a: e.load(r, a), b: b.row, scale: b.scale})
}

func (e *emitter) mul(r register, a, b value) value {
	switch {
	case a.constant == b.constant:
		return e.binary(opMul, r, a, b)
	case a.constant:
		a, b = e.move(r, b), a
	}
	return value{row: e.load(r, a), scale: b.shift}
}

func (e *emitter) abs(r register, a value) value {
	if !a.constant {
		a = whole(e.load(r, a))
	}
	return e.binary(opMax, r, a, negate(a))
}

func (e *emitter) pow(r register, a, b value) value {
	switch n := b.shift; {
	case !b.constant:
	case a.constant:
		return number(math.Pow(a.shift, n))
	case n == 0:
		return number(1)
	case n == 0.5:
		return e.unary(opSqrt, r, a)
	case n == math.Trunc(n) && math.Abs(n) <= 1024:
		return e.integerPow(r, a, int(n))
	}
	return e.unary(opExp, r, e.mul(r, e.unary(opLog, r, a), b))
}

// integerPow squares and multiplies, which unlike exp and log takes a negative base.
func (e *emitter) integerPow(r register, a value, n int) value {
	base := e.load(r, a)
	var power func(n int) register
	power = func(n int) register {
		if n == 1 {
			return base
		}
		half := power(n / 2)
		e.emit(instruction{op: opMul, dst: r + 1, a: half, b: half})
		if n%2 == 1 {
			e.emit(instruction{op: opMul, dst: r + 1, a: r + 1, b: base})
		}
		return r + 1
	}
	if n > 0 {
		return e.move(r, whole(power(n)))
	}
	return e.emit(instruction{op: opDiv, dst: r, b: power(-n), a: e.load(r+2, number(1))})
}

// compare compares two values, of which at most one is constant.
func (e *emitter) compare(op Op, r register, a, b value, slack float64) value {
	if !a.constant {
		a = whole(e.load(r, a))
	}
	if !b.constant {
		b = whole(e.load(r+1, b))
	}
	switch op {
	case AtLeast:
		return e.atLeast(r, r+2, a, b, slack)
	case AtMost:
		return e.atLeast(r, r+2, b, a, slack)
	case Less:
		return not(e.atLeast(r, r+2, a, b, slack))
	case Greater:
		return not(e.atLeast(r, r+2, b, a, slack))
	}
	below := e.atLeast(r+2, r+2, b, a, slack)
	equal := e.binary(opMin, r, e.atLeast(r, r+3, a, b, slack), below)
	if op == Unequal {
		return not(equal)
	}
	return equal
}

// atLeast sets dst to 1 where a reaches b less the relative slack. The two are
// whole or constant, and the registers from free on may be written.
func (e *emitter) atLeast(dst, free register, a, b value, slack float64) value {
	switch {
	case b.constant:
		return e.emit(instruction{op: opStep, dst: dst, a: a.row, scale: 1, shift: slack*math.Abs(b.shift) - b.shift})
	case a.constant:
		return e.emit(instruction{op: opStep, dst: dst, a: b.row, scale: -1, shift: slack*math.Abs(a.shift) + a.shift})
	case slack > 0:
		b = e.binary(opMin, free, value{row: b.row, scale: 1 - slack}, value{row: b.row, scale: 1 + slack})
	}
	return e.emit(instruction{op: opAtLeast, dst: dst, a: a.row, b: b.row})
}

func (e *emitter) choose(r register, when, yes, no value) value {
	return e.emit(instruction{op: opSelect, dst: r, a: e.load(r, when), b: e.load(r+1, yes), c: e.load(r+2, no)})
}
