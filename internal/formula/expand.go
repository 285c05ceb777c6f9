package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// maxWhole is the largest size of an index or a bound. Up to it, a float64 holds every whole number.
const maxWhole = 1 << 53

// turn is one value of the index of a sum.
type turn struct {
	name  string
	index int64
	outer *turn // nil for the one turn of the whole formula
	clock int32 // the size of the graph at its start
}

// String lists the indices, as in " at i = 3, j = 0". It is empty outside all sums.
func (t *turn) String() string {
	var indices []string
	for ; t.outer != nil; t = t.outer {
		indices = append(indices, fmt.Sprintf("%s = %d", t.name, t.index))
	}
	if indices == nil {
		return ""
	}
	slices.Reverse(indices)
	return " at " + strings.Join(indices, ", ")
}

// expander writes out the sums of a formula into a graph.
type expander struct {
	*resolution
	graph *graph
	read  []bool // for each coordinate

	tracer *tracer // sees each term as it is expanded, unless it is nil
	terse  bool    // whether nobody will read the errors, so that they are not worth writing
}

var errTerse = errors.New("a bad index or bound")

func (e *expander) errorAt(place span, format string, args ...any) error {
	if e.terse {
		return errTerse
	}
	return e.source.errorAt(place, format, args...)
}

func newExpander(r *resolution, g *graph) *expander {
	r.top.turn = &turn{} // a new turn, so nothing that another expander left in the terms counts
	return &expander{resolution: r, graph: g, read: make([]bool, g.dim)}
}

func (e *expander) startTurn(sum *term, index int64) {
	sum.loop.turn = &turn{sum.loop.name, index, sum.home.turn, int32(len(e.graph.nodes))}
}

// expand returns the value of a term in the current turn of its home.
func (e *expander) expand(t *term) (v value, err error) {
	if t.expandedIn == t.home.turn {
		return t.expanded, t.fault
	}
	switch t.kind {
	case numberTerm:
		v = constant(t.number)
	case indexTerm:
		v = constant(float64(t.loop.turn.index))
	case coordinateTerm:
		v, err = e.coordinate(t)
	case dataTerm:
		v, err = e.datum(t)
	case callTerm:
		v, err = e.call(t)
	case sumTerm:
		v, err = e.sum(t)
	}
	t.expanded, t.fault, t.expandedIn = v, err, t.home.turn
	if e.tracer != nil && err == nil {
		e.tracer.record(t)
	}
	return v, err
}

func (e *expander) coordinate(t *term) (value, error) {
	coordinate := t.variable.first
	if t.variable.Size > 0 {
		index, err := e.index(t, t.variable.Size)
		if err != nil {
			return value{}, err
		}
		coordinate += index
	}
	e.read[coordinate] = true
	return inputNode(coordinate).value(), nil
}

func (e *expander) datum(t *term) (value, error) {
	index, err := e.index(t, len(t.data))
	if err != nil {
		return value{}, err
	}
	return constant(t.data[index]), nil
}

// index returns the index of an element of an array.
func (e *expander) index(element *term, length int) (int, error) {
	s := element.syntax
	index, err := e.whole(element.args[0], s.args[0], "the index")
	if err != nil {
		return 0, err
	}
	if index < 0 || index >= int64(length) {
		return 0, e.errorAt(s.whole, "the index is %d%v, but %s has %d elements, which count from 0",
			index, element.home.turn, text.Quote(s.name), length)
	}
	return int(index), nil
}

// whole returns the value of an index or a bound.
func (e *expander) whole(t *term, written *syntax, role string) (int64, error) {
	v, err := e.expand(t)
	if err != nil {
		return 0, err
	}
	x := v.factor
	if !(math.Abs(x) <= maxWhole) {
		return 0, e.errorAt(written.whole, "%s is %v%v, but must be a whole number up to 2^53", role, x, t.home.turn)
	}
	if x != math.Floor(x) {
		return 0, e.errorAt(written.whole, "%s is %v%v, which is not a whole number. floor(...) rounds down",
			role, x, t.home.turn)
	}
	return int64(x), nil
}

func (e *expander) bounds(sum *term) (from, to int64, err error) {
	from, err = e.whole(sum.args[0], sum.syntax.args[1], "the start of the sum")
	if err != nil {
		return 0, 0, err
	}
	to, err = e.whole(sum.args[1], sum.syntax.args[2], "the end of the sum")
	return from, to, err
}

func (e *expander) call(t *term) (value, error) {
	var args arguments
	for i, arg := range t.args {
		var err error
		args[i], err = e.expand(arg)
		if err != nil {
			return value{}, err
		}

		// A choice that is known leaves the other branch out, so that may have an index beyond its array.
		if i == 0 && t.function == selectFunction && !arg.varies {
			if args[0] == constant(0) {
				return e.expand(t.args[2])
			}
			return e.expand(t.args[1])
		}
	}
	e.graph.clock = t.home.turn.clock
	return t.function.build(e.graph, args), nil
}

func (e *expander) sum(t *term) (value, error) {
	from, to, err := e.bounds(t)
	if err != nil {
		return value{}, err
	}
	var terms []product
	for index := from; index <= to; index++ {
		e.startTurn(t, index)
		v, err := e.expand(t.args[2])
		if err != nil {
			return value{}, err
		}
		terms = append(terms, v.term())
		if e.tracer != nil {
			e.tracer.recordAddend(t)
		}
	}
	e.graph.clock = t.home.turn.clock
	return e.graph.sum(terms), nil
}
