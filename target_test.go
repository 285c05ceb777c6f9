package nhmc_test

import (
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// The skewed target has no symmetry, lies far from the origin, and has two coordinates of very different widths:
//
//	E = u^4 + u + (y / wideScale - u)^2 / 2, with u = (x - narrowCentre) / narrowScale
const (
	narrowCentre = 40
	narrowScale  = 0.02
	wideScale    = 30
)

func skewedEnergy(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
	for lane := range energy {
		u := (x[0][lane] - narrowCentre) / narrowScale
		z := x[1][lane]/wideScale - u
		energy[lane] = u*u*u*u + u + z*z/2
		force[0][lane] = (z - 4*u*u*u - 1) / narrowScale
		force[1][lane] = -z / wideScale
	}
}

func skewedTarget() nhmc.Target {
	y := nhmc.Observable{Name: "y", Measure: func(x []nhmc.Row, value *nhmc.Row) { *value = x[1] }}
	return nhmc.Target{
		Name:        "<b>skewed</b>", // the report must show this as text
		Dim:         2,
		Energy:      skewedEnergy,
		Observables: []nhmc.Observable{y},
	}
}

// skewedExact returns log Z and the mean of y. The integral over y is Gaussian, and that over u is a Riemann sum.
func skewedExact() known {
	const (
		limit = 4.0 // beyond it the Boltzmann factor is below 1e-100
		du    = 0.001
	)
	var z, firstMoment float64
	for u := -limit; u < limit; u += du {
		weight := math.Exp(-u*u*u*u-u) * du
		z += weight
		firstMoment += u * weight
	}
	return known{
		"log_z": {math.Log(z * narrowScale * wideScale * math.Sqrt(2*math.Pi))},
		"y":     {wideScale * firstMoment / z},
	}
}

// targetJob returns a job on a user's target. Each string may hold several overrides.
func targetJob(t *testing.T, target nhmc.Target, overrides ...string) *nhmc.Job {
	t.Helper()
	job, err := target.Job(words(overrides...)...)
	testkit.Must(t, err)
	return job
}

func TestAUsersTargetGetsEveryCorrection(t *testing.T) {
	// checkProposal returns the dissipated work, which is log Z less the ELBO.
	checkProposal := func(proposal string) nhmc.Number {
		job := targetJob(t, skewedTarget(), proposal, allMethods, "sample.paths=2e4 sample.transitions=500")
		p := finish(t, job, nhmc.Options{}).Points[0]
		agree(t, p, skewedExact(), correctionsAndHMC...)
		snis := p.Methods["snis"]
		return snis.LogZ.Value - snis.ELBO.Value
	}
	fromWideBase := targetJob(t, skewedTarget(), "proposal.family=anneal sample.methods=snis sample.paths=1000")
	agree(t, finish(t, fromWideBase, nhmc.Options{}).Points[0], skewedExact(), "snis")
	checkProposal("proposal.family=guided")

	// Descent trains the proposal of a target that is not explored, such as that of a stored run.
	fingerprint := regexp.MustCompile(`(\w+)-explored`).FindStringSubmatch(targetJob(t, skewedTarget()).String())[1]
	surveyed := "target.fingerprint=" + fingerprint + "-seeded "
	untrained := checkProposal(surveyed + "train.steps=0")
	trained := checkProposal(surveyed + "train.steps=300")
	if !(trained <= untrained/2) {
		t.Errorf("training took the dissipated work only from %v to %v", untrained, trained)
	}
}

func TestAFolderKnowsAUsersTarget(t *testing.T) {
	const short = "train.steps=5 sample.paths=200 sample.transitions=20 sample.burn_in=10 sample.chains=8"
	target := skewedTarget()
	dir, other := t.TempDir(), t.TempDir()
	finish(t, targetJob(t, target, short), nhmc.Options{Dir: dir, Workers: 1})
	finish(t, targetJob(t, target, short), nhmc.Options{Dir: other, Workers: 3, Kernels: "go"})
	checkOutputs(t, "with other workers and kernels", other, outputs(t, dir))

	page := contents(t, dir)["report.html"]
	if strings.Contains(page, target.Name) || !strings.Contains(page, "&lt;b&gt;skewed") {
		t.Error("the name is not text in the report")
	}

	target.Energy = func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
		skewedEnergy(x, energy, force)
		energy[0] *= 1.001
	}
	checkBadInput(t, refusal(t, targetJob(t, target, short), dir), "target.fingerprint")
}

func harmonicEnergy(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
	for i := range x {
		for lane, v := range x[i] {
			energy[lane] += v * v / 2
			force[i][lane] = -v
		}
	}
}

func TestBadTargetsNameTheCause(t *testing.T) {
	// check changes a sound target, and returns all that CheckForce and Job then find wrong with it.
	check := func(change func(*nhmc.Target)) error {
		target := nhmc.Target{Name: "harmonic", Dim: 3, Energy: harmonicEnergy}
		change(&target)
		_, err := target.Job()
		return errors.Join(target.CheckForce(), err)
	}
	changeForce := func(change func(force []nhmc.Row)) func(*nhmc.Target) {
		return func(target *nhmc.Target) {
			target.Energy = func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
				harmonicEnergy(x, energy, force)
				change(force)
			}
		}
	}
	rightCurvature := func(_, v, product []nhmc.Row) { copy(product, v) }
	wrongCurvature := func(x, _, product []nhmc.Row) { copy(product, x) }
	flatEnergy := func([]nhmc.Row, *nhmc.Row, []nhmc.Row) {}

	testkit.Must(t, check(func(target *nhmc.Target) { target.Curvature = rightCurvature }))
	for want, change := range map[string]func(*nhmc.Target){
		"Name must be":          func(target *nhmc.Target) { target.Name = "two\nlines" },
		"Dim must be":           func(target *nhmc.Target) { target.Dim = 1 << 40 },
		"Energy is nil":         func(target *nhmc.Target) { target.Energy = nil },
		"lower-case":            func(target *nhmc.Target) { target.Observables = []nhmc.Observable{{Name: "../x"}} },
		"which is taken":        func(target *nhmc.Target) { target.Observables = []nhmc.Observable{{Name: "work"}} },
		"Curvature gives":       func(target *nhmc.Target) { target.Curvature = wrongCurvature },
		"can be normalised":     func(target *nhmc.Target) { target.Energy = flatEnergy },
		"force on coordinate 2": changeForce(func(force []nhmc.Row) { force[2][5] *= 1.001 }),
		"index out of range":    changeForce(func(force []nhmc.Row) { force[3][0] = 0 }),
	} {
		checkBadInput(t, check(change), want)
	}
}
