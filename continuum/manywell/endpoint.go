package manywell

import (
	"math"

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

// endpoint is a proposal with a known density: an affine map of a factorised one. Its paths have no moves, so their
// work is log q(x) + E(x), and SNIS and IMH are the paper's endpoint corrections.
func endpoint(dim int, rotation float64) system.Family {
	return system.Family{Name: "endpoint", Read: func(t keys.Table) system.Recipe {
		if dim > maxRotatedDim {
			t.Fail("family", "endpoint has a dense matrix, and is limited to 64 dimensions")
		}
		averaged := t.Bool(keys.Optional("group_average", "average the proposal over the group of x -> -x"), false)
		training := neural.Training(train.Options{Steps: 3000, Batch: 512, Rate: 5e-3, FinalRate: 1e-5, Variance: 0.05})
		if rotation > 0 {
			training.Curriculum = 1500
		}
		return system.Recipe{
			Train: training, NoMoves: true,
			Size: system.Size{Nanos: float64(40 * dim), State: dim, Scratch: float64(300 * dim), Coefficients: float64(dim * (4*dim + 40))},
			Build: func(_ int, s *system.System) system.Design {
				layout := &autodiff.Layout{}
				var base paths.Base = &affine{newMixture(layout, dim), layout.Invertible(dim), layout.Direct(make([]float64, dim))}
				if averaged {
					base = &moves.Averaged{Base: base, Group: []autodiff.Rotation{{Map: negation{}}}}
				}
				p := &paths.Path{Target: s.Target, Base: base, Layout: layout}
				if rotation > 0 {
					p.At = func(u float64) *paths.Path {
						return &paths.Path{Target: (&target{phase.Flat(dim)}).rotate(u * rotation), Base: base, Layout: layout}
					}
				}
				return family.Learned(p)
			},
		}
	}}
}

type negation struct{}

func (negation) Rotate(t *autodiff.Tape, x []kernels.Row, _ bool) { t.Kernels.Scale(x, -1, x) }

// affine is the law of M y + b, for y from a mixture whose wells and Gaussian coordinates take turns.
type affine struct {
	*mixture
	matrix *autodiff.Invertible
	shift  autodiff.Param
}

func (a *affine) Draw(t *phase.Tile) {
	y := a.draw(t)
	interleaver.Apply(&t.Tape, y, false)
	a.matrix.Matrix.Apply(&t.Tape, t.X, y)
	t.AddParam(t.X, 1, a.shift)
}

func (a *affine) AddLogDensity(t *phase.Tile) {
	centred, y := t.New(t.X.Len()), t.New(t.X.Len())
	t.Scale(centred, 1, t.X)
	t.AddParam(centred, -1, a.shift)
	a.matrix.Inverse.Apply(&t.Tape, y, centred)
	interleaver.Apply(&t.Tape, y, true)
	a.addLogDensity(t, y)
	t.AddParam(t.Work, -1, a.matrix.LogDet)
}

// mixture draws each well from the same learned Gaussians, and the second half of its rows from the standard one.
type mixture struct {
	wells      int
	components []component
}

// component has one coefficient for each well. Its share is exp(logit), normalised among the learned ones.
type component struct {
	logit, mean, logWidth autodiff.Param
}

// newMixture starts with equal components, evenly spread over a range that knows nothing of the wells' shape. A last,
// broad one is fixed: training would rather leave the barrier out, and the weights there would have no bound.
func newMixture(l *autodiff.Layout, dim int) *mixture {
	m := &mixture{wells: dim / 2}
	for _, mean := range []float64{-2.1, -1.7, -1.3, -0.9, 0.9, 1.3, 1.7, 2.1} {
		learned := func(start float64) autodiff.Param {
			return l.Filter(m.wells, autodiff.Filter{Start: autodiff.Constant(start), Unit: autodiff.Constant(1), Shift: l.Curve(autodiff.Shared(m.wells))})
		}
		m.components = append(m.components, component{learned(0), learned(mean), learned(-1.3)})
	}
	fixed := func(v float64) autodiff.Param { return l.Filter(m.wells, autodiff.Filter{Start: autodiff.Constant(v)}) }
	m.components = append(m.components, component{fixed(math.Log(guardShare / (1 - guardShare))), fixed(0), fixed(math.Log(0.8))})
	return m
}

const guardShare = 0.01

func (m *mixture) rows(t *phase.Tile, p autodiff.Param) autodiff.Var {
	v := t.Zeros(m.wells)
	t.AddParam(v, 1, p)
	return v
}

// logShares returns the log of each component's share.
func (m *mixture) logShares(t *phase.Tile) autodiff.Var {
	shares := t.Zeros(len(m.components) * m.wells)
	for i, c := range m.components {
		t.AddParam(shares.Slice(i*m.wells, (i+1)*m.wells), 1, c.logit)
	}
	learned := shares.Slice(0, shares.Len()-m.wells)
	total, all := m.logSum(t, learned), t.New(learned.Len())
	for i := 0; i < all.Len(); i += total.Len() {
		t.Scale(all.Slice(i, i+total.Len()), 1, total)
	}
	t.Axpy(learned, -1, all)
	t.Shift(shares, math.Log(1-guardShare), shares)
	return shares
}

func (m *mixture) logSum(t *phase.Tile, terms autodiff.Var) autodiff.Var {
	total := t.New(m.wells)
	t.Scale(total, 1, terms.Slice(0, m.wells))
	for i := m.wells; i < terms.Len(); i += m.wells {
		t.AddExp(total, terms.Slice(i, i+m.wells))
	}
	return total
}

func (m *mixture) draw(t *phase.Tile) autodiff.Var {
	y, z, left, shares := t.Normal(2*m.wells), t.Normal(m.wells), kernels.Flat(t.Uniform(m.wells)), m.logShares(t)
	clear(y.Value[:m.wells])
	for i, c := range m.components {
		share, chosen := shares.Slice(i*m.wells, (i+1)*m.wells), t.Zeros(m.wells)
		for j, probability := 0, kernels.Exp(share.Value[0][0]); j < len(left); j++ {
			if left[j] >= 0 && (left[j] < probability || i == len(m.components)-1) {
				kernels.Flat(chosen.Value)[j] = 1
			}
			left[j] -= probability
		}
		x := m.rows(t, c.logWidth)
		t.Exp(x, x)
		t.Mul(x, x, z)
		t.AddParam(x, 1, c.mean)
		t.Mul(x, x, chosen)
		t.Axpy(y.Slice(0, m.wells), 1, x)
		t.Mul(x, share, chosen)
		t.AddSum(t.Choice, 1, x)
	}
	return y
}

func (m *mixture) addLogDensity(t *phase.Tile, y autodiff.Var) {
	terms, standard := m.logShares(t), &kernels.Quartic{0: -math.Log(2*math.Pi) / 2, 2: -0.5}
	for i, c := range m.components {
		term, inverse, z := terms.Slice(i*m.wells, (i+1)*m.wells), m.rows(t, c.logWidth), m.rows(t, c.mean)
		t.Scale(inverse, -1, inverse)
		t.Axpy(term, 1, inverse)
		t.Exp(inverse, inverse)
		t.Axpy(z, -1, y.Slice(0, m.wells))
		t.Mul(z, z, inverse)
		t.Poly(z, standard, z)
		t.Axpy(term, 1, z)
	}
	t.AddSum(t.Work, 1, m.logSum(t, terms))
	gaussians := y.Slice(m.wells, 2*m.wells)
	t.Poly(gaussians, standard, gaussians)
	t.AddSum(t.Work, 1, gaussians)
}
