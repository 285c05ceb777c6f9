package main

// This file tests what the commands say of a job whose sizes the run chooses.

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// tinyAuto makes the preset u1-8 a moment's work, and leaves its stages, steps and paths to the run.
const tinyAuto = "target.shape=2x2 train.batch=16 sample.methods=snis"

func TestTheJobThatCheckPrintsRunsAsItIs(t *testing.T) {
	t.Chdir(t.TempDir())
	job := testJob{"u1-8", tinyAuto + " sample.error.log_z=0.01"}
	printed, _ := command(t, exitDone, jobArgs("check", job.preset, job.overrides)...)
	contains(t, printed, `stages = "auto"`, `paths = "auto"`, "[sample.error]\nlog_z = 0.01", "# time: about")
	testkit.Must(t, os.WriteFile("printed.toml", []byte(printed), 0o600))
	command(t, exitDone, "run", "printed.toml", "--out", "printed")
	checkResults(t, "printed", job)
}

func TestCheckCountsTheWorkThatIsAskedFor(t *testing.T) {
	estimate := func(override string) checked {
		out, _ := command(t, exitDone, jobArgs("check", "u1-8", tinyAuto+" "+override, "--json")...)
		contains(t, out, `"memory_bytes"`, `"disk_bytes"`, `"core_seconds"`)
		return decode[checked](t, out)
	}

	// A forecast rests on a clock, so these jobs differ by a factor beyond any noise. A burn-in takes no memory.
	const chain = "sample.methods=heatbath sample.chains=8 sample.transitions=10 sample.burn_in="
	if short, long := estimate(chain+"10"), estimate(chain+"1e9"); !(0 < short.CoreSeconds &&
		short.CoreSeconds < long.CoreSeconds) {
		t.Errorf("a short chain takes %g core-seconds, and a long one %g", short.CoreSeconds, long.CoreSeconds)
	}
	for small, large := range map[string]string{
		"sample.paths=100":           "sample.paths=2e6",
		"sample.error.plaquette=0.1": "sample.error.plaquette=2e-4",
	} {
		if s, l := estimate(small), estimate(large); l.MemoryBytes <= s.MemoryBytes || l.DiskBytes <= s.DiskBytes {
			t.Errorf("%s takes %+v, and %s takes %+v", small, s, large, l)
		}
	}
}

func TestCheckDoesNotTryAHugeTarget(t *testing.T) {
	const huge = "target.shape=1026x1024 proposal.stages=1 sample.methods=heatbath sample.chains=1 " +
		"output.configurations=0"
	out, _ := command(t, exitDone, jobArgs("check", "u1-8", huge, "--json", "--workers", "1")...)
	got := decode[checked](t, out)
	contains(t, strings.Join(got.Warnings, "\n"), "lower bound")
	if !(got.CoreSeconds > 0) {
		t.Errorf("the estimates are %+v", got)
	}
}

func TestABadErrorExits2AndNamesItsPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	const head = "[target]\nkind = 'u1'\nshape = [2, 2]\nbeta = 1\n[sample.error]\n"
	for line, want := range map[string]string{
		"plaquete = 0.1":    "sample.error.plaquete is no estimate of this job, which has log_z, plaquette",
		"delta_log_z = 0.1": "sample.error.delta_log_z is no estimate",
		"log_z = 0":         "sample.error.log_z must be from",
		"log_z = -0.1":      "sample.error.log_z must be from",
		"log_z = nan":       "sample.error.log_z must be a finite number",
		"log_z = '1 %'":     "sample.error.log_z must be a finite number",
	} {
		testkit.Must(t, os.WriteFile("job.toml", []byte(head+line), 0o600))
		for _, verb := range []string{"check", "run"} {
			_, log := command(t, exitBadInput, verb, "job.toml")
			contains(t, log, "job.toml, line 6", want)
		}
	}
	for overrides, want := range map[string]string{
		"sample.error.log_z=0.1 sample.methods=hmc": "not among sample.methods",
		"sample.error.log_z=1e-12":                  "ask for larger errors",
		"sample.paths=many":                         `it may also be "auto"`,
	} {
		_, log := command(t, exitBadInput, jobArgs("check", "u1-8", tinyAuto+" "+overrides)...)
		contains(t, log, want)
	}
}

func TestARunSaysItsCostUnlessItIsQuiet(t *testing.T) {
	const line = "this job will take about"
	job := testJob{"u1-8", tinyAuto + " sample.paths=100"}
	out, log := command(t, exitDone, job.runArgs(t.TempDir())...)
	if !strings.Contains(log, line) || strings.Contains(out, line) {
		t.Errorf("the run wrote %q, and logged %q", out, log)
	}
	if _, log := command(t, exitDone, job.runArgs(t.TempDir(), "--quiet")...); log != "" {
		t.Errorf("the quiet run logged %q", log)
	}

	// This job would take hours, so it says its cost while it is still at work.
	endless := testJob{"u1-8", tinyAuto + " sample.methods=snis,heatbath sample.chains=1 sample.burn_in=1e9"}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if status := execute(ctx, endless.runArgs(t.TempDir()), io.Discard, stopAt{line, cancel}); status != exitResumable {
		t.Errorf("the endless run exits %d", status)
	}
}

// stopAt is a log that calls stop when a text is written to it.
type stopAt struct {
	text string
	stop func()
}

func (s stopAt) Write(written []byte) (int, error) {
	if strings.Contains(string(written), s.text) {
		s.stop()
	}
	return len(written), nil
}

// The test takes the place of Slurm, and runs the stages of a submission in turn.
func TestASubmissionWithChosenSizesRunsToItsEnd(t *testing.T) {
	job := testJob{"u1-8", tinyAuto + " target.beta=[1,2] sample.error.log_z=0.005"}
	dir := t.TempDir()
	submit := jobArgs("submit", job.preset, job.overrides, "--nodes", "2", "--out", dir)
	scripts, _ := command(t, exitDone, append(submit, "--dry-run")...)
	contains(t, scripts, "--train-only", "--array=0-1")

	j, err := jobArguments{Job: job.preset, Set: strings.Fields(job.overrides)}.resolve()
	testkit.Must(t, err)
	testkit.Must(t, checkpoint.Prepare(t.Context(), j, dir, 2, func(warning string) { t.Error(warning) }))
	stage := func(flags ...string) (status string) {
		command(t, exitDone, append([]string{"run", filepath.Join(dir, "job.toml"), "--out", dir}, flags...)...)
		command(t, exitDone, "verify", dir)
		status, _ = command(t, exitDone, "status", dir)
		return status
	}
	contains(t, stage("--shard", "0/2", "--train-only"), "beta 1: trained in", "beta 2: trained 0 steps so far")
	contains(t, stage("--shard", "1/2", "--train-only"), "beta 2: trained in", "shard 0/2: missing (0 %")
	contains(t, stage("--shard", "1/2"), "shard 0/2: missing (0 %", "shard 1/2: done")
	contains(t, stage("--shard", "0/2"), "not finished", "snis 100 %", "shard 0/2: done")
	if status := stage(); !strings.HasPrefix(status, "finished\n") {
		t.Errorf("after the merge, the status is:\n%s", status)
	}
	checkResults(t, dir, job)
}
