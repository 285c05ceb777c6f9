package nhmc_test

import (
	"maps"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

// Each folder in testdata/fixed-survey was written by a release whose survey did not follow the seed. It has a stopped
// run of the skewed target, and the results and the model of the same job when it was not stopped. These are the jobs.
const surveyJob = "seed=5 proposal.stages=4 sample.methods=snis,imh,hmc sample.paths=2000 sample.chains=8 " +
	"sample.transitions=300 sample.burn_in=60 output.configurations=0"

var surveyFamilies = map[string]string{
	"guided": "proposal.family=guided train.steps=40 train.batch=32 train.validation_paths=64",
	"anneal": "proposal.family=anneal train.steps=3 train.batch=64",
}

// checkSameSample checks that a method has the mean of y that it had in the stored results of a family.
func checkSameSample(t *testing.T, family string, p nhmc.Point, method string) {
	t.Helper()
	if runtime.GOARCH != "amd64" {
		return // the results are from there, and a survey magnifies the last bit of the energy
	}
	before := storedPoints(t, filepath.Join("testdata/fixed-survey", family, "results.json"))[0]
	got, want := p.Methods[method].Observables["y"].Value, before.Methods[method].Observables["y"].Value
	if !(math.Abs(float64(got-want)) < 1e-9) {
		t.Errorf("%s: %s gives y = %v, and gave %v", family, method, got, want)
	}
}

func TestTheSurveyFollowsTheSeedAndTheFingerprintDoesNot(t *testing.T) {
	// try returns the job, and the last point at which its survey has asked for the energy.
	try := func(seed string) (job string, last nhmc.Row) {
		target := skewedTarget()
		target.Energy = func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
			last = x[0]
			skewedEnergy(x, energy, force)
		}
		job = targetJob(t, target, "seed="+seed).String()
		return job, last
	}
	firstJob, first := try("1")
	_, again := try("1")
	otherJob, other := try("2")
	if first != again || first == other {
		t.Errorf("the surveys end at %v and %v with one seed, and at %v with another", first, again, other)
	}
	if strings.Replace(firstJob, "seed = 1", "seed = 2", 1) != otherJob {
		t.Errorf("the jobs differ in more than the seed:\n%s\n%s", firstJob, otherJob)
	}
}

func TestAStoredRunKeepsItsSurvey(t *testing.T) {
	for family, proposal := range surveyFamilies {
		dir := stored(t, filepath.Join("fixed-survey", family, "stopped"))
		job, options := targetJob(t, skewedTarget(), surveyJob, proposal), nhmc.Options{Dir: dir, Workers: 1}
		p := finish(t, job, options).Points[0]
		agree(t, p, skewedExact(), "snis")
		for _, method := range []string{"snis", "imh", "hmc"} {
			checkSameSample(t, family, p, method)
		}

		// This release has now written the checkpoint, which must still name the survey.
		finished := contents(t, dir)
		finish(t, job, options)
		if !maps.Equal(finished, contents(t, dir)) {
			t.Errorf("%s: opening the finished run changed it", family)
		}
		other := skewedTarget()
		other.Observables[0].Name = "z"
		checkBadInput(t, refusal(t, targetJob(t, other, surveyJob, proposal), dir), "target.fingerprint")
	}
}

func TestAModelOfAUsersTargetIsTheSameProposalUnderAnySeed(t *testing.T) {
	using := func(model, seed string) *nhmc.Job {
		const asItIs = "train.steps=0 sample.methods=snis sample.paths=2000 output.configurations=0"
		return targetJob(t, skewedTarget(), asItIs, "proposal.model="+model, "seed="+seed)
	}
	const modelFile = "point-000/model.nhmc"
	for family, proposal := range surveyFamilies {
		if family == "anneal" {
			proposal += " proposal.stages=160" // for the long way from the wide base
		}
		trained, dir := finishIn(t, targetJob(t, skewedTarget(), surveyJob, proposal, "sample.methods=snis"))

		// A run with another seed passes the model on. With the first seed, that must draw the first run's paths.
		elsewhere, passedOn := finishIn(t, using(filepath.Join(dir, modelFile), "6"))
		agree(t, elsewhere, skewedExact(), "snis")
		back := finish(t, using(filepath.Join(passedOn, modelFile), "5"), nhmc.Options{}).Points[0]
		want := trained.Methods["snis"].ELBO
		if got := back.Methods["snis"].ELBO; got.Value != want.Value {
			t.Errorf("%s: the ELBO is %v, and was %v", family, got, want)
		}
		if got := elsewhere.Methods["snis"].ELBO; !(math.Abs(float64(got.Value-want.Value)) < 6*float64(want.Error)) {
			t.Errorf("%s: the ELBO is %v with another seed, and was %v", family, got, want)
		}

		// Seed 5 now has another survey than the one that the stored model was trained on.
		job := using(filepath.Join("testdata/fixed-survey", family, "model.nhmc"), "5")
		checkSameSample(t, family, finish(t, job, nhmc.Options{}).Points[0], "snis")
	}
}
