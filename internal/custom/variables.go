package custom

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/formula"
	"github.com/nhmc-batch/nhmc/internal/prior"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Variable is a scalar or an array among a target's coordinates, which follow each other in the variables' order.
type Variable struct {
	Name  string
	Size  int // of an array; 0 for a scalar
	Prior prior.Prior
}

// Rows is the number of its coordinates.
func (v Variable) Rows() int { return max(1, v.Size) }

// An array of up to maxWholeArray elements is estimated element by element. Of a longer one only the first few are,
// because every estimate keeps a number for each sample of each method.
const maxWholeArray, firstOfLongArray = 32, 4

// The limits on the variables only keep absurd input out.
const maxVariables, maxNameLength = 1000, 64

// elementNames names the estimates of the variable's first coordinates: "a" for a scalar, and "x_0" for x[0].
func (v Variable) elementNames() []string {
	if v.Size == 0 {
		return []string{v.Name}
	}
	count := v.Size
	if count > maxWholeArray {
		count = firstOfLongArray
	}
	names := make([]string, count)
	for i := range names {
		names[i] = v.Name + "_" + strconv.Itoa(i)
	}
	return names
}

// columnsOf names the columns of one of its elements. An angle has its cosine and its sine too.
func (v Variable) columnsOf(element string) []string {
	if v.Prior.IsAngle() {
		return []string{element, "cos_" + element, "sin_" + element}
	}
	return []string{element}
}

// resultNames maps the names of a target's results and files to what has each, so that none is given twice.
type resultNames map[string]string

func newResultNames() resultNames {
	names := resultNames{}
	for _, name := range slices.Concat(taken, []string{"ESS", "unreliable"}) { // the last are headings of the summary
		names[name] = "the run itself"
	}
	return names
}

func (n resultNames) claim(name, owner string) error {
	if other, isTaken := n[name]; isTaken {
		return fmt.Errorf("the name %s is taken in the results, by %s: choose another", name, other)
	}
	n[name] = owner
	return nil
}

// claimVariable checks a variable's name, and claims those of its columns.
func (n resultNames) claimVariable(v Variable) error {
	if err := checkName(v.Name); err != nil {
		return err
	}
	for _, element := range v.elementNames() {
		for _, column := range v.columnsOf(element) {
			if err := n.claim(column, "the variable "+v.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkName accepts only names that are harmless as those of files and in the cells of a spreadsheet.
func checkName(name string) error {
	if !plainName.MatchString(name) || len(name) > maxNameLength {
		return fmt.Errorf("a name is a letter and then letters, digits or underscores, of up to %d bytes",
			maxNameLength)
	}
	return nil
}

var plainName = regexp.MustCompile(`^\pL[\pL\p{Nd}_]*$`)

// validateVariables is the part of [Spec.validate] that concerns the variables.
func (s Spec) validateVariables() error {
	if len(s.Variables) > maxVariables {
		return fmt.Errorf("it has more than %d Variables: use arrays", maxVariables)
	}
	names := newResultNames()
	for _, o := range s.Observables {
		names[o.Name] = "an observable"
	}
	rows := 0
	for _, v := range s.Variables {
		if v.Size < 0 || v.Size > maxDim {
			return fmt.Errorf("the Size of variable %q must be from 0 to %d, not %d", v.Name, maxDim, v.Size)
		}
		if err := names.claimVariable(v); err != nil {
			return fmt.Errorf("variable %q: %w", v.Name, err)
		}
		rows += v.Rows()
	}
	if rows > 0 && rows != s.Dim {
		return fmt.Errorf("its Variables have %d coordinates, but its Dim is %d", rows, s.Dim)
	}
	return nil
}

// priors returns the joint prior of the variables.
func (s Spec) priors() prior.Product {
	var product prior.Product
	for _, v := range s.Variables {
		product.Append(v.Prior, v.Rows())
	}
	return product
}

// ParsePrior reads a prior whose parameters are formulas of numbers alone.
func ParsePrior(written string) (prior.Prior, error) {
	return prior.Parse(written, func(start, end int) (float64, error) {
		return evaluateConstant(written[start:end], formula.Names{})
	})
}

// evaluateConstant returns the value of a formula without variables.
func evaluateConstant(text string, names formula.Names) (float64, error) {
	f, err := formula.CompileValue(text, names)
	if err != nil {
		return 0, err
	}
	var value kernels.Row
	f.Value(fused.Set{}, &sched.Arena{}, nil, &value)
	return value[0], nil
}

// variables returns the user's variables at the coordinates z, which may be z itself.
func (s *target) variables(t *autodiff.Tape, z []kernels.Row) []kernels.Row {
	z = z[:s.spec.Dim]
	if !s.priors.Any() {
		return z
	}
	x, _ := s.priors.Map(t, z)
	return x
}
