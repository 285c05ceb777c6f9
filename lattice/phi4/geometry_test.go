package phi4

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// awkwardShapes have extents that are odd, 1 and 2, and colours of more than one block.
var awkwardShapes = []lattice.Shape{{1}, {2}, {3}, {1, 4}, {3, 2}, {5, 1, 3}, {2, 3, 2, 3}, {18, 16}}

// Each colour in turn is marked with ones. Its sites must see no marked neighbour, and every site is marked once.
func TestColoursCoverTheLatticeAndKeepNeighboursApart(t *testing.T) {
	for _, shape := range slices.Concat(awkwardShapes, largeShapes) {
		g, tile := newGeometry(shape), testkit.Tile(t, 1)
		sums, own := tile.Arena.Rows(g.sites), tile.Arena.Rows(g.sites)
		visits := make([]kernels.Row, g.sites)
		for _, colour := range g.colours {
			marked := make([]kernels.Row, g.sites)
			for _, b := range colour {
				for i := range b.sites.Len() {
					marked[b.origin+b.sites.Row(i)] = kernels.Fill(1)
				}
			}
			tile.Kernels.Axpy(visits, 1, marked)
			for _, b := range colour {
				tile.Kernels.NeighbourSums(sums, own, marked[b.origin:], b.sites, b.neighbours)
				for i := range b.sites.Len() {
					if sums[i] != (kernels.Row{}) || own[i] != kernels.Fill(1) {
						t.Fatalf("%v: a site has the mark %v, and its neighbours %v", shape, own[i], sums[i])
					}
				}
			}
		}
		for site, n := range visits {
			if n != kernels.Fill(1) {
				t.Errorf("%v: site %d has %v colours", shape, site, n[0])
			}
		}
	}
}

func TestNeighbourSumsGiveTheHoppingTerm(t *testing.T) {
	for _, shape := range awkwardShapes {
		g, tile := newGeometry(shape), testkit.Tile(t, 1)
		phi := tile.Normal(g.sites).Value
		var got, want kernels.Row
		for site := range phi {
			for axis := range shape {
				tile.Kernels.SumProducts(&want, 2, phi[site].One(), phi[shape.Shift(site, axis, 1)].One())
			}
		}
		tile.Kernels.SumProducts(&got, 2*float64(g.selfAxes), phi, phi)
		for _, colour := range g.colours {
			for _, b := range colour {
				sums, own := tile.Arena.Rows(b.sites.Len()), tile.Arena.Rows(b.sites.Len())
				tile.Kernels.NeighbourSums(sums, own, phi, b.sites, b.neighbours)
				tile.Kernels.SumProducts(&got, 1, sums, own)
			}
		}
		if d := testkit.Distance(got.One(), want.One()); !(d < 1e-11) {
			t.Errorf("%v: got %v, want %v", shape, got, want)
		}
	}
}
