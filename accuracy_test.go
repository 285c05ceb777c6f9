package nhmc_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// run runs a preset, or the job that is all overrides if the name is empty.
func run(t testing.TB, o nhmc.Options, name string, overrides ...string) *nhmc.Results {
	t.Helper()
	results, err := nhmc.Run(t.Context(), load(t, name, overrides...), o)
	testkit.Must(t, err)
	return results
}

func load(t testing.TB, name string, overrides ...string) *nhmc.Job {
	t.Helper()
	job, err := nhmc.Parse("", overrides...)
	if name != "" {
		job, err = nhmc.Load(name, overrides...)
	}
	testkit.Must(t, err)
	return job
}

func words(s string) []string { return strings.Fields(s) }

// known is a reference value and its own error.
type known map[string][2]float64

func estimates(m nhmc.Method) map[string]nhmc.Estimate {
	all := map[string]nhmc.Estimate{}
	for name, e := range m.Observables {
		all[name] = e
	}
	if m.LogZ != nil {
		all["log_z"] = *m.LogZ
	}
	if m.DeltaLogZ != nil {
		all["delta_log_z"] = *m.DeltaLogZ
	}
	return all
}

// agree checks that each of the methods is reliable, and within four errors of the references and of every exact
// value that the program itself prints.
func agree(t *testing.T, p nhmc.Point, references known, methods ...string) {
	t.Helper()
	for _, method := range methods {
		m, compared := p.Methods[method], 0
		if m.Verdict != "ok" {
			t.Errorf("%s: %s is not ok: %v", p.Label, method, m.Warnings)
		}
		for name, e := range estimates(m) {
			want, ok := references[name]
			if !ok && e.Exact == nil {
				continue
			} else if !ok {
				want[0] = float64(*e.Exact)
			}
			if compared++; !(math.Abs(float64(e.Value)-want[0]) <= 4*math.Hypot(float64(e.Error), want[1])+1e-7) {
				t.Errorf("%s: %s gives %s = %v with the error %v, want %v", p.Label, method, name, e.Value, e.Error, want)
			}
		}
		if compared == 0 {
			t.Errorf("%s: nothing of %s was compared", p.Label, method)
		}
	}
}

const allMethods = "sample.methods=snis,imh,roundtrip,bar,hmc"

var corrections = words("snis imh roundtrip bar")

// The references at lambda = 0.022 are from thermodynamic integration (github.com/qxxmax/rtnhmc), whose quadrature
// adds up to 0.003, and from long HMC runs (github.com/qxxmax/fewterm-systems).
func TestPhi4AgreesWithPublishedValues(t *testing.T) {
	results := run(t, nhmc.Options{}, "phi4-8", "target.kappa=[0.2,0.25,0.27,0.3]", allMethods, "train.steps=500", "sample.paths=4e4", "sample.transitions=1000")
	for i, references := range []known{
		{"log_z": {40.0534, 0.001}},
		{"log_z": {42.905, 0.002}, "abs_m": {0.3152, 0.0007}, "m2": {0.1512, 0.0006}, "binder": {0.109, 0.002}},
		{"log_z": {46.007, 0.004}, "abs_m": {0.8848, 0.0018}, "m2": {0.9342, 0.0029}, "binder": {0.5021, 0.001}},
		{"log_z": {67.822, 0.008}, "abs_m": {2.0871, 0.0003}, "m2": {4.3804, 0.0011}, "binder": {0.65944, 0.00001}},
	} {
		p := results.Points[i]
		if ess := *p.Methods["snis"].ESS; ess < 0.75 {
			t.Errorf("%s: ESS %v", p.Label, ess)
		}
		if i < 3 {
			agree(t, p, references, append(corrections, "hmc")...)
			continue
		}

		// Deep in the broken phase, a chain that keeps its phase must say so.
		if agree(t, p, references, corrections...); p.Methods["hmc"].Verdict == "ok" {
			t.Error("HMC is called reliable, though it cannot change sign")
		}
	}
}

func TestManyWellFindsEveryMode(t *testing.T) {
	p := run(t, nhmc.Options{}, "dw4", allMethods, "train.steps=1000", "sample.paths=3e4", "sample.transitions=500").Points[0]
	agree(t, p, nil, corrections...)
	snis, bar := p.Methods["snis"], p.Methods["bar"]
	if *snis.ESS < 0.8 || snis.Diagnostics["modes_seen"] != 4 || snis.Diagnostics["mode_l1"] > 0.02 || p.Methods["hmc"].Verdict == "ok" {
		t.Errorf("ESS %v, %v; HMC is %s", *snis.ESS, snis.Diagnostics, p.Methods["hmc"].Verdict)
	}
	if exact := *bar.LogZ.Exact; !(bar.ELBO.Value < exact && exact < bar.EUBO.Value) {
		t.Errorf("log Z = %v is not between %v and %v", exact, bar.ELBO.Value, bar.EUBO.Value)
	}
}

func TestOnlyTheCorrectionMakesAPoorProposalRight(t *testing.T) {
	small := known{"log_z": {3.8096366, 0}, "m2": {1.9697626, 0}}
	for _, c := range []struct {
		job, biased string
		references  known
	}{
		{"target.kind=manywell target.dim=2 proposal.family=anneal proposal.stages=6", "x0", nil},
		{"target.kind=manywell target.dim=2 proposal.stages=40", "p_plus", nil},
		{"target.kind=phi4 target.shape=2x2 target.kappa=0.27 target.lambda=0.022 proposal.family=anneal proposal.stages=3 proposal.substeps=8", "m2", small},
	} {
		p := run(t, nhmc.Options{}, "", append(words(c.job), "train.steps=0", allMethods, "sample.transitions=4000")...).Points[0]
		agree(t, p, c.references, corrections...)
		if e := p.Methods["snis"].Observables[c.biased]; math.Abs(float64(*e.Raw-e.Value)) < 10*float64(e.Error) {
			t.Errorf("%s: the raw %s is already right: %v and %v", c.job, c.biased, *e.Raw, e.Value)
		}
	}
}

func TestFreeFieldsInEveryDimension(t *testing.T) {
	for _, c := range [][2]string{{"7", "guided"}, {"3x2", "anneal"}, {"6x4x4", "guided"}, {"2x3x1x2", "guided"}} {
		p := run(t, nhmc.Options{}, "phi4-8", "target.shape='"+c[0]+"'", "proposal.family="+c[1], "target.kappa=0.11", "target.lambda=0",
			allMethods, "train.steps=10", "sample.paths=1e4", "sample.transitions=500").Points[0]
		agree(t, p, nil, append(corrections, "hmc")...)
	}
}

func TestOneSigmaCoversTwoThirdsOfSeeds(t *testing.T) {
	const seeds = 100
	covered := map[string]int{}
	for seed := range seeds {
		p := run(t, nhmc.Options{}, "phi4-8", fmt.Sprint("seed=", seed), "target.shape=2x2", allMethods,
			"train.steps=0", "sample.paths=2000", "sample.transitions=200", "sample.burn_in=60").Points[0]
		for method, m := range p.Methods {
			for name, exact := range map[string]float64{"log_z": 3.8096366, "m2": 1.9697626} {
				if e, ok := estimates(m)[name]; ok && math.Abs(float64(e.Value)-exact) < float64(e.Error) {
					covered[method+" "+name]++
				}
			}
		}
	}
	for name, n := range covered {
		if n < 54 || n > 82 || len(covered) != 6 { // three standard deviations
			t.Errorf("%s: %d of %d, among %v", name, n, seeds, covered)
		}
	}
}

// The program's own exact values, against a table that was computed without it.
func TestExactValuesMatchTheReferenceTable(t *testing.T) {
	data, err := os.ReadFile(testkit.Data(t, "exact.json"))
	testkit.Must(t, err)
	var rows []map[string]json.RawMessage
	testkit.Must(t, json.Unmarshal(data, &rows))
	for _, row := range rows {
		if string(row["lambda"]) == "0.022" {
			continue // no closed form
		}
		overrides, want := words("train.steps=0 proposal.stages=1 sample.methods=snis sample.paths=8"), map[string]float64{}
		for key, value := range row {
			var number float64
			if slices.Contains(words("kind dim shape kappa lambda beta"), key) {
				overrides = append(overrides, fmt.Sprintf("target.%s=%s", key, value))
			} else if json.Unmarshal(value, &number) == nil {
				want[key] = number
			}
		}
		p := run(t, nhmc.Options{}, "", overrides...).Points[0]
		for name, value := range want {
			if exact := estimates(p.Methods["snis"])[name].Exact; exact == nil || math.Abs(float64(*exact)-value) > 1e-6 {
				t.Errorf("%s: the exact %s is not %v", p.Label, name, value)
			}
		}
	}
}
