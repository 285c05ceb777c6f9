package nhmc_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

const gaugeSample = "sample.methods=snis,imh,roundtrip,bar,hmc,heatbath sample.paths=4000 sample.chains=16 sample.transitions=400 sample.burn_in=100 "

var gaugeMethods = words("snis imh roundtrip bar hmc heatbath")

func TestGaugeTheoriesInTwoDimensionsAreExact(t *testing.T) {
	for _, job := range []string{
		"target.kind=u1 target.shape=4x4 target.beta=2",
		"target.kind=u1 target.shape=3x5 target.beta=1.5 proposal.family=anneal proposal.relax=hmc",
		"target.kind=su2 target.shape=4x5 target.beta=2 proposal.relax=leapfrog",
		"target.kind=su2 target.shape=2x2 target.beta=4 proposal.family=anneal proposal.substeps=2",
		"target.kind=su3 target.shape=4x4 target.beta=5",
		"target.kind=su3 target.shape=3x2 target.beta=6 proposal.relax=hmc",
	} {
		p := run(t, nhmc.Options{}, "", words(gaugeSample+job)...).Points[0]
		if agree(t, p, nil, gaugeMethods...); *p.Methods["snis"].ESS < 0.5 {
			t.Errorf("%s: ESS %v", job, *p.Methods["snis"].ESS)
		}
	}
}

func TestAPoorGaugeProposalIsCorrected(t *testing.T) {
	p := run(t, nhmc.Options{}, "su2-8", words(gaugeSample+"target.shape=3x3 proposal.family=anneal proposal.stages=2 train.steps=0 sample.paths=4e4 sample.transitions=3000")...).Points[0]
	agree(t, p, nil, corrections...)
	if e := p.Methods["snis"].Observables["plaquette"]; *e.Raw > e.Value-10*e.Error {
		t.Errorf("the raw plaquette %v is already right", *e.Raw)
	}
}

func TestAnEquilibriumBaseGivesADifferenceOfLogZ(t *testing.T) {
	job := words(gaugeSample + "target.shape=4x4 target.beta=3 proposal.from_beta=2 sample.methods=snis,roundtrip,bar")
	p := run(t, nhmc.Options{}, "su2-8", job...).Points[0]
	if agree(t, p, nil, "snis", "roundtrip", "bar"); p.Methods["snis"].LogZ != nil || p.Methods["bar"].DeltaLogZ.Exact == nil {
		t.Errorf("%+v", p.Methods["snis"])
	}
	if _, err := nhmc.Load("su2-8", append(job, "sample.methods=imh")...); err == nil || !strings.Contains(err.Error(), "cannot have imh") {
		t.Error(err)
	}
}

// The derivative of log Z by beta is the number of plaquettes times their mean less 1.
func TestFourDimensionsAgreeWithIntegratingThePlaquette(t *testing.T) {
	const small, plaquettes = "target.kind=su3 target.shape=2x2x2x3 sample.chains=16 sample.transitions=600 sample.burn_in=100 ", 144
	scan := run(t, nhmc.Options{}, "", words(small+"target.beta=[6,6.5,7] sample.methods=heatbath")...)
	var integral, variance float64
	for i, p := range scan.Points {
		e, simpson := p.Methods["heatbath"].Observables["plaquette"], []float64{1, 4, 1}[i]/6*plaquettes
		integral, variance = integral+simpson*float64(e.Value-1), variance+math.Pow(simpson*float64(e.Error), 2)
	}
	last := scan.Points[2].Methods["heatbath"].Observables["plaquette"]
	p := run(t, nhmc.Options{}, "", words(small+"target.beta=7 proposal.from_beta=6 sample.methods=snis,hmc sample.paths=4800")...).Points[0]
	agree(t, p, known{"delta_log_z": {integral, math.Sqrt(variance)}, "plaquette": {float64(last.Value), float64(last.Error)}}, "snis", "hmc")
}

func TestPathsCrossSectorsThatFreezeLocalUpdates(t *testing.T) {
	p := run(t, nhmc.Options{}, "u1-topology", "target.shape=8x8", "sample.paths=1000", "sample.transitions=300").Points[0]
	if agree(t, p, nil, "snis"); p.Methods["hmc"].Verdict == "ok" || p.Methods["heatbath"].Verdict == "ok" {
		t.Error("a frozen chain is called reliable")
	}
}

func TestAGaugeModelServesALargerLattice(t *testing.T) {
	dir, job := t.TempDir(), words("sample.methods=snis sample.paths=2000")
	run(t, nhmc.Options{Dir: dir}, "su3-8", append(job, "target.shape=4x4", "proposal.stages=10")...)
	ess := func(more ...string) nhmc.Number {
		p := run(t, nhmc.Options{}, "su3-8", append(append(job, "train.steps=0"), more...)...).Points[0]
		agree(t, p, nil, "snis")
		return *p.Methods["snis"].ESS
	}
	if moved, untrained := ess(fmt.Sprint("proposal.model=", filepath.Join(dir, "point-000", "model.nhmc"))), ess("proposal.stages=10"); moved < 1.3*untrained {
		t.Errorf("ESS %v with the model, and %v without", moved, untrained)
	}
}
