package run

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/continuum/manywell"
	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/output"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/gauge"
	"github.com/nhmc-batch/nhmc/lattice/phi4"
)

// extraFirst measures the first coordinate, ahead of the columns of another observer.
type extraFirst struct{ phase.Observer }

func withExtra(columns []phase.Column) []phase.Column {
	return slices.Concat([]phase.Column{{Name: "extra"}}, columns)
}

func (o extraFirst) Columns() []phase.Column { return withExtra(o.Observer.Columns()) }

func (o extraFirst) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	out[0] = x[0]
	o.Observer.Measure(t, x, energy, out[1:])
}

// addObservables does to a study what a later release might: it puts a new column first, which moves all the others,
// and adds one observable of that and one derived from it.
func addObservables(study system.Study) system.Study {
	study.Columns = withExtra(study.Columns)
	for i, point := range study.Points {
		study.Points[i].Open = func() *system.System {
			old := point.Open()
			s := &system.System{
				Target: old.Target, Observer: extraFirst{old.Observer},
				Start: old.Start, LogZ: old.LogZ, Exact: old.Exact, Sweeper: old.Sweeper, Cluster: old.Cluster,
				Observables: []estimate.Observable{
					{Name: "extra"},
					{Name: "twice", Inputs: []int{0}, Derive: func(m []float64) float64 { return 2 * m[0] }},
				},
			}
			for _, o := range old.Observables {
				s.Observables = append(s.Observables, movedOn(o))
			}
			return s
		}
	}
	return study
}

// movedOn returns an observable for columns that are one place further on.
func movedOn(o estimate.Observable) estimate.Observable {
	o.Column++
	o.Inputs = slices.Clone(o.Inputs)
	for i := range o.Inputs {
		o.Inputs[i]++
	}
	if derive := o.Derive; derive != nil {
		o.Derive = func(m []float64) float64 { return derive(m[1:]) }
	}
	return o
}

// runWith runs the job of a stored run in a folder, as this release or as one with more observables.
func runWith(t *testing.T, stored, dir string, added bool, sets ...string) result.Point {
	t.Helper()
	definition, err := job.Find(filepath.Join(stored, checkpoint.JobFile))
	testkit.Must(t, err)
	definition.Sets = sets
	j, err := definition.Resolve(nil)
	testkit.Must(t, err)
	if added {
		read := map[string]func(keys.Table) system.Study{
			"phi4": phi4.Read, "manywell": manywell.Read,
			"u1": gauge.Reader(groups.U1()), "su2": gauge.Reader(groups.SU2()), "su3": gauge.Reader(groups.SU3()),
		}[j.Kind]
		definition.Kind = &job.Kind{Name: j.Kind, Read: func(t keys.Table) system.Study {
			return addObservables(read(t))
		}}
		j, err = definition.Resolve(nil)
		testkit.Must(t, err)
	}
	outcome, err := Run(t.Context(), j, Options{Dir: dir, Kernels: kernels.Best()})
	testkit.Must(t, err)
	point := outcome.Results.Points[0]
	for name, m := range point.Methods {
		m.Diagnostics = nil // the study with more observables has none
		point.Methods[name] = m
	}
	return point
}

// A stored run must end just as it would have without the new observables, whether it is opened, finished or extended.
func TestStoredRunsKeepTheirColumnsWhenAnObservableIsAdded(t *testing.T) {
	folders, err := filepath.Glob("../../testdata/v*/*/checkpoint*")
	testkit.Must(t, err)
	for i, name := range folders {
		folders[i] = filepath.Dir(name)
	}
	folders = slices.Compact(folders)
	if len(folders) < 3 {
		t.Fatalf("the stored runs are %v", folders)
	}
	for _, stored := range folders {
		t.Run(stored, func(t *testing.T) {
			plain, added := t.TempDir(), t.TempDir()
			testkit.Must(t, errors.Join(os.CopyFS(plain, os.DirFS(stored)), os.CopyFS(added, os.DirFS(stored))))
			more := []string{"sample.paths=20000", "sample.transitions=1000"}
			if strings.Contains(stored, "v2") { // its chains are longer
				more[1] = "sample.transitions=2100"
			}
			for _, sets := range [][]string{nil, more} {
				want, err := json.Marshal(runWith(t, stored, plain, false, sets...))
				testkit.Must(t, err)
				got, err := json.Marshal(runWith(t, stored, added, true, sets...))
				testkit.Must(t, err)
				if !bytes.Equal(got, want) {
					t.Errorf("with %v the results are\n%s\nand should be\n%s", sets, got, want)
				}
				testkit.Must(t, output.Report(added))
			}
			if _, faults, err := checkpoint.Verify(added); faults != nil || err != nil {
				t.Error(faults, err)
			}

			// The control: a new run of the same job does have them.
			found := runWith(t, stored, "", true, "train.steps=0").Methods[job.SNIS].Observables
			if extra := found["extra"].Value; extra == 0 || found["twice"].Value != 2*extra {
				t.Errorf("a new run has %v", found)
			}
		})
	}
}

func TestThePlanNamesWhatEachSamplerRecords(t *testing.T) {
	seen := map[plan.Sampler]bool{}
	for _, sets := range []string{
		"target.kind=manywell target.dim=2 sample.methods=snis,imh,roundtrip,bar,hmc",
		"target.kind=u1 target.shape=2x2 target.beta=1 proposal.from_beta=0.5 sample.methods=snis,heatbath",
		"target.kind=phi4 target.shape=2x2 target.kappa=0.1 target.lambda=1 sample.methods=cluster",
	} {
		j, err := job.Definition{Sets: strings.Fields(sets)}.Resolve(nil)
		testkit.Must(t, err)
		r := &runner{job: j, ledger: checkpoint.NewLedger(j)}
		p, err := r.open(0)
		testkit.Must(t, err)
		p.freeze()
		for _, s := range r.ledger.Plan.SeriesWith(p.defaultSizes()) {
			seen[s.Sampler] = true
			if got := p.sampler(s).Records(); !slices.Equal(got, s.Records) {
				t.Errorf("%s records %v, but the plan has %v", s.Name, got, s.Records)
			}
		}
	}
	if len(seen) != int(plan.AnnealingAndBack)+1 {
		t.Errorf("only the samplers %v were tried", seen)
	}
}
