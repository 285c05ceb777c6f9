package neural

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// StageMoments gives the networks of one momentum distribution at the stage with an embedding.
type StageMoments func(nn.Embedding) moves.Moments

// StageMomenta gives the forward and the reverse momentum distribution of the stage with an embedding.
type StageMomenta func(nn.Embedding) (forward, reverse moves.MomentumDistribution)

// Momenta calls build for each momentum distribution that is learned. One that is not learned is the standard Gaussian.
func (a Architecture) Momenta(rows int, build func() StageMoments) StageMomenta {
	var learned []StageMoments
	for range a.learned {
		learned = append(learned, build())
	}
	return func(e nn.Embedding) (forward, reverse moves.MomentumDistribution) {
		nets := [2]moves.Moments{standardMoments(rows), standardMoments(rows)}
		for i, net := range learned {
			nets[i] = net(e)
		}
		return &moves.Conditional{Net: nets[0]}, &moves.Conditional{Net: nets[1]}
	}
}

// standardMoments are those of the standard Gaussian on so many rows.
type standardMoments int

func (s standardMoments) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	return t.Zeros(int(s)), t.Zeros(int(s))
}

// Damped scales the outputs of a momentum distribution's networks down. Adam moves every weight by about its rate, and
// that noise in each of many means and widths would otherwise add up to much of the work.
type Damped struct{ Net moves.Moments }

// The factors were found by trial. Stored models depend on them.
const (
	meanDamping     = 0.3
	logWidthDamping = 0.1
)

// Moments implements [moves.Moments].
func (d Damped) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	mean, logWidth = d.Net.Moments(t)
	t.Scale(mean, meanDamping, mean)
	t.Scale(logWidth, logWidthDamping, logWidth)
	return mean, logWidth
}
