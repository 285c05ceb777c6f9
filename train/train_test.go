package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// widthPath has one parameter: the log of its base's width.
func widthPath(target phase.Target) *paths.Path {
	layout, n := &autodiff.Layout{}, target.Rows()
	widths := layout.Widths(n, autodiff.Constant(1), layout.Curve(autodiff.Shared(n)))
	return &paths.Path{Target: target, Layout: layout, Base: &moves.DiagonalBase{Rows: n, Widths: widths}}
}

// slope is the field b x, with a learned b.
type slope struct{ b autodiff.Param }

func (f slope) Add(t *phase.Tile, y autodiff.Var, h float64) { t.AddFilter(y, h, f.b, t.X) }

// tilted is a standard Gaussian times exp(x).
type tilted struct{ moves.Isotropic }

func (g *tilted) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	g.Isotropic.Energy(t, x, energy, force)
	t.Kernels.Shift(force, 1, force)
	if energy != nil {
		t.Kernels.Sum(energy, -1, x)
	}
}

var (
	narrow  = &moves.Isotropic{Flat: 3, Width: 0.5}
	options = Options{
		Steps: 200, Batch: 61, Validation: 256, Rate: 0.05, FinalRate: 1e-3, Variance: 0.1, Clip: 5, Key: 1,
	}
	tiles = func() *phase.Tiles { return phase.NewTiles(kernels.Best(), 3) }
)

func on(t *testing.T, task func(w *sched.Worker) error) {
	t.Helper()
	if err := sched.New(3).Run(t.Context(), task); err != nil {
		t.Fatal(err)
	}
}

func trained(t *testing.T, trainer Trainer, s *State, steps int) *State {
	t.Helper()
	on(t, func(w *sched.Worker) (err error) {
		for err == nil && len(s.Curve) < steps {
			err = trainer.Advance(w, s)
		}
		return err
	})
	return s
}

func TestGradientOfTheObjective(t *testing.T) {
	o := newObjective(widthPath(narrow), tiles(), options)
	on(t, func(w *sched.Worker) error {
		value := func(param float64) float64 {
			if err := o.draw(w, []float64{param}, 0); err != nil {
				return math.NaN()
			}
			mean, variance := stats.MeanVariance(o.work[forward])
			return mean + options.Variance*variance
		}
		want, gradient := (value(0.1+1e-6)-value(0.1-1e-6))/2e-6, []float64{0}
		value(0.1)
		err := o.differentiate(w, []float64{0.1}, gradient)
		if !(math.Abs(gradient[0]/want-1) < 1e-7) {
			t.Errorf("the gradient is %v, and differences give %v", gradient[0], want)
		}
		return err
	})
}

// The best flip of a symmetric distribution towards exp(x) has the logit -2x. Only the score function can find it.
func TestFlipsLearnThroughTheirScore(t *testing.T) {
	for held, near := range map[bool]bool{false: true, true: false} {
		p := widthPath(&tilted{moves.Isotropic{Flat: 1, Width: 1}})
		p.Moves = []paths.Move{&moves.Flip{
			ForwardLogit: slope{p.Layout.Direct([]float64{0})},
			ReverseLogit: slope{p.Layout.Filter(1, autodiff.Filter{})},
			Rows:         1, Choices: 1, Held: held,
		}}
		o := options
		o.Steps, o.Batch, o.Variance = 400, 256, 0
		got := trained(t, Descent(p, tiles(), o), NewState(p.Layout.Initial()), o.Steps).Params[1]
		if (math.Abs(got+2) < 0.15) != near {
			t.Errorf("held %v: the slope is %v", held, got)
		}
	}
}

// broken has no finite energy far out, where the first proposals sometimes reach.
type broken struct{ phase.Target }

func (b broken) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	b.Target.Energy(t, x, energy, force)
	for l, v := range x[0] {
		if v > 2 && energy != nil {
			energy[l] = math.NaN()
		}
	}
}

func TestNonFiniteStepsAreSkippedAndCounted(t *testing.T) {
	p := widthPath(broken{narrow})
	s := trained(t, Descent(p, tiles(), options), NewState([]float64{0}), options.Steps)
	finite := stats.AllFinite(slices.Concat(s.Params, s.Mean, s.Square, s.Best))
	if s.Skipped == 0 || !finite || math.Abs(s.Best[0]-math.Log(0.5)) > 0.05 {
		t.Errorf("%d skipped, state %v, best %v", s.Skipped, s.Params, s.Best)
	}
}

func TestTheBestParametersSurviveBadSteps(t *testing.T) {
	o, start := options, []float64{math.Log(0.5)}
	o.Rate, o.FinalRate, o.Steps = 1, 1, 20
	s := trained(t, Descent(widthPath(narrow), tiles(), o), NewState(start), o.Steps)
	if s.Best[0] != start[0] || s.Params[0] == start[0] {
		t.Errorf("best %v, last %v", s.Best, s.Params)
	}
}

// From a base that is too narrow, the mean work is less than from one that is as much too wide, but it misses weight.
func TestTheReverseTermCountsInValidation(t *testing.T) {
	for reverse, narrowWins := range map[float64]bool{0: true, 4: false} {
		o := options
		o.Reverse, o.Variance, o.Validation = reverse, 0, 20000
		f := newObjective(widthPath(narrow), tiles(), o)
		on(t, func(w *sched.Worker) error {
			low, _, errLow := f.validate(w, []float64{math.Log(0.5) - 0.3})
			high, _, errHigh := f.validate(w, []float64{math.Log(0.5) + 0.3})
			if (low < high) != narrowWins {
				t.Errorf("with the weight %v, the losses are %v and %v", reverse, low, high)
			}
			return errors.Join(errLow, errHigh)
		})
	}
}

func TestACancelledStepChangesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, trainer := NewState([]float64{0}), Descent(widthPath(narrow), tiles(), options)
	err := sched.New(3).Run(ctx, func(w *sched.Worker) error {
		cancel()
		for w.Err() == nil {
			continue
		}
		return trainer.Advance(w, s)
	})
	if !errors.Is(err, context.Canceled) || len(s.Curve) > 0 || s.Params[0] != 0 || s.BestLoss != 0 {
		t.Errorf("%v: %+v", err, s)
	}
}

func TestScheduleAndClipping(t *testing.T) {
	o, g := Options{Steps: 101, Rate: 3, FinalRate: 1}, []float64{3, 4}
	if o.rate(0) != 3 || math.Abs(o.rate(50)-2) > 1e-15 || o.rate(100) != 1 {
		t.Errorf("rates %v, %v, %v", o.rate(0), o.rate(50), o.rate(100))
	}
	if !clip(g, 2.5) || !slices.Equal(g, []float64{1.5, 2}) {
		t.Errorf("clipped to %v", g)
	}
	if clip([]float64{math.NaN()}, 1) || clip([]float64{1e200}, 1) {
		t.Error("a gradient without a finite norm passes")
	}
}

// Between Gaussians, equal thermodynamic lengths are equal ratios of the stiffness.
func TestPilotFindsTheGeometricSchedule(t *testing.T) {
	const stages, stiffness = 199, 100
	line := &moves.Linear{Target: &moves.Isotropic{Flat: 8, Width: 0.1}, From: &moves.Isotropic{Flat: 8, Width: 1}}
	a := moves.Anneal(moves.Protocol{
		Target: line.Target, Base: line, Interpolation: line,
		Relaxer: &moves.Hamiltonian{Interpolation: line, Steps: 3}, Stages: stages, Step: 0.05,
	})
	o := Options{Steps: 20, Batch: 128}
	s := trained(t, Pilot(a, tiles(), o), NewState(a.Layout.Initial()), o.Steps)
	middle := 1 + (stiffness-1)*s.Best[stages/2]
	first, last := s.Curve[0].WorkVariance, s.Curve[o.Steps-1].WorkVariance
	if !(math.Abs(middle-10) < 3 && last < first/3) {
		t.Errorf("the middle stiffness is %v; the variance went from %v to %v", middle, first, last)
	}
}

// Training finds the width of a Gaussian target.
func ExampleDescent() {
	path := widthPath(&moves.Isotropic{Flat: 3, Width: 0.5})
	o := Options{Steps: 200, Batch: 64, Validation: 256, Rate: 0.05, FinalRate: 1e-3, Clip: 5}
	trainer, state := Descent(path, phase.NewTiles(kernels.Best(), 2), o), NewState(path.Layout.Initial())
	err := sched.New(2).Run(context.Background(), func(w *sched.Worker) (err error) {
		for err == nil && len(state.Curve) < o.Steps {
			err = trainer.Advance(w, state)
		}
		return err
	})
	fmt.Printf("%.2f %v\n", kernels.Exp(state.Best[0]), err)
	// Output: 0.50 <nil>
}
