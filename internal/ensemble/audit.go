package ensemble

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
)

const (
	// falseAlarmRate is the chance that sound frames fail one family of tests, if their means are Gaussian.
	falseAlarmRate = 1e-4

	// maxBins bounds the memory of a residual, of which a large molecule has thousands. Frames are summed into bins.
	maxBins = 256

	// The errors come from blocks of at least blockLengthInTau autocorrelation times, which miss a tenth of the
	// variance. With fewer than minBlocks, Student's t is so wide that any frames would pass. More than maxBlocks gain
	// nothing.
	blockLengthInTau     = 10
	minBlocks, maxBlocks = 8, 64
)

// Audit tests whether a user's frames are in equilibrium, by identities that the target supplies as residuals. It
// allows for the correlation of neighbouring frames. Repeated frames must be neighbours: see [GroupRepeats].
type Audit struct {
	frames, distinct int
	degreesOfFreedom int
	energies         []float64 // in kT
}

// NewAudit returns an audit of so many frames, of which so many are distinct.
func NewAudit(frames, distinct, degreesOfFreedom int) *Audit {
	return &Audit{frames: frames, distinct: distinct, degreesOfFreedom: degreesOfFreedom}
}

// AddEnergy takes the energy of the next frame, in kT.
func (a *Audit) AddEnergy(energy float64) { a.energies = append(a.energies, energy) }

// Outliers names a frame whose energy no equilibrium would reach, or returns nothing. A few such frames widen every
// error so much that no residual would show them.
func (a *Audit) Outliers() string {
	const (
		rareEnergy = 30 // in kT: a Boltzmann factor of 1e-13
		spreads    = 5  // interquartile ranges, for a sample of two phases
	)
	if i := slices.IndexFunc(a.energies, func(e float64) bool { return !stats.Finite(e) }); i >= 0 {
		return "a frame has no finite energy, as atoms coincide in it"
	}
	sorted := slices.Sorted(slices.Values(a.energies))
	n := len(sorted)
	median, spread := sorted[n/2], sorted[3*n/4]-sorted[n/4]

	// The thermal energy is half a kT for each degree of freedom, so this allows for three times that.
	limit := median + rareEnergy + float64(a.degreesOfFreedom) + spreads*spread
	within, _ := slices.BinarySearch(sorted, limit)
	if sorted[n-1] <= limit {
		return ""
	}
	return fmt.Sprintf("%d of the %d frames lie up to %.3g kT above the median energy, as when atoms clash",
		n-within, n, sorted[n-1]-median)
}

// Matters reports whether a shift of the mean energy, in kT, exceeds the error with which the frames give that mean.
// A smaller one, such as that of an integrator with a usual step, stays within the errors of any result from them.
func (a *Audit) Matters(shift float64) bool {
	energy, _ := correlatedMean(a.energies)
	return !(shift <= energy.Error)
}

// Residual is a quantity of a frame whose mean is zero in equilibrium.
type Residual struct {
	audit    *Audit
	bins     []float64 // sums over consecutive frames
	squares  float64   // the sum of the squares of all that was added
	minError float64
}

// NewResidual returns a residual that is zero on every frame so far. If it is the excess of some coordinates over
// equipartition, virials is their number, and otherwise 0. Each has a variance of at least 2 in equilibrium. That
// bounds the error from below, where a small sample of so skewed a quantity often shows too little spread.
func (a *Audit) NewResidual(virials int) *Residual {
	return &Residual{
		audit:    a,
		bins:     make([]float64, min(a.frames, maxBins)),
		minError: math.Sqrt(2 * float64(virials) / float64(a.distinct)),
	}
}

// Add adds a term to the residual of a frame.
func (r *Residual) Add(frame int, term float64) {
	r.bins[frame*len(r.bins)/r.audit.frames] += term
	r.squares += term * term
}

// Mean returns the mean over the frames.
func (r *Residual) Mean() stats.Value {
	mean, _ := r.meanAndBlocks()
	return mean
}

func (r *Residual) meanAndBlocks() (mean stats.Value, blocks int) {
	mean, blocks = correlatedMean(r.bins)
	framesPerBin := float64(r.audit.frames) / float64(len(r.bins))
	return stats.Value{Value: mean.Value / framesPerBin, Error: max(mean.Error/framesPerBin, r.minError)}, blocks
}

// Variance returns the variance over the frames of a residual that has one term for each.
func (r *Residual) Variance() float64 {
	mean := r.Mean().Value
	return max(0, r.squares/float64(r.audit.frames)-mean*mean)
}

// BeyondChance returns by how much the mean is further from zero than chance explains, or 0 if it is not. The residual
// is one of so many tests, which share the rate of false alarms (Bonferroni's correction).
func (r *Residual) BeyondChance(tests int) float64 {
	mean, blocks := r.meanAndBlocks()
	return max(0, math.Abs(mean.Value)-studentLimit(falseAlarmRate/float64(tests), blocks-1)*mean.Error)
}

// correlatedMean returns the mean of a series, with an error from blocks that are long for its autocorrelation.
func correlatedMean(series []float64) (mean stats.Value, blocks int) {
	blocks = minBlocks
	tau := stats.Chains{Values: series, Count: 1}.TauInt()
	if affordable := float64(len(series)) / (blockLengthInTau * max(tau, 0.5)); affordable > minBlocks {
		blocks = min(int(affordable), maxBlocks)
	}
	blocks = min(blocks, len(series))
	return stats.Mean(series, nil, blocks), blocks
}

// studentLimit returns the size that Student's t with so many degrees of freedom exceeds with a probability.
func studentLimit(probability float64, degreesOfFreedom int) float64 {
	nu := float64(degreesOfFreedom)
	return math.Sqrt(nu * (1/mathext.InvRegIncBeta(nu/2, 0.5, probability) - 1))
}
