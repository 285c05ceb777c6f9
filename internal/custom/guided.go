package custom

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// guided anneals from a diagonal Gaussian with the true force. It learns, for each coordinate, the base's width, and in
// each stage the step, the blend of forces, and the momenta's means and widths.
func (s *Surveyed) guided() system.Family {
	return system.Family{Name: "guided", Read: func(t keys.Table) system.Recipe {
		stages, substeps, dim := system.Stages(t, min(128, 4+int(2*s.distance()))), system.Substeps(t, 3), s.Rows()
		training := system.Descent(800, 128)
		training.Variance, training.Reverse = 0.3, 1
		return system.Recipe{
			Train: training,
			Size: system.Size{
				Nanos: 8 * float64((dim+4)*stages*substeps), Moves: stages + 2, State: 2 * dim,
				Tape: float64(dim) * float64(20*substeps+30), Coefficients: 20 * float64(dim) * float64(stages),
			},
			Build: func(int, *system.System) system.Design { return system.Learned(s.path(stages, substeps)) },
		}
	}}
}

type builder struct {
	*frame
	layout *autodiff.Layout
	each   *autodiff.Basis
}

func (s *Surveyed) path(stages, substeps int) *paths.Path {
	dim, stiffest := s.Rows(), 1.01
	places := make([]float64, dim)
	for i := range places {
		places[i], stiffest = float64(i), max(stiffest, s.stiffness(i))
	}
	l := &autodiff.Layout{}
	b := builder{s.frame(l), l, autodiff.NewBasis(dim, places)}
	base := &moves.DiagonalBase{Rows: dim, Widths: l.Widths(dim, autodiff.Constant(1), l.Curve(b.each))}
	p := &paths.Path{Target: s.target, Base: base, Extra: dim, Layout: l, Moves: []paths.Move{moves.InitialForce(b.refresh)}}
	for i := range stages {
		// The stiffest coordinate stiffens by the same factor in each stage.
		alpha := (kernels.Exp(math.Log(stiffest)*(float64(i)+0.5)/float64(stages)) - 1) / (stiffest - 1)
		step, logSteps := min(math.Pi/2/float64(substeps), 0.6/math.Sqrt(1-alpha+alpha*s.stiffest)), make([]float64, dim)
		for c := range logSteps {
			logSteps[c] = math.Log(step / math.Sqrt(1-alpha+alpha*s.stiffness(c)))
		}
		p.Moves = append(p.Moves, b.stage(alpha, l.CurveFrom(b.each, logSteps), substeps))
	}
	p.Moves = append(p.Moves, moves.Transport{Bijection: b.frame})
	return p
}

func (b builder) stage(alpha float64, logStep autodiff.Curve, substeps int) *moves.Leapfrog {
	law := func() moves.MomentumDistribution {
		return &moves.Gaussian{Rows: b.Rows(), Mean: b.field(0.5, alpha, logStep), Widths: b.layout.Widths(b.Rows(), autodiff.Constant(1), b.layout.Curve(b.each))}
	}
	return &moves.Leapfrog{
		ForwardMomenta: law(), ReverseMomenta: law(), Kick: b.field(1, alpha, logStep), Steps: substeps, Open: true,
		Drift: &drift{b.frame, b.layout.Filter(b.Rows(), autodiff.Filter{Start: autodiff.Constant(1), Gain: logStep})},
	}
}

// field starts as a share of the kick at a alpha.
func (b builder) field(share, alpha float64, logStep autodiff.Curve) *field {
	weight := func(start float64) autodiff.Param {
		return b.layout.Filter(b.Rows(), autodiff.Filter{Start: autodiff.Constant(share * start), Unit: autodiff.Constant(1), Shift: b.layout.Curve(b.each), Gain: logStep})
	}
	return &field{b.frame, weight(0), weight(alpha - 1), weight(alpha)}
}

// field is a constant, a multiple of z, and one of the force.
type field struct {
	*frame
	constant, byZ, byForce autodiff.Param
}

func (f *field) Add(t *phase.Tile, y autodiff.Var, h float64) {
	t.AddParam(y, h, f.constant)
	t.AddFilters(y, h, f.byZ, f.z(t), f.byForce, f.force(t))
}

type drift struct {
	*frame
	step autodiff.Param
}

func (d *drift) Drift(t *phase.Tile, p autodiff.Var) {
	t.AddFilter(d.z(t), 1, d.step, p)
	d.refresh(t)
}
