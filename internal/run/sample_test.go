package run

import (
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
)

func TestNoTwoStepsOfAChainShareAStream(t *testing.T) {
	const key, last = 7, math.MaxUint32
	seen := map[kernels.Stream]int{}
	steps := []int{startStep, 0, 1, last - 1, last, last + 1, last + 2, 2 * last, 2*last + 1, job.MaxPaths}
	for _, step := range steps {
		r := stepStream(key, 0, step)
		if earlier, shared := seen[r]; shared {
			t.Errorf("the steps %d and %d both have %+v", earlier, step, r)
		}
		seen[r] = step
		if stored := (kernels.Stream{Key: key, Step: uint32(step)}); step < last && r != stored {
			t.Errorf("step %d has %+v, but stored runs have %+v", step, r, stored)
		}
	}
}
