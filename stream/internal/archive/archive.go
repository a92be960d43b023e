// Package archive says what is kept of a contract's solve. The scheduler makes
// solutions and the store keeps them, and neither imports the other.
package archive

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
)

// A Solution is a surface, and what was learned when it was solved.
type Solution struct {
	Surface *pde.Surface `json:"-"`
	// Effect is its variance reduction in the market that it was solved for.
	Effect float64 `json:"effect"`
	// Model is a hash of that market, but for its spots. It is "" if that is not known.
	Model string `json:"model,omitempty"`
	// Method and Sampler were chosen, given the options that Asked spells out.
	Asked   string     `json:"asked"`
	Method  cv.Method  `json:"method"`
	Sampler cv.Sampler `json:"sampler"`
}

// An Archive keeps each contract's newest solution.
type Archive interface {
	// LoadSolution returns nil if there is none. Any error but ErrDamaged may pass.
	LoadSolution(ctx context.Context, id string) (*Solution, error)
	SaveSolution(ctx context.Context, id string, s *Solution) error
}

// ErrDamaged means that a stored solution can never be loaded.
var ErrDamaged = errors.New("the stored surface is damaged")
