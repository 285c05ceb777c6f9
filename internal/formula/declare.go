package formula

import (
	"maps"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// maxIndexNames bounds the sets of free indices, which would otherwise grow as the square of the length.
const maxIndexNames = 100

func (s *syntax) isSum() bool { return s.kind == callSyntax && s.name == sumName }

// declare checks the names that the text itself introduces, which are those of definitions and of indices, and finds
// the free indices of each definition.
func (r *resolver) declare(tree *syntaxTree) error {
	for _, d := range tree.definitions {
		if r.definitions[d.name] != nil {
			return r.errorAt(d.place, "%s is defined twice", text.Quote(d.name))
		}
		if meaning := r.meaning(d.name); meaning != "" {
			return r.errorAt(d.place, "%s is %s already: give the definition another name", text.Quote(d.name), meaning)
		}
		r.definitions[d.name] = d
	}
	err := r.declareIndices(tree.main, nil)
	for _, d := range tree.definitions {
		if err == nil {
			err = r.declareIndices(d.body, nil)
		}
	}
	walk := definitionWalk{resolver: r, entered: map[*definition]bool{}}
	for _, d := range tree.definitions {
		if err == nil {
			err = walk.visit(d, d.place)
		}
	}
	return err
}

// meaning says what a name without an index stands for outside all sums, or returns "". A fixed array is never written
// without an index, so a column of data takes no name away from an index or a definition.
func (r *resolver) meaning(name string) string {
	_, isVariable := r.variables[name]
	_, isConstant := r.names.Constants[name]
	switch {
	case isVariable:
		return "a variable"
	case isConstant || name == piName:
		return "a constant"
	case r.definitions[name] != nil:
		return "a definition"
	}
	return ""
}

// declareIndices checks the form and the index of every sum in s, which stands inside sums with the given indices.
func (r *resolver) declareIndices(s *syntax, around []string) error {
	if s.isSum() {
		err := r.declareIndex(s, around)
		if err != nil {
			return err
		}
	}
	for i, arg := range s.args {
		if s.isSum() && i == 3 {
			around = append(around, s.args[0].name)
		}
		err := r.declareIndices(arg, around)
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *resolver) declareIndex(sum *syntax, around []string) error {
	if len(sum.args) != 4 || sum.args[0].kind != nameSyntax {
		return r.errorAt(sum.whole, "a sum is written sum(index, from, to, term), as in sum(i, 0, 9, x[i]^2)")
	}
	index := sum.args[0]
	meaning := r.meaning(index.name)
	if slices.Contains(around, index.name) {
		meaning = "the index of an outer sum"
	}
	if meaning != "" {
		return r.errorAt(index.head, "%s is %s already: give the index another name", text.Quote(index.name), meaning)
	}
	r.indices[index.name] = true
	if len(r.indices) > maxIndexNames {
		return r.errorAt(index.head, "the indices have more than %d names. Separate sums may use the same one",
			maxIndexNames)
	}
	return nil
}

// definitionWalk is a depth-first search through the definitions that use each other.
type definitionWalk struct {
	*resolver
	entered map[*definition]bool
	path    []string
}

// visit sets the free indices of a definition that is named at a place, unless it depends on itself.
func (w *definitionWalk) visit(d *definition, place span) error {
	if d.freeIndices != nil {
		return nil
	}
	w.path = append(w.path, d.name)
	if w.entered[d] {
		cycle := strings.Join(w.path[slices.Index(w.path, d.name):], " -> ")
		return w.errorAt(place, "%s is defined by itself: %s", text.Quote(d.name), text.Quote(cycle))
	}
	w.entered[d] = true
	free := map[string]bool{}
	err := w.addFreeIndices(free, d.body)
	d.freeIndices = free
	w.path = w.path[:len(w.path)-1]
	return err
}

func (w *definitionWalk) addFreeIndices(free map[string]bool, s *syntax) error {
	args := s.args
	switch d := w.definitions[s.name]; {
	case s.kind == nameSyntax && d != nil:
		err := w.visit(d, s.head)
		maps.Copy(free, d.freeIndices)
		return err
	case s.kind == nameSyntax && w.indices[s.name]:
		free[s.name] = true
	case s.isSum():
		index := s.args[0].name
		wasFree := free[index]
		err := w.addFreeIndices(free, s.args[3])
		if err != nil {
			return err
		}
		if !wasFree {
			delete(free, index)
		}
		args = s.args[1:3]
	}
	for _, arg := range args {
		err := w.addFreeIndices(free, arg)
		if err != nil {
			return err
		}
	}
	return nil
}
