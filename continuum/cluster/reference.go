package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// minReferenceFrames leaves two frames in each of the halves that give the floors.
const minReferenceFrames = 4

// reference compares samples with a user's equilibrium frames. If there are none, only its plots may be used.
type reference struct {
	*target
	frames []float64

	summary func(*phase.Tile) referenceSummary // computed at the first call
}

// referenceSummary is what is computed from the frames alone.
type referenceSummary struct {
	energies []float64

	// floors has the Wasserstein distances between the even and the odd frames. Both are of one distribution, so this
	// is the distance that the finite size of a sample causes by itself.
	floors map[string]float64
}

func newReference(s *target, frames []float64) *reference {
	r := &reference{target: s, frames: frames}
	r.summary = ensemble.Once(r.summarise)
	return r
}

func (r *reference) summarise(t *phase.Tile) (s referenceSummary) {
	evaluator := ensemble.Evaluator{Target: r.target, Observer: r.target}
	s.energies = evaluator.Columns(t, ensemble.Listed(r.frames, r.Rows()))[energyColumn]
	even, odd := r.subsample(s.energies, 0, 2), r.subsample(s.energies, 1, 2)
	s.floors = wassersteinDistances(r.particles(), even, odd)
	return s
}

// subsample returns the frames first, first + stride and so on, given the energies of all frames.
func (r *reference) subsample(energies []float64, first, stride int) (s weightedSample) {
	for i := first; i < len(energies); i += stride {
		s.energies = append(s.energies, energies[i])
	}
	s.kept = ensemble.Kept{
		Count: len(s.energies),
		Configuration: func(i int) []float64 {
			start := (first + i*stride) * r.Rows()
			return r.frames[start : start+r.Rows()]
		},
	}
	return s
}

// wholeSample returns all the frames.
func (r *reference) wholeSample(t *phase.Tile) weightedSample {
	return r.subsample(r.summary(t).energies, 0, 1)
}

// diagnose returns the Wasserstein distances of a method's sample from the reference, each with its floor.
func (r *reference) diagnose(m system.Measured) map[string]float64 {
	sample := weightedSample{energies: m.Columns[energyColumn], weights: m.Weights, kept: m.Kept}
	figures := wassersteinDistances(r.particles(), sample, r.wholeSample(m.Tile))
	floors := r.summary(m.Tile).floors
	for _, name := range []string{energyW2Name, pairW2Name, geometricW2Name} {
		figures[name+"_floor"] = floors[name]
		figures[name+"_floor_samples"] = floors[name+"_samples"]
	}
	return figures
}

// columns returns the columns of the frames. It has only the energy, as no other is plotted.
func (r *reference) columns(t *phase.Tile) [][]float64 {
	return [][]float64{energyColumn: r.summary(t).energies}
}

// plots returns the density of the pair distances, for each method that kept configurations and for the reference.
func (r *reference) plots(t *phase.Tile, measured []system.Measured) []figure.Plot {
	var samples []figure.Weighted
	add := func(name string, kept ensemble.Kept) {
		distances, weights, used := pairDistances(r.particles(), kept)
		if used > 0 {
			samples = append(samples, figure.Weighted{Name: name, Values: distances, Weights: weights})
		}
	}
	for _, m := range measured {
		add(m.Method, m.Kept)
	}
	if r.frames != nil {
		add(figure.Reference, r.wholeSample(t).kept)
	}
	return []figure.Plot{{
		Title:   "Pair distances",
		X:       figure.Axis("distance", "r_min"),
		Y:       "probability density",
		Series:  figure.Densities(samples...),
		Caption: "All pairs of the kept configurations. r_min is the distance at which a pair has its least energy.",
	}}
}
