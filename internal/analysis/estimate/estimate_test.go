package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// near reports whether got is within a tolerance of want. It is false for NaN.
func near(got result.Number, want, tolerance float64) bool {
	return math.Abs(float64(got)-want) <= tolerance
}

// generator makes value i of a series from a standard normal number z.
type generator func(i int, z float64) float64

// generate returns a series of n values. The length is also the seed, so series of one length share their z.
func generate(n int, value generator) []float64 {
	random := rand.New(rand.NewPCG(uint64(n), 2))
	x := make([]float64, n)
	for i := range x {
		x[i] = value(i, random.NormFloat64())
	}
	return x
}

func normal(mean, width float64) generator {
	return func(_ int, z float64) float64 { return mean + width*z }
}

var standard = normal(0, 1)

func constant(v float64) generator { return normal(v, 0) }

// autoregressive has the variance 1, and the autocorrelation 0.8^t at lag t. Its tau_int is 4.5.
func autoregressive() generator {
	var x float64
	return func(_ int, z float64) float64 {
		x = 0.8*x + 0.6*z
		return x
	}
}

// withOutliers replaces one in so many values by an outlier.
func withOutliers(value generator, oneIn int, outlier float64) generator {
	return func(i int, z float64) float64 {
		if i%oneIn == oneIn-1 {
			return outlier
		}
		return value(i, z)
	}
}

var firstColumn = []Observable{{Name: "x"}}

func snisOf(paths int, work generator) result.Method {
	return SNIS(Paths{Work: generate(paths, work), Columns: [][]float64{generate(paths, standard)}}, firstColumn)
}

func markovOf(chains, length int, value generator) result.Method {
	return Markov(ChainSeries{Count: chains, Columns: [][]float64{generate(chains*length, value)}}, firstColumn)
}

// verdictCase is a result, and a part of the warning that it must have. If that is empty, it must have none.
type verdictCase struct {
	name    string
	got     result.Method
	warning string
}

func checkVerdicts(t *testing.T, cases []verdictCase) {
	t.Helper()
	for _, c := range cases {
		warnings := strings.Join(c.got.Warnings, "\n")
		good := c.got.Verdict == result.Unreliable && strings.Contains(warnings, c.warning)
		if c.warning == "" {
			good = c.got.Verdict == result.OK && warnings == ""
		}
		if !good {
			t.Errorf("%s: want the warning %q, got %s: %s", c.name, c.warning, c.got.Verdict, warnings)
		}
	}
}

func TestWarningsOfSNIS(t *testing.T) {
	narrow := normal(0, 0.5)
	flat := Paths{Work: generate(1000, narrow), Columns: [][]float64{generate(1000, constant(1))}}
	checkVerdicts(t, []verdictCase{
		{"rare divergences", snisOf(10000, withOutliers(narrow, 2000, math.NaN())), ""},
		{"frequent divergences", snisOf(10000, withOutliers(narrow, 500, math.NaN())), "diverged"},
		{"nothing but divergences", snisOf(1000, constant(math.NaN())), "only 0 effective"},
		{"few paths", snisOf(90, standard), "effective samples"},
		{"a heavy tail", snisOf(100000, normal(0, 4)), "Pareto k"},
		{"a constant observable", SNIS(flat, firstColumn), "the same on every path"},
	})
}

func TestWarningsOfChains(t *testing.T) {
	shiftedByChain := func(i int, z float64) float64 { return z + float64(i/1000) }
	checkVerdicts(t, []verdictCase{
		{"independent samples", markovOf(4, 1000, standard), ""},
		{"stuck chains", markovOf(4, 100, constant(1)), "never moved"},
		{"different means", markovOf(4, 1000, shiftedByChain), "disagree"},
		{"short chains", markovOf(64, 120, autoregressive()), "shorter than 50 tau"},
	})
}

// Forward work that is standard normal belongs with reverse work of the mean -1, by Crooks' theorem.
var (
	forwardWork = standard
	reverseWork = normal(-1, 1)
)

func TestWarningsOfBAR(t *testing.T) {
	forward := Paths{Work: generate(5000, forwardWork)}
	stuck := markovOf(4, 100, constant(1))
	fromStuckChains := Reverse{Work: generate(400, standard), Source: &stuck}
	checkVerdicts(t, []verdictCase{
		{"matching work", BAR(forward, Reverse{Work: generate(1000, reverseWork)}), ""},
		{"distant work", BAR(forward, Reverse{Work: generate(1000, normal(-20, 1))}), "in the overlap"},
		{"stuck chains", BAR(forward, fromStuckChains), "start the reverse paths"},
	})
}

func TestAnAdviserLearnsWhatIsLacking(t *testing.T) {
	var got []Shortfall
	note := func(s Shortfall) string {
		got = append(got, s)
		return "advice"
	}
	paths := func(count int, work generator) { SNIS(Paths{Work: generate(count, work), Advise: note}, nil) }
	chains := func(count, length int, value generator) {
		columns := [][]float64{generate(count*length, value)}
		Markov(ChainSeries{Count: count, Columns: columns, Advise: note}, firstColumn)
	}
	stuckApart := func(i int, z float64) float64 { return z + 10*float64(i/1000) }
	for name, c := range map[string]struct {
		estimate  func()
		lack      Lack
		minGrowth float64
	}{
		"a quarter of the paths": {func() { paths(25, constant(1)) }, MorePaths, 4},
		"a heavy tail":           {func() { paths(100000, normal(0, 4)) }, EvenWeights, 2},
		"divergences":            {func() { paths(1000, withOutliers(standard, 50, math.NaN())) }, StableSteps, 2},
		"25 tau_int":             {func() { chains(64, 112, autoregressive()) }, LongerChains, 2},
		"constant chains":        {func() { chains(4, 1000, constant(1)) }, Mobility, blindGrowth},
		"chains stuck apart":     {func() { chains(4, 1000, stuckApart) }, Mobility, blindGrowth},
	} {
		got = nil
		c.estimate()
		if !slices.ContainsFunc(got, func(s Shortfall) bool { return s.Lack == c.lack && s.Growth >= c.minGrowth }) {
			t.Errorf("%s: the shortfalls are %v, want the lack %d and a growth from %v", name, got, c.lack, c.minGrowth)
		}
	}
}

// The variance of n normal numbers of width 1 has the error sqrt(2 / n).
func TestDerivedObservablesGetJackknifeErrors(t *testing.T) {
	const n = 64000
	wantError := math.Sqrt(2.0 / n)
	x := generate(n, normal(5, 1))
	squares := make([]float64, n)
	for i, v := range x {
		squares[i] = v * v
	}
	columns := [][]float64{x, squares}
	variance := []Observable{{
		Name:   "variance",
		Derive: func(means []float64) float64 { return means[1] - means[0]*means[0] },
	}}
	for name, m := range map[string]result.Method{
		"Markov": Markov(ChainSeries{Count: 4, Columns: columns}, variance),
		"SNIS":   SNIS(Paths{Work: make([]float64, n), Columns: columns}, variance),
	} {
		e := m.Observables["variance"]
		if !near(e.Error, wantError, 0.25*wantError) || !near(e.Value, 1, 4*float64(e.Error)) {
			t.Errorf("%s: the variance is %v +- %v, want 1 +- %v", name, e.Value, e.Error, wantError)
		}
	}
}

// A mean of n effective samples of variance 1 has the error 1 / sqrt(n).
func TestEffectiveSamplesOfPathsFromChainsMatchTheirError(t *testing.T) {
	const chains, length = 400, 500
	x := generate(chains*length, autoregressive())
	work := generate(len(x)+1, standard)[1:] // another length has another seed, so the work is independent of x
	m := SNIS(Paths{Work: work, Columns: [][]float64{x}, Chains: chains}, firstColumn)
	e := m.Observables["x"]
	if !near(e.Error*e.Error*m.EffectiveSamples, 1, 0.3) {
		t.Errorf("there are %v effective samples, but the error is %v", m.EffectiveSamples, e.Error)
	}
}
