package formula

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// testNames has the coordinates x, y, v[0], v[1] and v[2].
var testNames = Names{
	Variables: []Variable{{"x", 0}, {"y", 0}, {"v", 3}},
	Constants: map[string]float64{"n": 3, "kappa": 0.25},
	Arrays:    map[string][]float64{"t": {0.5, 0, -2}, "group": {2, 0, 2}},
}

var nan, inf = math.NaN(), math.Inf(1)

func mustCompile(t testing.TB, text string, names Names) *Formula {
	t.Helper()
	f, err := Compile(text, names)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func sameNumber(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func isClose(got, want, tolerance float64) bool {
	return got == want || sameNumber(got, want) || isFinite(want) && math.Abs(got-want) <= tolerance
}

var (
	allSets   = fused.Available()
	testArena sched.Arena
)

// evaluate returns the value and the gradient at a point, which it pads with zeros. It also checks that every kernel
// set gives the same bits, with and without the force, whatever the scratch held before.
func evaluate(t testing.TB, f *Formula, point ...float64) (value float64, gradient []float64) {
	t.Helper()
	x := make([]kernels.Row, f.Dim())
	for i := range point {
		x[i] = kernels.Fill(point[i])
	}
	var first []float64
	for _, k := range allSets {
		mark := testArena.Mark()
		scratch := testArena.Rows(f.ScratchRows())
		for i := range scratch {
			scratch[i] = kernels.Fill(nan)
		}
		testArena.Release(mark)
		out := slices.Repeat([]kernels.Row{kernels.Fill(nan)}, 2+f.Dim())
		f.Force(k, &testArena, x, &out[0], out[2:])
		f.Value(k, &testArena, x, &out[1])
		if first == nil {
			first = kernels.Flat(out)
		}
		if !slices.EqualFunc(kernels.Flat(out), first, sameNumber) || !sameNumber(out[0][0], out[1][0]) {
			t.Fatalf("%s at %v: %s gives %v, but plain Go %v", f.text, point, k.Name(), out, first)
		}
	}
	for _, row := range kernels.Rows(first)[2:] {
		gradient = append(gradient, -row[0])
	}
	return first[0], gradient
}

func TestSyntax(t *testing.T) {
	for text, want := range map[string]float64{ // at x = 2, y = 3 and v = (5, 7, 11)
		"-x^2": -4, "x^y^x": 512, "x^-1*y": 1.5, "x^-x^2": 1. / 16, "12/x/y": 2, "1-x-y": -4, "x*-y": -6, "--x + +y": 5,
		"-1 % n": 2, "7 % -n": -2, "2*y % 4": 2, "1 + y % x": 2, "-v[1] % y": 2, "1.5e1 + .5 + 2. + 1E-1": 17.6,
		"cos(pi)": -1, "(-1)^n": -1, "10^-3": 0.001, " x\n*\tsqrt (4) ; ; ": 4,
		"a + b; b = 2 * a; a = x": 6, "a + b; a = x; b = 2 * a;": 6, "κ^2; κ = y": 9, "exp; exp = x": 2,

		"sum(i, 0, n - 1, v[i])":                                    23,
		"sum(i, 1, 0, v[99])":                                       0,
		"sum(i, -2, 2, x)":                                          10,
		"sum(i, 0, 2, sum(j, 0, i - 1, v[i] * v[j]))":               35 + 55 + 77,
		"sum(i, 0, 2, v[(i - 1) % n] * t[i])":                       5.5 - 14,
		"sum(i, 0, 2, v[group[i]])":                                 27,
		"sum(i, 0, 5, v[floor(i / 2)])":                             46,
		"sum(i, 0, 2, select(i, v[i - 1], 100))":                    112,
		"sum(t, 0, 2, t[t])":                                        -1.5,
		"sum(i, 0, 2, r) + sum(i, 1, 1, r); r = v[i] - q; q = i":    26,
		"sum(i, 0, 2, v[i] - m); m = sum(i, 0, 2, v[i])":            -46,
		"sum(i, 0, 2, p); p = sum(i, 0, i, v[i])":                   5 + 12 + 23,
		"sum(i, 1, sum(j, 1, 2, j), i)":                             6,
		"sum(i, 0, 3, select(i % 2, 0, sum(j, 0, i / 2, v[j])))":    17,
		"sum(i, 0, 1, sum(j, 0, 1, a)); a = i + sum(k, 0, j, v[k])": 36,
	} {
		got, _ := evaluate(t, mustCompile(t, text, testNames), 2, 3, 5, 7, 11)
		if !isClose(got, want, 1e-15*math.Abs(want)) {
			t.Errorf("%s is %v, and not %v", text, got, want)
		}
	}
}

func TestEdges(t *testing.T) {
	for _, c := range []struct {
		text string
		x, y float64
		want [3]float64 // the value, and its derivatives by x and y
	}{
		{"select(step(x), sqrt(x), y)", -1, 2, [3]float64{2, 0, 1}},
		{"select(step(x), sqrt(x), y)", 4, 2, [3]float64{2, 0.25, 0}},
		{"y * select(x, sin(x) / x, 1)", 0, 2, [3]float64{2, 0, 1}},
		{"select(step(x), s, 0) + select(step(x - 1), y * s, y); s = sqrt(x)", -1, 2, [3]float64{2, 0, 1}},
		{"select(step(x), s, 0) + select(step(x - 5), y * s, y); s = sqrt(x)", 4, 2, [3]float64{4, 0.25, 1}},
		{"select(step(x), select(step(y), log(x * y), x), y)", -1, 2, [3]float64{2, 0, 1}},
		{"select(step(x), select(step(y), log(x * y), x), y)", 1, -2, [3]float64{1, 1, 0}},
		{"max(y, sqrt(x))", 0, 2, [3]float64{2, 0, 1}},
		{"min(y, 1 / x)", 0, 2, [3]float64{2, 0, 1}},
		{"min(x, y)", 1, 1, [3]float64{1, 0, 1}},
		{"max(x, y)", 1, 1, [3]float64{1, 1, 0}},
		{"abs(x) + abs(y)", 0, -2, [3]float64{2, 1, -1}},
		{"step(x) + 2 * step(y) + 4 * delta(x) + 8 * delta(y)", 0, -5e-324, [3]float64{5, 0, 0}},
		{"floor(x) + ceil(y) + step(sqrt(x + 2))", -2, -0.5, [3]float64{-1, 0, 0}},
		{"delta(0.1 * (x - y))", 0.7, 0.7, [3]float64{1, 0, 0}},
		{"x % y", 49, 49, [3]float64{0, 1, -1}},
		{"x^0 + y^1", 0, 0, [3]float64{1, 0, 1}},
		{"x^2 + y^3", 0, 0, [3]float64{0, 0, 0}},
		{"(x / 2)^7 + y^5", -4, 0, [3]float64{-128, 224, 0}},
		{"x^-6", 2, 0, [3]float64{1. / 64, -6. / 128, 0}},
		{"x^1.5", 0, 0, [3]float64{0, 0, 0}},
		{"x^y", 0, 2.5, [3]float64{0, 0, 0}},
		{"x^y", 0, 1, [3]float64{0, 1, 0}},
		{"x^floor(y)", 0, 0, [3]float64{1, 0, 0}},
		{"x^floor(y)", -2, 3, [3]float64{-8, 12, 0}},
		{"0^y", 0, 2, [3]float64{0, 0, 0}},
		{"x^0.3", -1, 0, [3]float64{nan, nan, 0}},
		{"t[1] * log(x) + y", -1, 2, [3]float64{2, 0, 1}},
		{"(1e200 * x)^2", 1e-200, 0, [3]float64{1, 2e200, 0}},
		{"exp(x) / (exp(x) + exp(y))", -500, -500, [3]float64{0.5, 0.25, -0.25}},
		{"logaddexp(x, y)", 1000, 1000, [3]float64{1000 + math.Ln2, 0.5, 0.5}},
		{"logaddexp(x, y)", -inf, 1, [3]float64{1, 0, 1}},
		{"logaddexp(x, y)", 0, -50, [3]float64{math.Exp(-50), 1, math.Exp(-50)}},
		{"log(0.3 * exp(x) + 0.1 * exp(y))", -5000, -5000, [3]float64{math.Log(0.4) - 5000, 0.75, 0.25}},
		{"log(y * exp(x) / 2 + exp(2 * x))", -5000, 2, [3]float64{-5000, 1, 0.5}},
		{"log(1 + exp(x)) + log(1 + exp(y))", 5000, -5000, [3]float64{5000, 1, 0}},
		{"log(exp(x))", 5000, 0, [3]float64{5000, 1, 0}},
		{"tanh(x) + erf(y)", 1e300, -1e300, [3]float64{0, 0, 0}},
		{"atan2(y, x)", 0, 2, [3]float64{math.Pi / 2, -0.5, 0}},
		{"asin(x) + sinh(y)", 0, 0, [3]float64{0, 1, 1}},
	} {
		value, gradient := evaluate(t, mustCompile(t, c.text, testNames), c.x, c.y)
		got := [3]float64{value, gradient[0], gradient[1]}
		for i, want := range c.want {
			if !isClose(got[i], want, 1e-14*math.Abs(want)) {
				t.Errorf("%s at (%v, %v) gives %v, and not %v", c.text, c.x, c.y, got, c.want)
				break
			}
		}
	}
}

func TestUnusedVariablesAndElements(t *testing.T) {
	names := Names{
		Variables: []Variable{{"a", 0}, {"b", 0}, {"u", 2}, {"w", 7}},
		Constants: map[string]float64{"zero": 0, "idle": 1},
	}
	f := mustCompile(t, "zero * a + sum(i, 1, 2, w[i]) + select(zero, w[6], 1); spare = b * idle", names)
	var got []string
	for _, unused := range f.Unused() {
		got = append(got, unused.String())
	}
	if want := []string{"b", "u", "w[0], w[3], w[4] and 2 more"}; !slices.Equal(got, want) {
		t.Errorf("the unused are %q, and not %q", got, want)
	}
	if !f.Uses("zero") || f.Uses("idle") {
		t.Errorf("zero is used: %v, and idle: %v", f.Uses("zero"), f.Uses("idle"))
	}
}

func TestLongSumsStayInTheCache(t *testing.T) {
	const maxRows = 1000 // half a row for each term
	for _, term := range []string{"log(1 + (x + i * y)^2)", "(x + i)^y / v[0]", "max(x * i, y)",
		"cos(x * i) * exp(y)"} {
		f := mustCompile(t, "v[1] * sum(i, 1, 2000, "+term+")", testNames)
		if f.ScratchRows() > maxRows {
			t.Errorf("a sum of %s takes %d rows", term, f.ScratchRows())
		}
	}
}

func TestWorkersShareAFormula(t *testing.T) {
	f := mustCompile(t, "sum(i, 0, 2, exp(v[i] * x)) + y^2", testNames)
	var workers sync.WaitGroup
	for worker := range 4 {
		at := 0.1 * float64(worker)
		want, _ := evaluate(t, f, at, at, at, at, at)
		workers.Go(func() {
			var arena sched.Arena
			var got kernels.Row
			x, force := slices.Repeat([]kernels.Row{kernels.Fill(at)}, f.Dim()), make([]kernels.Row, f.Dim())
			for range 1000 {
				f.Force(fused.Best(), &arena, x, &got, force)
				if got != kernels.Fill(want) {
					t.Errorf("worker %d has %v, and not %v", worker, got, want)
					return
				}
			}
		})
	}
	workers.Wait()
}
