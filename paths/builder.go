package paths

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// MaxBytes is the most memory that one job or one solve may be estimated to hold.
const MaxBytes = 512 << 20

// ErrTooLarge is wrapped by the refusal of a contract that is past [MaxBytes].
var ErrTooLarge = errors.New("the contract is too large")

// A Builder makes the models of one task, such as preparing a job. It lives no
// longer than the call whose context it holds, and stops soon after that ends.
// It estimates each model's memory before it takes any, and models share the
// tables that they have in common. It is not safe for concurrent use.
type Builder struct {
	ctx   context.Context //nolint:containedctx // See above.
	limit float64
	// base is the latest model that is no variant of another. held counts its
	// bytes, those of its variants, and what has been reserved beside them.
	base *Model
	held float64
}

// NewBuilder returns a builder that keeps to [MaxBytes].
func NewBuilder(ctx context.Context) *Builder { return &Builder{ctx: ctx, limit: MaxBytes} }

// NewModel returns the model of a plan that is not over, in the market where it
// was resolved. Nothing bounds its time or memory: a [Builder] does.
func NewModel(m *market.Market, plan *payoff.Plan, o ModelOptions) *Model {
	unbounded := Builder{ctx: context.Background(), limit: math.Inf(1)}
	model, _ := unbounded.Model(m, plan, o) // only a bound can fail
	return model
}

// Context returns the context that bounds the builder's task.
func (b *Builder) Context() context.Context { return b.ctx }

// Reserve counts memory that will be held beside the latest model, and refuses
// the contract if that passes the limit.
func (b *Builder) Reserve(model *Model, bytes float64) error {
	if b.held += bytes; b.held <= b.limit {
		return nil
	}
	return fault.Input(fmt.Errorf("%w: with %d assets and %d time steps it needs %.0f MB or more, and the limit is %.0f MB; give it fewer assets, dates or steps",
		ErrTooLarge, model.assets(), len(model.Steps), math.Ceil(b.held/(1<<20)), b.limit/(1<<20)))
}

// Model is [NewModel] within the builder's bounds. A model that is split, or has
// a Base, is a variant: it is counted together with the one built before it.
func (b *Builder) Model(m *market.Market, plan *payoff.Plan, o ModelOptions) (*Model, error) {
	if plan.Continuous && !o.Bridged {
		return nil, fault.Input(errors.New("only solvers axes and variance take a continuous barrier: leave out the solver, the rank and the surface, or watch the barrier on dates"))
	}
	variant := o.Base != nil || o.Split > 1
	if !variant {
		b.held = 0
	} else if err := b.ctx.Err(); err != nil {
		return nil, err
	}
	model, o := newOutline(m, plan, o)
	if err := b.Reserve(model, stepBytes*float64(len(model.Steps)*model.coordinates())); err != nil {
		return nil, err
	}
	model.setDrifts()

	// Work out which tables and factors are needed, and make them only if they fit.
	var untabulated []*localAsset
	bytes := 0.0
	for i, l := range model.laws {
		if l.Gaussian() {
			continue
		}
		if l.Stochastic() != nil {
			bytes += model.addStochasticAsset(i, o)
			continue
		}
		vol := l.Local()
		if vol == nil {
			return nil, fmt.Errorf("paths cannot step the kind of vol that %s has", plan.Names[i])
		}
		if err := b.ctx.Err(); err != nil {
			return nil, err
		}
		local := sharedLocalAsset(model, i, vol, o, b.base)
		isNew := local == nil
		if isNew {
			local = newLocalAsset(model, i, vol, o)
			untabulated = append(untabulated, local)
		}
		if model.locals[i] = local; isNew || !variant {
			bytes += local.bytes()
		}
		model.setQuantoDrift(i)
	}
	twins := model.equalSteps()
	if err := b.Reserve(model, bytes+model.factorBytes(twins)); err != nil {
		return nil, err
	}
	for _, local := range untabulated {
		if err := local.tabulate(b.ctx); err != nil {
			return nil, err
		}
	}
	for i, a := range model.stochastic {
		if a == nil {
			continue
		}
		if err := a.tabulate(b.ctx, model, i); err != nil {
			return nil, err
		}
	}
	if err := model.factorise(b.ctx, m, twins); err != nil {
		return nil, err
	}
	if model, _ = model.At(plan); !variant {
		b.base = model
	}
	return model, nil
}

// stepBytes is what a model holds for each coordinate and step, beside tables and factors.
const stepBytes = 64

// factorBytes returns the size of the model's factors: a square and a packed
// triangle for each step that is the first of its kind.
func (m *Model) factorBytes(twins []int) float64 {
	distinct := 0
	for k, twin := range twins {
		if twin == k {
			distinct++
		}
	}
	drivers := m.coordinates() + m.extra
	return 12 * float64(distinct*drivers*drivers)
}

// AlignedBytes estimates what aligning the model with a frame adds to its memory.
func (m *Model) AlignedBytes() float64 {
	return 16 * float64(m.distinctFactors()*(m.coordinates()+m.extra)*m.Width)
}

// ProjectedBytes estimates the memory of the model's projections on the frames
// of so many runs of steps.
func (m *Model) ProjectedBytes(runs int) float64 {
	axes := min(m.coordinates()*len(m.pool()), m.mostAxes())
	return 16 * float64((m.loadingChanges()+runs)*axes*m.Width)
}
