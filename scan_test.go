package nhmc_test

// This file tests scans in which each point starts from the one before.

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

const alongBeta = "target.kind=su2 target.shape=3x2 proposal.from_beta=previous sample.chains=8"

// The scan rises, stays, and falls back to Haar, where the sum must return to 0.
func TestDifferencesAlongBetaAddUpToTheExactLogZ(t *testing.T) {
	points := runScan(t, 4, "", alongBeta, "target.beta=[1,3,3,0] proposal.relax=overrelax proposal.substeps=3",
		"proposal.stages=3 train.steps=1 sample.methods=snis,bar sample.paths=3200 sample.transitions=400")
	for _, method := range words("snis bar") {
		var sum, variance float64
		for _, p := range points {
			m := p.Methods[method]
			sum += float64(m.DeltaLogZ.Value)
			variance += float64(m.DeltaLogZ.Error * m.DeltaLogZ.Error)
			spread := math.Sqrt(variance)
			if !(math.Hypot(float64(m.LogZ.Value)-sum, float64(m.LogZ.Error)-spread) < 1e-12) {
				t.Errorf("%s at %s has %+v, but the differences give %v +- %v", method, p.Label, m.LogZ, sum, spread)
			}
			agree(t, p, known{"log_z": {float64(*m.LogZ.Exact)}}, method)
		}
	}
}

// One stage cannot take the first point from Haar to beta 30. The second is an easy step from there.
func TestAnUnreliablePointSpoilsLogZAfterIt(t *testing.T) {
	const job = alongBeta + " target.beta=[30,30.5] proposal.family=anneal proposal.stages=1 train.steps=0 " +
		"sample.methods=snis sample.paths=3200"
	second := runScan(t, 2, "", job)[1].Methods["snis"]
	if second.Verdict == "ok" || len(second.Warnings) != 1 || !strings.Contains(second.Warnings[0], "point 0") {
		t.Errorf("the second point is %s, with %q", second.Verdict, second.Warnings)
	}

	// The control begins at a beta of its own, so it has no log Z to spoil.
	points := runScan(t, 2, "", job, "proposal.from_beta=[0,30]")
	agree(t, points[1], nil, "snis")
	if logZ := points[1].Methods["snis"].LogZ; logZ != nil {
		t.Errorf("a list of base couplings gives the log_z %+v", logZ)
	}
}

func TestAWantedErrorOfLogZIsThatOfTheWholeScan(t *testing.T) {
	const wanted = 0.008
	const job = alongBeta + " target.shape=2x2 target.beta=[1.5,4,9] proposal.family=anneal " +
		"proposal.stages=2 train.steps=0 " +
		"sample.methods=snis sample.error.log_z=0.008"
	last := runScan(t, 3, "", job)[2]
	if ratio := last.Methods["snis"].LogZ.Error / wanted; ratio < 0.7 || ratio > 1.25 || last.Warnings != nil {
		t.Errorf("the error is %v times the wanted one, with %q", ratio, last.Warnings)
	}
	last = runScan(t, 3, "", job, "sample.paths=800")[2]
	if !strings.Contains(strings.Join(last.Warnings, " "), "the error of log_z is") {
		t.Errorf("too few paths give the warnings %q", last.Warnings)
	}
}

// The rates are per unit of beta, so a model that was fitted on one interval serves the others.
func TestOneModelServesEveryStepAlongBeta(t *testing.T) {
	const job = alongBeta + " sample.methods=snis sample.paths=3200"
	dir := t.TempDir()
	run(t, nhmc.Options{Dir: dir}, "", words(job, "target.beta=2 proposal.from_beta=1 train.steps=2")...)
	model := "proposal.model=" + filepath.Join(dir, "point-000", "model.nhmc")
	for _, p := range runScan(t, 2, "", job, model, "target.beta=[1,2] train.steps=0") {
		agree(t, p, known{"log_z": {float64(*p.Methods["snis"].LogZ.Exact)}}, "snis")
	}
}

func TestBaseCouplingsThatDoNotFitAreRefused(t *testing.T) {
	for value, want := range map[string]string{
		"last":    `it may also be "previous"`,
		"[1,2,3]": "lists 3 numbers, but target.beta has 2",
		"[1,-2]":  "must be from 0 to 1000",
	} {
		_, err := nhmc.Load("su2-8", "target.beta=[2,3]", "proposal.from_beta="+value)
		checkBadInput(t, err, want)
	}
}
