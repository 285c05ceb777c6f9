package phi4

import (
	"fmt"
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

func (c couplings) target() *target { return c.open().Target.(*target) }

// A fieldUpdate changes phi at a kappa, which a control sets wrong.
type fieldUpdate func(s *target, t *phase.Tile, phi []kernels.Row, kappa float64, reverse bool)

var fieldUpdates = map[string]fieldUpdate{
	"metropolis": func(s *target, t *phase.Tile, phi []kernels.Row, kappa float64, reverse bool) {
		s.metropolis(t, phi, kappa, s.lambda, initialStep(s.lambda), reverse)
	},
	"overrelax": func(s *target, t *phase.Tile, phi []kernels.Row, kappa float64, reverse bool) {
		s.overrelax(t, phi, kappa, s.lambda, reverse)
	},
	"swendsenWang": func(s *target, t *phase.Tile, phi []kernels.Row, kappa float64, _ bool) {
		s.swendsenWang(t, phi, kappa)
	},
}

// chainMean returns the mean of what a transition returns, over eight chains that have had a burn-in.
func chainMean(transitions int, transition func() kernels.Row) stats.Value {
	const burnIn, blocks = 200, 64
	values := make([]float64, kernels.Lanes*transitions)
	for range burnIn {
		transition()
	}
	for i := range transitions {
		for l, v := range transition() {
			values[l*transitions+i] = v
		}
	}
	return stats.Mean(values, nil, blocks)
}

// exactHopping is that of the free field, or else comes from the midpoint rule, which needs a tiny lattice.
func exactHopping(c couplings) float64 {
	if c.lambda == 0 {
		return *c.exact().hopping
	}
	const points, reach = 48, 3.5
	phi := make([]float64, c.shape.Sites())
	var total, sum float64
	for point := range int(math.Pow(points, float64(len(phi)))) {
		for site := range phi {
			phi[site] = reach * (2*(float64(point%points)+0.5)/points - 1)
			point /= points
		}
		var hopping, potential float64
		for site, v := range phi {
			potential += (1-2*c.lambda)*v*v + c.lambda*v*v*v*v
			for axis := range c.shape {
				hopping += 2 * v * phi[c.shape.Shift(site, axis, 1)]
			}
		}
		weight := kernels.Exp(c.kappa*hopping - potential)
		total += weight
		sum += weight * hopping
	}
	return sum / total / float64(len(phi))
}

// A transition is a Metropolis sweep, which makes the chain ergodic, and then the update under test.
func TestUpdatesKeepTheDistribution(t *testing.T) {
	for _, c := range []couplings{
		{lattice.Shape{1, 1}, 0.3, 0.5}, {lattice.Shape{2}, 0.4, 1}, {lattice.Shape{3, 1}, 0.25, 0.3},
		{lattice.Shape{3, 2}, 0.18, 0}, {lattice.Shape{5, 1, 3}, 0.12, 0}, {lattice.Shape{2, 3, 2, 3}, 0.09, 0},
	} {
		s, want := c.target(), exactHopping(c)
		for name, update := range fieldUpdates {
			t.Run(fmt.Sprintf("%v/%s", c.shape, name), func(t *testing.T) {
				hopping := func(kappa float64, reverse bool) stats.Value {
					tile := testkit.Tile(t, 1)
					phi := tile.Normal(s.sites).Value
					return chainMean(8000, func() kernels.Row {
						fieldUpdates["metropolis"](s, tile, phi, c.kappa, reverse)
						update(s, tile, phi, kappa, reverse)
						term := s.hoppingTerm(tile, phi)
						tile.Kernels.Scale(term.One(), 1/float64(s.sites), term.One())
						return term
					})
				}
				testkit.Within(t, "forward", hopping(c.kappa, false), want, 0.03*want)
				testkit.Within(t, "in reverse", hopping(c.kappa, true), want, 0.03*want)
				onlyFlips := s.pairs == 0 && name != "metropolis" // whatever kappa is
				if wrong := hopping(0.7*c.kappa, false); !onlyFlips && testkit.Agrees(wrong, want) {
					t.Errorf("the control at a wrong kappa agrees: %v and %v", wrong, want)
				}
			})
		}
	}
}

// In equilibrium, a forward sweep takes x to y as often as a reverse sweep takes y to x. So x[0] y[1] - y[0] x[1] has
// opposite means under the two. The control is that its mean under one of them is not 0.
func TestTheReverseSweepIsTheTimeReverse(t *testing.T) {
	for _, shape := range []lattice.Shape{{4}, {3}} {
		s := couplings{shape, 0.4, 0.1}.target()
		for _, name := range []string{"metropolis", "overrelax"} {
			current := func(key uint64, reverse bool) stats.Value {
				tile := testkit.Tile(t, key)
				phi := tile.Normal(s.sites).Value
				return chainMean(20000, func() (current kernels.Row) {
					fieldUpdates["metropolis"](s, tile, phi, s.kappa, false)
					first, second := phi[0], phi[1]
					fieldUpdates[name](s, tile, phi, s.kappa, reverse)
					for l := range current {
						current[l] = first[l]*phi[1][l] - phi[0][l]*second[l]
					}
					return current
				})
			}
			forward, reverse := current(1, false), current(2, true)
			sum := stats.Value{Value: forward.Value + reverse.Value, Error: math.Hypot(forward.Error, reverse.Error)}
			if !testkit.Agrees(sum, 0) || testkit.Agrees(forward, 0) {
				t.Errorf("%v, %s: %v forward and %v in reverse", shape, name, forward, reverse)
			}
		}
	}
}

func TestUpdatesCountOnceAndDoNotAllocate(t *testing.T) {
	for _, shape := range awkwardShapes {
		s := couplings{shape, 0.2, 1}.target()
		for name, update := range fieldUpdates {
			const runs = 3 // after one that warms up
			tile := testkit.Tile(t, 1)
			phi := tile.Normal(s.sites).Value
			mark := tile.Arena.Mark()
			allocations := testing.AllocsPerRun(runs, func() { update(s, tile, phi, s.kappa, false) })
			if allocations > 0 || tile.Forces != runs+1 || tile.Arena.Mark() != mark {
				t.Errorf("%v, %s: %v allocations and %d forces, or rows kept", shape, name, allocations, tile.Forces)
			}
		}
	}
}

func TestABrokenLaneLeavesTheOthersAlone(t *testing.T) {
	s := couplings{lattice.Shape{18, 15}, 0.3, 1}.target()
	for name, update := range fieldUpdates {
		sound, broken := testkit.Tile(t, 1), testkit.Tile(t, 1)
		want, got := sound.Normal(s.sites).Value, broken.Normal(s.sites).Value
		for site := range got {
			got[site][0] = []float64{math.NaN(), math.Inf(1), math.Inf(1), 0, math.Inf(-1), 1e300, 1}[site%7]
		}
		update(s, sound, want, s.kappa, false)
		update(s, broken, got, s.kappa, false)
		for site := range got {
			got[site][0] = want[site][0]
		}
		if d := testkit.Distance(got, want); d != 0 {
			t.Errorf("%s: the other lanes differ by %v", name, d)
		}
	}
}
