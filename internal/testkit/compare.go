package testkit

// This file compares numbers. No comparison here holds for a NaN or an infinity.

import (
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Distance returns the largest difference between the rows of a and the first rows of b. It is NaN if either holds a
// NaN there, so write a check as !(Distance(a, b) < tolerance). It panics if there is nothing to compare.
func Distance(a, b []kernels.Row) float64 {
	if len(a) == 0 {
		panic("testkit: Distance of no rows")
	}
	var largest float64
	other := kernels.Flat(b)
	for i, v := range kernels.Flat(a) {
		largest = max(largest, math.Abs(v-other[i]))
	}
	return largest
}

// Agrees reports whether an estimate is within four of its standard errors of a value. A sound Gaussian estimate
// misses that once in 16000 times.
func Agrees(got stats.Value, want float64) bool {
	const (
		maxErrors = 4
		rounding  = 1e-7 // references have seven decimals, and the error of an exact proposal is zero
	)
	return stats.Finite(got.Error) && math.Abs(got.Value-want) <= maxErrors*got.Error+rounding
}

// Within checks that an estimate [Agrees] with a value. Its error must be at most maxError, because with a large enough
// error any estimate agrees.
func Within(t testing.TB, what string, got stats.Value, want, maxError float64) {
	t.Helper()
	if !(Agrees(got, want) && got.Error <= maxError) {
		t.Errorf("%s is %g with the error %g; want %g with an error up to %g",
			what, got.Value, got.Error, want, maxError)
	}
}
