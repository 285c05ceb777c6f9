package manywell

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
)

const hiddenUnits = 8

// guided anneals the wells from a standard Gaussian with the true force. Each stage has a small network for each
// direction, which all wells share, and a flip moves mass between the two sides of each well.
//
// Along the path the wells are the first half of the state. The other half stays a standard Gaussian.
func guided(wells int) system.Family {
	return system.Family{Name: "guided", Read: func(t keys.Table) system.Recipe {
		stages, substeps := family.Stages(t, min(16+2*wells, 256)), family.Substeps(t, 1)
		training := family.GuidedTraining(2000)
		training.Variance = 0.3
		training.Reverse = 2 // with less, training gives up some of the paths that cross the barrier
		return system.Recipe{
			Train: training,
			Size: system.Size{
				Nanos: 40 * float64(wells*stages),
				Moves: stages + 3, State: 2 * wells,
				Scratch: float64(wells) * float64(10*substeps+12*hiddenUnits), Coefficients: float64(stages) * float64(3*wells+140),
			},
			Build: func(_ int, s *system.System) system.Design {
				return family.Learned(guidedPath(s.Target, stages, substeps))
			},
		}
	}}
}

type builder struct {
	nn.Builder
	wells int
}

func guidedPath(target phase.Target, stages, substeps int) *paths.Path {
	b := &builder{nn.Builder{Layout: &autodiff.Layout{}}, target.Rows() / 2}
	p := &paths.Path{Target: target, Base: moves.StandardBase(b.Layout, 2*b.wells), Layout: b.Layout, Moves: []paths.Move{redraw{}}}
	for i := range stages {
		p.Moves = append(p.Moves, b.stage((float64(i)+0.5)/float64(stages), substeps))
	}
	flip := &moves.Flip{ForwardLogit: b.linear(), ReverseLogit: b.linear(), Rows: b.wells, Choices: b.wells}
	p.Moves = append(p.Moves, flip, interleaving())
	return p
}

func (b *builder) curve() autodiff.Curve { return b.Layout.Curve(autodiff.Shared(b.wells)) }

// weight is one learned number for all wells.
func (b *builder) weight(start, unit float64, gain autodiff.Curve) autodiff.Param {
	return b.Layout.Filter(b.wells, autodiff.Filter{Start: autodiff.Constant(start), Unit: autodiff.Constant(unit), Shift: b.curve(), Gain: gain})
}

// stage starts as one radian of leapfrog in a blend of the base and the target. The blend changes fastest
// while it is soft, so the levels are closer there.
func (b *builder) stage(progress float64, substeps int) *moves.Leapfrog {
	alpha := progress * progress
	step, gain := 1/float64(substeps)/math.Sqrt(2+24*alpha), b.curve()
	return &moves.Leapfrog{
		ForwardMomenta: b.law(), ReverseMomenta: b.law(), Steps: substeps,
		Kick:  &blend{b.weight(-step*(1-alpha), step, gain), b.weight(step*alpha, step*alpha, gain)},
		Drift: &moves.ScaledDrift{Step: b.Layout.Filter(b.wells, autodiff.Filter{Start: autodiff.Constant(step), Gain: gain})},
	}
}

// blend is a learned multiple of x plus one of the target's force.
type blend struct {
	linear, force autodiff.Param
}

func (f *blend) Add(t *phase.Tile, y autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	x, force := t.X.Slice(0, y.Len()), t.New(y.Len())
	t.Poly(force, &wellForce, x)
	t.AddFilters(y, h, f.linear, x, f.force, force)
}

func (b *builder) law() moves.MomentumDistribution {
	return &moves.Conditional{Net: &wellNet{b.MLP(b.wells, 0, 1, hiddenUnits, 2), b.wells}}
}

type wellNet struct {
	net   *nn.Network
	wells int
}

// Moments gives an odd mean and an even width. The network sees a smooth |x|, and a smooth sign of x turns its mean.
func (n *wellNet) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	x, sign, size := t.X.Slice(0, n.wells), t.New(n.wells), t.New(n.wells)
	t.Scale(sign, 4, x)
	t.Logistic(sign, sign)
	t.ScaleShift(sign, 2, -1, sign)
	t.Mul(size, sign, x)
	out := n.net.Apply(&t.Tape, size, nil)
	mean, logWidth = t.Zeros(n.wells), t.Zeros(n.wells)
	t.AddStrided(mean, 1, out, 2, n.wells)
	t.AddStrided(logWidth, 1, out.Slice(1, out.Len()), 2, n.wells)
	t.Mul(mean, mean, sign)
	return mean, logWidth
}

func (b *builder) linear() moves.Field {
	return &linear{b.weight(0, 1, autodiff.Curve{}), b.weight(0, 1, autodiff.Curve{})}
}

// linear is a + b x.
type linear struct {
	constant, slope autodiff.Param
}

func (f *linear) Add(t *phase.Tile, y autodiff.Var, h float64) {
	t.AddParam(y, h, f.constant)
	t.AddFilter(y, h, f.slope, t.X.Slice(0, y.Len()))
}

// redraw is a relax move that draws the Gaussian coordinates afresh. Without it, round trips would never change them.
type redraw struct{}

func (r redraw) Forward(t *phase.Tile) { r.relax(t, 1) }
func (r redraw) Reverse(t *phase.Tile) { r.relax(t, -1) }

func (redraw) relax(t *phase.Tile, sign float64) {
	y := t.X.Slice(t.X.Len()/2, t.X.Len())
	t.AddSquares(t.Work, sign/2, y)
	t.Scale(y, 1, t.Normal(y.Len()))
	t.AddSquares(t.Work, -sign/2, y)
}
