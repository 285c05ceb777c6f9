package ensemble

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRepeatsAreGroupedAndKept(t *testing.T) {
	got, distinct := GroupRepeats([]float64{5, 1, 2, 2, 5, 1, 5, 0, 2, 2}, 2)
	if want := []float64{5, 1, 5, 1, 2, 2, 2, 2, 5, 0}; !slices.Equal(got, want) || distinct != 3 {
		t.Errorf("got %v with %d distinct, want %v with 3", got, distinct, want)
	}
}

// The series are autoregressive with variance 1 and tau = 9.5, so their mean has the error 0.1. Errors that took the
// frames for independent would fail about a third of them.
func TestAResidualAllowsForCorrelation(t *testing.T) {
	const trials, frames, memory = 100, 1900, 0.9
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		offset float64
		want   int
	}{{0, 0}, {1.5, trials}} {
		failed := 0
		for range trials {
			r := NewAudit(frames, frames, 1).NewResidual(0)
			x := random.NormFloat64()
			for frame := range frames {
				x = memory*x + math.Sqrt(1-memory*memory)*random.NormFloat64()
				r.Add(frame, c.offset+x)
			}
			if r.BeyondChance(1) > 0 {
				failed++
			}
		}
		if failed != c.want {
			t.Errorf("with the mean %v, %d of %d series fail, want %d", c.offset, failed, trials, c.want)
		}
	}
}
