package nhmc_test

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const smallSample = "train.batch=20 sample.paths=1003 sample.chains=11 sample.transitions=50 sample.burn_in=40 output.configurations=30 output.every=7 " + allMethods

// smallJobs has every target and every family.
var smallJobs = []string{
	"target.kind=phi4 target.shape=3x4 target.kappa=[0.2,0.3] target.lambda=0.05 train.steps=30 train.validation_paths=40",
	"target.kind=phi4 target.shape=2x2 target.kappa=0.2 target.lambda=0.05 proposal.family=anneal proposal.stages=9",
	"target.kind=manywell target.dim=4 proposal.stages=3 train.steps=20 train.validation_paths=40",
	"target.kind=phi4 target.shape=[2] target.kappa=[0.1,0.3] target.lambda=0.5 proposal.family=neural proposal.stages=1 proposal.substeps=1 " +
		"proposal.width=8 proposal.depth=1 train.steps=6 train.validation_paths=16 sample.methods=snis,imh",
	"target.kind=lj target.particles=3 proposal.stages=3 proposal.substeps=2 train.steps=2",
	chainOfFour + "proposal.stages=2 proposal.substeps=2 train.steps=2 sample.methods=snis,roundtrip",
	"target.kind=u1 target.shape=3x2 target.beta=2 proposal.relax=hmc proposal.stages=2 sample.methods=snis,imh,heatbath",
	"target.kind=su2 target.shape=2x2x2 target.beta=[1,2] proposal.from_beta=0.5 proposal.stages=1 train.steps=2 sample.methods=snis,bar,hmc",
	"target.kind=su3 target.shape=2x2 target.beta=2 proposal.stages=1 train.steps=2 sample.methods=snis,roundtrip,heatbath,hmc sample.burn_in=10",
}

func small(job string, more ...string) []string { return append(words(smallSample+" "+job), more...) }

// contents returns the files of a folder, less those whose names start with one of the prefixes.
func contents(t *testing.T, dir string, without ...string) map[string]string {
	t.Helper()
	files := map[string]string{}
	testkit.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		for _, prefix := range without {
			if strings.HasPrefix(name, prefix) {
				return nil
			}
		}
		if err != nil || d.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}

// outputs returns the files that are a function of the job.
func outputs(t *testing.T, dir string) map[string]string {
	t.Helper()
	return contents(t, dir, "checkpoint", "timing.json", "report.html")
}

func sameOutputs(t *testing.T, what, dir string, want map[string]string) {
	t.Helper()
	got := outputs(t, dir)
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s: %s differs", what, name)
		}
	}
	if len(got) != len(want) || want["results.json"] == "" {
		t.Errorf("%s: %d files, want %d", what, len(got), len(want))
	}
}

func forSmallJobs(t *testing.T, test func(t *testing.T, job string, want map[string]string)) {
	t.Helper()
	for _, job := range smallJobs {
		t.Run(job, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			run(t, nhmc.Options{Dir: dir, Workers: 1}, "", small(job)...)
			test(t, job, outputs(t, dir))
		})
	}
}

func TestOutputsAreTheSameBytesHoweverTheJobIsRun(t *testing.T) {
	forSmallJobs(t, func(t *testing.T, job string, want map[string]string) {
		for i, set := range kernels.Available() {
			dir := t.TempDir()
			run(t, nhmc.Options{Dir: dir, Workers: 2 + 15*i, Kernels: set.Name(), CheckpointEvery: 5 * time.Millisecond}, "", small(job)...)
			sameOutputs(t, set.Name(), dir, want)
		}

		dir := t.TempDir()
		run(t, nhmc.Options{Dir: dir}, "", small(job, "sample.paths=13", "sample.transitions=9")...)
		run(t, nhmc.Options{Dir: dir}, "", small(job)...)
		sameOutputs(t, "extended", dir, want)

		dir = t.TempDir()
		var shards sync.WaitGroup
		for i, loaded := 0, load(t, "", small(job)...); i < 3; i++ {
			shards.Go(func() {
				if results, err := nhmc.Run(t.Context(), loaded, nhmc.Options{Dir: dir, Shard: i, Shards: 3}); results != nil || err != nil {
					t.Errorf("shard %d: %v", i, err)
				}
			})
		}
		shards.Wait()
		run(t, nhmc.Options{Dir: dir, Progress: func(p nhmc.Progress) {
			if p.Sampled != p.ToSample || p.Trained != p.ToTrain {
				t.Errorf("the shards left work: %+v", p)
			}
		}}, "", small(job)...)
		sameOutputs(t, "three shards", dir, want)

		stopOften(t, job, want)
	})
}

// stopOften resumes a job until it is done, and gives it a little more time whenever it has made no step.
func stopOften(t *testing.T, job string, want map[string]string) {
	t.Helper()
	dir, loaded, limit, stops, steps := t.TempDir(), load(t, "", small(job)...), 200*time.Microsecond, 0, 0
	for ; ; stops++ {
		ctx, cancel := context.WithCancel(t.Context())
		before, started := steps, false
		_, err := nhmc.Run(ctx, loaded, nhmc.Options{Dir: dir, Workers: 1 + stops%3, Progress: func(p nhmc.Progress) {
			if !started {
				started = true
				if time.AfterFunc(limit, cancel); p.Trained+p.Sampled != steps {
					t.Errorf("the run stopped at %d steps, and resumed at %+v", steps, p)
				}
			}
			steps = p.Trained + p.Sampled
		}})
		if cancel(); !errors.Is(err, nhmc.ErrStopped) {
			testkit.Must(t, err)
			break
		}
		if steps == before {
			limit *= 2
		}
	}
	if sameOutputs(t, "stopped often", dir, want); stops == 0 {
		t.Error("the run was never stopped")
	}
}

func TestPathsBeyondOneRoundOfUnitsExtendAlike(t *testing.T) {
	job, atOnce, inTwo := words(smallJobs[1]+" sample.methods=snis"), t.TempDir(), t.TempDir()
	run(t, nhmc.Options{Dir: atOnce}, "", append(job, "sample.paths=70001")...)
	run(t, nhmc.Options{Dir: inTwo}, "", append(job, "sample.paths=33001")...)
	run(t, nhmc.Options{Dir: inTwo}, "", append(job, "sample.paths=70001")...)
	sameOutputs(t, "extended", inTwo, outputs(t, atOnce))
}

// refused checks that a run fails with a message, and changes nothing.
func refused(t *testing.T, dir, want string, job []string) error {
	t.Helper()
	before := contents(t, dir, "lock")
	_, err := nhmc.Run(t.Context(), load(t, "", job...), nhmc.Options{Dir: dir})
	if err == nil || !strings.Contains(err.Error(), want) || !maps.Equal(before, contents(t, dir, "lock")) {
		t.Errorf("want %q and no change, got %v", want, err)
	}
	return err
}

func TestAFolderHoldsOneJob(t *testing.T) {
	dir, job := t.TempDir(), smallJobs[0]
	first := run(t, nhmc.Options{Dir: dir}, "", small(job)...)
	before := contents(t, dir)
	if again := run(t, nhmc.Options{Dir: dir}, "", small(job)...); again.String() != first.String() || !maps.Equal(before, contents(t, dir)) {
		t.Error("a finished run changed when it was run again")
	}
	for change, want := range map[string]string{
		"target.lambda=0.06": "target.lambda was 0.05, and is now 0.06", "seed=2": "seed was 1", "sample.paths=1000": "sample.paths was 1003",
	} {
		if err := refused(t, dir, want, small(job, change)); !errors.Is(err, nhmc.ErrInput) {
			t.Errorf("%v is not bad input", err)
		}
	}

	for _, name := range words("notes.txt job.toml results.json checkpoint") {
		other := t.TempDir()
		testkit.Must(t, os.WriteFile(filepath.Join(other, name), []byte("mine"), 0o600))
		_ = refused(t, other, name, small(job))
	}
}

func TestASavedModelIsReusedAndPinnedByItsContent(t *testing.T) {
	dir, second := filepath.Join(t.TempDir(), "première partie"), t.TempDir()
	job := words("target.kind=phi4 target.shape=4x4 target.kappa=0.27 target.lambda=0.022 sample.methods=snis sample.paths=5000")
	trained := run(t, nhmc.Options{Dir: dir}, "", append(job, "proposal.stages=1", "train.steps=100")...)
	model := filepath.Join(dir, "point-000", "model.nhmc")
	reuse := append(words(strings.Join(job, " ")), "proposal.model="+model, "train.steps=0")
	if a, b := trained.Points[0].Methods["snis"].LogZ, run(t, nhmc.Options{Dir: second}, "", reuse...).Points[0].Methods["snis"].LogZ; *a != *b {
		t.Errorf("log Z was %v, and is %v with the saved model", a, b)
	}
	if larger := run(t, nhmc.Options{}, "", append(reuse, "target.shape=6x6")...); *larger.Points[0].Methods["snis"].ESS < 0.3 {
		t.Errorf("on a larger lattice:\n%v", larger)
	}
	if _, err := nhmc.Parse("", append(reuse, "proposal.stages=2")...); err == nil || !strings.Contains(err.Error(), "trained with proposal.stages = 1") {
		t.Error(err)
	}
	testkit.Must(t, os.RemoveAll(dir))
	run(t, nhmc.Options{Dir: dir}, "", append(job, "proposal.stages=1", "train.steps=5")...)
	_ = refused(t, second, "proposal.model named a file with other content", reuse)
}

func spoil(t *testing.T, name string) {
	t.Helper()
	data, err := os.ReadFile(name)
	testkit.Must(t, err)
	data[len(data)/2] ^= 1
	testkit.Must(t, os.WriteFile(name, data, 0o600))
}

func TestADamagedCheckpointFallsBack(t *testing.T) {
	dir, job := t.TempDir(), small(smallJobs[2])
	run(t, nhmc.Options{Dir: dir, CheckpointEvery: time.Millisecond}, "", job...)
	want, checkpoint, warned := outputs(t, dir), filepath.Join(dir, "checkpoint"), ""
	spoil(t, checkpoint)
	run(t, nhmc.Options{Dir: dir, Warn: func(w string) { warned = w }}, "", job...)
	if sameOutputs(t, "fallen back", dir, want); !strings.Contains(warned, "checkpoint.prev") {
		t.Errorf("the warning was %q", warned)
	}

	testkit.Must(t, os.Remove(filepath.Join(dir, "results.csv")))
	spoil(t, filepath.Join(dir, "results.json"))
	run(t, nhmc.Options{Dir: dir}, "", job...)
	sameOutputs(t, "written again", dir, want)

	spoil(t, checkpoint)
	spoil(t, checkpoint+".prev")
	_ = refused(t, dir, "no sound checkpoint", job)
}

func TestMemoryIsCheckedBeforeAnyWork(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	for _, large := range []string{"sample.paths=1e12", "target.shape=64^4 proposal.stages=1e5"} {
		_, err := nhmc.Run(t.Context(), load(t, "phi4-8", words(large)...), nhmc.Options{Dir: dir})
		if _, statErr := os.Stat(dir); !errors.Is(err, nhmc.ErrInput) || !strings.Contains(err.Error(), "of memory") || statErr == nil {
			t.Errorf("%s: %v", large, err)
		}
	}
}
