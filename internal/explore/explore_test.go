package explore

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/coretime"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/prior"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// term is the energy of one coordinate, and its slope.
type term func(x float64) (energy, slope float64)

// separable is a sum of terms, with priors. It is a [phase.Target].
type separable struct {
	phase.Flat
	terms  []term
	priors prior.Product
}

func (s *separable) evaluate(t *autodiff.Tape, z []kernels.Row) (*kernels.Row, []kernels.Row) {
	energy, force := t.Arena.Row(), t.Arena.Rows(len(s.terms))
	for i, term := range s.terms {
		for l, v := range &z[i] {
			value, slope := term(v)
			energy[l] += value
			force[i][l] = -slope
		}
	}
	s.priors.AddEnergy(t, z, energy, force)
	return energy, force
}

func (s *separable) Energy(t *phase.Tile, z []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	own, ownForce := s.evaluate(&t.Tape, z)
	copy(force, ownForce)
	if energy != nil {
		*energy = *own
	}
}

func (s *separable) family() Family {
	s.Flat = phase.Flat(len(s.terms))
	return Family{Substeps: Substeps, Guided: true, Target: New(Target{
		Evaluate: s.evaluate, Priors: s.priors, Name: func(int) string { return "x" },
		Centres: make([]float64, s.Rows()), Widths: slices.Repeat([]float64{1}, s.Rows()),
	})}
}

// run makes all steps of an exploration, and returns its last record.
func run(t *testing.T, f Family, workers int) (record []float64, found *system.Findings, err error) {
	t.Helper()
	shop := system.Workshop{Tiles: phase.NewTiles(kernels.Best(), workers), Clock: &coretime.Clock{}}
	err = sched.New(workers).Run(t.Context(), func(w *sched.Worker) error {
		for found == nil {
			shop.Random.Step++
			step, err := f.Advance(w, shop, record)
			if err != nil {
				return err
			}
			record = step.Record
			found, err = f.Findings(record)
			testkit.Must(t, err)
		}
		return nil
	})
	return record, found, err
}

// twoModes is a unit Gaussian at the origin, and one of another width elsewhere that has a share of the weight.
func twoModes(centre, width, share float64) term {
	return func(x float64) (energy, slope float64) {
		u := (x - centre) / width
		near, far := x*x/2-math.Log(1-share), u*u/2-math.Log(share/width)
		farShare := 1 / (1 + kernels.Exp(far-near))
		return min(near, far) + math.Log(max(farShare, 1-farShare)), (1-farShare)*x + farShare*u/width
	}
}

var logRootTwoPi = math.Log(2*math.Pi) / 2

func cauchy(x float64) (energy, slope float64) { return math.Log1p(x * x), 2 * x / (1 + x*x) }

// proposalOf returns the untuned paths of a construction.
func proposalOf(c system.Construction, target phase.Target, stages int) *paths.Proposal {
	path := c.Build(0, &system.System{Target: target}, stages).Path
	return path.Freeze(path.Layout.Initial())
}

// draw returns the work of forward paths, and that of reverse paths from their ends.
func draw(t *testing.T, p *paths.Proposal, count int) (forward, reverse []float64) {
	tile := testkit.Tile(t, 3)
	for range count / kernels.Lanes {
		mark := tile.Arena.Mark()
		end := p.Forward(tile)
		forward = append(forward, tile.Work.Value[0][:]...)
		p.Reverse(tile, end)
		reverse = append(reverse, tile.Work.Value[0][:]...)
		tile.Arena.Release(mark)
	}
	return forward, reverse
}

const blocks = 100

// The target has an angle, a heavy tail, and most of its weight far from where the search begins.
func TestPathsFromTheFitHaveExactWeights(t *testing.T) {
	const coupling = 20
	rotor := func(x float64) (energy, slope float64) {
		sin, cos := math.Sincos(x - 3)
		return coupling * (1 - cos), coupling * sin
	}
	target := &separable{terms: []term{rotor, cauchy, twoModes(30, 0.5, 0.8)}}
	angle, err := prior.Parse("angle", nil)
	testkit.Must(t, err)
	target.priors.Append(angle, 1)
	var meanOverAngle float64
	for i := range 100 {
		energy, _ := rotor(turn * float64(i) / 100)
		meanOverAngle += kernels.Exp(-energy) / 100
	}
	logZ := math.Log(meanOverAngle*math.Pi) + logRootTwoPi

	f := target.family()
	record, found, err := run(t, f, 1)
	testkit.Must(t, err)
	if s, _ := f.decode(record); len(s.folds) != 1 || len(s.tails) == 0 {
		t.Errorf("the chart has the folds %v and the tails %v", s.folds, s.tails)
	}
	proposal := proposalOf(found.Proposal, target, 2)
	forward, reverse := draw(t, proposal, 8000)
	weights := stats.Weigh(forward)
	testkit.Within(t, "log Z", weights.LogMean(blocks), logZ, 0.005)

	// By Crooks's theorem, reverse paths from the target have the weighted distribution of the forward work.
	differences := make([]float64, len(forward))
	for i := range differences {
		differences[i] = math.Atan(forward[i]+logZ) - math.Atan(reverse[i]+logZ)
	}
	testkit.Within(t, "forward less reverse", stats.Mean(differences, weights.Values, blocks), 0, 0.01)
	if testkit.Agrees(stats.Mean(differences, nil, blocks), 0) {
		t.Error("they agree even without the weights")
	}

	tile := testkit.Tile(t, 4)
	if n := testing.AllocsPerRun(4, func() {
		defer tile.Arena.Release(tile.Arena.Mark())
		proposal.Reverse(tile, proposal.Forward(tile))
	}); n > 0 {
		t.Errorf("%v allocations in a path", n)
	}
}

func TestPathsFromTheWideBaseHaveExactWeights(t *testing.T) {
	target := &separable{terms: []term{cauchy}}
	_, found, err := run(t, target.family(), 1)
	testkit.Must(t, err)
	work, _ := draw(t, proposalOf(found.Plain, target, 40), 2000)
	testkit.Within(t, "log Z", stats.Weigh(work).LogMean(blocks), math.Log(math.Pi), 0.1)
}

// Annealing alone would pass the spike by: one point in 100000 lies in it.
func TestQuenchingFindsASpike(t *testing.T) {
	target := &separable{terms: []term{twoModes(0, 1e-6, 0.9)}}
	_, found, err := run(t, target.family(), 1)
	testkit.Must(t, err)
	work, _ := draw(t, proposalOf(found.Proposal, target, 2), 2000)
	testkit.Within(t, "log Z", stats.Weigh(work).LogMean(blocks), logRootTwoPi, 0.02)
	work, _ = draw(t, proposalOf(found.Plain, target, 10), 800)
	if missed := logRootTwoPi - stats.Weigh(work).LogMean(blocks).Value; missed < 1 {
		t.Errorf("annealing misses only %v of log Z", missed)
	}
}

func TestATargetThatCannotBeNormalisedIsRefused(t *testing.T) {
	for name, unbounded := range map[string]term{
		"a logarithm": func(x float64) (float64, float64) { return math.Log1p(x*x) / 2, x / (1 + x*x) },
		"a slope behind a barrier": func(x float64) (float64, float64) {
			return x*x/2 + 1e-6*x*x*x, x + 3e-6*x*x
		},
		"a plateau": func(x float64) (float64, float64) {
			well := 25 * kernels.Exp(-x*x)
			return -well, 2 * x * well
		},
	} {
		_, _, err := run(t, (&separable{terms: []term{unbounded}}).family(), 1)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "cannot be normalised") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestARecordIsTheSameForAnyWorkersAndADamagedOneIsRefused(t *testing.T) {
	f := (&separable{terms: []term{cauchy}}).family()
	record, _, err := run(t, f, 1)
	testkit.Must(t, err)
	shared, _, err := run(t, f, 3)
	testkit.Must(t, err)
	if !slices.Equal(record, shared) {
		t.Error("three workers make another record")
	}
	if _, err := (&separable{terms: []term{cauchy, cauchy}}).family().Findings(record); err == nil {
		t.Error("a target of another dimension takes the record")
	}
	for i := 1; i < len(record); i++ {
		if _, err := f.Findings(record[:i]); err == nil {
			t.Fatalf("the first %d numbers pass for a record", i)
		}
		for _, wrong := range []float64{-1, 0, 2, 1e18} { // it may pass for a value, but must not panic
			damaged := slices.Clone(record)
			damaged[i-1] = wrong
			_, _ = f.Findings(damaged)
		}
	}
}
