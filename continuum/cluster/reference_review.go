package cluster

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/kernels"
)

// review returns a warning for each sign that the frames are no equilibrium sample of the target. They are never
// refused, as no estimate depends on them.
func (r *reference) review(t *phase.Tile) (warnings []string) {
	frames, distinct := ensemble.GroupRepeats(r.frames, r.Rows())

	// A Metropolis chain repeats its frames too, but seldom more than three in four.
	if count := len(frames) / r.Rows(); 4*distinct < count {
		warnings = append(warnings, fmt.Sprintf("the reference repeats itself, and has %d different frames among %d, "+
			"so the floors of its distances are too low. Give frames that are further apart", distinct, count))
	}
	if finding := r.reviewEquilibrium(t, frames, distinct); finding != "" {
		warnings = append(warnings, "the reference is not in equilibrium: "+finding+
			". It may be of another energy or temperature, or in another unit; "+
			"here each pair counts twice, and has its least energy at the distance 1")
	}
	return warnings
}

// reviewEquilibrium tests two identities of equilibrium, and says how the frames break them, if they do.
//
// By the virial theorem (Clausius 1870), the mean of x . grad E is the number of degrees of freedom. That is sensitive
// to the unit of length and to the trap. The configurational temperature (Rugh 1997), the mean of |grad E|^2 over that
// of the Laplacian of E, is the target's. That is far more sensitive to the temperature and to epsilon.
func (r *reference) reviewEquilibrium(t *phase.Tile, frames []float64, distinct int) string {
	const tests = 2
	list, freedom := ensemble.Listed(frames, r.Rows()), r.degreesOfFreedom()
	audit := ensemble.NewAudit(list.Count, distinct, int(freedom))
	virial, heat := audit.NewResidual(int(freedom)), audit.NewResidual(0)
	var meanLaplacian float64
	evaluator := ensemble.Evaluator{Target: r.target, Observer: r.target, Forces: true}
	evaluator.Each(t, list, func(e *ensemble.Evaluation) {
		var virials, squaredForces kernels.Row
		t.Kernels.SumProducts(&virials, -1, e.X, e.Force)
		t.Kernels.SumProducts(&squaredForces, 1, e.Force, e.Force)
		for l := range e.Lanes {
			frame := e.First + l
			laplacian := r.laplacian(frames[frame*r.Rows():][:r.Rows()])
			audit.AddEnergy(e.Energy[l])
			virial.Add(frame, virials[l]-freedom)
			heat.Add(frame, squaredForces[l]-laplacian)
			meanLaplacian += laplacian / float64(list.Count)
		}
	})
	if finding := audit.Outliers(); finding != "" {
		return finding
	}

	// Each unit of excess over equipartition adds kT / 2 to the energy.
	excess := max(virial.BeyondChance(tests), freedom*heat.BeyondChance(tests)/math.Abs(meanLaplacian))
	if !audit.Matters(excess / 2) {
		return ""
	}
	temperature := 1 / r.trap
	meanVirial := virial.Mean()
	meanHeat := heat.Mean()
	return fmt.Sprintf("its forces look like the temperature %.3g +- %.2g, not %.4g, "+
		"and its virial x . grad E has the mean %.4g +- %.2g, where equilibrium has %v",
		temperature*(1+meanHeat.Value/meanLaplacian), temperature*meanHeat.Error/math.Abs(meanLaplacian), temperature,
		freedom+meanVirial.Value, meanVirial.Error, freedom)
}

// laplacian returns the Laplacian of the energy at a configuration.
func (s *target) laplacian(x []float64) float64 {
	var pairs float64
	for i := 0; i < len(x); i += 3 {
		for other := range slices.Chunk(x[:i], 3) {
			dx, dy, dz := x[i]-other[0], x[i+1]-other[1], x[i+2]-other[2]
			inverse2 := 1 / (dx*dx + dy*dy + dz*dz)
			inverse6 := inverse2 * inverse2 * inverse2

			// The Laplacian of r^-n is n (n - 1) r^-(n+2), for each of the two particles.
			pairs += 2 * (12*11*inverse6 - 2*6*5) * inverse6 * inverse2
		}
	}
	return s.depth*pairs + s.trap*s.degreesOfFreedom()
}
