package nhmc_test

import (
	"testing"

	"github.com/nhmc-batch/nhmc"
)

func TestPathsFromAnOpenDefectUnfreezeTheCharge(t *testing.T) {
	p := runPoint(t, "u1-8", "target.shape=12x10", "target.beta=9", "proposal.defect=2", "sample.paths=24000",
		"proposal.stages=20",
		"sample.chains=8", "sample.transitions=3000", "sample.methods=snis,roundtrip,heatbath")
	agree(t, p, nil, "snis", "roundtrip")
	checkWarns(t, p, "heatbath", "frozen")

	// The control: without their weights, the endpoints are too rough next to the defect.
	if e := p.Methods["snis"].Observables["plaquette"]; !(*e.Exact-*e.Raw > 3*e.Error) {
		t.Errorf("the plaquette is %v +- %v, and without weights %v", e.Value, e.Error, *e.Raw)
	}
}

func TestRoundTripsAndBARWorkWithADefect(t *testing.T) {
	p := runPoint(t, "su2-8", "target.shape=4x3x4", "target.beta=3", "proposal.defect=2", "sample.paths=1600",
		"sample.chains=8", "sample.transitions=300", "sample.methods=snis,roundtrip,bar,heatbath")
	of := func(e nhmc.Estimate) [2]float64 { return [2]float64{float64(e.Value), float64(e.Error)} }
	agree(t, p, known{
		"delta_log_z": of(*p.Methods["bar"].DeltaLogZ),
		"plaquette":   of(p.Methods["heatbath"].Observables["plaquette"]),
	}, "snis", "roundtrip")
}

func TestABadDefectIsRefused(t *testing.T) {
	_, err := nhmc.Load("su3-8", "proposal.defect=9")
	checkBadInput(t, err, "only 8 wide")
	_, err = nhmc.Load("su3-4d", "proposal.defect=2")
	checkBadInput(t, err, "cannot go with proposal.from_beta")
}
