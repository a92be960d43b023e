package payoff

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/market"
)

// A reading is how a block turns the spots of a plan's assets into what the contract reads.
type reading struct {
	// reduction is the contract's own, which the shape declares only if that is all that is read.
	reduction Reduction
	// weights and scales are by the contract's own assets, which come first in the plan's. A scale
	// is 1 over the asset's initial level, and a weight has that level allowed for.
	weights, scales []float64
	// rates lists the exchange rates that convert the own assets, if they are converted.
	rates []conversion
	// floating says that the initial levels are still to be fixed, on each path.
	floating bool
}

// A conversion multiplies one of the plan's assets by another, or with power −1 divides it.
type conversion struct {
	asset, rate int
	power       float64
}

func (p *Plan) resolveAssets(m *market.Market) error {
	c := p.terms
	p.Names = c.Assets
	if p.Names == nil {
		for _, a := range m.Assets {
			p.Names = append(p.Names, a.Name)
		}
	}
	if err := p.compile(); err != nil {
		return err
	}
	own := len(p.Names)
	p.convert(m)
	for _, name := range p.Names {
		p.Assets = append(p.Assets, m.Index(name))
	}
	p.noteTimedDates()
	initials, err := p.initialLevels(m, own)
	if err != nil {
		return err
	}
	p.Scale = 1
	for i, initial := range initials {
		weight := 1.0
		switch {
		case c.Weights != nil && p.program == nil:
			weight = c.Weights[p.places[i]]
		case p.reduction == Sum || p.reduction == Product:
			weight = 1 / float64(own)
		}
		p.scales = append(p.scales, 1/initial)
		if p.reduction == Product {
			p.Scale *= math.Pow(initial, -weight)
			initial = 1
		}
		p.weights = append(p.weights, weight/initial)
	}
	p.declareReduction()
	return nil
}

// compile compiles a formula or a script, and keeps only the assets that it reads.
func (p *Plan) compile() (err error) {
	names, all := p.Names, true
	p.places = nil
	switch script := scriptOf(p.terms); {
	case p.terms.Type == contract.Formula:
		if p.program, err = formula.Compile(p.terms.Payoff, names); err == nil {
			p.places, all = p.program.Uses(), false
			p.program, err = formula.Compile(p.terms.Payoff, pick(names, p.places))
		}
	case script != nil:
		if p.script, err = compileScript(script, names); err != nil {
			break
		}
		if uses, underlying := p.script.Uses(); !underlying && len(uses) > 0 && len(uses) < len(names) {
			p.places, all = uses, false
			p.script, err = compileScript(script, pick(names, uses))
		}
	}
	for i := 0; all && i < len(names); i++ {
		p.places = append(p.places, i)
	}
	p.Names = pick(names, p.places)
	return err
}

func pick(names []string, places []int) (picked []string) {
	for _, i := range places {
		picked = append(picked, names[i])
	}
	return picked
}

// convert adds the exchange rates that a composite contract reads to the plan's assets.
func (p *Plan) convert(m *market.Market) {
	if !p.terms.Convert {
		return
	}
	by := func(asset int, currency *market.Currency, power float64) {
		if currency == nil {
			return
		}
		if !slices.Contains(p.Names, currency.FX) {
			p.Names = append(p.Names, currency.FX)
		}
		p.rates = append(p.rates, conversion{asset, slices.Index(p.Names, currency.FX), power})
	}
	to := m.Foreign(p.Currency)
	for i, name := range p.Names {
		if from := m.Foreign(m.Assets[m.Index(name)].Currency); from != to {
			by(i, from, 1)
			by(i, to, -1)
		}
	}
}

// initialLevels returns the initial levels of the contract's own assets: as given, or fixed on its strike
// date. Until they are fixed they are 1.
func (p *Plan) initialLevels(m *market.Market, own int) ([]float64, error) {
	c, initials := p.terms, slices.Repeat([]float64{1}, own)
	if c.StrikeDate == nil {
		for i := 0; c.Initial != nil && i < own; i++ {
			initials[i] = c.Initial[p.places[i]]
		}
		return initials, nil
	}
	when := p.years(*c.StrikeDate)
	fixings, err := p.fixings(m, *c.StrikeDate)
	if p.floating = when > instant || when >= -instant && err != nil; p.floating {
		return initials, nil
	}
	if err != nil {
		return nil, err
	}
	copy(initials, fixings)
	for _, r := range p.rates {
		initials[r.asset] *= math.Pow(fixings[r.rate], r.power)
	}
	return initials, nil
}

// fixings returns the fixings of the plan's assets at a past time.
func (p *Plan) fixings(m *market.Market, when contract.Time) ([]float64, error) {
	spots := make([]float64, len(p.Names))
	for i, name := range p.Names {
		var ok bool
		if spots[i], ok = m.Fixing(name, when.Date); !ok {
			return nil, missingFixing(name, when)
		}
	}
	return spots, nil
}

func missingFixing(name string, when contract.Time) error {
	return fmt.Errorf("the fixing of %s on %s is missing: add it to market.fixings", name, when)
}

// declareReduction sets the weights that the engine sees, and withdraws the shape's reduction
// if that is not how the contract reads the plan's assets.
func (p *Plan) declareReduction() {
	p.Weights = p.weights
	own, byName := len(p.weights), false
	if p.script != nil {
		uses, _ := p.script.Uses()
		byName = len(uses) > 0
	}
	switch {
	case own == 1 && p.rates != nil && p.reduction != Product && p.Reduction != Opaque && !p.floating && !byName && p.weights[0] > 0:
		// One converted asset is a product of spots.
		p.Scale, p.Weights = p.weights[0], append([]float64{1}, make([]float64, len(p.Names)-1)...)
		for _, r := range p.rates {
			p.Weights[r.rate] += r.power
		}
		p.Reduction, p.reduction, p.weights, p.rates = Product, Product, p.Weights, nil
	case p.rates != nil || p.floating || byName && (own > 1 || p.reduction == Product):
		p.Weights = slices.Concat(p.weights, slices.Repeat([]float64{1}, len(p.Names)-own))
		p.withdrawReduction("a forward start, or several converted assets")
	}
}

// withdrawReduction has the shape declare nothing of how the spots are read, for a reason in words.
func (p *Plan) withdrawReduction(reason string) {
	p.Reduction, p.European, p.Exotic = Opaque, false, cmp.Or(p.Exotic, reason)
}
