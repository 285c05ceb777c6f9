package gauge

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/sched"
)

// sharedShapes are cut into bricks for SU(3), along one axis or several, evenly or not.
var sharedShapes = []lattice.Shape{{8, 6, 6, 6}, {9, 11, 10, 9}, {67, 130}, {3, 40, 33}}

func TestBricksOfAWaveTouchNothingThatAnotherWrites(t *testing.T) {
	for _, shape := range sharedShapes {
		g := newGeometry(theory{Group: groups.SU3(), shape: shape})
		eachLink := func(b brick, visit func(link int)) {
			for i := range b {
				for place := range b[i].list.Len() {
					visit(g.linkOf(&b[i], place))
				}
			}
		}
		visits := make([]int, g.links())
		staples := make([]fused.Staple, 2*(len(shape)-1))
		for _, wave := range g.waves {
			writers := slices.Repeat([]int{-1}, g.links())
			for i, b := range wave {
				eachLink(b, func(link int) { writers[link], visits[link] = i, visits[link]+1 })
			}
			for i, b := range wave {
				eachLink(b, func(link int) {
					g.staplesOf(link, staples[:len(staples)/2], staples[len(staples)/2:])
					for _, staple := range staples {
						for _, row := range staple {
							if writer := writers[row/g.linkRows]; writer >= 0 && writer != i {
								t.Fatalf("%v: brick %d reads a link of brick %d", shape, i, writer)
							}
						}
					}
				})
			}
			if len(wave) < 2 {
				t.Errorf("%v has a wave that cannot be shared", shape)
			}
		}
		if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
			t.Errorf("%v: links are visited %d to %d times", shape, slices.Min(visits), slices.Max(visits))
		}
	}
}

func TestSharedSweepsAreExactAndTheSameOnAnyWorkers(t *testing.T) {
	a := &wilsonAction{geometry: newGeometry(theory{Group: groups.SU3(), shape: sharedShapes[0]}), targetBeta: 5}
	swept := func(workers int) []kernels.Row {
		x := make([]kernels.Row, a.Rows()+1)
		links, change := x[:a.Rows()], &x[a.Rows()]
		testkit.Must(t, sched.New(workers).Run(t.Context(), func(w *sched.Worker) error {
			tile := phase.NewTiles(kernels.Best(), workers).On(w, kernels.Stream{Key: 1})
			haarMeasure{a.geometry}.Draw(tile, links)
			a.HeatBath(tile, 1, links, &kernels.Row{}, false)
			start := slices.Clone(links)
			a.Overrelax(tile, links, false)
			a.Overrelax(tile, links, true)
			checkRows(t, "over-relaxation there and back", links, start, 1e-3) // a sweep amplifies rounding errors

			var before, after kernels.Row
			a.Energy(tile, links, &before, nil)
			a.HeatBath(tile, 1, links, change, false)
			a.Energy(tile, links, &after, nil)
			tile.Kernels.Axpy(after.One(), -1, before.One())
			checkRows(t, "the heat", change.One(), after.One(), 1e-7)
			return nil
		}))
		return x
	}
	if !slices.Equal(swept(1), swept(3)) {
		t.Error("one worker and three differ")
	}
}
