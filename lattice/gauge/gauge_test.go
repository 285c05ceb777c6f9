package gauge

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// each runs a test for every group on each of the shapes, with a Haar configuration.
func each(t *testing.T, shapes []string, test func(t *testing.T, s *system.System, p *paths.Path, tile *phase.Tile, x []kernels.Row)) {
	t.Helper()
	for _, g := range []groups.Group{groups.U1(), groups.SU2(), groups.SU3()} {
		for _, shape := range shapes {
			t.Run(g.Name+" "+shape, func(t *testing.T) {
				s, p := testkit.Open(t, Reader(g), "guided", fmt.Sprintf("[target]\nshape = %q\nbeta = 2\n[proposal]\nstages = 2", shape))
				tile := testkit.Tile(t, 1)
				p.Freeze(testkit.Shaken(p, 0.01)).Begin(tile)
				p.Base.Draw(tile)
				test(t, s, p, tile, tile.X.Value)
			})
		}
	}
}

var shapes = []string{"2x2", "5x4", "14x12", "3x2x3", "2x3x2x4"}

func TestForcesAndTransports(t *testing.T) {
	each(t, shapes, func(t *testing.T, s *system.System, p *paths.Path, _ *phase.Tile, _ []kernels.Row) {
		testkit.Force(t, s)
		testkit.Reversible(t, p, testkit.Shaken(p, 0.01))
		testkit.NoAllocations(t, s, p)
	})
}

func TestLinksOfABlockShareNoPlaquette(t *testing.T) {
	each(t, append(shapes, "3x5x3x3"), func(t *testing.T, s *system.System, _ *paths.Path, _ *phase.Tile, _ []kernels.Row) {
		g, sweeps := s.Target.(*wilson).geometry, map[int]int{}
		for _, b := range g.blocks {
			for _, link := range b.indices {
				sweeps[link] = b.sweep
			}
		}
		for link, d := 0, len(g.shape); link < g.links(); link++ {
			for nu := range d {
				if other := g.shape.Shift(link/d, nu, 1)*d + link%d; nu != link%d && sweeps[other] == sweeps[link] || len(sweeps) != g.links() {
					t.Fatalf("links %d and %d, of %d", link, other, len(sweeps))
				}
			}
		}
	})
}

func measure(s *system.System, tile *phase.Tile, x []kernels.Row) []kernels.Row {
	out := make([]kernels.Row, 1+len(s.Columns()))
	s.Energy(tile, x, &out[0], nil)
	s.Measure(tile, x, &out[0], out[1:])
	return out
}

func randomFrames(tile *phase.Tile, g *geometry) []kernels.Row {
	frames := make([]kernels.Row, g.shape.Sites()*g.rowsEach)
	g.Haar(tile.Kernels, frames, &tile.Random)
	return frames
}

// transform multiplies each link by the frame of its start, and by the dagger of the frame some steps along it.
func transform(tile *phase.Tile, g *geometry, x, frames []kernels.Row, steps int) {
	one := func(field []kernels.Row, i int) fused.Links {
		return fused.Links{Rows: field[i*g.rowsEach:][:g.rowsEach]}
	}
	half, d := fused.Links{Rows: make([]kernels.Row, g.rowsEach)}, len(g.shape)
	for link := range g.links() {
		tile.Kernels.LinkMul(g.Link, 0, half, one(frames, link/d), one(x, link))
		tile.Kernels.LinkMul(g.Link, fused.DaggerRight, one(x, link), half, one(frames, g.shape.Shift(link/d, link%d, steps)))
	}
}

func TestGaugeInvariance(t *testing.T) {
	each(t, shapes, func(t *testing.T, s *system.System, _ *paths.Path, tile *phase.Tile, x []kernels.Row) {
		g, before, wrong := s.Target.(*wilson).geometry, measure(s, tile, x), slices.Clone(x)
		frames := randomFrames(tile, g)
		transform(tile, g, x, frames, 1)
		transform(tile, g, wrong, frames, 0)
		if d, control := testkit.Distance(before, measure(s, tile, x)), testkit.Distance(before, measure(s, tile, wrong)); !(d < 1e-11) || g.N > 1 && control < 0.01 {
			t.Errorf("a gauge transformation changes a measurement by %v, and a wrong one by %v", d, control)
		}
	})
}

// The Jacobian is that between the algebra's coordinates at x and at its image, in which the Haar measure is flat.
func TestJacobianAgainstDifferences(t *testing.T) {
	each(t, []string{"2x2", "3x2"}, func(t *testing.T, s *system.System, p *paths.Path, tile *phase.Tile, x []kernels.Row) {
		const h = 1e-5
		g, start, n := s.Target.(*wilson).geometry, slices.Clone(x), s.Tangents()
		image := func(direction int, h float64) []kernels.Row {
			copy(x, start)
			velocity := make([]kernels.Row, n)
			velocity[direction], tile.Work.Value[0] = kernels.Fill(1), kernels.Row{}
			s.Target.(*wilson).drift(tile, x, h, velocity)
			p.Moves[0].Forward(tile)
			return slices.Clone(x)
		}
		jacobian, column, ratio := mat.NewDense(n, n, nil), make([]kernels.Row, n), make([]kernels.Row, len(x))
		for j := range n {
			tile.Kernels.LinkMul(g.Link, fused.DaggerRight, fused.Links{Rows: ratio}, fused.Links{Rows: image(j, h)}, fused.Links{Rows: image(j, -h)})
			tile.Kernels.Project(g.Link, column, g.inverseGeneratorSquare()/(2*h), ratio)
			for i := range n {
				jacobian.Set(i, j, column[i][3])
			}
		}
		image(0, 0)
		if want, _ := mat.LogDet(jacobian); !(math.Abs(tile.Work.Value[0][3]+want) < 1e-7) || math.Abs(want) < 1e-3 {
			t.Errorf("the work is %v, and log det J is %v", tile.Work.Value[0][3], want)
		}
	})
}

func TestSweepsAccountForTheirEnergy(t *testing.T) {
	each(t, shapes, func(t *testing.T, s *system.System, _ *paths.Path, tile *phase.Tile, x []kernels.Row) {
		energy, start := measure(s, tile, x)[0], slices.Clone(x)
		s.Sweeper.Overrelax(tile, x, false)
		moved := testkit.Distance(x, start)
		if s.Sweeper.Overrelax(tile, x, true); moved < 0.5 || !(testkit.Distance(x, start) < 1e-6) {
			t.Errorf("over-relaxation moved by %v, and its reverse misses by %v", moved, testkit.Distance(x, start))
		}
		s.Sweeper.Overrelax(tile, x, false)
		s.Sweeper.HeatBath(tile, 1, x, &energy, false)
		if d := testkit.Distance(energy.One(), measure(s, tile, x)); !(d < 1e-10) {
			t.Errorf("the energy is off by %v", d)
		}
	})
}

func TestHMCKeepsItsMeasure(t *testing.T) {
	each(t, []string{"3x2x2"}, func(t *testing.T, s *system.System, _ *paths.Path, tile *phase.Tile, _ []kernels.Row) {
		const burnIn = 100
		chain := paths.HMC(s.Target, s.Start, 0, s.Observer, burnIn)
		state, records, mark := make([]kernels.Row, chain.StateRows()), make([]kernels.Row, 2), tile.Arena.Mark()
		chain.Start(tile, state)
		var factors []float64
		for step := range 1500 {
			chain.Step(tile, state, step, records)
			for l := 0; step >= burnIn && l < kernels.Lanes; l++ {
				factors = append(factors, math.Exp(-records[1][l]))
			}
			tile.Arena.Release(mark)
		}
		testkit.Within(t, "<exp(-dH)>", stats.Mean(factors, nil, 50), 1, 0.02)
	})
}

// Each lane makes a million updates of each kind, on 8 links that are never mended.
func TestLinksStayInTheGroupForMillionsOfUpdates(t *testing.T) {
	each(t, []string{"2x2"}, func(t *testing.T, s *system.System, _ *paths.Path, tile *phase.Tile, x []kernels.Row) {
		t.Parallel()
		g, velocity := s.Target.(*wilson).geometry, tile.Normal(s.Tangents()).Value
		for range 125000 {
			s.Sweeper.HeatBath(tile, 1, x, &kernels.Row{}, false)
			s.Sweeper.Overrelax(tile, x, false)
			s.Target.(*wilson).drift(tile, x, 0.1, velocity)
		}
		var link []float64
		for _, row := range x[:g.rowsEach] {
			link = append(link, row[0])
		}
		if d := g.Defect(g.Matrices(nil, link)); !(d < 1e-9) {
			t.Errorf("off by %v", d)
		}
	})
}

func TestChargeIsTheSumOfAngles(t *testing.T) {
	s, _ := testkit.Open(t, Reader(groups.U1()), "anneal", "[target]\nshape = [17, 12]\nbeta = 1")
	tile, x, shape := testkit.Tile(t, 1), make([]kernels.Row, s.Rows()), s.Target.(*wilson).shape
	s.Start.Draw(tile, x)
	var want kernels.Row
	for l := range want {
		angle := func(site, mu int) float64 { return math.Atan2(x[4*site+2*mu+1][l], x[4*site+2*mu][l]) }
		for i := range shape.Sites() {
			want[l] += math.Remainder(angle(i, 0)+angle(shape.Shift(i, 0, 1), 1)-angle(shape.Shift(i, 1, 1), 0)-angle(i, 1), 2*math.Pi) / (2 * math.Pi)
		}
	}
	if got := measure(s, tile, x); !(testkit.Distance(want.One(), got[len(got)-1:]) < 1e-9) || want == (kernels.Row{}) {
		t.Errorf("got %v, want %v", got[len(got)-1], want)
	}
	if d := sectors(system.Measured{Columns: [][]float64{{0, 1, 1, 2, 2, 0}}, Chains: 2}); d["sector_changes"] != 2 || d["sectors_seen"] != 3 {
		t.Error(d)
	}
}
