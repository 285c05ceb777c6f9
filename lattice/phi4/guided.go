package phi4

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

// guided anneals from the mean field to the target in Fourier modes, where a mass matrix makes every mode turn a
// quarter of a period in each stage. All that it learns is filters: functions of k^2, which keep the lattice's
// symmetries.
func guided(points []couplings) system.Family {
	sites := points[0].shape.Sites()
	return system.Family{Name: "guided", Read: func(t keys.Table) system.Recipe {
		// With fewer than four, the paths that cross between the phases get a heavy tail just above the transition.
		stages, substeps := system.Stages(t, max(4, int(0.3*math.Sqrt(float64(sites))-1.5))), system.Substeps(t, 3)
		training := system.Descent(min(max(1200, 10*sites), 2500), 128)
		training.Rate, training.Reverse = 0.015, 0.5
		return system.Recipe{
			Train: training,
			Size: system.Size{
				Nanos: 2 * float64(sites) * float64(stages*substeps),
				Moves: stages + 4, State: 2*sites + 1,
				Tape: float64(sites) * float64(6*substeps+16), Coefficients: 11 * float64(sites) * float64(stages),
			},
			Build: func(point int, s *system.System) system.Design {
				return system.Learned(guidedPath(points[point].meanField(), s.Target, stages, substeps))
			},
		}
	}}
}

type builder struct {
	*frame
	layout        *autodiff.Layout
	basis, others *autodiff.Basis // of all modes, and of all but the constant one
}

func guidedPath(m *meanField, target phase.Target, stages, substeps int) *paths.Path {
	b := builder{frame: newFrame(m), layout: &autodiff.Layout{}}
	b.basis, b.others = filterBases(m.k2)
	p := &paths.Path{Target: target, Base: b.base(), Extra: b.sites + 1, Layout: b.layout}
	p.Moves = append(p.Moves, mirror(b.sites), moves.Transport{Bijection: b.soften()}, moves.InitialForce(b.refresh))
	for i := range stages {
		p.Moves = append(p.Moves, b.stage((float64(i)+0.5)/float64(stages), substeps))
	}
	p.Moves = append(p.Moves, moves.Transport{Bijection: b.frame})
	return p
}

func (b builder) curve() autodiff.Curve { return b.layout.Curve(b.basis) }

// width is a mode's standard deviation in the mean field.
func (b builder) width(mode int) float64 { return 1 / math.Sqrt(b.modeStiffness(mode)) }

func (b builder) base() *base {
	widths := b.layout.Widths(b.sites-1, func(i int) float64 { return b.width(i + 1) }, b.layout.Curve(b.others))

	// Two learned pairs start a little inside and outside the mean field's one. A fixed third covers the barrier
	// between the phases, with some room to spare, because training would rather leave it out.
	width, one := b.width(0), autodiff.Shared(1)
	learned := func() autodiff.Curve { return b.layout.Curve(one) }
	fixed := func() autodiff.Curve { return autodiff.Curve{} }
	depth := b.curvature * min(0, b.curvature) * float64(b.sites) / (16*b.lambda + 1e-300)
	barrier := min(0.125, 4*kernels.Exp(-min(0.7*depth, 30)))
	return &base{b.sites, widths, []pair{
		b.pair((1-barrier)/2, max(b.peak-0.4*width, 0.1*width), width, learned),
		b.pair((1-barrier)/2, b.peak+0.4*width, 0.85*width, learned),
		b.pair(barrier, 0, math.Hypot(b.peak/2, width), fixed),
	}}
}

func (b builder) pair(share, peak, width float64, curve func() autodiff.Curve) pair {
	return pair{
		share,
		b.layout.Filter(1, autodiff.Filter{Start: autodiff.Constant(peak), Unit: autodiff.Constant(width), Shift: curve()}),
		b.layout.Widths(1, autodiff.Constant(width), curve()),
	}
}

// stage starts as leapfrog at one level of the blend between the mean field and the target.
func (b builder) stage(alpha float64, substeps int) *moves.Leapfrog {
	step, mass := math.Pi/2/float64(substeps), b.curve()
	drift := b.layout.Filter(b.sites, autodiff.Filter{Start: func(i int) float64 { return step * b.width(i) }, Gain: mass})
	return &moves.Leapfrog{
		ForwardMomenta: b.law(step, alpha), ReverseMomenta: b.law(step, alpha), Steps: substeps, Open: true,
		Kick:  b.field(step, 1, alpha, mass),
		Drift: &modeDrift{b.frame, drift},
	}
}

// law starts with half a kick as its mean.
func (b builder) law(step, alpha float64) *moves.Gaussian {
	// With momenta of this width, leapfrog keeps a Gaussian mode's distribution exactly.
	width := math.Sqrt(1 - step*step/4)
	return &moves.Gaussian{Rows: b.sites, Mean: b.field(1, step/2, alpha*step/2, autodiff.Curve{}), Widths: b.layout.Widths(b.sites, autodiff.Constant(width), b.curve())}
}

// field returns size * (the mean-field force and the rest of the force, in units of each mode's width), with learned
// weights that start at linear and rest.
func (b builder) field(size, linear, rest float64, gain autodiff.Curve) *modeField {
	weight := func(unit func(int) float64, start float64) autodiff.Param {
		return b.layout.Filter(b.sites, autodiff.Filter{
			Start: func(i int) float64 { return start * unit(i) }, Unit: unit, Shift: b.curve(), Gain: gain,
		})
	}
	return &modeField{
		frame:  b.frame,
		linear: weight(func(i int) float64 { return -size / b.width(i) }, linear),
		rest:   weight(func(i int) float64 { return size * b.width(i) }, rest),
	}
}
