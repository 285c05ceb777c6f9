package stats

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/sched"
)

// ar1 returns chains of unit variance whose tau_int is (1 + rho) / (2 (1 - rho)).
func ar1(seed uint64, count, length int, rho float64) Chains {
	random, c := rand.New(rand.NewPCG(seed, 1)), Chains{Count: count}
	for range count {
		x := random.NormFloat64()
		for range length {
			x = rho*x + math.Sqrt(1-rho*rho)*random.NormFloat64()
			c.Values = append(c.Values, x)
		}
	}
	return c
}

func normals(seed uint64, n int, mean, width float64) []float64 {
	x := ar1(seed, 1, n, 0).Values
	for i := range x {
		x[i] = mean + width*x[i]
	}
	return x
}

func TestTauOfAKnownProcess(t *testing.T) {
	for _, rho := range []float64{0, 0.5, 0.9} {
		if got, want := ar1(1, 8, 50000, rho).TauInt(), (1+rho)/(2*(1-rho)); math.Abs(got/want-1) > 0.06 {
			t.Errorf("rho %v: tau %v, want %v", rho, got, want)
		}
	}
	if tau := ar1(1, 4, 100, 0.9999).TauInt(); tau < 100./50 {
		t.Errorf("chains that hardly move have tau %v, and would pass for long enough", tau)
	}
}

func TestErrorsCoverTwoThirds(t *testing.T) {
	const trials = 400
	var chains, naive, logZ, bar int
	count := func(n *int, v Value, exact float64) {
		if math.Abs(v.Value-exact) < v.Error {
			*n++
		}
	}
	for seed := range uint64(trials) {
		c := ar1(seed, 4, 2000, 0.8)
		count(&chains, Mean(c.Values, nil, ChainBlocks(c.Count, c.Length(), c.TauInt())), 0)
		count(&naive, Mean(c.Values, nil, len(c.Values)), 0)

		// Gaussian work of variance 1 has the mean -log Z + 1/2 forward, and -log Z - 1/2 in reverse.
		forward, reverse := normals(seed+1000, 2000, -2.5, 1), normals(seed+2000, 700, -3.5, 1)
		count(&logZ, Weigh(forward).LogMean(1000), 3)
		v, _ := BAR(Work{forward, 1000}, Work{reverse, 700})
		count(&bar, v, 3)
	}
	for name, n := range map[string]int{"chains": chains, "log Z": logZ, "BAR": bar} {
		if share := float64(n) / trials; math.Abs(share-0.68) > 0.07 {
			t.Errorf("%s: one error covers %v", name, share)
		}
	}
	if naive > trials/2 {
		t.Errorf("errors that ignore autocorrelation cover %d of %d", naive, trials)
	}
}

func TestRHatSeesLocationScaleAndDrift(t *testing.T) {
	for name, spoil := range map[string]func(chain, step int, v float64) float64{
		"":         func(_, _ int, v float64) float64 { return v },
		"location": func(chain, _ int, v float64) float64 { return v + 2*float64(chain/3) },
		"scale":    func(chain, _ int, v float64) float64 { return v * float64(1+4*(chain/3)) },
		"drift":    func(_, step int, v float64) float64 { return v + float64(step)/400 },
	} {
		c := ar1(1, 4, 1001, 0)
		for i, v := range c.Values {
			c.Values[i] = spoil(i/1001, i%1001, v)
		}
		if r := c.RHat(); (r > 1.1) != (name != "") || !(r > 0.99) {
			t.Errorf("%q: R-hat %v", name, r)
		}
	}
}

func TestParetoKOfParetoWeights(t *testing.T) {
	random, work := rand.New(rand.NewPCG(1, 2)), make([]float64, 200000)
	for _, k := range []float64{0.2, 0.9} {
		for i := range work {
			work[i] = k * math.Log(random.Float64())
		}
		if got := Weigh(work).ParetoK(); math.Abs(got-k) > 0.12 {
			t.Errorf("k is %v, want %v", got, k)
		}
	}
	if k := Weigh(normals(1, 1000, 5, 1e-14)).ParetoK(); !math.IsInf(k, -1) {
		t.Errorf("equal weights have k = %v", k)
	}
}

func TestNonFiniteWorkHasNoWeightAndStillCounts(t *testing.T) {
	w := Weigh([]float64{1000, 1000, math.NaN(), math.Inf(-1)})
	if w.NonFinite != 2 || w.ESS() != 0.5 || math.Abs(w.LogMean(4).Value+1000+math.Ln2) > 1e-12 {
		t.Errorf("%+v has ESS %v and log mean %v", w, w.ESS(), w.LogMean(4))
	}
}

func TestSharedWorkGivesTheSameDiagnostics(t *testing.T) {
	values, random := make([]float64, 7*20001), rand.New(rand.NewPCG(1, 2))
	for i := range values {
		values[i] = math.Round(8 * (random.NormFloat64() + float64(i/20001)/10)) // with many ties
	}
	order := sorted(nil, values)
	if !slices.IsSortedFunc(order, func(a, b ranked) int { return cmp.Compare(a.value, b.value) }) {
		t.Error("not sorted")
	}
	scores := normalScores(nil, order)
	for i := 1; i < len(order); i++ {
		if a, b := order[i-1], order[i]; cmp.Compare(a.value, b.value) != cmp.Compare(scores[a.index], scores[b.index]) || values[b.index] != b.value {
			t.Fatalf("%v and %v have the scores %v and %v", a, b, scores[a.index], scores[b.index])
		}
	}
	alone := Chains{Values: values, Count: 7}
	if err := sched.New(3).Run(t.Context(), func(w *sched.Worker) error {
		if shared := (Chains{values, 7, w}); shared.RHat() != alone.RHat() || shared.TauInt() != alone.TauInt() {
			t.Errorf("R-hat %v and %v, tau %v and %v", shared.RHat(), alone.RHat(), shared.TauInt(), alone.TauInt())
		}
		return nil
	}); err != nil {
		t.Error(err)
	}
}
