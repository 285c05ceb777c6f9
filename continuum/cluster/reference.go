package cluster

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// reference is a user's set of equilibrium configurations. It may be empty.
type reference struct {
	*target
	frames []float64

	evaluated func(*phase.Tile) evaluatedFrames // computed once
}

// evaluatedFrames is what is computed on a reference.
type evaluatedFrames struct {
	energies, virials []float64
	floors            map[string]float64 // the distances between its even and its odd frames
}

func newReference(s *target, frames []float64) *reference {
	r := &reference{target: s, frames: frames}
	r.evaluated = ensemble.Once(r.evaluate)
	return r
}

const (
	minReference = 4

	// These bound the cost of the two distances that take whole configurations.
	maxPairDistances = 1 << 20
	geometricSize    = 400 // the paper's, for 13 particles
)

func (r *reference) count() int            { return len(r.frames) / r.Rows() }
func (r *reference) frame(i int) []float64 { return r.frames[i*r.Rows():][:r.Rows()] }

func (r *reference) evaluate(t *phase.Tile) (e evaluatedFrames) {
	evaluator := ensemble.Evaluator{Target: r.target, Observer: r.target, Forces: true}
	evaluator.Each(t, ensemble.Listed(r.frames, r.Rows()), func(v *ensemble.Evaluation) {
		var virial kernels.Row
		t.Kernels.SumProducts(&virial, -1, v.X, v.Force)
		e.energies = append(e.energies, v.Energy[:v.Lanes]...)
		e.virials = append(e.virials, virial[:v.Lanes]...)
	})
	e.floors = r.distances(r.every(e, 2, 0), r.every(e, 2, 1))
	return e
}

// set is weighted energies, and weighted configurations. Nil weights are ones.
type set struct {
	energies, weights []float64
	ensemble.Kept
}

func (r *reference) every(e evaluatedFrames, step, first int) (s set) {
	for i := first; i < r.count(); i += step {
		s.energies = append(s.energies, e.energies[i])
	}
	s.Kept = ensemble.Kept{Count: len(s.energies), Configuration: func(i int) []float64 { return r.frame(first + i*step) }}
	return s
}

func (r *reference) review(t *phase.Tile) []string {
	if v := stats.Mean(r.evaluated(t).virials, nil, 20); !(math.Abs(v.Value-r.freedoms()) < 5*v.Error) {
		return []string{fmt.Sprintf("the reference fails the virial check: the mean of x . grad E is %.4g +- %.2g, and must be %v. "+
			"It may be of another energy or temperature; here each pair counts twice", v.Value, v.Error, r.freedoms())}
	}
	return nil
}

func (r *reference) compare(m system.Measured) map[string]float64 {
	e := r.evaluated(m.Tile)
	figures := r.distances(set{m.Columns[0], m.Weights, m.Kept}, r.every(e, 1, 0))
	for _, name := range []string{"energy_w2", "pair_w2", "geometric_w2"} {
		figures[name+"_floor"], figures[name+"_floor_samples"] = e.floors[name], e.floors[name+"_samples"]
	}
	return figures
}

// distances returns the three Wasserstein distances between two sets, each with how many of the first it used.
func (r *reference) distances(a, b set) map[string]float64 {
	figures := map[string]float64{"energy_w2": stats.W2(a.energies, a.weights, b.energies, b.weights), "energy_w2_samples": float64(len(a.energies))}
	if a.Count == 0 {
		return figures
	}
	x, xWeights, used := r.pairDistances(a.Kept)
	y, yWeights, _ := r.pairDistances(b.Kept)
	figures["pair_w2"], figures["pair_w2_samples"] = stats.W2(x, xWeights, y, yWeights), float64(used)

	n := max(2, min(a.Count, b.Count, geometricSize*13/r.particles()))
	figures["geometric_w2"], figures["geometric_w2_samples"] = geometricW2(a.Unweighted(n), b.Unweighted(n)), float64(n)
	return figures
}

func (r *reference) pairDistances(k ensemble.Kept) (distances, weights []float64, used int) {
	pairs := r.particles() * (r.particles() - 1) / 2
	used = min(k.Count, max(1, maxPairDistances/pairs))
	for c := range used {
		x := k.Configuration(c)
		for i := 0; i < len(x); i += 3 {
			for j := 0; j < i; j += 3 {
				distances = append(distances, math.Sqrt(squaredDistance(x[i:], x[j:])))
			}
		}
		if k.Weights != nil {
			weights = append(weights, slices.Repeat(k.Weights[c:c+1], pairs)...)
		}
	}
	return distances, weights, used
}

// columns has only the energies, which are all that is plotted.
func (r *reference) columns(t *phase.Tile) [][]float64 {
	return [][]float64{r.evaluated(t).energies}
}

func (r *reference) plots(t *phase.Tile, measured []system.Measured) []figure.Plot {
	var samples []figure.Weighted
	add := func(name string, k ensemble.Kept) {
		if distances, weights, used := r.pairDistances(k); used > 0 {
			samples = append(samples, figure.Weighted{Name: name, Values: distances, Weights: weights})
		}
	}
	for _, m := range measured {
		add(m.Method, m.Kept)
	}
	if r.frames != nil {
		add(figure.Reference, r.every(r.evaluated(t), 1, 0).Kept)
	}
	return []figure.Plot{{
		Title: "Pair distances", X: figure.Axis("distance", "r_min"), Y: "probability density", Series: figure.Densities(samples...),
		Caption: "All pairs of the kept configurations. r_min is the distance at which a pair has its least energy.",
	}}
}
