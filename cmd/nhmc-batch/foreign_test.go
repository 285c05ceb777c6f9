package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// needs skips a test that takes tools from outside, unless NHMC_TEST_WITH lists them. Then they must work.
func needs(t *testing.T, tool string) {
	t.Helper()
	if !strings.Contains(os.Getenv("NHMC_TEST_WITH"), tool) {
		t.Skipf("NHMC_TEST_WITH does not list %s", tool)
	}
}

func build(t *testing.T, arch string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "nhmc-batch")
	cmd := exec.CommandContext(t.Context(), "go", "build", "-o", program, ".")
	cmd.Env = append(os.Environ(), "GOARCH="+arch, "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

const tiny = "train.steps=3 train.batch=8 sample.paths=64 sample.chains=8 sample.transitions=8 sample.burn_in=20 sample.methods=snis,imh,roundtrip,bar,hmc "

// An old CPU has neither AVX2 nor FMA, so the standard library takes other branches there too.
func TestAnOldX86GivesTheSameBytes(t *testing.T) {
	if needs(t, "qemu"); runtime.GOARCH != "amd64" {
		t.Skip("the bytes are promised for one architecture")
	}
	old := []string{"-cpu", "Nehalem", build(t, "amd64")}
	startAs(t, "qemu-x86_64", append(old, "run", "dw2", "--kernels", "avx2")...).expect(t, exitBadInput, "cannot run the avx2 kernels")
	for _, job := range [][2]string{
		{"phi4-8", "target.shape=3x2 train.validation_paths=8"},
		{"dw4", "proposal.stages=2 train.validation_paths=8"},
		{"dw2", "proposal.family=anneal proposal.stages=4"},
		{"u1-8", "target.shape=2x2 proposal.stages=1"},
		{"su3-8", "target.shape=2x2 proposal.stages=1 sample.methods=snis,heatbath"},
	} {
		dir := t.TempDir()
		startAs(t, "qemu-x86_64", append(old, jobArgs("run", job[0], tiny+job[1], "--out", dir)...)...).expect(t, exitDone)
		if contains(t, read(t, dir, "timing.json"), `"kernels": "go"`); read(t, dir, "results.json") != uninterrupted(t, job[0], tiny+job[1]) {
			t.Errorf("%v: the results differ", job)
		}
	}
}

func TestACheckpointResumesOnArm64(t *testing.T) {
	needs(t, "qemu")
	const job = "target.shape=2x2 train.steps=60 train.batch=32 sample.paths=4000 sample.chains=8 sample.transitions=200"
	dir, arm := t.TempDir(), build(t, "arm64")
	run := jobArgs("run", "phi4-8", job, "--out", dir)
	p := start(t, append(run, "--checkpoint-every", "1ms", "--kernels", "go")...)
	await(t, filepath.Join(dir, "checkpoint.prev"))
	testkit.Must(t, p.Process.Signal(syscall.SIGTERM))
	p.expect(t, exitResumable)
	command(t, exitDone, append(run, "--shard", "0/2")...)

	startAs(t, "qemu-aarch64", append([]string{arm}, run...)...).expect(t, exitDone)
	contains(t, read(t, dir, "timing.json"), `"kernels": "neon"`)
	got, want := decode[result.Results](t, read(t, dir, "results.json")), decode[result.Results](t, uninterrupted(t, "phi4-8", job))
	for name, m := range want.Points[0].Methods {
		// Rounding outside the kernels may differ, and a chain may amplify that up to its statistical error.
		a, b := got.Points[0].Methods[name].Observables["m2"], m.Observables["m2"]
		if d := math.Abs(float64(a.Value - b.Value)); !(d < 5*float64(b.Error)) || name == "snis" && d > 1e-9 {
			t.Errorf("%s: m2 is %v, and %v without the move", name, a.Value, b.Value)
		}
	}
}
