package events

import (
	"slices"

	"github.com/kolmo-mc/kolmo/internal/formula"
)

// A Program is a compiled script. It is safe for concurrent use.
//
// Its expressions number their inputs so: the assets, then U, then the variables.
type Program struct {
	assets    int // how many, and so also the input that is U
	variables []string
	names     []string // of the inputs, as a statement would write them
	initial   []float64
	events    []event
	inputs    []int // those that any run reads, rising
	scratch   int
	chooser   float64
	warnings  []string
}

type event struct {
	statements []statement
	runs       []run
	runAt      []int // by time; one entry if all times are alike
}

// which returns the place in runs of the event's i-th time.
func (e *event) which(i int) int {
	if len(e.runs) == 1 {
		return 0
	}
	return e.runAt[i]
}

// A run is what an event does at one of its times.
type run struct {
	Step
	actions []action
	inputs  []int // those that it reads, rising
	sets    bool
}

// An action is a statement of a run, with the constants folded.
type action struct {
	statement
	place                int              // among the event's statements
	amountCode, whenCode *formula.Program // nil for a constant amount, and for always
}

func (r *run) add(a action) {
	r.actions = append(r.actions, a)
	r.sets = r.sets || a.verb == set
	r.Pays = r.Pays || a.verb != set && (a.amountCode != nil || a.amount.Value != 0)
	r.Ends = r.Ends || a.verb == end
	r.MayStop = r.MayStop || a.verb == mayEnd
}

// A Step says what an event can do at one of its times.
type Step struct {
	Pays    bool // it can pay cash, also by "end X" or "may end X"
	Ends    bool // it can end the contract, by nobody's choice
	MayStop bool // it can give a right to stop
	Reads   bool // it reads U or an asset
	Idle    bool // it does nothing
}

// Describe says what an event can do at its i-th time, counted from 0.
func (p *Program) Describe(event, i int) Step { return p.run(event, i).Step }

func (p *Program) run(event, i int) *run {
	e := &p.events[event]
	return &e.runs[e.which(i)]
}

// Variables returns the names of the variables, sorted.
func (p *Program) Variables() []string { return slices.Clone(p.variables) }

// Initial returns the first values of the variables, in the order of their names.
func (p *Program) Initial() []float64 { return slices.Clone(p.initial) }

// Uses returns the places of the assets that are read by name, rising, and
// whether U is read.
func (p *Program) Uses() (assets []int, underlying bool) {
	n, underlying := slices.BinarySearch(p.inputs, p.assets)
	return append(assets, p.inputs[:n]...), underlying
}

// Chooser returns who has a right to stop: 1 for the holder, -1 for the issuer
// and 0 for nobody.
func (p *Program) Chooser() float64 {
	if len(p.eventsWithRights()) == 0 {
		return 0
	}
	return p.chooser
}

func (p *Program) eventsWithRights() (events []int) {
	for k, e := range p.events {
		if slices.ContainsFunc(e.runs, func(r run) bool { return r.MayStop }) {
			events = append(events, k)
		}
	}
	return events
}

// Warnings returns what looks like a slip: a name that is never set or never
// read, or a statement that is never reached.
func (p *Program) Warnings() []string { return slices.Clone(p.warnings) }

// eachAction visits the actions of every run of some events.
func eachAction(events []event, visit func(*action)) {
	for _, e := range events {
		for _, r := range e.runs {
			for k := range r.actions {
				visit(&r.actions[k])
			}
		}
	}
}

// AlwaysEnds reports whether an event ends the contract on every path at its i-th time.
func (p *Program) AlwaysEnds(event, i int) bool {
	return slices.ContainsFunc(p.run(event, i).actions, func(a action) bool { return a.verb == end && a.when == nil })
}
