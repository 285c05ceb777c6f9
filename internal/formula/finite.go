package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// CheckFinite returns nil if the value, and the force if there is one, are finite at the point x. Otherwise it returns
// an [*Error] at the subexpression where the infinity or NaN arises. That takes as long as to compile the formula.
func (f *Formula) CheckFinite(x []float64) error {
	x = x[:f.Dim()]
	if f.isFiniteAt(x) {
		return nil
	}
	resolved, err := analyse(f.text, f.names)
	if err != nil {
		return err
	}
	t := newTracer(resolved, x)
	root, err := t.expand(resolved.main)
	if err != nil {
		return err
	}
	if o := t.culprits[resolved.main]; o != nil {
		return t.blame(o, fmt.Sprintf("%s is %v", t.quote(o.term.syntax), t.number(o.value)))
	}
	return t.blameForce(root)
}

func (f *Formula) isFiniteAt(x []float64) bool {
	tile := make([]kernels.Row, len(x))
	for i := range x {
		tile[i] = kernels.Fill(x[i])
	}
	results := make([]kernels.Row, 1+len(x)) // the value and the force
	f.fullest().run(fused.Set{}, &sched.Arena{}, tile, &results[0], results[1:])
	return !slices.ContainsFunc(results, func(row kernels.Row) bool { return !isFinite(row[0]) })
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// origin is one expansion of a term.
type origin struct {
	term  *term
	turn  *turn
	value value
	args  arguments
}

// tracer expands a formula at one point, and follows where its numbers come from.
type tracer struct {
	*expander
	origins []*origin // for each node, the term that made it or first read it

	// For a term whose value is not finite, culprits has where that began. addends has the same for a sum under way.
	culprits, addends map[*term]*origin
}

func newTracer(r *resolution, x []float64) *tracer {
	t := &tracer{
		expander: newExpander(r, newGraph(len(x), append([]float64{}, x...))),
		culprits: map[*term]*origin{}, addends: map[*term]*origin{},
	}
	t.tracer = t
	t.claimNewNodes(nil)
	return t
}

func (t *tracer) number(v value) float64 { return v.factor * t.graph.numbers[v.node] }

func (t *tracer) claimNewNodes(o *origin) {
	for len(t.origins) < len(t.graph.nodes) {
		t.origins = append(t.origins, o)
	}
}

// record notes a term that has just been expanded.
func (t *tracer) record(expanded *term) {
	o := &origin{term: expanded, turn: expanded.home.turn, value: expanded.expanded}
	for i, arg := range expanded.args {
		o.args[i] = arg.expanded
	}
	t.claimNewNodes(o)
	t.origins[o.value.node] = cmp.Or(t.origins[o.value.node], o)
	t.culprits[expanded] = nil
	if !isFinite(t.number(o.value)) {
		t.culprits[expanded] = cmp.Or(t.inheritedCulprit(expanded), o)
	}
	delete(t.addends, expanded)
}

// recordAddend notes a turn of a sum.
func (t *tracer) recordAddend(sum *term) {
	t.addends[sum] = cmp.Or(t.addends[sum], t.culprits[sum.args[2]])
}

// inheritedCulprit returns that of the first argument which counts and is not finite, or nil.
func (t *tracer) inheritedCulprit(of *term) *origin {
	switch {
	case of.kind == sumTerm:
		return t.addends[of]
	case of.function == selectFunction && t.number(of.args[0].expanded) == 0:
		return t.culprits[of.args[2]]
	case of.function == selectFunction:
		return t.culprits[of.args[1]]
	}
	var first *origin
	for _, arg := range of.args {
		first = cmp.Or(first, t.culprits[arg])
	}
	return first
}

// firstNotFinite follows operands that are not finite, from n to a node that has none.
func (t *tracer) firstNotFinite(n id) id {
	g := t.graph
	for {
		next := n
		for operand := range g.operands(n) {
			if !isFinite(g.numbers[operand]) && !t.isLeftOut(operand, n) {
				next = operand
				break
			}
		}
		if next == n {
			return n
		}
		n = next
	}
}

// isLeftOut reports whether a node is a select that does not hand on this operand.
func (t *tracer) isLeftOut(operand, of id) bool {
	n := t.graph.nodes[of]
	if n.kind != stepNode || n.op != fused.OpSelect {
		return false
	}
	if t.graph.numbers[n.args[0]] == 0 {
		return operand != n.args[2]
	}
	return operand != n.args[1]
}

// blameForce finds the term whose derivative first is not finite.
func (t *tracer) blameForce(root value) error {
	d := differentiator{graph: t.graph, done: func(n id) { t.claimNewNodes(t.origins[n]) }}
	for _, output := range d.force(root) {
		if !isFinite(t.graph.numbers[output]) {
			o := t.origins[t.firstNotFinite(output)]
			return t.blame(o, "the derivative of "+t.quote(o.term.syntax)+" is not finite")
		}
	}
	return t.errorAt(t.main.syntax.whole, "a sum in the formula or in its force overflows once it is regrouped")
}

// blame returns an error at a term, which goes on to give the indices and the numbers that went into a call.
func (t *tracer) blame(o *origin, message string) error {
	message += o.turn.String()
	joint := ", where"
	for i, arg := range o.term.syntax.args {
		if o.term.kind == callTerm && arg.kind != numberSyntax {
			message += fmt.Sprintf("%s %s is %.6g", joint, t.quote(arg), t.number(o.args[i]))
			joint = " and"
		}
	}
	return t.errorAt(o.term.syntax.whole, "%s", message)
}

func (t *tracer) quote(s *syntax) string { return text.Quote(t.at(s.whole)) }
