package diagonal

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// Force describes a learned vector field: a weight times z, a weight times the cached force, and perhaps a constant.
type Force struct {
	Linear, Cached Weight
	Constant       bool           // it starts at zero. A target that is even in z has none
	LogGain        autodiff.Curve // all three terms are multiplied by its exponential
}

// Weight is (Start + a learned shift) * Unit, for each coordinate.
type Weight struct {
	Start float64
	Unit  func(row int) float64
}

// Field adds the parameters of a force.
func (b *Builder) Field(f Force) moves.Field {
	learned := func(w Weight) autodiff.Param {
		return b.Layout.Filter(b.Rows, autodiff.Filter{
			Start: func(row int) float64 { return w.Start * w.Unit(row) },
			Unit:  w.Unit,
			Shift: b.Curve(),
			Gain:  f.LogGain,
		})
	}
	built := &field{coordinates: b.Coordinates}
	if f.Constant {
		built.constant = new(learned(Weight{Unit: autodiff.Constant(1)}))
	}
	built.linear = learned(f.Linear)
	built.cached = learned(f.Cached)
	return built
}

type field struct {
	coordinates    Coordinates
	constant       *autodiff.Param // may be nil
	linear, cached autodiff.Param
}

func (f *field) Add(t *phase.Tile, y autodiff.Var, h float64) {
	if f.constant != nil {
		t.AddParam(y, h, *f.constant)
	}
	f.coordinates.AddForces(t, y, h, f.linear, f.cached)
}
