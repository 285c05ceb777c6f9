package estimate

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// MinReplicaLength is the length of the shortest chain that can be judged: split R-hat needs a variance in each half.
const MinReplicaLength = 4

// Replicas is [Markov] for one observable on chains that may differ in length. Every value counts equally in the mean.
// The result's Transitions is the mean length, rounded down.
//
// R-hat and tau_int need chains of one length, so they and the verdict come from equal pieces of the replicas. The
// error is that of all replicas end to end, and no less than the spread of their means implies.
func Replicas(name string, replicas [][]float64, advise Adviser) result.Method {
	markov := func(chains ...[]float64) result.Method {
		series := ChainSeries{Count: len(chains), Columns: [][]float64{slices.Concat(chains...)}, Advise: advise}
		return Markov(series, []Observable{{Name: name}})
	}
	if !slices.ContainsFunc(replicas, func(r []float64) bool { return len(r) != len(replicas[0]) }) {
		return markov(replicas...)
	}

	m := markov(equalPieces(replicas)...)
	joined := markov(slices.Concat(replicas...))
	if m.Verdict == result.OK { // the pieces leave some values out, and those may drift
		m.Verdict = joined.Verdict
		m.Warnings = joined.Warnings
	}
	e, whole := m.Observables[name], joined.Observables[name]
	e.Value = whole.Value
	e.Error = max(whole.Error, result.Number(errorFromSpread(replicas, float64(whole.Value))))
	m.Observables[name] = e

	samples := joined.Transitions
	m.EffectiveSamples *= result.Number(samples) / result.Number(m.Chains*m.Transitions)
	m.Chains = len(replicas)
	m.Transitions = samples / len(replicas)
	return m
}

// equalPieces cuts the replicas into pieces as long as the shortest of them, and leaves out what remains at their
// starts. A replica that is much shorter than the longest gives no piece, or it would make all pieces too short to
// judge.
func equalPieces(replicas [][]float64) (pieces [][]float64) {
	const maxPiecesPerReplica = 4 // by convention
	longest := 0
	for _, replica := range replicas {
		longest = max(longest, len(replica))
	}
	length := longest
	for _, replica := range replicas {
		if len(replica)*maxPiecesPerReplica >= longest {
			length = min(length, len(replica))
		}
	}
	for _, replica := range replicas {
		pieces = slices.AppendSeq(pieces, slices.Chunk(replica[len(replica)%length:], length))
	}
	return pieces
}

// errorFromSpread returns the error of the mean of R replicas with N values in all, from their own means and lengths:
//
//	error^2 = sum_r n_r (mean_r - mean)^2 / ((R - 1) N)
func errorFromSpread(replicas [][]float64, mean float64) float64 {
	var squares, samples float64
	for _, replica := range replicas {
		replicaMean, _ := stats.MeanVariance(replica)
		length := float64(len(replica))
		squares += float64(length * (replicaMean - mean) * (replicaMean - mean))
		samples += length
	}
	return math.Sqrt(squares / (float64(len(replicas)-1) * samples))
}
