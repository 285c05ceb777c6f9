package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// An AR(1) process with the correlation rho has tau_int = (1 + rho) / (2 (1 - rho)).
const replicaRho, replicaTau = 0.6, 2.0

// unequalReplicas draws that process with unit variance. One replica is too short to give a piece.
func unequalReplicas(random *rand.Rand) (replicas [][]float64) {
	for _, length := range []int{2500, 1550, 1150, 950, 20} {
		replica := []float64{random.NormFloat64()}
		for len(replica) < length {
			noise := math.Sqrt(1-replicaRho*replicaRho) * random.NormFloat64()
			replica = append(replica, replicaRho*replica[len(replica)-1]+noise)
		}
		replicas = append(replicas, replica)
	}
	return replicas
}

func TestReplicasOfUnequalLengthUseEveryValue(t *testing.T) {
	const trials = 16 // the spread of five means is known only to 35 %, so one error says little
	random := rand.New(rand.NewPCG(1, 2))
	var errorRatio, tau float64
	for range trials {
		replicas := unequalReplicas(random)
		all := slices.Concat(replicas...)
		mean, _ := stats.MeanVariance(all)
		m := Replicas("x", replicas, nil)
		x := m.Observables["x"]
		if m.Verdict != result.OK || m.Chains != len(replicas) || math.Abs(float64(x.Value)-mean) > 1e-12 {
			t.Errorf("want the mean %v of all values, got %+v", mean, m)
		}
		errorRatio += float64(x.Error) / math.Sqrt(2*replicaTau/float64(len(all))) / trials
		tau += float64(*x.TauInt) / trials
	}
	// The larger of two estimates of the error is about a tenth too large on average.
	if errorRatio < 0.9 || errorRatio > 1.3 || math.Abs(tau-replicaTau) > 0.25 {
		t.Errorf("on average the error is %.2f of the exact one, and tau_int is %.2f", errorRatio, tau)
	}
}

func TestAReplicaApartIsUnreliable(t *testing.T) {
	replicas := unequalReplicas(rand.New(rand.NewPCG(1, 2)))
	for i := range replicas[2] {
		replicas[2][i] += 2
	}
	apart := Replicas("x", replicas, nil)
	if x := apart.Observables["x"]; apart.Verdict != result.Unreliable || x.Value > 2*x.Error {
		t.Errorf("got %+v", apart)
	}
}
