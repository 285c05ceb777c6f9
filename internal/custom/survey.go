package custom

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// Surveyed is a target with a rough idea of its shape, which its proposals start from.
type Surveyed struct {
	*target
	centres, widths []float64 // the mean and the deviation of each coordinate
	forces          []float64 // the deviation of the force on it
	maxCurvature    float64   // the largest curvature, with each coordinate in units of one over that
}

// The survey makes about 8000 calls of the energy, and finds a width to some 5 %. Each round takes the scales nearer to
// the widths, so many short rounds bear a wider range of widths than one long round.
const (
	surveyTiles, surveyRounds = 4, 6
	surveyBurnIn, surveyKept  = 15, 25 // transitions of a round
	surveySteps               = 8      // of a trajectory
)

// maxScale bounds the natural length of a coordinate, and its inverse, so that their powers do not overflow.
const maxScale = 1e50

// Survey returns the survey that is made with the random numbers of a key. It makes each only once, because a job is
// read again whenever it meets a folder.
func (f *Fingerprinted) Survey(key uint64) (*Surveyed, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if found := f.surveys[key]; found != nil {
		return found, nil
	}
	found, err := f.spec.survey(key)
	if err != nil {
		return nil, err
	}
	f.surveys[key] = found
	return found, nil
}

// survey runs rounds of HMC, each with the scales that the one before has found.
func (s Spec) survey(key uint64) (found *Surveyed, err error) {
	err = s.try(key, func(t *phase.Tile, s *target) error {
		found = &Surveyed{target: s}
		x := s.drawStarts(t)
		for range surveyRounds {
			if err := found.round(t, x); err != nil {
				return err
			}
		}
		found.maxCurvature = found.largestCurvature(t, x[:s.Rows()])
		return nil
	})
	return found, err
}

// drawStarts returns standard normal points for the chains. Where the energy or the force is not finite at one, the
// chain starts from a point of the fingerprint instead, so that no seed leaves it stuck.
func (s *target) drawStarts(t *phase.Tile) []kernels.Row {
	starts, fallbacks := t.Normal(surveyTiles*s.Rows()).Value, s.fixedPoints(t)
	for first := 0; first < len(starts); first += s.Rows() {
		x := starts[first : first+s.Rows()]
		energy, force := s.evaluate(&t.Tape, x)
		var unusable kernels.Row
		for i, v := range slices.Concat(energy[:], kernels.Flat(force)) {
			if notFinite(v) {
				unusable[i%kernels.Lanes] = 1
			}
		}
		t.Kernels.Select(x, &unusable, fallbacks[first:])
	}
	return starts
}

// fixedStart starts chains where they are.
type fixedStart []kernels.Row

func (p fixedStart) Draw(_ *phase.Tile, x []kernels.Row) { copy(x, p) }

// runningMoments sums the deviations of each row from its first value, and their squares.
type runningMoments struct {
	first, sums, squares []float64
	count                float64
}

func (m *runningMoments) add(x []kernels.Row) {
	if m.count == 0 {
		m.sums, m.squares = make([]float64, len(x)), make([]float64, len(x))
		for i := range x {
			m.first = append(m.first, x[i][0])
		}
	}
	for i, v := range kernels.Flat(x) {
		d := v - m.first[i/kernels.Lanes]
		m.sums[i/kernels.Lanes] += d
		m.squares[i/kernels.Lanes] += d * d
	}
	m.count += kernels.Lanes
}

func (m *runningMoments) result() (means, deviations []float64) {
	for i, sum := range m.sums {
		means = append(means, m.first[i]+sum/m.count)
		deviations = append(deviations, math.Sqrt((m.squares[i]-sum*sum/m.count)/m.count))
	}
	return means, deviations
}

// round moves the chains at x on. It sets each scale to the root of the width over the force's deviation, which for a
// Gaussian is its width, however far the chains still are from equilibrium.
func (s *Surveyed) round(t *phase.Tile, chains []kernels.Row) error {
	var positions, forces runningMoments
	for x := range slices.Chunk(chains, s.Rows()) {
		hmc := paths.HMC(s.target, fixedStart(x), surveySteps, newObserver(nil), surveyBurnIn)
		state, records := make([]kernels.Row, hmc.StateRows()), make([]kernels.Row, len(hmc.Records()))
		mark := t.Arena.Mark()
		hmc.Start(t, state)
		for step := range surveyBurnIn + surveyKept {
			at, _ := hmc.Step(t, state, step, records)
			copy(x, at.X)
			if step >= surveyBurnIn {
				_, force := s.evaluate(&t.Tape, x)
				positions.add(x)
				forces.add(force)
			}
			t.Arena.Release(mark)
		}
	}
	s.centres, s.widths = positions.result()
	_, s.forces = forces.result()
	for i, width := range s.widths {
		s.scales[i] = math.Sqrt(width / s.forces[i])
		if !(s.scales[i] > 1/maxScale && s.scales[i] < maxScale) {
			return fmt.Errorf("%s has no width: its deviation is %.3g, and that of its force %.3g. "+
				"Check that the target can be normalised", s.coordinateName(i), width, s.forces[i])
		}
	}
	return nil
}

// largestCurvature is found by the power method.
func (s *Surveyed) largestCurvature(t *phase.Tile, x []kernels.Row) (mean float64) {
	units := make([]float64, len(x))
	for i, f := range s.forces {
		units[i] = 1 / f
	}
	v, size := t.Normal(len(x)).Value, kernels.Fill(1)
	const iterations = 12 // a rough value will do, as it only sets the first step size
	for range iterations {
		direction := t.Arena.Zeros(len(x))
		for l := range size {
			size[l] = 1 / math.Sqrt(size[l]+1e-100)
		}
		t.Kernels.AddLanes(direction, &size, v)
		t.Kernels.Filter(direction, units, direction)
		clear(v)
		s.curvature(&t.Tape, x, direction, v)
		t.Kernels.Filter(v, units, v)
		size = kernels.Row{}
		t.Kernels.SumProducts(&size, 1, v, v)
	}
	for _, square := range size {
		mean += math.Sqrt(square) / kernels.Lanes
	}
	if !(mean > 1 && mean < 1e12) {
		return 1
	}
	return mean
}
