package nhmc_test

// This file tests phi^4 away from the presets, with little but the target set.

import (
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

// The values of log Z are from tensor renormalisation, and the others from long runs of a separate program with Wolff
// clusters.
var (
	criticalOn4x4 = known{"log_z": {20.10217, 6e-5}, "abs_m": {0.7477, 0.0004}, "chi": {0.9449, 0.002}}
	isingOn8x8    = known{"log_z": {6241.434, 0.001}, "abs_m": {0.7728, 0.0004}, "binder": {0.6119, 0.0002}}
)

func checkBase(t *testing.T, p nhmc.Point, want string) {
	t.Helper()
	if p.Training.Base != want {
		t.Errorf("%s: paths start from %q, want %q", p.Label, p.Training.Base, want)
	}
}

func TestEveryCorrectionWorksFromIndependentSites(t *testing.T) {
	for _, family := range []string{"guided", "anneal"} {
		p := runPoint(t, "phi4-critical", "target.shape=4x4 proposal.base=sites proposal.family="+family,
			allMethods+",cluster", "sample.paths=1e4 sample.chains=16 sample.transitions=600")
		checkESS(t, p, 0.5)
		agree(t, p, criticalOn4x4, append(corrections, "cluster")...)
	}
}

// In the Ising limit, paths from the mean field are cheap and have even weights, but reach only the ordered states.
func TestAProposalThatMissesWeightLosesTheContest(t *testing.T) {
	const job = "target.shape=8x8 target.lambda=100 target.kappa=0.2215 sample.methods=snis sample.paths=3000"
	p := runPoint(t, "phi4-8", job)
	checkBase(t, p, "sites")
	checkESS(t, p, 0.5)
	agree(t, p, isingOn8x8, "snis")

	forced := runPoint(t, "phi4-8", job, "proposal.base=meanfield train.steps=100")
	checkESS(t, forced, 0.5)
	if logZ := float64(forced.Methods["snis"].LogZ.Value); !(logZ < isingOn8x8["log_z"][0]-1) {
		t.Errorf("the control has not missed any weight: log Z = %v", logZ)
	}
}

func TestTheCheaperConstructionWins(t *testing.T) {
	const job = "target.shape=4x4 sample.methods=snis sample.paths=1000"
	checkBase(t, runPoint(t, "phi4-8", job), "meanfield")
	checkBase(t, runPoint(t, "phi4-8", job, "target.lambda=3 target.kappa=0.1"), "sites")
}

// Var W grows with the volume and falls with the stages, so the pilot must raise them in proportion. The larger lattice
// is tuned on a miniature.
func TestStagesGrowWithTheVolume(t *testing.T) {
	const job = "target.kappa=0.25 target.lambda=10 proposal.base=sites sample.methods=snis sample.paths=600"
	small := runPoint(t, "phi4-8", job, "target.shape='96'")
	large := runPoint(t, "phi4-8", job, "target.shape='384'")
	checkESS(t, small, 0.5)
	checkESS(t, large, 0.5)
	if ratio := float64(large.Training.Stages) / float64(small.Training.Stages); !(ratio > 2.5 && ratio < 6) {
		t.Errorf("the stages are %d and %d", small.Training.Stages, large.Training.Stages)
	}
	agree(t, large, ring(384, 0.25, 10), "snis")
}

// ring returns the exact log Z and hopping term of a long periodic chain, from the largest eigenvalue of its transfer
// matrix on a grid.
func ring(sites int, kappa, lambda float64) known {
	const points, reach, iterations = 200, 2.5, 60
	const width = 2 * reach / points
	at := func(i int) float64 { return -reach + (float64(i)+0.5)*width }
	potential := func(x float64) float64 { return (1-2*lambda)*x*x + lambda*x*x*x*x }
	logEigenvalue := func(kappa float64) (logNorm float64) {
		vector := make([]float64, points)
		for i := range vector {
			vector[i] = 1
		}
		for range iterations {
			next := make([]float64, points)
			var norm float64
			for i := range next {
				for j, v := range vector {
					next[i] += width * v * math.Exp(2*kappa*at(i)*at(j)-potential(at(j)))
				}
				norm += next[i]
			}
			for i := range next {
				vector[i] = next[i] / norm
			}
			logNorm = math.Log(norm)
		}
		return logNorm
	}
	const step = 1e-4
	hopping := (logEigenvalue(kappa+step) - logEigenvalue(kappa-step)) / (2 * step)
	return known{"log_z": {float64(sites) * logEigenvalue(kappa)}, "hopping": {hopping}}
}
