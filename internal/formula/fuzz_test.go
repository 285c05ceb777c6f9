package formula

import (
	"errors"
	"testing"
)

// FuzzCompile checks that any text gives either an error with a place in it, or code that has the same bits on every
// kernel set and whose infinities can be traced.
func FuzzCompile(f *testing.F) {
	for _, text := range []string{
		"sum(i, 0, n - 1, r^2) / (2 * y^2) + n * log(y); r = t[i] - x - v[group[i]]",
		"sum(i, 0, 20, sum(j, i, 2, select(j % 2, v[j], floor(i / 2))) + ((i - x - i^2 * y) / v[0])^2)",
		"-log(0.3 * exp(-a) + y * exp(a) + 1); a = x^y; b = logaddexp(a, 1e300)",
		"atan2(erf(x), lgamma(y)) * tanh(min(x, .5e-3)) % max(pi, step(-x)) - cos(x) * sin(x)",
		"(x + ; y = [",
	} {
		f.Add(text, 0.5, -2.0)
	}
	f.Fuzz(func(t *testing.T, text string, x, y float64) {
		compiled, err := Compile(text, testNames)
		if err == nil {
			point := []float64{x, y, 0, 1, -x}
			value, _ := evaluate(t, compiled, point...)
			err = compiled.CheckFinite(point)
			if err == nil && !isFinite(value) {
				t.Fatalf("the value %v passes as finite", value)
			}
		}
		var fault *Error
		if err != nil && (!errors.As(err, &fault) || fault.Offset < 0 || fault.Offset > len(text)) {
			t.Fatalf("the error has no place in the text: %v", err)
		}
	})
}
