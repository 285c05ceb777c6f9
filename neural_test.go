package nhmc_test

import (
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
)

// tinyNetwork shrinks a preset of the paper to a job of about a second.
const tinyNetwork = "proposal.width=8 proposal.stages=2 proposal.substeps=2 proposal.step=0.3 " +
	"train.batch=32 train.validation_paths=128 train.learning_rate=0.003 " +
	"sample.methods=snis,imh,roundtrip,bar sample.paths=4000 sample.chains=8 sample.transitions=600 sample.burn_in=50"

func TestSmallNeuralProposalsLearnAndAreExact(t *testing.T) {
	for preset, target := range map[string]string{
		"paper-u1":  "target.shape=2x2 target.beta=1",
		"paper-su2": "target.shape=2x2 target.beta=2",
		"paper-su3": "target.shape=2x2 target.beta=2",
	} {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			untrained := runPoint(t, preset, tinyNetwork, target, "train.steps=0 sample.methods=snis")
			trained := runPoint(t, preset, tinyNetwork, target, "train.steps=200")
			agree(t, trained, nil, corrections...)
			before, after := untrained.Methods["snis"].ELBO, trained.Methods["snis"].ELBO
			if !(after.Value >= before.Value+clearly*before.Error) {
				t.Errorf("training took the ELBO from %v +- %v to %v", before.Value, before.Error, after.Value)
			}
		})
	}
}

func TestOneModelServesAWholeScan(t *testing.T) {
	dir := t.TempDir()
	job := words(tinyNetwork, "target.shape=2x2 target.lambda=0 target.kappa=[0.02,0.1]",
		"train.steps=150 sample.methods=snis")
	points := run(t, nhmc.Options{Dir: dir}, "paper-phi4", job...).Points
	agree(t, points[0], nil, "snis")
	agree(t, points[1], nil, "snis")

	files := outputs(t, dir)
	first, second := files["point-000/model.nhmc"], files["point-001/model.nhmc"]
	if first == "" || first != second {
		t.Errorf("the models, of %d and %d bytes, are missing or differ", len(first), len(second))
	}
}

func TestEndpointCorrectionsOnARotatedTarget(t *testing.T) {
	for proposal, minESS := range map[string]nhmc.Number{
		"proposal.group_average=false": 0.7,
		"proposal.group_average=true":  0.4,
	} {
		t.Run(proposal, func(t *testing.T) {
			p := runPoint(t, "paper-dw8-rotated", "target.dim=4", proposal,
				"train.steps=600 train.curriculum=300 train.batch=128 train.learning_rate=0.02",
				"sample.paths=3e4 sample.transitions=500")
			agree(t, p, nil, "snis", "imh")
			checkESS(t, p, minESS)
			if overlap := diagnostic(t, p, "action_overlap"); !(overlap >= 0.95) {
				t.Errorf("the histogram of the energy overlaps the exact one by %v", overlap)
			}
		})
	}
}

func TestTrainingThatGainsNothingSaysSo(t *testing.T) {
	warningsAt := func(rate string) []string {
		return runPoint(t, "phi4-8", "train.steps=40 sample.methods=snis sample.paths=8",
			"train.learning_rate="+rate, "train.final_learning_rate="+rate).Warnings
	}
	if warnings := warningsAt("0.01"); len(warnings) != 0 {
		t.Errorf("a sound learning rate gives the warnings %q", warnings)
	}
	if warnings := warningsAt("10"); len(warnings) != 1 || !strings.Contains(warnings[0], "starting parameters") {
		t.Errorf("a learning rate that is far too high gives the warnings %q", warnings)
	}
}
