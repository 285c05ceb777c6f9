package nhmc_test

// This file has the checks that hold the results of a run to reference values, and a test of those checks.

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// corrections are the methods that correct a proposal with the work of its paths.
var corrections = words("snis imh roundtrip bar")

// correctionsAndHMC are the methods of [allMethods].
var correctionsAndHMC = words("snis imh roundtrip bar hmc")

// known holds reference values by the name of their quantity. Each is a value and its standard error, which an exact
// value leaves out.
type known map[string][2]float64

// estimates returns a method's observables and its log Z, by the names that they have in results.json.
func estimates(m nhmc.Method) map[string]nhmc.Estimate {
	all := map[string]nhmc.Estimate{}
	maps.Copy(all, m.Observables)
	if m.LogZ != nil {
		all["log_z"] = *m.LogZ
	}
	if m.DeltaLogZ != nil {
		all["delta_log_z"] = *m.DeltaLogZ
	}
	return all
}

func isLogZ(quantity string) bool { return quantity == "log_z" || quantity == "delta_log_z" }

func givesLogZ(method string) bool { return method == "snis" || method == "bar" }

func givesObservables(method string) bool { return method != "bar" }

// gives reports whether a method must have an estimate of a quantity.
func gives(method, quantity string) bool {
	if isLogZ(quantity) {
		return givesLogZ(method)
	}
	return givesObservables(method)
}

// fixedBySymmetry reports whether a reference follows from the symmetry x -> -x alone. A sampler that has the symmetry
// gets such a value right however wrong it is otherwise.
func fixedBySymmetry(quantity string, value float64) bool {
	return quantity == "p_plus" && value == 0.5
}

// withExactValues adds to the references every exact value that the program itself gives for any method at a point.
func withExactValues(p nhmc.Point, references known) known {
	all := known{}
	for _, m := range p.Methods {
		for quantity, e := range estimates(m) {
			if e.Exact != nil {
				all[quantity] = [2]float64{float64(*e.Exact), 0}
			}
		}
	}
	maps.Copy(all, references)
	return all
}

// agree checks that each of the methods is reliable, and that it agrees with the references and with the program's own
// exact values, as [testkit.Agrees] defines that. A method must have an estimate for each of those values that is of a
// kind that it gives: log Z or an observable. For each such kind there must be a value that no symmetry fixes.
func agree(t *testing.T, p nhmc.Point, references known, methods ...string) {
	t.Helper()
	if len(methods) == 0 {
		t.Fatal("there is no method to check")
	}
	for _, method := range methods {
		for _, fault := range disagreements(p, references, method) {
			t.Errorf("%s: %s %s", p.Label, method, fault)
		}
	}
}

// disagreements lists what [agree] finds wrong with one method.
func disagreements(p nhmc.Point, references known, method string) (faults []string) {
	m, ran := p.Methods[method]
	if !ran {
		return []string{"is missing"}
	}
	if m.Verdict != result.OK {
		faults = append(faults, fmt.Sprintf("is not ok: %v", m.Warnings))
	}

	got := estimates(m)
	var comparedLogZ, comparedObservable bool
	for quantity, reference := range withExactValues(p, references) {
		if !gives(method, quantity) {
			continue
		}
		e, estimated := got[quantity]
		if !estimated {
			faults = append(faults, "has no estimate of "+quantity)
			continue
		}
		want, wantError := reference[0], reference[1]
		combined := stats.Value{Value: float64(e.Value), Error: math.Hypot(float64(e.Error), wantError)}
		if !testkit.Agrees(combined, want) {
			faults = append(faults,
				fmt.Sprintf("gives %s = %v +- %v, want %v +- %v", quantity, e.Value, e.Error, want, wantError))
		}
		if isLogZ(quantity) {
			comparedLogZ = true
		} else if !fixedBySymmetry(quantity, want) {
			comparedObservable = true
		}
	}

	if givesLogZ(method) && !comparedLogZ {
		faults = append(faults, "was not compared on log Z")
	}
	if givesObservables(method) && !comparedObservable {
		faults = append(faults, "was not compared on an observable that no symmetry fixes")
	}
	return faults
}

// checkESS checks that the effective sample size of snis is at least the given fraction of its paths.
func checkESS(t *testing.T, p nhmc.Point, minESS nhmc.Number) {
	t.Helper()
	if ess := *p.Methods["snis"].ESS; !(ess >= minESS) {
		t.Errorf("%s: the ESS is %v, want at least %v", p.Label, ess, minESS)
	}
}

// checkUnreliable checks that a method has run, and that its verdict is "unreliable".
func checkUnreliable(t *testing.T, p nhmc.Point, method string) {
	t.Helper()
	if verdict := p.Methods[method].Verdict; verdict != result.Unreliable {
		t.Errorf("%s: the verdict of %s is %q, want %q", p.Label, method, verdict, result.Unreliable)
	}
}

// diagnostic returns a diagnostic of snis, which must be there.
func diagnostic(t *testing.T, p nhmc.Point, name string) nhmc.Number {
	t.Helper()
	value, found := p.Methods["snis"].Diagnostics[name]
	if !found {
		t.Fatalf("%s: snis has no diagnostic %s", p.Label, name)
	}
	return value
}

// clearly is the number of errors by which a control must miss. It is a convention, far beyond what chance can do.
const clearly = 10

// rawBias returns by how many errors of snis an observable of the uncorrected proposal exceeds the corrected one.
func rawBias(p nhmc.Point, observable string) float64 {
	e := p.Methods["snis"].Observables[observable]
	return float64((*e.Raw - e.Value) / e.Error)
}

// Most tests of this package rest on agree, so here is each way in which it must fail.
func TestAgreeFindsWhatIsWrongOrMissing(t *testing.T) {
	nan, infinity := nhmc.Number(math.NaN()), nhmc.Number(math.Inf(1))
	type change func(p nhmc.Point, references known)
	setM2 := func(value, standardError nhmc.Number) change {
		return func(p nhmc.Point, _ known) {
			p.Methods["snis"].Observables["m2"] = nhmc.Estimate{Value: value, Error: standardError}
		}
	}
	dropEstimate := func(name string) change {
		return func(p nhmc.Point, _ known) { delete(p.Methods["snis"].Observables, name) }
	}
	dropReference := func(name string) change {
		return func(_ nhmc.Point, references known) { delete(references, name) }
	}
	for _, c := range []struct {
		change change
		want   string // empty if nothing is wrong
	}{
		{setM2(2.39, 0.1), ""},
		{setM2(2.41, 0.1), "gives m2"},
		{setM2(nan, 0.1), "gives m2"},
		{setM2(2, nan), "gives m2"},
		{setM2(2, infinity), "gives m2"},
		{dropEstimate("m2"), "no estimate of m2"},
		{dropEstimate("p_plus"), "no estimate of p_plus"},
		{dropReference("m2"), "not compared on an observable"},
		{dropReference("log_z"), "not compared on log Z"},
		{func(p nhmc.Point, _ known) { delete(p.Methods, "snis") }, "is missing"},
		{func(p nhmc.Point, _ known) { p.Methods["snis"] = nhmc.Method{Verdict: result.Unreliable} }, "is not ok"},
		{func(p nhmc.Point, _ known) { p.Methods["snis"] = nhmc.Method{Verdict: result.OK} }, "no estimate of log_z"},
	} {
		p := nhmc.Point{Methods: map[string]nhmc.Method{}}
		for _, method := range words("snis hmc") {
			p.Methods[method] = nhmc.Method{
				Verdict: result.OK,
				LogZ:    &nhmc.Estimate{Value: 3, Error: 0.1},
				Observables: map[string]nhmc.Estimate{
					"m2":     {Value: 2, Error: 0.1},
					"p_plus": {Value: 0.5, Error: 0.1, Exact: result.Of(0.5)},
				},
			}
		}
		references := known{"log_z": {3}, "m2": {2}}
		c.change(p, references)

		faults := disagreements(p, references, "snis")
		found := slices.ContainsFunc(faults, func(fault string) bool { return strings.Contains(fault, c.want) })
		if found != (c.want != "") {
			t.Errorf("want %q, got %q", c.want, faults)
		}
	}
}
