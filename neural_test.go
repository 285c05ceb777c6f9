package nhmc_test

import (
	"testing"

	"github.com/nhmc-batch/nhmc"
)

const tinyNetwork = "proposal.width=8 proposal.stages=2 proposal.substeps=2 proposal.step=0.3 train.batch=32 train.validation_paths=128 train.learning_rate=0.003 " +
	"sample.methods=snis,imh,roundtrip,bar sample.paths=4000 sample.chains=8 sample.transitions=600 sample.burn_in=50 "

func TestSmallNeuralProposalsLearnAndAreExact(t *testing.T) {
	for preset, job := range map[string]string{
		"paper-u1":  "target.shape=2x2 target.beta=1",
		"paper-su2": "target.shape=2x2 target.beta=2",
		"paper-su3": "target.shape=2x2 target.beta=2",
	} {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			before := run(t, nhmc.Options{}, preset, words(tinyNetwork+job+" train.steps=0 sample.methods=snis")...).Points[0]
			after := run(t, nhmc.Options{}, preset, words(tinyNetwork+job+" train.steps=200")...).Points[0]
			agree(t, after, nil, corrections...)
			if from, to := before.Methods["snis"].ELBO, after.Methods["snis"].ELBO; to.Value < from.Value+10*from.Error {
				t.Errorf("training took the ELBO from %v to %v", from, to)
			}
		})
	}
}

func TestOneModelServesAWholeScan(t *testing.T) {
	dir := t.TempDir()
	results := run(t, nhmc.Options{Dir: dir}, "paper-phi4", words(tinyNetwork+"target.shape=2x2 target.lambda=0 target.kappa=[0.02,0.1] train.steps=150 sample.methods=snis")...)
	for _, p := range results.Points {
		agree(t, p, nil, "snis")
	}
	if files := outputs(t, dir); files["point-000/model.nhmc"] != files["point-001/model.nhmc"] {
		t.Error("the points have different models")
	}
}

func TestEndpointCorrectionsOnARotatedTarget(t *testing.T) {
	for _, c := range []struct {
		averaged string
		minESS   nhmc.Number
	}{{"false", 0.7}, {"true", 0.4}} {
		p := run(t, nhmc.Options{}, "paper-dw8-rotated", "target.dim=4", "train.steps=600", "train.curriculum=300", "train.batch=128",
			"train.learning_rate=0.02", "sample.paths=3e4", "sample.transitions=500", "proposal.group_average="+c.averaged).Points[0]
		agree(t, p, nil, "snis", "imh")
		if m := p.Methods["snis"]; *m.ESS < c.minESS || m.Diagnostics["action_overlap"] < 0.95 {
			t.Errorf("averaged %s: ESS %v, %v", c.averaged, *m.ESS, m.Diagnostics)
		}
	}
}

func TestTrainingThatGainsNothingSaysSo(t *testing.T) {
	for rate, warnings := range map[string]int{"0.01": 0, "10": 1} {
		p := run(t, nhmc.Options{}, "phi4-8", "train.steps=40", "train.learning_rate="+rate, "train.final_learning_rate="+rate,
			"sample.methods=snis", "sample.paths=8").Points[0]
		if len(p.Warnings) != warnings {
			t.Errorf("at the rate %s: %v", rate, p.Warnings)
		}
	}
}
