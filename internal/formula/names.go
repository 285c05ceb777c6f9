package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// The names that belong to the language and are not in the table of functions.
const (
	piName  = "pi"
	sumName = "sum"
)

// CheckName says why a variable, a constant or an array cannot have a name, or returns nil if it can. The name of a
// function is free, because a call is known by its bracket.
func CheckName(name string) error {
	if source(name).scan(0) != (token{nameToken, span{0, len(name)}}) {
		return fmt.Errorf(`%s cannot be a name in a formula: use letters, digits and "_", with no digit first`,
			text.Quote(name))
	}
	if name == piName {
		return errors.New(`"pi" is 3.14159... in a formula: choose another name`)
	}
	return nil
}

// placed is a variable and its first coordinate.
type placed struct {
	Variable
	first int
}

// placeVariables returns the variables by name, and the number of coordinates.
func placeVariables(names Names) (variables map[string]placed, dim int, err error) {
	variables = make(map[string]placed, len(names.Variables))
	for _, v := range names.Variables {
		_, isVariable := variables[v.Name]
		_, isConstant := names.Constants[v.Name]
		_, isArray := names.Arrays[v.Name]
		if isVariable || isConstant || isArray {
			return nil, 0, fmt.Errorf("%s names both a variable and something else: rename one", text.Quote(v.Name))
		}
		if v.Size < 0 || v.rows() > MaxOperations-dim {
			return nil, 0, fmt.Errorf("the size %d of %s is out of range: all variables together may have %d elements",
				v.Size, text.Quote(v.Name), MaxOperations)
		}
		variables[v.Name] = placed{v, dim}
		dim += v.rows()
	}
	return variables, dim, nil
}

// otherNames are what other languages call our functions.
var otherNames = map[string]string{
	"ln": "log(x)", "log10": "log(x) / log(10)", "log2": "log(x) / log(2)", "pow": "x^y", "mod": "x % y",
	"fabs": "abs(x)", "arcsin": "asin(x)", "arccos": "acos(x)", "arctan": "atan(x)", "arctan2": "atan2(y, x)",
	"gamma": "exp(lgamma(x))", "gammaln": "lgamma(x)", "heaviside": "step(x)", "if": "select(c, a, b)",
	"prod": "exp(sum(i, from, to, log(term)))", "round": "floor(x + 0.5)", "sign": "2 * step(x) - 1",
}

func (r *resolver) unknownFunction(s *syntax) error {
	if spelling, ok := otherNames[s.name]; ok {
		return r.errorAt(s.head, "unknown function %s. Write %s", text.Quote(s.name), spelling)
	}
	if slices.Contains(r.knownNames(nil), s.name) {
		return r.errorAt(s.head, `%s is not a function. An index goes in "[ ]", and a product needs "*"`,
			text.Quote(s.name))
	}
	known := append(slices.Collect(maps.Keys(functions)), sumName)
	return r.errorAt(s.head, "unknown function %s. The nearest is %q", text.Quote(s.name), nearest(s.name, known))
}

func (r *resolver) unknownName(s *syntax, in *loop) error {
	name := text.Quote(s.name)
	switch {
	case s.kind == nameSyntax && r.indices[s.name]:
		return r.errorAt(s.head, "%s is the index of a sum, but is used outside that sum's term", name)
	case s.kind == nameSyntax && functions[s.name] != nil:
		return r.errorAt(s.head, `%s is a function, and needs its arguments in "( )"`, name)
	case functions[s.name] != nil:
		return r.errorAt(s.head, `%s is a function, and takes its arguments in "( )"`, name)
	}
	return r.errorAt(s.head, "unknown name %s. The nearest is %s", name, text.Quote(nearest(s.name, r.knownNames(in))))
}

// knownNames lists the names that have a meaning inside a sum, apart from functions.
func (r *resolver) knownNames(in *loop) []string {
	known := []string{piName}
	known = slices.AppendSeq(known, maps.Keys(r.variables))
	known = slices.AppendSeq(known, maps.Keys(r.names.Constants))
	known = slices.AppendSeq(known, maps.Keys(r.names.Arrays))
	known = slices.AppendSeq(known, maps.Keys(r.definitions))
	for l := in; l != nil && l.outer != nil; l = l.outer {
		known = append(known, l.name)
	}
	return known
}

// nearest returns the known name with the least edit distance, whatever the case, and the first in order of those.
func nearest(name string, known []string) (best string) {
	folded := func(s string) string { return strings.ToLower(s[:min(len(s), text.MaxQuoted)]) }
	slices.Sort(known)
	minDistance := math.MaxInt
	for _, candidate := range known {
		distance := text.EditDistance(folded(name), folded(candidate))
		if distance < minDistance {
			best, minDistance = candidate, distance
		}
	}
	return best
}
