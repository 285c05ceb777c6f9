package custom

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/formula"
	"github.com/nhmc-batch/nhmc/internal/prior"
)

// compilation turns what is written into the spec of one point of a scan.
type compilation struct {
	*written
	names   formula.Names // without variables until their sizes and priors are known
	results resultNames
	spec    Spec
}

// compile returns the target at one value of the scanned constant. An error names its place in the job file.
func (w *written) compile(value float64) (Spec, error) {
	c := &compilation{written: w, results: newResultNames(), spec: Spec{warnings: w.data.notes}}
	c.names = formula.Names{Constants: maps.Clone(w.constants), Arrays: w.data.arrays}
	if w.scanned != "" {
		c.names.Constants[w.scanned] = value
	}
	for _, step := range []func() error{c.addVariables, c.addEnergy, c.addObservables, c.checkStart} {
		if err := step(); err != nil {
			return Spec{}, w.atPoint(err, value)
		}
	}
	return c.spec, nil
}

// atPoint adds to an error the point of the scan at which it arose.
func (w *written) atPoint(err error, value float64) error {
	if w.scanned == "" {
		return err
	}
	return fmt.Errorf("%w\nThat is at the point %s = %v of the scan", err, w.scanned, value)
}

func (c *compilation) addVariables() error {
	var declared []formula.Variable
	for _, w := range c.variables {
		v, err := c.variable(w)
		if err != nil {
			return err
		}
		if err := c.results.claimVariable(v); err != nil {
			return fmt.Errorf("%v: %w", w.origin, err)
		}
		c.spec.Dim += v.Rows()
		if c.spec.Dim > maxDim {
			return fmt.Errorf("%v brings the coordinates to %d, and the limit is %d", w.origin, c.spec.Dim, maxDim)
		}
		c.spec.Variables = append(c.spec.Variables, v)
		declared = append(declared, formula.Variable{Name: v.Name, Size: v.Size})
	}
	c.names.Variables = declared
	c.spec.Name = label(c.spec.Variables)
	return nil
}

// label names a formula by its variables, as in "formula in a, b, x[10]".
func label(variables []Variable) string {
	const maxBytes = 60 // with the point of a scan, it is still a short line
	var names []string
	for _, v := range variables {
		if v.Size == 0 {
			names = append(names, v.Name)
		} else {
			names = append(names, fmt.Sprintf("%s[%d]", v.Name, v.Size))
		}
	}
	if list := strings.Join(names, ", "); len(list) <= maxBytes {
		return "formula in " + list
	}
	return fmt.Sprintf("formula in %d variables", len(variables))
}

func (c *compilation) variable(w writtenVariable) (Variable, error) {
	v := Variable{Name: w.name}
	if w.isArray {
		size, err := evaluateConstant(w.size.text, c.names)
		if err != nil {
			return v, w.size.locate(c.explain(err, w.size.text), 0)
		}
		if !(size >= 1 && size <= maxDim) || size != math.Trunc(size) {
			return v, fmt.Errorf("%v must be a whole number from 1 to %d, not %v", w.size.origin, maxDim, size)
		}
		v.Size = int(size)
	}
	var err error
	var lastStart int
	v.Prior, err = prior.Parse(w.prior.text, func(start, end int) (float64, error) {
		lastStart = start
		parameter, err := evaluateConstant(w.prior.text[start:end], c.names)
		return parameter, c.explain(err, w.prior.text[start:end])
	})
	if err != nil {
		return v, w.prior.locate(err, lastStart)
	}
	return v, nil
}

var leadingName = regexp.MustCompile(`^[\pL_][\pL\p{Nd}_]*`)

// explain adds to an error at a name in a text what only the job knows of that name.
func (c *compilation) explain(err error, source string) error {
	e, located := errors.AsType[*formula.Error](err)
	if !located {
		return err
	}
	rest := source[min(e.Offset, len(source)):]
	name := leadingName.FindString(rest)
	indexed := strings.HasPrefix(strings.TrimSpace(rest[len(name):]), "[")
	isVariable := slices.ContainsFunc(c.variables, func(v writtenVariable) bool { return v.name == name })
	_, isConstant := c.constants[name]
	_, isColumn := c.data.arrays[name]
	switch {
	case name == "":
	case c.data.faults[name] != nil:
		e.Message = fmt.Sprintf("the column %s of target.data cannot be used, because %v", name, c.data.faults[name])
	case isVariable && c.names.Variables == nil:
		e.Message = name + " is a variable, but a size or a prior takes only constants. " +
			"Add the minus log of a density that depends on a variable to the energy"
	case name == c.scanned && indexed:
		e.Message = name + " is a list, which makes a scan and no array. " + arrayAdvice
	case name == rowsName && !isConstant && !isVariable:
		e.Message = rowsName + " is the length of target.data, but the job names no such file"
	case indexed && !isVariable && !isConstant && !isColumn && c.data.names != nil:
		e.Message += ". The columns of target.data are " + c.data.listNames()
	}
	return e
}

func (c *compilation) addEnergy() (err error) {
	c.spec.formula, err = formula.Compile(c.energy.text, c.names)
	if err != nil {
		return c.energy.locate(c.explain(err, c.energy.text), 0)
	}
	for _, unused := range c.spec.formula.Unused() {
		i := slices.IndexFunc(c.spec.Variables, func(v Variable) bool { return v.Name == unused.Name })
		hasPrior := c.spec.Variables[i].Prior.Proper()

		// Elements with a prior integrate to 1, so a scan over the size of a model may leave some out.
		if hasPrior && c.scanned != "" && c.spec.formula.Uses(unused.Name) {
			continue
		}
		remedy := "use it there, or remove it"
		if unused.Elements != nil {
			remedy = "check the size, and the ends of the sums, which are both included"
		}
		return fmt.Errorf("%v is unused: the energy never reads %v; %s", c.variables[i].origin, unused, remedy)
	}
	return nil
}

// maxObservableOperations bounds all observables together. Each is compiled by itself, so the limit of a single formula
// would not bound the time and the memory that they take.
const maxObservableOperations = 2 * formula.MaxOperations

func (c *compilation) addObservables() error {
	var operations float64
	for _, o := range c.observables {
		if c.restatesVariable(o) {
			continue
		}
		if err := c.results.claim(o.name, "an observable"); err != nil {
			return fmt.Errorf("%v: %w", o.origin, err)
		}
		f, err := formula.CompileValue(c.withDefinitions(o), c.names)
		if err != nil {
			return c.locateInObservable(o, c.explain(err, c.withDefinitions(o)))
		}
		operations += f.Operations()
		if operations > maxObservableOperations {
			return fmt.Errorf("%v: the observables up to here have more than %d operations together: "+
				"compute some from the kept configurations", o.origin, maxObservableOperations)
		}
		c.spec.Observables = append(c.spec.Observables, UserObservable{Name: o.name, formula: f})
	}
	return nil
}

// restatesVariable reports whether an observable is one that a variable gives anyway, as a = "a" or x_0 = "x[0]".
func (c *compilation) restatesVariable(o writtenObservable) bool {
	written := strings.Join(strings.Fields(o.text), "")
	return slices.ContainsFunc(c.spec.Variables, func(v Variable) bool {
		i := slices.Index(v.elementNames(), o.name)
		return i >= 0 && (v.Size == 0 && written == v.Name || written == fmt.Sprintf("%s[%d]", v.Name, i))
	})
}

// withDefinitions returns an observable's text, followed by the definitions of the energy.
func (c *compilation) withDefinitions(o writtenObservable) string {
	return o.text + "\n" + c.energy.text[c.definitionsStart():]
}

// definitionsStart returns the byte of the energy at which its definitions begin, with their semicolon.
func (c *compilation) definitionsStart() int {
	expression, _, _ := strings.Cut(c.energy.text, ";")
	return len(expression)
}

// locateInObservable is [passage.locate] for an error in the text that withDefinitions returns.
func (c *compilation) locateInObservable(o writtenObservable, err error) error {
	own := len(o.text + "\n")
	e, located := errors.AsType[*formula.Error](err)
	switch {
	case located && e.Offset > own:
		return fmt.Errorf("%w\nThat is a definition of the energy, as the observable %s has it",
			c.energy.locate(err, c.definitionsStart()-own), o.name)
	case located && e.Offset == own: // the observable ends too soon, which its own text shows better
		_, alone := formula.CompileValue(o.text, c.names)
		err = cmp.Or(alone, err)
	}
	return o.locate(err, 0)
}
