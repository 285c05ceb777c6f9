package custom

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/formula"
)

// FormulaKind is the value of target.kind for a target that the job file spells out.
const FormulaKind = "formula"

// The tables within [target] whose keys the user names.
const (
	constantsTable   = "constants"
	variablesTable   = "variables"
	observablesTable = "observables"
)

// maxConstants only keeps absurd input out.
const maxConstants = 1000

// written is a formula's target as the job file has it. Nothing in it is compiled yet.
type written struct {
	energy      passage
	data        *dataTable // empty if the job names no file
	constants   map[string]float64
	scanned     string    // the constant that is a list, if any
	scan        []float64 // its values; without one, a single 0
	scanOrigin  keys.Origin
	variables   []writtenVariable
	observables []writtenObservable
}

// passage is a text of the job file, with its place there.
type passage struct {
	text   string
	origin keys.Origin
}

type writtenVariable struct {
	name        string
	origin      keys.Origin
	isArray     bool
	size, prior passage // each is empty if it is not given
}

type writtenObservable struct {
	name string
	passage
}

func readPassage(t keys.Table, k keys.Key) passage { return passage{t.Text(k), t.Origin(k.Name)} }

// readWritten reads the keys of [target] beside the kind.
func readWritten(t keys.Table) *written {
	w := &written{data: &dataTable{}, constants: map[string]float64{}, scan: []float64{0}}
	w.energy = readPassage(t, keys.Required("energy", "in kT. Z is the integral of the priors times exp(-energy)"))
	w.readData(t)
	w.readConstants(t.Table(constantsTable))
	w.readVariables(t.Table(variablesTable))
	w.readObservables(t.Table(observablesTable))
	t.RefuseUnknown()
	if len(w.variables) == 0 {
		t.Fail(variablesTable, `is missing: in that table, write a = "normal(0, 1)" or x = { size = 10 }`)
	}
	return w
}

func (w *written) readData(t keys.Table) {
	content := t.Content(keys.Optional("data", "a CSV or .npy file, whose columns are arrays of the length rows"),
		maxDataBytes)
	if content == nil || t.Failed() {
		return
	}
	data, err := parseData(content)
	if err != nil {
		t.Fail("data", "cannot be used: "+err.Error())
		return
	}
	w.data = data
	w.constants[rowsName] = float64(data.rows)
}

// namesIn returns the names in a table, or none if they are too many or one is no name.
func namesIn(t keys.Table, limit int) []string {
	names := t.Names()
	if len(names) > limit {
		t.Fail(names[limit], fmt.Sprintf("is one too many: the limit is %d in this table", limit))
		return nil
	}
	for _, name := range names {
		if err := checkName(name); err != nil {
			t.FailWith(fmt.Errorf("%s: %s is no name: %w", t.Origin(name).Place(), text.Quote(name), err))
			return nil
		}
	}
	return names
}

// checkFree fails unless formulas can use a name for something new.
func (w *written) checkFree(t keys.Table, name string) {
	_, isConstant := w.constants[name]
	isColumn := slices.Contains(w.data.names, name)
	err := formula.CheckName(name)
	switch {
	case err != nil:
		t.Fail(name, "cannot have that name: "+err.Error())
	case isColumn:
		t.Fail(name, "has the name of a column of target.data: rename one of them")
	case isConstant && name == rowsName && w.data.rows > 0:
		t.Fail(name, "has the name of the length of target.data: choose another")
	case isConstant:
		t.Fail(name, "has the name of a constant: rename one of them")
	}
}

func (w *written) readConstants(t keys.Table) {
	for _, name := range namesIn(t, maxConstants) {
		w.checkFree(t, name)
		if t.HasKeys(name) {
			t.Fail(name, "must be a number or a list of numbers, not a table")
		}
		values := t.Scan(keys.Required(name, "a constant; a list is a scan"), 0, -math.MaxFloat64, math.MaxFloat64)
		w.constants[name] = values[0]
		switch {
		case len(values) == 1:
		case w.scanned != "":
			t.Fail(name, "is a list, and so is "+w.scanned+", but only one constant can be scanned. "+arrayAdvice)
		default:
			w.scanned, w.scan = name, values
			w.scanOrigin = t.Origin(name)
		}
	}
}

// arrayAdvice is for those who take a list of a constant's values for an array.
const arrayAdvice = "An array of numbers is a column of target.data"

func (w *written) readVariables(t keys.Table) {
	for _, name := range namesIn(t, maxVariables) {
		w.checkFree(t, name)
		v := writtenVariable{name: name, origin: t.Origin(name)}
		if !t.HasKeys(name) {
			v.prior = readPassage(t, keys.Required(name, "a variable, with its prior if it has one"))
			w.variables = append(w.variables, v)
			continue
		}
		if t.IsValue(name) {
			t.Fail(name, fmt.Sprintf(`is both a prior and a table: write %s = { size = 10, prior = "..." }, `+
				"or set its size and its prior each by its own key", name))
		}
		own := t.Table(name)
		for _, key := range own.Names() {
			if key != "size" && key != "prior" {
				t.FailWith(fmt.Errorf("%v has the unknown key %s; a variable has a size and a prior", v.origin,
					text.Quote(key)))
			}
		}
		v.isArray = own.Has("size")
		if v.isArray {
			v.size = readPassage(own, keys.Optional("size", "of an array of variables"))
		}
		if own.Has("prior") {
			v.prior = readPassage(own, keys.Optional("prior", "of each element"))
		}
		w.variables = append(w.variables, v)
	}
}

func (w *written) readObservables(t keys.Table) {
	for _, name := range namesIn(t, maxObservables) {
		if t.HasKeys(name) {
			t.Fail(name, "must be a formula in quotes, not a table")
		}
		key := keys.Required(name, "an observable")
		w.observables = append(w.observables, writtenObservable{name, readPassage(t, key)})
	}
}

// VariableNames returns the names of a formula's variables among a job's settings, in the order of their coordinates.
func VariableNames(settings []keys.Setting) (names []string) {
	for _, s := range settings {
		if key, isVariable := strings.CutPrefix(s.Key, "target."+variablesTable+"."); isVariable {
			name, _, _ := strings.Cut(key, ".")
			names = append(names, name)
		}
	}
	return slices.Compact(names)
}

// locate makes an error about the passage name its place in the job file. The place of a [formula.Error] counts from
// the given byte of the passage.
func (p passage) locate(err error, start int) error {
	inFormula, located := errors.AsType[*formula.Error](err)
	if !located {
		return fmt.Errorf("%v: %w", p.origin, err)
	}
	before := p.text[:min(start+inFormula.Offset, len(p.text))]
	excerpt := strings.ReplaceAll(inFormula.Excerpt, "\n", "\n    ")
	return fmt.Errorf("%s: %s\n    %s", p.origin.After(before), inFormula.Message, excerpt)
}
