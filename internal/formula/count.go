package formula

// operations returns what one expansion of the term counts towards [MaxOperations], without its arguments.
func (t *term) operations() int {
	if t.kind != callTerm || !t.varies {
		return 1
	}
	if t.function == operators["^"] && t.args[1].isSmallPower() {
		return 2
	}
	return max(t.function.operations, 1)
}

// isSmallPower reports whether the term is an exponent that takes at most two products.
func (t *term) isSmallPower() bool {
	return t.kind == numberTerm && (t.number == 2 || t.number == 3 || t.number == 4)
}

// counter finds the size of the expansion without making it. It evaluates only the bounds of sums, and goes through the
// turns of a sum only if those inside it change their length.
type counter struct {
	*expander
	culprit *term // the outermost sum with which the count passed the limit
}

// checkSize refuses a formula of more than [MaxOperations].
func checkSize(r *resolution) error {
	c := counter{expander: newExpander(r, newGraph(0, nil))}
	c.terse = true
	r.operations = c.oneTurn(r.top, MaxOperations)
	if r.operations <= MaxOperations {
		return nil
	}
	place := r.main.syntax.whole
	if c.culprit != nil {
		place = c.culprit.syntax.whole
	}
	return r.errorAt(place, "with its sums written out, the formula has more than %d operations. "+
		"Shorten the sums, or write the target in Go", MaxOperations)
}

// oneTurn returns the operations of the current turn of a loop. It stops as soon as they exceed a budget.
func (c *counter) oneTurn(l *loop, budget float64) float64 {
	total := float64(l.operations)
	for _, sum := range l.sums {
		if total > budget {
			break
		}
		total += c.allTurns(sum, budget-total)
		if total > budget {
			c.culprit = sum
		}
	}
	return total
}

// allTurns returns the operations inside a sum. Those of any sum in its bounds have been counted, because that comes
// earlier in the list of the same loop or has its home further out.
func (c *counter) allTurns(sum *term, budget float64) float64 {
	from, to, err := c.bounds(sum)
	if err != nil || to < from {
		return 0 // the expansion reports the error, unless a select leaves this sum out
	}
	l := sum.loop
	if !l.shapesSums {
		turns := float64(to - from + 1)
		c.startTurn(sum, from)
		return turns * c.oneTurn(l, budget/turns)
	}
	total := 0.0
	for index := from; index <= to && total <= budget; index++ {
		c.startTurn(sum, index)
		total += c.oneTurn(l, budget-total)
	}
	return total
}
