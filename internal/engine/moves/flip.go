package moves

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Flip changes the signs of rows at random, and adds log rF(s|x) - log rR(s|x') to the work. The first Rows rows of
// the configuration are flipped in Choices equal blocks, each with the probability logistic(logit).
type Flip struct {
	ForwardLogit, ReverseLogit Field
	Rows, Choices              int

	// Held makes training treat the outcomes as fixed, as the paper does. Otherwise it also learns from which
	// outcomes gave less work, through the score function (REINFORCE; Williams, 1992).
	Held bool
}

// Forward implements [paths.Move].
func (m *Flip) Forward(t *phase.Tile) { m.flip(t, m.ForwardLogit, m.ReverseLogit, 1) }

// Reverse implements [paths.Move].
func (m *Flip) Reverse(t *phase.Tile) { m.flip(t, m.ReverseLogit, m.ForwardLogit, -1) }

func (m *Flip) flip(t *phase.Tile, from, to Field, sign float64) {
	logit, signs := t.Zeros(m.Choices), t.New(m.Choices)
	from.Add(t, logit, 1)
	t.Kernels.Logistic(signs.Value, logit.Value)
	s := kernels.Flat(signs.Value)
	for i, u := range kernels.Flat(t.Uniform(m.Choices)) {
		s[i] = math.Copysign(1, u-s[i])
	}
	negLogProbability(t, logit, signs)
	t.AddSum(t.Work, -sign, logit)
	if !m.Held {
		t.AddSum(t.Choice, -1, logit)
	}

	x, spread := t.X.Slice(0, m.Rows), t.New(m.Rows)
	for i := range spread.Value {
		spread.Value[i] = signs.Value[i*m.Choices/m.Rows]
	}
	t.Mul(x, x, spread)

	logit = t.Zeros(m.Choices)
	to.Add(t, logit, 1)
	negLogProbability(t, logit, signs)
	t.AddSum(t.Work, sign, logit)
}

// negLogProbability replaces logits by minus the log-probabilities of the signs.
func negLogProbability(t *phase.Tile, logit, signs autodiff.Var) {
	t.Mul(logit, logit, signs)
	t.Softplus(logit, logit)
}
