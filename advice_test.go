package nhmc_test

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

var assignment = regexp.MustCompile(`([a-z]+\.[a-z_]+) = ("[^"]*"|[0-9][0-9.e+-]*)`)

// advised returns the assignments of a warning, as it writes them.
func advised(warning string) []string { return assignment.FindAllString(warning, -1) }

// jobMaker makes a job with more overrides, which may hold spaces.
type jobMaker func(more ...string) *nhmc.Job

func makerOf(t *testing.T, name string, overrides ...string) jobMaker {
	return func(more ...string) *nhmc.Job { return load(t, name, append(words(overrides...), more...)...) }
}

// checkAdvice runs a poor job, and checks that every warning gives settings which the job accepts and does not have
// yet. It returns all the warnings.
func checkAdvice(t *testing.T, job jobMaker) string {
	t.Helper()
	poor := job()
	var all []string
	resolved := map[string]bool{}
	for _, p := range finish(t, poor, nhmc.Options{Workers: 1}).Points {
		methods := maps.Clone(p.Methods)
		methods["the point"] = nhmc.Method{Warnings: p.Warnings}
		for name, m := range methods {
			inUse := map[string]int{"sample.paths": m.Paths, "sample.transitions": m.Transitions}
			if p.Training != nil {
				inUse["proposal.stages"] = p.Training.Stages
			}
			for _, warning := range m.Warnings {
				all = append(all, name+": "+warning)
				if advised(warning) == nil {
					t.Errorf("%s has no setting to try: %s", name, warning)
				}
				for _, setting := range advised(warning) {
					key, value, _ := strings.Cut(setting, " = ")
					if n, err := strconv.Atoi(value); err == nil && n <= inUse[key] {
						t.Errorf("%s has %s = %d already: %s", name, key, inUse[key], warning)
					}
					if !resolved[setting] && job(setting).String() == poor.String() {
						t.Errorf("%s changes nothing: %s", setting, warning)
					}
					resolved[setting] = true
				}
			}
		}
	}
	if all == nil {
		t.Error("the job is not poor enough to get a warning")
	}
	return strings.Join(all, "\n")
}

// poorSample makes [tinySample] cheaper still.
const poorSample = "train.batch=8 sample.paths=16 sample.chains=2 output.configurations=0"

func TestEveryTargetAndFamilyAcceptsItsAdvice(t *testing.T) {
	frames := "target.prior=" + chainFrames(t) + " proposal.from_temperature=330"
	for _, c := range tinyJobs {
		t.Run(c.kind+"-"+c.family, func(t *testing.T) {
			overrides := words(tinySample, poorSample, tinyTargets[c.kind], "proposal.family="+c.family, c.overrides)
			if c.kind == "molecule" {
				overrides = append(overrides, frames)
			}
			checkAdvice(t, makerOf(t, "", overrides...))
		})
	}
	for _, family := range []string{"guided", "anneal"} {
		t.Run("custom-"+family, func(t *testing.T) {
			overrides := words(tinySample, poorSample, tinyPath, "proposal.family="+family)
			checkAdvice(t, func(more ...string) *nhmc.Job {
				job, err := skewedTarget().Job(slices.Concat(overrides, more)...)
				testkit.Must(t, err)
				return job
			})
		})
	}
}

// Poor jobs that are cheap to run, and to improve.
const (
	fewStages = "target.kind=u1 target.shape=4x4 target.beta=2 proposal.family=anneal proposal.stages=2 " +
		"train.batch=32 sample.methods=snis sample.paths=600"
	smallField = "target.kind=phi4 target.shape=4x4 target.kappa=0.2 target.lambda=1 "
	meanField  = smallField + "target.lambda=3 target.kappa=0.1 proposal.base=meanfield proposal.stages=2 " +
		"train.steps=0 sample.methods=snis sample.paths=600"
	shortChains = smallField + "sample.methods=cluster sample.chains=8 sample.transitions=20"
	fewPaths    = smallField + "proposal.base=sites train.batch=32 sample.methods=snis sample.paths=50"
	frozenHMC   = "target.kind=u1 target.shape=4x4 target.beta=30 sample.methods=hmc sample.chains=8 " +
		"sample.transitions=400"
	untrained = "proposal.family=neural train.steps=0 train.batch=8 sample.methods=snis sample.paths=16 " + tinyNeural
	longSteps = untrained + " target.kind=lj target.particles=3 proposal.step=10 proposal.substeps=400"
	highRate  = smallField + untrained + " train.steps=4 train.learning_rate=10"
)

func TestAdviceSuitsTheJob(t *testing.T) {
	dir := t.TempDir()
	run(t, nhmc.Options{Dir: dir, Workers: 1}, "", words(fewStages)...)
	model := "proposal.model=" + filepath.Join(dir, "point-000", "model.nhmc")

	for name, c := range map[string]struct{ job, want string }{
		"few stages":      {fewStages, `try proposal.stages = \d+ in a new folder`},
		"a model":         {fewStages + " train.steps=0 " + model, `try train.steps = "auto" in a new folder`},
		"a retuned model": {fewStages + " " + model, `try sample.paths = \d+, which extends this run`},
		"the mean field":  {meanField, `try proposal.base = "sites"`},
		"frozen hmc":      {frozenHMC, `try sample.methods = "heatbath" in a new folder`},
		"untuned hmc":     {frozenHMC + " sample.burn_in=0", `try sample.burn_in = 200`},
		"long steps":      {longSteps, `diverged.*step = 2.5`},
		"a high rate":     {highRate, `kept: try train.learning_rate`},
		"a missed error":  {fewPaths + " sample.error.log_z=0.001", `asked for: try sample.paths = \d+, which`},
		"a wanted error": {
			fewStages + " sample.paths=auto sample.error.log_z=10 " + model, `\(overriding \[sample.error\]\)`,
		},
		"a scan": {
			fewStages + " target.beta=[2,2.1] sample.paths=auto sample.error.log_z=10 " + model, "unless another point",
		},
	} {
		t.Run(name, func(t *testing.T) {
			warnings := checkAdvice(t, makerOf(t, "", c.job))
			if !regexp.MustCompile(c.want).MatchString(warnings) {
				t.Errorf("no warning matches %s:\n%s", c.want, warnings)
			}
		})
	}
}

// Advice that claims to extend a run is followed in that run's folder.
func TestFollowingTheAdviceMakesTheVerdictOK(t *testing.T) {
	for _, c := range []struct{ method, job string }{
		{"snis", fewStages}, {"snis", meanField}, {"snis", fewPaths}, {"cluster", shortChains},
	} {
		job := makerOf(t, "", c.job)
		o := nhmc.Options{Dir: t.TempDir(), Workers: 1}
		poor := finish(t, job(), o).Points[0].Methods[c.method]
		if poor.Verdict != result.Unreliable {
			t.Fatalf("%s is %s without advice", c.job, poor.Verdict)
		}
		warning := poor.Warnings[0]
		if !strings.HasSuffix(warning, "extends this run") {
			o.Dir = ""
		}
		if m := finish(t, job(advised(warning)...), o).Points[0].Methods[c.method]; m.Verdict != result.OK {
			t.Errorf("after %q, there are the warnings %q", warning, m.Warnings)
		}
	}
}
