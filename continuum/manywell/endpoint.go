package manywell

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/family/neural"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// endpointFamily is a proposal with a known density q: an affine map of a factorised Gaussian mixture. Its paths have
// no moves, so their work is log q(x) + E(x). Self-normalised importance sampling and independence Metropolis-Hastings
// are then the endpoint corrections of arXiv:2607.15682.
func endpointFamily(dim int, rotation float64) system.Family {
	return system.Family{Name: "endpoint", Read: func(t keys.Table) system.Recipe {
		if dim > maxDenseDim {
			t.Fail("family", fmt.Sprintf("endpoint has a dense matrix, and is limited to %d dimensions", maxDenseDim))
		}
		averaged := t.Bool(keys.Optional("group_average", "average the proposal over the group of x -> -x"), false)

		// This is the budget of the preset paper-dw8-rotated. The target turns during the first half of it.
		training := neural.Training(train.Options{Steps: 3000, Batch: 512, Rate: 5e-3, FinalRate: 1e-5, Variance: 0.05})
		if rotation > 0 {
			training.Curriculum = training.Steps / 2
		}
		return system.Recipe{
			Train:   training,
			NoMoves: true,
			Constructions: family.Fixed(endpointSize(dim), func(_ int, s *system.System) system.Design {
				return system.Design{Path: endpointPath(s.Target, rotation, averaged)}
			}),
		}
	}}
}

func endpointSize(dim int) system.Size {
	// These are rough, and count for each coordinate.
	const (
		nanos               = 40
		scratchRows         = 300
		matrices            = 4 // each with dim coefficients for a coordinate
		mixtureCoefficients = 40
	)
	return system.Size{
		Nanos:        float64(nanos * dim),
		State:        dim,
		Scratch:      float64(scratchRows * dim),
		Coefficients: float64(dim * (matrices*dim + mixtureCoefficients)),
	}
}

func endpointPath(target phase.Target, rotation float64, averaged bool) *paths.Path {
	dim := target.Rows()
	layout := &autodiff.Layout{}
	var base paths.Base = newAffineMixture(layout, dim)
	if averaged {
		base = &moves.Averaged{Base: base, Group: []autodiff.Rotation{{Map: negation{}}}}
	}
	path := &paths.Path{Target: target, Base: base, Layout: layout}
	if rotation > 0 {
		// The curriculum turns the target gradually, so that the matrix can follow it from the identity.
		path.At = func(progress float64) *paths.Path {
			return &paths.Path{Target: newManyWell(dim).rotated(progress * rotation), Base: base, Layout: layout}
		}
	}
	return path
}

// negation is the map x -> -x.
type negation struct{}

// Rotate negates x, for [autodiff.Rotation].
func (negation) Rotate(t *autodiff.Tape, x []kernels.Row, _ bool) { t.Kernels.Scale(x, -1, x) }

// affineMixture is the distribution of M y + b. Here y is a draw of a mixture, in the target's order of the rows.
type affineMixture struct {
	mixture *wellMixture
	matrix  *autodiff.Invertible // M
	shift   autodiff.Param       // b
}

// newAffineMixture starts from the identity map. The order in which it adds parameters is that of stored models.
func newAffineMixture(layout *autodiff.Layout, dim int) *affineMixture {
	return &affineMixture{
		mixture: newWellMixture(layout, dim/2),
		matrix:  layout.Invertible(dim),
		shift:   layout.Direct(make([]float64, dim)),
	}
}

// Draw implements [paths.Base].
func (a *affineMixture) Draw(t *phase.Tile) {
	y := a.mixture.draw(t)
	tapedInterleaving.Apply(&t.Tape, y, false)
	a.matrix.Matrix.Apply(&t.Tape, t.X, y)
	t.AddParam(t.X, 1, a.shift)
}

// AddLogDensity implements [paths.Base].
func (a *affineMixture) AddLogDensity(t *phase.Tile) {
	centred := t.New(t.X.Len())
	t.Scale(centred, 1, t.X)
	t.AddParam(centred, -1, a.shift)
	y := t.New(t.X.Len())
	a.matrix.Inverse.Apply(&t.Tape, y, centred)
	tapedInterleaving.Apply(&t.Tape, y, true)
	a.mixture.addLogDensity(t, y)
	t.AddParam(t.Work, -1, a.matrix.LogDet)
}
