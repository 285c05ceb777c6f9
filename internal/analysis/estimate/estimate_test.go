package estimate

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

func series(n int, value func(i int, z float64) float64) []float64 {
	random, x := rand.New(rand.NewPCG(uint64(n), 2)), make([]float64, n)
	for i := range x {
		x[i] = value(i, random.NormFloat64())
	}
	return x
}

func plain(_ int, z float64) float64 { return z }

func weighted(n int, work func(int, float64) float64) result.Method {
	return SNIS(Paths{Work: series(n, work), Columns: [][]float64{series(n, plain)}}, []Observable{{Name: "x"}})
}

func chained(count, n int, value func(int, float64) float64) result.Method {
	return Markov(ChainSeries{Count: count, Columns: [][]float64{series(count*n, value)}}, []Observable{{Name: "x"}})
}

func diverging(every int) func(int, float64) float64 {
	return func(i int, z float64) float64 {
		if i%every == 1 {
			return math.NaN()
		}
		return z / 2
	}
}

func TestEachFaultGetsItsWarning(t *testing.T) {
	var walk float64
	forward := Paths{Work: series(5000, plain)}
	// One in so many reverse paths is moved beyond all forward ones, where 1 % lie anyway. The error of log Z is 0.018, and the chains' 0.016.
	covered := func(m result.Method, oneIn int) result.Method {
		return CheckCover(m, forward.Work, series(5001, func(i int, z float64) float64 { return z - 1 - 30*float64(i%oneIn/(oneIn-1)) }))
	}
	stuck := chained(4, 100, func(int, float64) float64 { return 1 })
	for _, c := range []struct {
		want string
		got  result.Method
	}{
		{"", weighted(10000, diverging(2000))},
		{"", chained(4, 1000, plain)},
		{"", covered(SNIS(forward, nil), 200)},
		{"", covered(chained(4, 1000, plain), 200)},
		{"", BAR(forward, Reverse{Work: series(1000, func(_ int, z float64) float64 { return z - 1 })})},
		{"effective samples", weighted(90, plain)},
		{"Pareto k", weighted(100000, func(_ int, z float64) float64 { return 4 * z })},
		{"diverged", weighted(10000, diverging(500))},
		{"only 0 effective", weighted(1000, func(int, float64) float64 { return math.NaN() })},
		{"never drawn", covered(SNIS(forward, nil), 30)},
		{"never drawn", covered(chained(4, 1000, plain), 30)},
		{"never moved", stuck},
		{"disagree", chained(4, 1000, func(i int, z float64) float64 { return z + float64(i/1000) })},
		{"shorter than 50 tau", chained(64, 120, func(_ int, z float64) float64 { walk = 0.8*walk + z; return walk })},
		{"hardly overlap", BAR(forward, Reverse{Work: series(1000, func(_ int, z float64) float64 { return z - 20 })})},
		{"start the reverse paths", BAR(forward, Reverse{Work: series(400, plain), Source: &stuck})},
	} {
		if all := strings.Join(c.got.Warnings, "\n"); !strings.Contains(all, c.want) || (c.got.Verdict == result.OK) != (c.want == "") {
			t.Errorf("want %q, got %s: %s", c.want, c.got.Verdict, all)
		}
	}
}

// The variance of n standard normals has the error sqrt(2 / n).
func TestDerivedObservablesGetJackknifeErrors(t *testing.T) {
	const n = 64000
	columns := [][]float64{series(n, func(_ int, z float64) float64 { return 5 + z }), series(n, func(_ int, z float64) float64 { return (5 + z) * (5 + z) })}
	variance := []Observable{{Name: "v", Derive: func(m []float64) float64 { return m[1] - m[0]*m[0] }}}
	for _, m := range []result.Method{Markov(ChainSeries{Count: 4, Columns: columns}, variance), SNIS(Paths{Work: make([]float64, n), Columns: columns}, variance)} {
		if e := m.Observables["v"]; math.Abs(float64(e.Error)/math.Sqrt(2./n)-1) > 0.25 || math.Abs(float64(e.Value-1)) > 4*float64(e.Error) {
			t.Errorf("%+v", e)
		}
	}
}

// A mean of n effective samples of unit variance has the error 1 / sqrt(n).
func TestEffectiveSamplesOfPathsFromChainsMatchTheirError(t *testing.T) {
	var walk float64
	x := series(400*500, func(_ int, z float64) float64 { walk = 0.8*walk + 0.6*z; return walk })
	m := SNIS(Paths{Work: series(len(x)+1, plain)[1:], Columns: [][]float64{x}, Chains: 400}, []Observable{{Name: "x"}})
	if e := m.Observables["x"].Error; math.Abs(float64(e*e*m.EffectiveSamples)-1) > 0.3 {
		t.Errorf("%v effective samples, and the error %v", m.EffectiveSamples, e)
	}
}
