package custom

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/prior"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// observer has the user's columns, and then the energy.
type observer struct {
	observables []UserObservable
	columns     []phase.Column
}

func newObserver(observables []UserObservable) *observer {
	o := &observer{observables: observables}
	for _, observable := range observables {
		o.columns = append(o.columns, phase.Column{Name: observable.Name})
	}
	o.columns = append(o.columns, phase.Column{Name: "energy", Unit: "kT"})
	return o
}

func (o *observer) Columns() []phase.Column { return o.columns }

func (o *observer) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	for i, observable := range o.observables {
		out[i] = kernels.Row{}
		if observable.formula != nil {
			observable.formula.Value(t.Kernels, t.Arena, x, &out[i])
		} else {
			observable.Measure(x, &out[i])
		}
	}
	out[len(o.observables)] = *energy
}

// variableObserver measures in the user's own terms: the observables and the energy at the variables, without the
// priors and the Jacobians, and then the variables themselves.
type variableObserver struct {
	*observer
	target   *target
	elements []element
}

// element is a coordinate that is estimated.
type element struct {
	row, column int
	isAngle     bool // then its cosine and its sine follow its column
}

// observer returns all that is measured on the target.
func (s *target) observer() *variableObserver {
	o := &variableObserver{observer: newObserver(s.spec.Observables), target: s}
	first := 0
	for _, v := range s.spec.Variables {
		for i, name := range v.elementNames() {
			o.elements = append(o.elements, element{first + i, len(o.columns), v.Prior.IsAngle()})
			for _, column := range v.columnsOf(name) {
				o.columns = append(o.columns, phase.Column{Name: column})
			}
		}
		first += v.Rows()
	}
	return o
}

func (o *variableObserver) Measure(t *phase.Tile, z []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	x := o.target.variables(&t.Tape, z)
	if o.target.priors.Any() {
		energy = o.target.userEnergy(&t.Tape, x)
	}
	o.observer.Measure(t, x, energy, out)
	for _, e := range o.elements {
		out[e.column] = x[e.row]
		if e.isAngle {
			t.Kernels.SinCos(out[e.column+2].One(), out[e.column+1].One(), x[e.row].One())
		}
	}
}

// estimates returns a mean for every column. Where the target has variables, those and the user's observables get
// quantiles too.
func (o *variableObserver) estimates() []estimate.Observable {
	all := make([]estimate.Observable, len(o.columns))
	for i, c := range o.columns {
		all[i] = estimate.Observable{Name: c.Name, Column: i}
		if i < len(o.observables) && o.elements != nil {
			all[i].Distribution = estimate.OnLine
		}
	}
	if energy := o.target.spec.formula; energy != nil {
		for i, observable := range o.observables {
			all[i].Fixed = observable.formula.Constant()
		}
		all[len(o.observables)].Fixed = energy.Constant()
	}
	for _, e := range o.elements {
		all[e.column].Distribution = estimate.OnLine
		if e.isAngle {
			all[e.column].Distribution = estimate.OnCircle
		}
	}
	return all
}

// cornerColumns returns the variables' columns: the scalars and each array's first element, then each second element,
// and so on, up to as many as a corner plot shows.
func (o *variableObserver) cornerColumns() (columns []int) {
	for index := range figure.MaxCornerVariables {
		first := 0
		for _, v := range o.target.spec.Variables {
			count := len(v.elementNames())
			if index < count && len(columns) < figure.MaxCornerVariables {
				columns = append(columns, o.elements[first+index].column)
			}
			first += count
		}
	}
	slices.Sort(columns)
	return columns
}

// system returns the target with all that is measured on it. Its chains have no start yet.
func (s *target) system() *system.System {
	o := s.observer()
	opened := &system.System{Target: s, Observer: o, Observables: o.estimates(), Corner: o.cornerColumns()}
	if s.priors.Any() {
		opened.ToArray = s.priors.AppendMapped
	}
	if s.spec.warnings != nil {
		opened.Review = func(*phase.Tile) []string { return s.spec.warnings }
	}
	return opened
}

// files describes configurations in the user's variables. Those from elsewhere are measured as they are, so their
// energy and forces are the user's, without the priors.
func (s *target) files() system.Files {
	foreign := func() *system.System {
		plain := newTarget(s.spec)
		plain.priors = prior.Product{}
		return plain.system()
	}
	return system.Files{Array: npy.Format{Shape: []int{s.spec.Dim}}, Foreign: foreign}
}
