package nhmc_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

const gaugeSample = "sample.methods=snis,imh,roundtrip,bar,hmc,heatbath " +
	"sample.paths=4000 sample.chains=16 sample.transitions=400 sample.burn_in=100"

// In two dimensions the program has exact values from the character expansion.
func TestGaugeTheoriesInTwoDimensionsAreExact(t *testing.T) {
	for _, job := range []string{
		"target.kind=u1 target.shape=4x4 target.beta=2",
		"target.kind=u1 target.shape=3x5 target.beta=1.5 proposal.family=anneal proposal.relax=hmc",
		"target.kind=su2 target.shape=4x5 target.beta=2 proposal.relax=leapfrog",
		"target.kind=su2 target.shape=2x2 target.beta=4 proposal.family=anneal proposal.substeps=2",
		"target.kind=su3 target.shape=4x4 target.beta=5",
		"target.kind=su3 target.shape=3x2 target.beta=6 proposal.relax=hmc",
	} {
		p := runPoint(t, "", gaugeSample, job)
		agree(t, p, nil, words("snis imh roundtrip bar hmc heatbath")...)
		checkESS(t, p, 0.5)
	}
}

// Two stages from Haar leave the field too hot, so the control is a raw plaquette that is too small.
func TestAPoorGaugeProposalIsCorrected(t *testing.T) {
	p := runPoint(t, "su2-8", gaugeSample, "target.shape=3x3 proposal.family=anneal proposal.stages=2",
		"train.steps=0 sample.paths=4e4 sample.transitions=3000")
	agree(t, p, nil, corrections...)
	if bias := rawBias(p, "plaquette"); !(bias <= -clearly) {
		t.Errorf("the raw plaquette is only %v errors below the corrected one", -bias)
	}
}

func TestAnEquilibriumBaseGivesADifferenceOfLogZ(t *testing.T) {
	const job = gaugeSample + " target.shape=4x4 target.beta=3 proposal.from_beta=2"
	p := runPoint(t, "su2-8", job, "sample.methods=snis,roundtrip,bar")
	agree(t, p, nil, "snis", "roundtrip", "bar")
	for _, method := range words("snis bar") {
		m := p.Methods[method]
		if m.LogZ != nil || m.DeltaLogZ == nil || m.DeltaLogZ.Exact == nil {
			t.Errorf("%s has log_z %+v and delta_log_z %+v", method, m.LogZ, m.DeltaLogZ)
		}
	}

	_, err := nhmc.Load("su2-8", words(job, "sample.methods=imh")...)
	checkBadInput(t, err, "cannot have imh")
}

// Four dimensions have no exact values, so the reference is thermodynamic integration of the heat bath's plaquette P:
//
//	d log Z / d beta = plaquettes * (<P> - 1)
func TestFourDimensionsAgreeWithIntegratingThePlaquette(t *testing.T) {
	const (
		job        = "target.kind=su3 target.shape=2x2x2x3 sample.chains=16 sample.transitions=600 sample.burn_in=100"
		plaquettes = 6 * 2 * 2 * 2 * 3 // six planes at each site
	)
	simpson := []float64{1.0 / 6, 4.0 / 6, 1.0 / 6} // the weights of Simpson's rule on an interval of length 1
	scan := runScan(t, len(simpson), "", job, "target.beta=[6,6.5,7] sample.methods=heatbath")
	var integral, variance float64
	for i, p := range scan {
		plaquette := p.Methods["heatbath"].Observables["plaquette"]
		weight := simpson[i] * plaquettes
		integral += weight * float64(plaquette.Value-1)
		variance += math.Pow(weight*float64(plaquette.Error), 2)
	}
	last := scan[len(scan)-1].Methods["heatbath"].Observables["plaquette"]
	references := known{
		"delta_log_z": {integral, math.Sqrt(variance)},
		"plaquette":   {float64(last.Value), float64(last.Error)},
	}

	p := runPoint(t, "", job, "target.beta=7 proposal.from_beta=6 sample.methods=snis,hmc sample.paths=4800")
	agree(t, p, references, "snis", "hmc")
}

func TestPathsCrossSectorsThatFreezeLocalUpdates(t *testing.T) {
	p := runPoint(t, "u1-topology", "target.shape=8x8 sample.paths=1000 sample.transitions=300")
	if _, exact := withExactValues(p, nil)["q2"]; !exact {
		t.Error("there is no exact q2, which is the observable that shows the sectors")
	}
	agree(t, p, nil, "snis")
	checkUnreliable(t, p, "hmc")
	checkUnreliable(t, p, "heatbath")
}

func TestAGaugeModelServesALargerLattice(t *testing.T) {
	const sample = "sample.methods=snis sample.paths=2000"
	dir := t.TempDir()
	run(t, nhmc.Options{Dir: dir}, "su3-8", words(sample, "target.shape=4x4 proposal.stages=10")...)

	essOn8x8 := func(proposal string) nhmc.Number {
		p := run(t, nhmc.Options{}, "su3-8", append(words(sample), "train.steps=0", proposal)...).Points[0]
		agree(t, p, nil, "snis")
		return *p.Methods["snis"].ESS
	}
	withModel := essOn8x8("proposal.model=" + filepath.Join(dir, "point-000", "model.nhmc"))
	untrained := essOn8x8("proposal.stages=10")
	if !(withModel >= 1.3*untrained) {
		t.Errorf("the ESS is %v with the model, and %v without", withModel, untrained)
	}
}
