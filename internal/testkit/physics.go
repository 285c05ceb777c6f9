package testkit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// Force checks a system's force against the derivative of its energy, where its chains start.
func Force(t *testing.T, s *system.System) {
	t.Helper()
	tile := Tile(t, 1)
	x := tile.Arena.Rows(s.Rows())
	s.Start.Draw(tile, x)
	Must(t, phase.CheckForce(tile, s.Target, x))
}

// recorder notes the momentum that a stage ends with, and can start the stage's reverse with its negative.
type recorder struct {
	moves.MomentumDistribution
	last []kernels.Row
}

func (r *recorder) AddReversed(t *phase.Tile, p autodiff.Var, sign float64) {
	r.last = slices.Clone(p.Value)
	r.MomentumDistribution.AddReversed(t, p, sign)
}

func (r *recorder) Draw(t *phase.Tile, sign float64) autodiff.Var {
	r.MomentumDistribution.AddReversed(t, autodiff.Var{Value: t.Save(r.last)}, sign)
	p := t.New(len(r.last))
	t.Kernels.Scale(p.Value, -1, r.last)
	return p
}

// Reversible checks that the reverse of each deterministic map undoes it, and records the same work.
func Reversible(t *testing.T, p *paths.Path, params []float64) {
	t.Helper()
	tile, rows, checked := Tile(t, 2), p.Target.Rows(), 0
	p.Freeze(params).Begin(tile)
	p.Base.Draw(tile)
	for i, m := range p.Moves {
		if stage, ok := m.(*moves.Leapfrog); ok {
			replayed := *stage
			replayed.ReverseMomenta = &recorder{MomentumDistribution: stage.ReverseMomenta}
			m = &replayed
		} else if _, ok := m.(moves.Transport); !ok {
			m.Forward(tile)
			continue
		}
		before := slices.Clone(tile.X.Value)
		tile.Work.Value[0] = kernels.Row{}
		m.Forward(tile)
		after, work := slices.Clone(tile.X.Value), tile.Work.Value[0]
		tile.Work.Value[0] = kernels.Row{}
		m.Reverse(tile)
		if back, same := Distance(tile.X.Value[:rows], before), Distance(tile.Work.Value, work.One()); !(back < 1e-11 && same < 1e-11) {
			t.Errorf("move %d: its reverse misses the start by %g, and the work by %g", i, back, same)
		}
		if Distance(after[:rows], before) > 1e-4 {
			checked++
		}
		copy(tile.X.Value, after)
	}
	if checked == 0 {
		t.Error("no deterministic move changed the state")
	}
}

// Gradient checks the gradient of the work against central differences, for forward and for reverse paths, along
// single parameters and along all at once.
func Gradient(t *testing.T, p *paths.Path, params []float64) {
	t.Helper()
	weights, random := kernels.Row{1, -2, 0.5, 3, 1, -1, 0.2, 2}, rand.New(rand.NewPCG(5, 6))
	tile := Tile(t, 3)
	end := p.Freeze(params).Forward(tile)
	for _, forward := range []bool{true, false} {
		var trace paths.Trace
		work := func(params []float64) (sum float64) {
			defer tile.Arena.Release(tile.Arena.Mark())
			if tile.Random.Draw = 1000; forward {
				p.Freeze(params).Trace(tile, &trace)
			} else {
				p.Freeze(params).TraceReverse(tile, end, &trace)
			}
			for l, w := range trace.Work {
				sum += weights[l] * w
			}
			return sum
		}
		work(params)
		byCoefficient, gradient := make([]float64, p.Layout.Coefficients()), make([]float64, len(params))
		p.Freeze(params).Backward(tile, &trace, &weights, &kernels.Row{}, byCoefficient)
		p.Layout.Pull(params, byCoefficient, gradient)

		const trials, h = 24, 1e-6
		for trial := range trials {
			up, down, want := slices.Clone(params), slices.Clone(params), 0.0
			for i := range params {
				if d := random.NormFloat64(); trial < 4 || i == trial*7919%len(params) {
					d /= math.Sqrt(float64(1 + len(params)*max(0, min(1, 4-trial))))
					up[i], down[i], want = up[i]+h*d, down[i]-h*d, want+d*gradient[i]
				}
			}
			if got := (work(up) - work(down)) / (2 * h); !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) || trial == 0 && want == 0 {
				t.Errorf("forward %v, trial %d: differences give %g, and the gradient %g", forward, trial, got, want)
			}
		}
	}
}

// NoAllocations checks that drawing paths and their reverses takes no memory once the arena has grown.
func NoAllocations(t *testing.T, s *system.System, p *paths.Path) {
	t.Helper()
	tile, proposal := Tile(t, 4), p.Freeze(p.Layout.Initial())
	for _, sampler := range []paths.Sampler{
		paths.Independent(proposal), paths.IMH(proposal), paths.RoundTrip(proposal),
		paths.HMC(s.Target, s.Start, 0, s.Observer, 2),
	} {
		state, out := make([]kernels.Row, sampler.StateRows()), make([]kernels.Row, 3+len(s.Columns()))
		sampler.Start(tile, state)
		step := 0
		if n := testing.AllocsPerRun(4, func() {
			defer tile.Arena.Release(tile.Arena.Mark())
			end, _ := sampler.Step(tile, state, step, out[:3])
			s.Measure(tile, end.X, end.Energy, out[3:])
			step++
		}); n > 0 {
			t.Errorf("%T: %v allocations in a step", sampler, n)
		}
	}
}

// Within checks that an estimate is within four of its errors of a value, and that the error is at most precision.
func Within(t testing.TB, what string, got stats.Value, want, precision float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4*got.Error+1e-7 && got.Error <= precision) {
		t.Errorf("%s is %g with the error %g; want %g with an error up to %g", what, got.Value, got.Error, want, precision)
	}
}
