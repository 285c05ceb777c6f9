package explore

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/explore/mixture"
	"github.com/nhmc-batch/nhmc/kernels"
)

// What a population is annealed for.
const (
	searching = iota // it starts from the wide base
	refining         // it starts from the fit
	guarding         // it starts from the fit, and goes beyond the target
	done
)

// state is all that an exploration remembers between two steps.
type state struct {
	task           int
	passes, rounds int // that have ended: of searching, and of refining or guarding

	// Of the wide base:
	centres, widths []float64
	metric          mixture.Shape // the inverse mass of the last rung from there
	rungs           []rung
	wideLogZ        float64 // the lower of the islands' estimates

	population
	minima []kernels.Row // tiles of quenched points
	modes  []mode

	fit
	loss, lastLoss float64   // -log ESS of draws of the fit, in this round and in the one before
	fitLadder      []float64 // that the last round of refining took
	fitLogZ        float64   // and found
	fitIsNoUse     bool
}

// walk visits every field in the order of the record. Models hold that record, so the order must never change.
func (s *state) walk(c *codec) {
	c.count(&s.task, done)
	c.count(&s.passes, maxPasses)
	c.count(&s.rounds, maxRounds)
	c.vector(&s.centres)
	c.vector(&s.widths)
	c.shape(&s.metric)
	walkAll(c, &s.rungs, func(r *rung) {
		c.number(&r.alpha, &r.plain.step, &r.inTails.step)
		c.shape(&r.plain.metric)
		walkAll(c, &r.inTails.tails, c.tail)
		if r.inTails.tails != nil {
			c.shape(&r.inTails.metric)
		}
	})
	c.number(&s.wideLogZ, &s.fitLogZ, &s.step, &s.tailStep, &s.logZ[0], &s.logZ[1], &s.loss, &s.lastLoss)
	c.flag(&s.fitIsNoUse)
	c.list(&s.ladder)
	c.list(&s.fitLadder)
	c.tiles(&s.points, c.dim)
	c.tiles(&s.work, 1)
	c.tiles(&s.minima, c.dim)
	walkAll(c, &s.modes, func(m *mode) {
		c.number(&m.energy, &m.logMass)
		c.component(&m.Component)
	})
	walkAll(c, &s.tails, c.tail)
	walkAll(c, &s.folds, func(f *fold) {
		c.count(&f.row, c.dim-1)
		c.number(&f.centre)
	})
	walkAll(c, &s.components, c.component)
	if s.components != nil {
		c.component(&s.whole)
		walkAll(c, &s.stiffness, c.vector)
	}
}

func (s *state) encode() []float64 {
	c := &codec{dim: len(s.centres), writing: true}
	s.walk(c)
	return c.numbers
}

// decode returns the state that a record holds. An empty one stands for the start.
func (g *Target) decode(record []float64) (*state, error) {
	if len(record) == 0 {
		return g.start(), nil
	}
	s, c := &state{}, &codec{dim: g.dim(), numbers: record}
	s.walk(c)
	hasFit := s.rungs != nil && s.components != nil && len(s.stiffness) == len(s.components)+1
	hasPopulation := len(s.points) == len(s.work)*c.dim && len(s.work)%islands == 0
	if c.failed || len(c.numbers) > 0 || !hasPopulation || s.task != searching && !hasFit {
		return nil, errRecord
	}
	return s, nil
}

// codec writes values to a list of numbers, or reads them from it.
type codec struct {
	dim     int
	numbers []float64
	writing bool
	failed  bool // what it read makes no sense
}

func (c *codec) number(values ...*float64) {
	for _, v := range values {
		switch {
		case c.writing:
			c.numbers = append(c.numbers, *v)
		case len(c.numbers) == 0:
			c.failed = true
		default:
			*v, c.numbers = c.numbers[0], c.numbers[1:]
		}
	}
}

// count is for a whole number from 0 to a limit, which is checked only in reading.
func (c *codec) count(n *int, limit int) {
	v := float64(*n)
	c.number(&v)
	if !c.writing && !(v >= 0 && v <= float64(limit)) {
		c.failed, v = true, 0
	}
	*n = int(v)
}

func (c *codec) flag(set *bool) {
	n := 0
	if *set {
		n = 1
	}
	c.count(&n, 1)
	*set = n == 1
}

func (c *codec) list(values *[]float64) {
	n := len(*values)
	c.count(&n, len(c.numbers)-1)
	if c.writing {
		c.numbers = append(c.numbers, *values...)
	} else if n > 0 {
		*values, c.numbers = slices.Clone(c.numbers[:n]), c.numbers[n:]
	}
}

// vector is for a number of each coordinate.
func (c *codec) vector(values *[]float64) {
	c.list(values)
	c.failed = c.failed || len(*values) != c.dim
}

// tiles is for tiles of so many rows each.
func (c *codec) tiles(rows *[]kernels.Row, each int) {
	values := kernels.Flat(*rows)
	c.list(&values)
	c.failed = c.failed || len(values)%(each*kernels.Lanes) != 0
	if len(values) > 0 {
		*rows = kernels.Rows(values)
	}
}

func (c *codec) shape(s *mixture.Shape) {
	c.vector(&s.Scales)
	c.list(&s.Axes)
	c.list(&s.Gains)
	c.failed = c.failed || len(s.Axes) != len(s.Gains)*c.dim
	if !c.writing && !c.failed {
		*s = mixture.NewShape(s.Scales, s.Axes, s.Gains)
	}
}

func (c *codec) component(k *mixture.Component) {
	c.number(&k.Weight)
	c.vector(&k.Mean)
	c.shape(&k.Shape)
}

func (c *codec) tail(w *tail) {
	c.count(&w.row, c.dim-1)
	c.number(&w.centre, &w.knee)
}

// walkAll is for a list of values of any kind.
func walkAll[T any](c *codec, all *[]T, walk func(*T)) {
	n := len(*all)
	c.count(&n, len(c.numbers))
	if !c.writing && n > 0 {
		*all = make([]T, n)
	}
	for i := range *all {
		walk(&(*all)[i])
	}
}
