package main

import (
	"go/types"
	"log"
	"slices"

	"github.com/mmcloughlin/avo/gotypes"
)

// An address is Base + index*scale + offset, in bytes. It has no index if scale is 0.
type address struct {
	Base, index   register
	scale, offset int
	name          string // what the assembler calls a function's argument
}

// These bases are not registers that a kernel can change.
const (
	argumentBase register = -1 - iota
	frameBase
	dataBase
)

// Offset returns the address that many bytes on.
func (a address) Offset(bytes int) address {
	a.offset += bytes
	return a
}

// Idx returns the address index*scale bytes on. a must have no index yet, and scale is 1, 2, 4 or 8.
func (a address) Idx(index register, scale int) address {
	if a.scale != 0 {
		log.Fatal("an address has two indices: take a cursor after the first")
	}
	a.index, a.scale = index, scale
	return a
}

// data appends words to the file's read-only data, and returns where they are.
func data(words ...uint64) address {
	at := address{Base: dataBase, offset: 8 * len(pool)}
	pool = append(pool, words...)
	return at
}

// shared returns the place in the data of a word that is repeated that many times.
func shared(bits uint64, copies int) address {
	if _, ok := pooled[bits]; !ok {
		pooled[bits] = data(slices.Repeat([]uint64{bits}, copies)...)
	}
	return pooled[bits]
}

// cursor returns an address equal to a that can advance on its own.
func cursor(a address) address {
	r := g.newInteger()
	g.locate(r, a)
	return address{Base: r}
}

func advance(bytes int, cursors ...address) {
	for _, a := range cursors {
		a.Base.add(immediate(bytes))
	}
}

// fetch loads an integer or a pointer.
func fetch(from address) register {
	r := g.newInteger()
	g.fetch(r, from)
	return r
}

// follow returns the address that the pointer or slice at a refers to.
func follow(a address) address { return address{Base: fetch(a)} }

// integer loads an argument that is an integer.
func integer(name string) register { return fetch(place64(param(name))) }

// inBytes loads an argument that counts float64s, as a number of bytes.
func inBytes(name string) register { return integer(name).shiftLeft(3) }

// pointer and slice return the address that an argument refers to.
func pointer(name string) address { return follow(place64(param(name))) }
func slice(name string) address   { return follow(place64(param(name).Base())) }
func length(name string) register { return fetch(place64(param(name).Len())) }

// scalar returns a float64 argument in every lane.
func scalar(name string) vec { return broadcast(place64(param(name))) }

// result returns the place of the function's result.
func result() address { return place64(frame().Results().At(0)) }

// sizes holds for every architecture that has kernels, as does the layout of a frame.
var sizes = types.SizesFor("gc", "amd64")

func frame() *gotypes.Signature { return gotypes.NewSignature(simd, current.signature()) }

func param(name string) gotypes.Component { return frame().Params().Lookup(name) }

// place64 returns the place of a part of the arguments, which must take 64 bits.
func place64(c gotypes.Component) address {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatalf("%s: %v", current.name, err)
	}
	if sizes.Sizeof(basic.Type) != 8 {
		log.Fatalf("%s: %s does not have 64 bits", current.name, basic.Addr.Symbol.Name)
	}
	return address{Base: argumentBase, name: basic.Addr.Symbol.Name, offset: basic.Addr.Disp}
}

// field returns the place of a field of the struct that an argument points to.
func field(arg, name string) address { //nolint:unparam // It serves any kernel, though only those of Linear read a struct.
	for p := range current.signature().Params().Variables() {
		if p.Name() != arg {
			continue
		}
		fields := slices.Collect(p.Type().(*types.Pointer).Elem().Underlying().(*types.Struct).Fields())
		if i := slices.IndexFunc(fields, func(f *types.Var) bool { return f.Name() == name }); i >= 0 {
			return pointer(arg).Offset(int(sizes.Offsetsof(fields)[i]))
		}
	}
	log.Fatalf("%s has no %s.%s", current.name, arg, name)
	return address{}
}

// lengthAt loads the length of the slice at a.
func lengthAt(a address) register { return fetch(a.Offset(8)) }
