package main

import (
	"compress/gzip"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// analysis is the JSON that analyze prints. It is declared apart from the command's own types, so that a changed name
// shows. A number that the JSON lacks is NaN.
type analysis struct {
	Value   result.Number   `json:"value"`
	Error   result.Number   `json:"error"`
	TauInt  result.Number   `json:"tau_int"`
	RHat    result.Number   `json:"r_hat"`
	LogZ    result.Estimate `json:"log_z"`
	BARLogZ result.Estimate `json:"bar_log_z"`
	ESS     result.Number   `json:"ess"`
	ParetoK result.Number   `json:"pareto_k"`
	Verdict string          `json:"verdict"`

	Name        string     `json:"name"`
	Chains      int        `json:"chains"`
	Transitions int        `json:"transitions"`
	Lengths     []int      `json:"lengths"`
	Quantities  []analysis `json:"quantities"`

	Warnings []string `json:"warnings"`
}

func analyze(t *testing.T, args ...string) analysis {
	t.Helper()
	out, _ := command(t, exitDone, append([]string{"analyze", "--json"}, args...)...)
	nan := result.Number(math.NaN())
	missing := result.Estimate{Value: nan, Error: nan}
	a := analysis{
		Value: nan, Error: nan, TauInt: nan, RHat: nan, LogZ: missing, BARLogZ: missing, ESS: nan, ParetoK: nan,
	}
	testkit.Must(t, json.Unmarshal([]byte(out), &a))
	return a
}

// checkNumber checks that a number is within a tolerance of another. NaN is not.
func checkNumber(t *testing.T, what string, got, want result.Number, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func (a analysis) checkVerdict(t *testing.T, want string) {
	t.Helper()
	if a.Verdict != want {
		t.Errorf("the verdict is %q, want %q", a.Verdict, want)
	}
}

func TestAnalyzeRepeatsARunFromItsArrays(t *testing.T) {
	dir := t.TempDir()
	command(t, exitDone, jobArgs("run", "phi4-8", quick, "--out", dir)...)
	methods := decode[result.Results](t, read(t, dir, "results.json")).Points[0].Methods

	chains := analyze(t, "--chains", filepath.Join(dir, "point-000", "roundtrip", "abs_m.npy"))
	absM := methods["roundtrip"].Observables["abs_m"]
	checkNumber(t, "the mean", chains.Value, absM.Value, 0)
	checkNumber(t, "its error", chains.Error, absM.Error, 0)
	checkNumber(t, "tau_int", chains.TauInt, *absM.TauInt, 0)
	checkNumber(t, "R-hat", chains.RHat, *absM.RHat, 0)

	work := analyze(t, "--work", filepath.Join(dir, "point-000", "snis", "work.npy"))
	snis := methods["snis"]
	checkNumber(t, "log Z", work.LogZ.Value, snis.LogZ.Value, 0)
	checkNumber(t, "its error", work.LogZ.Error, snis.LogZ.Error, 0)
	checkNumber(t, "Pareto k", work.ParetoK, *snis.ParetoK, 0)
}

// syntheticSeries unpacks one of the synthetic series of package estimate, and returns its CSV file. The README beside
// them names the programs that gave the expected numbers below. That package tests the estimators on all the series;
// the tests here show that the command takes a file's columns to them, and brings their numbers back.
func syntheticSeries(t *testing.T, name string) string {
	t.Helper()
	packed := read(t, "../../internal/analysis/estimate/testdata", name+".csv.gz")
	reader, err := gzip.NewReader(strings.NewReader(packed))
	testkit.Must(t, err)
	data, err := io.ReadAll(reader)
	testkit.Must(t, err)
	file := filepath.Join(t.TempDir(), name+".csv")
	testkit.Must(t, os.WriteFile(file, data, 0o600))
	return file
}

// rounding is the tolerance for an expected number with seven decimals or more.
const rounding = 1e-6

func TestAnalyzeAgreesWithOtherToolsOnChains(t *testing.T) {
	for name, want := range map[string]analysis{
		"chains_mixed":      {Value: -0.0320545, RHat: 1.005780259, TauInt: 5.26972, Verdict: result.OK},
		"chains_heavy_tail": {Value: 2.8753387, RHat: 1.002103666, TauInt: 0.94886, Verdict: result.OK},
		"chains_one_apart":  {Value: 0.3334159, RHat: 1.186640893, TauInt: 4.57302, Verdict: result.Unreliable},
	} {
		t.Run(name, func(t *testing.T) {
			got := analyze(t, "--chains", syntheticSeries(t, name))
			checkNumber(t, "the mean", got.Value, want.Value, rounding)
			checkNumber(t, "R-hat", got.RHat, want.RHat, rounding)
			checkNumber(t, "tau_int", got.TauInt, want.TauInt, 10*rounding) // it has only five decimals
			got.checkVerdict(t, want.Verdict)
		})
	}
}

func TestAnalyzeCallsFrozenChainsUnreliable(t *testing.T) {
	file := filepath.Join(t.TempDir(), "frozen.csv")
	table := "chain1,chain2,chain3,chain4\n" + strings.Repeat("0.0,0.0,0.0,0.0\n", 500)
	testkit.Must(t, os.WriteFile(file, []byte(table), 0o600))
	got := analyze(t, "--chains", file)
	got.checkVerdict(t, result.Unreliable)
	if warnings := strings.Join(got.Warnings, "\n"); !strings.Contains(warnings, "never moved: use an update") {
		t.Errorf("the warnings have no advice in plain words: %s", warnings)
	}
}

func TestAnalyzeAgreesWithOtherToolsOnWork(t *testing.T) {
	for _, c := range []struct {
		name, verdict      string
		logZ, ess, paretoK result.Number
	}{
		{name: "work_forward", verdict: result.OK, logZ: 2.9896903, ess: 0.2702358, paretoK: 0.43645017},
		{name: "work_heavy_tail", verdict: result.Unreliable, logZ: 1.6109045, ess: 0.0624453, paretoK: 0.73336604},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := analyze(t, "--work", syntheticSeries(t, c.name))
			checkNumber(t, "log Z", got.LogZ.Value, c.logZ, rounding)
			checkNumber(t, "the ESS", got.ESS, c.ess, rounding)
			checkNumber(t, "Pareto k", got.ParetoK, c.paretoK, rounding)
			got.checkVerdict(t, c.verdict)
		})
	}

	forward, reverse := syntheticSeries(t, "work_forward"), syntheticSeries(t, "work_reverse")
	both := analyze(t, "--work", forward, "--reverse-work", reverse)
	checkNumber(t, "BAR's log Z", both.BARLogZ.Value, 3.0001206, rounding)
	checkNumber(t, "its error", both.BARLogZ.Error, 0.0155221, 5e-4) // ours is from blocks, and pymbar's is not
	both.checkVerdict(t, result.OK)
}
