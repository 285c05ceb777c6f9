package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

func measure(t *testing.T, args ...string) measurements {
	t.Helper()
	out, _ := command(t, exitDone, append([]string{"measure", "--json"}, args...)...)
	return decode[measurements](t, out)
}

func array(t *testing.T, dir, name string) npy.Array {
	t.Helper()
	a, err := npy.Parse([]byte(read(t, dir, name)))
	testkit.Must(t, err)
	return a
}

func TestMeasureReadsWhatARunWrote(t *testing.T) {
	for _, c := range [][3]string{{"u1-8", "3x2", "npy"}, {"su2-8", "2x3x2x2", "ildg"}, {"su3-8", "2x2x3x2", "nersc"}} {
		dir := t.TempDir()
		command(t, exitDone, jobArgs("run", c[0], fmt.Sprintf("target.shape=%s output.format=%s output.configurations=9 proposal.stages=2 train.steps=0 "+
			"sample.methods=snis,heatbath sample.paths=16 sample.chains=9 sample.transitions=4 sample.burn_in=2", c[1], c[2]), "--out", dir)...)
		chains, job := filepath.Join(dir, "point-000", "heatbath"), filepath.Join(dir, "job.toml")
		want, all := array(t, chains, "plaquette.npy").Values[8], filepath.Join(chains, "configurations.npy")
		files := []string{all}
		if c[2] != "npy" {
			files = append(files, filepath.Join(chains, "configurations", "000008."+c[2]))

			// Weighted configurations are resampled, so the poor proposal's best one comes more than once.
			weights := array(t, dir, "point-000/snis/weights.npy").Values
			best := array(t, dir, "point-000/snis/plaquette.npy").Values[slices.Index(weights, slices.Max(weights))]
			copies := 0.0
			for i := range weights {
				m := measure(t, filepath.Join(dir, "point-000", "snis", "configurations", fmt.Sprintf("%06d.%s", i, c[2])))
				if math.Abs(float64(m.Configurations[0].Observables["plaquette"])-best) < 1e-13 {
					copies++
				}
			}
			if copies < 2 || math.Abs(copies-9*slices.Max(weights)) >= 1 {
				t.Errorf("%v copies for the weights %v", copies, weights)
			}
		}
		for _, file := range files {
			m := measure(t, file).Configurations
			if last := m[len(m)-1]; math.Abs(float64(last.Observables["plaquette"])-want) > 1e-13 || !math.IsNaN(float64(last.Energy)) {
				t.Errorf("%s: %v, want the plaquette %v", file, last, want)
			}
		}
		if m := measure(t, all, "--job", job, "--forces").Configurations[0]; !(m.Energy > 0) || len(m.Forces) == 0 {
			t.Errorf("with its job: %+v", m)
		}

		spoilt := array(t, chains, "configurations.npy")
		spoilt.Values[len(spoilt.Values)-1] += 0.1
		_, err := store.Write(all, spoilt.Content())
		testkit.Must(t, err)
		_, log := command(t, exitBadInput, "measure", all)
		contains(t, log, "configuration 8 is not in")
		_, log = command(t, exitBadInput, "measure", all, "--job", "phi4-8")
		contains(t, log, "has the shape (8, 8)")
	}
}

func TestMeasureOnFilesOfOtherPrograms(t *testing.T) {
	dir, job := testkit.Data(t, "gauge"), filepath.Join(t.TempDir(), "job.toml")
	testkit.Must(t, os.WriteFile(job, []byte("[target]\nkind = 'SU(2)'\nshape = '4^4'\nbeta = 2"), 0o600))
	for name, want := range map[string]float64{
		"toolbox_l8t4b3360.nersc": 0.5038664469, "toolbox_l8t4b3360.ildg": 0.5038664469,
		"milc_l4444_b7.nersc": 0.59485016, "milc_l4444.ildg": 0.59485016, "gaugefieldsjl_su2_4444.ildg": 0.6684748868,
	} {
		args := []string{filepath.Join(dir, name)}
		if name[0] == 'g' {
			_, log := command(t, exitBadInput, "measure", args[0])
			contains(t, log, "--job")
			args = append(args, "--job", job)
		}
		if got := measure(t, args...).Configurations[0].Observables["plaquette"]; !(math.Abs(float64(got)-want) < 1e-8) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}
