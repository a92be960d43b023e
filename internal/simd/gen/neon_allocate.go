package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Registers are allocated by colouring a graph, after Chaitin and others, "Register
// allocation via coloring" (1981), but with no spilling.

// A bank is a kind of register.
type bank int

const (
	integerBank bank = iota
	vectorBank
)

func (b bank) String() string { return [...]string{"integer", "vector"}[b] }

// free reports whether a kernel may use a register. The linker keeps R16 and R17, Darwin
// and Windows R18, and Go R26 for closures, R27 for its assembler, R28 for the goroutine,
// R29 for the frame and R30 for the return address.
func (b bank) free(r register) bool { return b == vectorBank || r < 16 || r >= 19 && r <= 25 }

// bankSize is how many registers each bank has.
const bankSize = 32

type registerSet map[register]bool

// successors returns, for each instruction, those that can run next.
func successors(code []instruction) [][]int {
	next := make([][]int, len(code))
	for i, in := range code {
		if !in.always && i+1 < len(code) {
			next[i] = append(next[i], i+1)
		}
		if in.target != "" {
			next[i] = append(next[i], slices.IndexFunc(code, func(to instruction) bool { return to.label == in.target }))
		}
	}
	return next
}

// liveness returns the registers whose values may yet be read, before and after each instruction.
func liveness(code []instruction) (before, after []registerSet) {
	before, after = make([]registerSet, len(code)), make([]registerSet, len(code))
	next := successors(code)
	for grew := true; grew; {
		grew = false
		for i, in := range slices.Backward(code) {
			after[i] = registerSet{}
			for _, j := range next[i] {
				maps.Copy(after[i], before[j])
			}
			live := maps.Clone(after[i])
			maps.DeleteFunc(live, func(r register, _ bool) bool { return in.writes(r) })
			for _, s := range in.slots {
				if s.read {
					live[s.register] = true
				}
			}
			grew = grew || len(live) > len(before[i])
			before[i] = live
		}
	}
	return before, after
}

// unions holds disjoint sets, as the parent of each member that has one.
type unions[T comparable] map[T]T

func (u unions[T]) find(x T) T {
	parent, ok := u[x]
	if !ok {
		return x
	}
	u[x] = u.find(parent)
	return u[x]
}

// join puts the set of b under that of a.
func (u unions[T]) join(a, b T) {
	if a, b = u.find(a), u.find(b); a != b {
		u[b] = a
	}
}

// splitWebs gives a virtual register a new number for each of its webs: the writes that
// can reach the same read. So a value that is overwritten need not stay in its register.
// It numbers the webs as they first appear, and returns their banks.
func splitWebs(code []instruction, banks []bank) (webBanks []bank, _ error) {
	before, _ := liveness(code)
	if len(before[0]) > 0 {
		return nil, errors.New("reads a register that it may not have written")
	}
	// A value is that of a register as an instruction starts, or as it ends.
	type value struct {
		register
		at    int
		ended bool
	}
	webs := unions[value]{}
	for i, next := range successors(code) {
		for _, s := range code[i].slots {
			if s.read && s.written {
				webs.join(value{s.register, i, false}, value{s.register, i, true})
			}
		}
		for _, j := range next {
			for r := range before[j] {
				webs.join(value{r, i, code[i].writes(r)}, value{r, j, false})
			}
		}
	}
	numbers := map[value]register{}
	for i, in := range code {
		for k, s := range in.slots {
			web := webs.find(value{s.register, i, s.written})
			if _, ok := numbers[web]; !ok {
				numbers[web], webBanks = register(len(webBanks)), append(webBanks, banks[s.register])
			}
			in.slots[k].register = numbers[web]
		}
	}
	return webBanks, nil
}

// interference returns, for each virtual register, those that cannot share its place.
func interference(code []instruction, registers int) []registerSet {
	graph := make([]registerSet, registers)
	for r := range graph {
		graph[r] = registerSet{}
	}
	_, after := liveness(code)
	for i, in := range code {
		live := after[i]
		for _, s := range in.slots {
			if s.written { // even a result that is never read needs a place
				live[s.register] = true
			}
		}
		if in.isMove { // a copy can share the place of its original
			delete(live, in.slots[0].register)
		}
		for _, s := range in.slots {
			for r := range live {
				if s.written && r != s.register {
					graph[r][s.register], graph[s.register][r] = true, true
				}
			}
		}
	}
	return graph
}

// coalesce joins the two ends of each move that do not interfere, in the graph as well.
func coalesce(code []instruction, graph []registerSet) unions[register] {
	joined := unions[register]{}
	for _, in := range code {
		if !in.isMove {
			continue
		}
		from, to := joined.find(in.slots[0].register), joined.find(in.slots[1].register)
		first, second := min(from, to), max(from, to)
		if graph[first][second] {
			continue
		}
		joined.join(first, second)
		for r := range graph[second] {
			graph[r][first], graph[first][r] = true, true
		}
	}
	return joined
}

// allocate replaces the virtual registers of code, which is split into webs, by the
// processor's, and drops the moves that then do nothing. Each web in turn takes the lowest
// register left to it, which in straight code needs no more than are alive at once.
func allocate(code []instruction, banks []bank) ([]instruction, error) {
	graph := interference(code, len(banks))
	joined := coalesce(code, graph)
	places := map[register]register{}
	for i, b := range banks {
		web := register(i)
		if joined.find(web) != web {
			continue
		}
		taken := registerSet{}
		for other := range graph[web] {
			if place, ok := places[joined.find(other)]; ok && banks[other] == b {
				taken[place] = true
			}
		}
		var place register
		for taken[place] || !b.free(place) {
			if place++; place == bankSize {
				return nil, fmt.Errorf("needs more %v registers than there are", b)
			}
		}
		places[web] = place
	}
	for _, in := range code {
		for k, s := range in.slots {
			in.slots[k].register = places[joined.find(s.register)]
		}
	}
	return slices.DeleteFunc(code, func(in instruction) bool { return in.isMove && in.slots[0].register == in.slots[1].register }), nil
}
