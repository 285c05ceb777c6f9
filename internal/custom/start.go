package custom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/formula"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// checkStart evaluates the formulas where a survey may start: at the fixed points, whose coordinates are standard
// normal. The energy and its force must be finite at all of them. An observable must be so only at one, as it matters
// only where the target has weight.
func (c *compilation) checkStart() (fault error) {
	err := sched.New(1).Run(context.Background(), func(w *sched.Worker) error {
		t, s := phase.NewTiles(kernels.Best(), 1).On(w, kernels.Stream{}), newTarget(c.spec)
		var points [][]kernels.Row
		for z := range slices.Chunk(s.fixedPoints(t), s.Rows()) {
			points = append(points, s.variables(&t.Tape, z))
		}
		fault = cmp.Or(c.checkEnergyAt(t, s, points), c.checkObservablesAt(t, points))
		return nil
	})
	return cmp.Or(err, fault)
}

func (c *compilation) checkEnergyAt(t *phase.Tile, s *target, points [][]kernels.Row) error {
	const remedy = "The energy and its force must be finite for every value of the variables: bound those by priors"
	for _, x := range points {
		energy, force := s.evaluateVariables(&t.Tape, x)
		if i := slices.IndexFunc(slices.Concat(energy[:], kernels.Flat(force)), notFinite); i >= 0 {
			at := lane(x, i%kernels.Lanes)
			return fmt.Errorf("%w\nThat is at the start, with %s.\n%s",
				c.energy.locate(whyNotFinite(c.spec.formula, at), 0), c.describe(at), remedy)
		}
	}
	return nil
}

func (c *compilation) checkObservablesAt(t *phase.Tile, points [][]kernels.Row) error {
	for _, o := range c.spec.Observables {
		someFinite := slices.ContainsFunc(points, func(x []kernels.Row) bool {
			var value kernels.Row
			o.formula.Value(t.Kernels, t.Arena, x, &value)
			return slices.ContainsFunc(value[:], stats.Finite)
		})
		if !someFinite {
			at := lane(points[0], 0)
			i := slices.IndexFunc(c.observables, func(w writtenObservable) bool { return w.name == o.Name })
			return fmt.Errorf("%w\nThat is at the start, with %s, and at every other point that was tried",
				c.locateInObservable(c.observables[i], whyNotFinite(o.formula, at)), c.describe(at))
		}
	}
	return nil
}

// whyNotFinite points at the part of a formula that is not finite at x.
func whyNotFinite(f *formula.Formula, x []float64) error {
	return cmp.Or(f.CheckFinite(x), errors.New("its value or its force is not finite"))
}

// lane returns one configuration of a tile.
func lane(x []kernels.Row, l int) []float64 {
	values := make([]float64, len(x))
	for i := range x {
		values[i] = x[i][l]
	}
	return values
}

// describe writes the first few coordinates of a configuration by their names.
func (c *compilation) describe(x []float64) string {
	const maxShown = 6
	var parts []string
	for _, v := range c.spec.Variables {
		for i := 0; i < v.Rows() && len(parts) < maxShown; i++ {
			name := v.Name
			if v.Size > 0 {
				name = fmt.Sprintf("%s[%d]", v.Name, i)
			}
			parts = append(parts, fmt.Sprintf("%s = %.4g", name, x[len(parts)]))
		}
	}
	if len(x) > maxShown {
		parts = append(parts, "and so on")
	}
	return strings.Join(parts, ", ")
}
