package nhmc_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// decayJob has one decay at the time 2, whose rate has an exponential prior with the rate k. The posterior is a gamma
// distribution with the shape 2 and the rate k + 2, and Z is k / (k + 2)^2.
const decayJob = `[target]
kind = "formula"
energy = "rate * 2 - log(rate)"
constants.k = [1, 6]
variables.rate = "exponential(k)"
observables.Rate = "60 * rate"
[sample]
methods = "snis"
paths = 4000
`

func checkDecay(t *testing.T, p nhmc.Point, k float64) {
	t.Helper()
	const medianOfGamma = 1.67835 // with the shape 2 and the rate 1
	m := p.Methods["snis"]
	rate := m.Observables["rate"]
	within := func(name string, e nhmc.Estimate, want float64) {
		testkit.Within(t, name, stats.Value{Value: float64(e.Value), Error: float64(e.Error)}, want, 0.02)
	}
	within("log Z", *m.LogZ, math.Log(k/(k+2)/(k+2)))
	within("rate", rate, 2/(k+2))
	within("energy", m.Observables["energy"], 4/(k+2)-(1-0.5772157-math.Log(k+2))) // digamma(2) is 1 - Euler's constant
	if median := float64(rate.Quantiles.Q50) * (k + 2); !(math.Abs(median-medianOfGamma) < 0.12) || m.Verdict != "ok" {
		t.Errorf("the median is %v, want %v; the verdict is %s: %v", median, medianOfGamma, m.Verdict, m.Warnings)
	}
}

func readArray(t *testing.T, path ...string) []float64 {
	t.Helper()
	array, err := npy.Parse([]byte(text(t, filepath.Join(path...))))
	testkit.Must(t, err)
	return array.Values
}

func TestAScanOverAPriorInTheUsersVariables(t *testing.T) {
	job, err := nhmc.Parse(decayJob)
	testkit.Must(t, err)
	dir := t.TempDir()
	results := finish(t, job, nhmc.Options{Dir: dir, Workers: 1})
	checkDecay(t, results.Points[0], 1)
	checkDecay(t, results.Points[1], 6)

	// The variable's name differs from the observable's by case alone, so its file has a number.
	kept := readArray(t, dir, "point-001", "snis", "configurations.npy")
	if series := readArray(t, dir, "point-001", "snis", "rate-2.npy"); !slices.Equal(kept, series[:len(kept)]) {
		t.Errorf("the configurations begin with %v, but the variable's series with %v", kept[:3], series[:3])
	}
	for file, want := range map[string]string{"results.csv": ",r_hat,q025,", "report.html": `<figure class="corner">`} {
		if !strings.Contains(text(t, filepath.Join(dir, file)), want) {
			t.Errorf("%s has no %q", file, want)
		}
	}
}

func TestTheLibraryHasTheSamePriors(t *testing.T) {
	target := nhmc.Target{
		Name: "decay", Dim: 1, Variables: []nhmc.Variable{{Name: "rate", Prior: "exponential(2 * 3)"}},
		Energy: func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
			for l, rate := range x[0] {
				energy[l], force[0][l] = 2*rate-math.Log(rate), 1/rate-2
			}
		},
	}
	testkit.Must(t, target.CheckForce())
	job := targetJob(t, target, "sample.methods=snis sample.paths=4000")
	checkDecay(t, finish(t, job, nhmc.Options{Workers: 1}).Points[0], 6)

	for want, v := range map[string]nhmc.Variable{
		"needs a positive rate": {Name: "rate", Prior: "exponential(0)"},
		"is taken":              {Name: "work"},
		"a name is a letter":    {Name: "../rate"},
		"have 2 coordinates":    {Name: "rate", Size: 2},
	} {
		target.Variables = []nhmc.Variable{v}
		_, err := target.Job()
		checkBadInput(t, err, want)
	}
}

func TestAFolderKnowsItsFormulaAndItsData(t *testing.T) {
	const job = `[target]
kind = "formula"
energy = "(a - y[0])^2 + 2 * b^2"
variables = { a = "", b = "" }
observables.ab = "a * b"
`
	dir := t.TempDir()
	runWith := func(text, data string) error {
		file := filepath.Join(t.TempDir(), "data.csv") // it moves every time
		testkit.Must(t, os.WriteFile(file, []byte(data), 0o666))
		j, err := nhmc.Parse(text, "target.data="+file, "sample.methods=hmc", "sample.transitions=4",
			"sample.burn_in=4")
		testkit.Must(t, err)
		_, err = nhmc.Run(t.Context(), j, nhmc.Options{Dir: dir, Workers: 1})
		return err
	}
	testkit.Must(t, runWith(job, "y\n1\n"))
	testkit.Must(t, runWith(job, "y\n1\n"))
	checkBadInput(t, runWith(job, "y\n2\n"), "target.data named a file with other content")
	for _, c := range []struct{ from, to, want string }{
		{"2 * b", "3 * b", "target.energy was"},
		{`b = ""`, `b = "angle"`, "target.variables.b was"},
		{`a = "", b = ""`, `b = "", a = ""`, "its variables were in the order a, b"},
		{`observables.ab = "a * b"`, "", "target.observables.ab was"},
	} {
		checkBadInput(t, runWith(strings.Replace(job, c.from, c.to, 1), "y\n1\n"), c.want)
	}
}

// At zero coupling the energy is a constant, which is no sign of a stuck sample, and nor is an observable without a
// mean. One that is constant only in the sample is.
func TestAConstantFormulaIsNotStuck(t *testing.T) {
	const job = "target.kind=formula target.energy=beta*a target.constants.beta=0 target.variables.a=normal(0,1) " +
		"sample.methods=hmc sample.chains=8 sample.transitions=400 target.observables.c="
	for observable, want := range map[string]string{"2*pi": "ok", "log(a)": "ok", "step(a-100)": "unreliable"} {
		if m := runPoint(t, "", job+observable).Methods["hmc"]; m.Verdict != want {
			t.Errorf("with %s the verdict is %s: %v", observable, m.Verdict, m.Warnings)
		}
	}
}

func TestAFormulaWithoutAWidthLeavesNoFolder(t *testing.T) {
	job := load(t, "", "target.kind=formula", "target.energy=a+b^2", "target.variables={a='',b=''}")
	dir := filepath.Join(t.TempDir(), "run")
	_, err := nhmc.Run(t.Context(), job, nhmc.Options{Dir: dir, Workers: 1})
	checkBadInput(t, err, "a has no width")
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made, so it would refuse the corrected job")
	}
}
