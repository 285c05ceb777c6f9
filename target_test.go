package nhmc_test

import (
	"errors"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// skewed has u = (x0 - 40) / 0.02 with the energy u^4 + u, and a Gaussian x1 of the width 30 whose centre follows u.
func skewed(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
	for l := range energy {
		u := (x[0][l] - 40) / 0.02
		z := x[1][l]/30 - u
		energy[l], force[0][l], force[1][l] = u*u*u*u+u+z*z/2, (z-4*u*u*u-1)/0.02, -z/30
	}
}

func skewedTarget() nhmc.Target {
	return nhmc.Target{Name: "<b>skewed</b>", Dim: 2, Energy: skewed, Observables: []nhmc.Observable{{Name: "y", Measure: func(x []nhmc.Row, value *nhmc.Row) { *value = x[1] }}}}
}

func runTarget(t *testing.T, target nhmc.Target, o nhmc.Options, overrides string) (*nhmc.Results, error) {
	t.Helper()
	job, err := target.Job(words(overrides)...)
	testkit.Must(t, err)
	return nhmc.Run(t.Context(), job, o)
}

func TestAUsersTargetGetsEveryCorrection(t *testing.T) {
	var z, mean float64
	for u := -4.0; u < 4; u += 0.001 {
		z, mean = z+math.Exp(-u*u*u*u-u)*0.001, mean+u*math.Exp(-u*u*u*u-u)*0.001
	}
	exact, gaps := known{"log_z": {math.Log(z * 0.02 * 30 * math.Sqrt(2*math.Pi))}, "y": {30 * mean / z}}, map[string]nhmc.Number{}
	for _, proposal := range []string{"train.steps=0", "train.steps=300", "proposal.family=anneal"} {
		results, err := runTarget(t, skewedTarget(), nhmc.Options{}, proposal+" sample.paths=2e4 sample.transitions=500 "+allMethods)
		testkit.Must(t, err)
		agree(t, results.Points[0], exact, append(corrections, "hmc")...)
		snis := results.Points[0].Methods["snis"]
		gaps[proposal] = snis.LogZ.Value - snis.ELBO.Value
	}
	if gaps["train.steps=300"] > gaps["train.steps=0"]/2 {
		t.Errorf("training hardly lowered the dissipation: %v", gaps)
	}
}

func TestAFolderKnowsAUsersTarget(t *testing.T) {
	const small = "train.steps=5 sample.paths=200 sample.transitions=20 sample.burn_in=10 sample.chains=8"
	one, other, target := t.TempDir(), t.TempDir(), skewedTarget()
	for dir, o := range map[string]nhmc.Options{one: {Workers: 1}, other: {Workers: 3, Kernels: "go"}} {
		o.Dir = dir
		_, err := runTarget(t, target, o, small)
		testkit.Must(t, err)
	}
	if !maps.Equal(outputs(t, one), outputs(t, other)) {
		t.Error("the outputs depend on the workers or the kernels")
	}
	if page := contents(t, one)["report.html"]; strings.Contains(page, target.Name) || !strings.Contains(page, "&lt;b&gt;skewed") {
		t.Error("the name is not text in the report")
	}
	target.Energy = func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
		skewed(x, energy, force)
		energy[0] *= 1.001
	}
	if _, err := runTarget(t, target, nhmc.Options{Dir: one}, small); !errors.Is(err, nhmc.ErrInput) || !strings.Contains(err.Error(), "target.fingerprint") {
		t.Errorf("another energy gives: %v", err)
	}
}

func TestBadTargetsNameTheCause(t *testing.T) {
	harmonic := func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
		for i := range x {
			for l, v := range x[i] {
				energy[l], force[i][l] = energy[l]+v*v/2, -v
			}
		}
	}
	after := func(change func(energy *nhmc.Row, force []nhmc.Row)) func(*nhmc.Target) {
		return func(t *nhmc.Target) {
			t.Energy = func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
				harmonic(x, energy, force)
				change(energy, force)
			}
		}
	}
	for want, spoil := range map[string]func(*nhmc.Target){
		"":                      func(t *nhmc.Target) { t.Curvature = func(_, v, product []nhmc.Row) { copy(product, v) } },
		"Name must be":          func(t *nhmc.Target) { t.Name = "two\nlines" },
		"Dim must be":           func(t *nhmc.Target) { t.Dim = 1 << 40 },
		"Energy is nil":         func(t *nhmc.Target) { t.Energy = nil },
		"lower-case":            func(t *nhmc.Target) { t.Observables = []nhmc.Observable{{Name: "../x"}} },
		"which is taken":        func(t *nhmc.Target) { t.Observables = []nhmc.Observable{{Name: "work"}} },
		"Curvature gives":       func(t *nhmc.Target) { t.Curvature = func(x, _, product []nhmc.Row) { copy(product, x) } },
		"force on coordinate 2": after(func(_ *nhmc.Row, force []nhmc.Row) { force[2][5] *= 1.001 }),
		"index out of range":    after(func(_ *nhmc.Row, force []nhmc.Row) { force[3][0] = 0 }),
		"can be normalised":     func(t *nhmc.Target) { t.Energy = func([]nhmc.Row, *nhmc.Row, []nhmc.Row) {} },
	} {
		target := nhmc.Target{Name: "harmonic", Dim: 3, Energy: harmonic}
		spoil(&target)
		_, err := target.Job()
		if err = errors.Join(target.CheckForce(), err); (err == nil) != (want == "") || err != nil && (!errors.Is(err, nhmc.ErrInput) || !strings.Contains(err.Error(), want)) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
