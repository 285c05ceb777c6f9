package custom

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// Formula is a target that a job file spells out, at each point of its scan.
type Formula struct {
	written *written
	outline Spec                   // of the costliest point that was compiled while the job was read
	specs   []func() (Spec, error) // by point. Each compiles only once
}

// ReadFormula reads the keys of [target] beside the kind. It returns nil if the table has failed.
func ReadFormula(t keys.Table) *Formula {
	w := readWritten(t)
	if t.Failed() {
		return nil
	}
	f := &Formula{written: w}
	for _, value := range w.scan {
		f.specs = append(f.specs, sync.OnceValues(func() (Spec, error) { return f.compile(value) }))
	}
	if err := f.compileAhead(); err != nil {
		t.FailWith(err)
		return nil
	}
	return f
}

// compile returns the target at one value of the scan, whose variables must be those of the first.
func (f *Formula) compile(value float64) (Spec, error) {
	s, err := f.written.compile(value)
	if err != nil || value == f.written.scan[0] {
		return s, err
	}
	first, err := f.specs[0]()
	for i, v := range first.Variables {
		if v.Size != s.Variables[i].Size {
			return s, fmt.Errorf("%v changes with %s, but the points of a scan share their variables: "+
				"run a job for each size, with --set target.constants.%[2]s=%v", f.written.variables[i].size.origin,
				f.written.scanned, value)
		}
	}
	return s, err
}

// compileAhead compiles points while the job is read, so that a fault shows before anything runs. It takes the first
// point and the ends of the scan, where an index leaves its range first, and then as many more as are quick.
func (f *Formula) compileAhead() error {
	const (
		maxOperations = 3e5 // which take a few tenths of a second to compile
		perFormula    = 200 // for the work on a formula that does not grow with its size
	)
	values := f.written.scan
	order := []int{0, slices.Index(values, slices.Max(values)), slices.Index(values, slices.Min(values))}
	ends := len(order)
	for point := range values {
		order = append(order, point)
	}
	var spent float64
	for i, point := range order {
		if i >= ends && spent > maxOperations {
			break
		}
		s, err := f.specs[point]()
		if err != nil {
			return err
		}
		if i == 0 || s.formula.Nanos() > f.outline.formula.Nanos() {
			f.outline = s
		}
		spent += s.formula.Operations() + perFormula
		for _, o := range s.Observables {
			spent += o.formula.Operations() + perFormula
		}
	}
	return f.checkScanMatters()
}

// checkScanMatters refuses a scan whose points would all be the same.
func (f *Formula) checkScanMatters() error {
	w := f.written
	mentions := func(v writtenVariable) bool {
		return slices.Contains(anyName.FindAllString(v.prior.text, -1), w.scanned)
	}
	observes := func(o UserObservable) bool { return o.formula.Uses(w.scanned) }
	if w.scanned == "" || f.outline.formula.Uses(w.scanned) || slices.ContainsFunc(w.variables, mentions) ||
		slices.ContainsFunc(f.outline.Observables, observes) {
		return nil
	}
	return fmt.Errorf("%v is a list, which makes a scan, but no formula and no prior uses it", w.scanOrigin)
}

var anyName = regexp.MustCompile(`[\pL_][\pL\p{Nd}_]*`)

// formulaNanos is the modelled time of all the spec's formulas on one configuration.
func (s Spec) formulaNanos() float64 {
	nanos := s.formula.Nanos()
	for _, o := range s.Observables {
		nanos += o.formula.Nanos()
	}
	return nanos
}

// Study returns the target with all methods. Each point is surveyed when the run prepares it: with the random numbers
// of one key for the baselines, and of another, which may be the same, for the proposal.
func (f *Formula) Study(baselineKey, proposalKey uint64) system.Study {
	w := f.written
	points := make([]system.ScanPoint, len(w.scan))
	forProposal := make([]func() (*Surveyed, error), len(w.scan))
	for i, value := range w.scan {
		forBaselines := f.surveyOnce(i, baselineKey)
		forProposal[i] = forBaselines
		if proposalKey != baselineKey {
			forProposal[i] = f.surveyOnce(i, proposalKey)
		}
		points[i] = system.ScanPoint{
			Label: f.outline.Name, Coupling: value,
			Open: func() *system.System { return prepared(forBaselines).open() },
			Prepare: func() error {
				_, baselineErr := forBaselines()
				_, proposalErr := forProposal[i]()
				return fault.Input(cmp.Or(baselineErr, proposalErr))
			},
		}
		if w.scanned != "" {
			points[i].Label += fmt.Sprintf(", %s = %v", w.scanned, value)
		}
	}
	study := scan{newTarget(f.outline), func(point int) *Surveyed { return prepared(forProposal[point]) }}.study()
	study.Points = points
	if w.scanned != "" {
		study.ScanKey = constantsTable + "." + w.scanned
	}
	f.addMemory(&study)
	return study
}

// surveyOnce returns a function that surveys a point when it is first called.
func (f *Formula) surveyOnce(point int, key uint64) func() (*Surveyed, error) {
	return sync.OnceValues(func() (*Surveyed, error) {
		s, err := f.specs[point]()
		if err != nil {
			return nil, err
		}
		found, err := s.survey(key)
		if err != nil {
			return nil, f.written.atPoint(fmt.Errorf("%s: %w", f.written.energy.origin.Place(), err),
				f.written.scan[point])
		}
		return found, nil
	})
}

// prepared returns a survey that [system.ScanPoint.Prepare] has made without an error.
func prepared(survey func() (*Surveyed, error)) *Surveyed {
	found, err := survey()
	if err != nil {
		panic("a point was opened without being prepared: " + err.Error())
	}
	return found
}

// addMemory tells a study what its formulas take.
func (f *Formula) addMemory(study *system.Study) {
	const bytesPerNano = 300 // compiled code takes 120 to 260, with its copy without the force
	study.PointBytes = bytesPerNano * f.outline.formulaNanos()
	study.MeasureRows = f.outline.formula.ScratchRows()
	for _, o := range f.outline.Observables {
		study.MeasureRows = max(study.MeasureRows, o.formula.ScratchRows())
	}
	const mappedCopies = 2 // the variables, and their slopes
	study.MeasureRows += mappedCopies * f.outline.Dim
}
