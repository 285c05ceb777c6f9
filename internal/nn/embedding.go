package nn

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Embedding is constant inputs of a network, the same for all paths.
type Embedding []kernels.Row

// Sinusoidal returns n/2 sines and as many cosines of a number between 0 and 1. Their frequencies rise geometrically
// from 1 towards the highest.
func Sinusoidal(value float64, n int, highest float64) Embedding {
	e, half := make(Embedding, n), n/2
	for i := range half {
		e[i] = kernels.Fill(value * kernels.Exp(math.Log(highest)*float64(i)/float64(half)))
	}
	kernels.Go().SinCos(e[:half], e[half:], e[:half])
	return e
}

// Var returns the embedding as a variable, which must not be changed.
func (e Embedding) Var(t *autodiff.Tape) autodiff.Var {
	v := t.New(len(e))
	v.Value = e
	return v
}
