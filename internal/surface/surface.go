package surface

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
)

// A Surface is an immutable solution for one contract. It shows no field, so that a public
// type can be defined from it.
type Surface struct {
	id       string
	label    *label
	assets   int
	solution solver.Solution
}

// A label is the part of a surface's line in a file that is the same for every solver.
type label struct {
	Contract  string          `json:"contract"`
	Signature []payoff.Clause `json:"terms"`
	Summary   solver.Summary  `json:"report"`
	// Dates counts the contract's dates that were still to come.
	Dates int `json:"dates"`
}

// New returns the surface of a plan's solution, which must not be changed after that.
func New(plan *payoff.Plan, solution solver.Solution, summary solver.Summary) (*Surface, error) {
	s := &Surface{label: &label{plan.ID, plan.Signature(), summary, len(plan.Dates)}, assets: len(plan.Assets), solution: solution}
	if err := s.identify(s.Line); err != nil {
		return nil, fmt.Errorf("the solution is not finite: %w", err)
	}
	return s, nil
}

// identify sets the id, from the solution's own digest if it has one, and else from the line.
func (s *Surface) identify(line func() ([]byte, error)) (err error) {
	sum := sha256.New()
	if solution, ok := s.solution.(solver.Digested); ok {
		err = errors.Join(json.NewEncoder(sum).Encode(s.label), solution.Digest(sum))
	} else {
		var text []byte
		text, err = line()
		sum.Write(text)
	}
	s.id = hex.EncodeToString(sum.Sum(nil)[:6])
	return err
}

// Line returns the surface as one JSON object.
func (s *Surface) Line() ([]byte, error) {
	head, err := json.Marshal(s.label)
	if err != nil {
		return nil, err
	}
	rest, err := json.Marshal(s.solution)
	if err != nil {
		return nil, err
	}
	head[len(head)-1] = ','
	return append(head, rest[1:]...), nil
}

// Parse is the inverse of Line.
func Parse(line []byte) (*Surface, error) {
	s := &Surface{label: new(label)}
	if err := json.Unmarshal(line, s.label); err != nil {
		return nil, err
	}
	if len(s.label.Signature) == 0 {
		return nil, errors.New("it names no contract")
	}
	if s.Solver() == nil {
		return nil, fmt.Errorf("its solver, %q, is not known", brief(s.label.Summary.Solver))
	}
	s.solution = s.Solver().Empty()
	err := json.Unmarshal(line, s.solution)
	if err == nil {
		s.assets, err = s.solution.Validate()
	}
	if err == nil {
		err = s.identify(func() ([]byte, error) { return line, nil })
	}
	return s, err
}

// ID returns a hash of all that the surface holds.
func (s *Surface) ID() string { return s.id }

// Contract returns the id of the contract that it was solved for.
func (s *Surface) Contract() string { return s.label.Contract }

// Summary describes the solve.
func (s *Surface) Summary() solver.Summary { return s.label.Summary }

// Solver returns the one that solved it.
func (s *Surface) Solver() *solver.Solver { return Named(s.label.Summary.Solver) }

// Solution returns the solver's own form of it.
func (s *Surface) Solution() solver.Solution { return s.solution }

// Blind returns why the surface's own price is not to be shown in a market, or nil.
func (s *Surface) Blind(m *market.Market, plan *payoff.Plan) error {
	if blind := s.Solver().Blind; blind != nil {
		return blind(m, plan)
	}
	return nil
}

// ErrMismatch is wrapped by the reason why a surface does not suit a contract.
var ErrMismatch = errors.New("the surface was solved for another contract")

// Suits returns an [ErrMismatch] if the surface is for another payoff or other assets.
func (s *Surface) Suits(plan *payoff.Plan) error {
	signature := s.label.Signature
	for i, theirs := range plan.Signature() {
		if ours := signature[min(i, len(signature)-1)]; ours != theirs {
			return fmt.Errorf("%w: its %s is %s, and this contract's is %s", ErrMismatch, theirs.Name, brief(ours.Value), brief(theirs.Value))
		}
	}
	if len(signature) > len(plan.Signature()) {
		return fmt.Errorf("%w: it has a %s, and this contract has none", ErrMismatch, signature[len(signature)-1].Name)
	}
	if s.assets != len(plan.Assets) {
		return fmt.Errorf("%w: it has %d assets, and this contract %d", ErrMismatch, s.assets, len(plan.Assets))
	}
	if len(plan.Dates) > s.label.Dates {
		return fmt.Errorf("%w: it has %d dates, and this contract %d still to come", ErrMismatch, s.label.Dates, len(plan.Dates))
	}
	return nil
}

func brief(text string) string {
	const most = 80
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}
