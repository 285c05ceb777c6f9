package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// To first order, a velocity v changes the work by v . grad S - div v. That has the mean 0 in equilibrium, which is the
// Schwinger-Dyson equation, so each term of the transport is a control variate for the work.

// addSiteSlopes adds that change for each term of the site map, on the sites of a block.
func (f *fieldTransport) addSiteSlopes(
	t *phase.Tile, slopes []kernels.Row, s *transportStep, b siteBlock, sums, own, smooth []kernels.Row,
) {
	defer t.Arena.Release(t.Arena.Mark())
	k, n := t.Kernels, len(own)
	rows := func() []kernels.Row { return t.Arena.Rows(n) }
	times := func(a, b []kernels.Row) []kernels.Row {
		product := rows()
		k.Mul(product, a, b)
		return product
	}

	y, g := rows(), rows()
	k.Scale(y, 1/s.Scale, own)
	k.Poly(g, &kernels.Quartic{0: 1, 2: 1}, y)
	k.Log(g, g)
	k.Scale(g, -1, g)
	k.Exp(g, g)

	// For a velocity a(y), the change is a dS/dy - da/dy. Here a is 1, g, y and y g.
	shift := rows()
	quadratic := 1 - 2*f.lambda - float64(2*s.kappa*float64(f.selfAxes))
	k.Poly(shift, &kernels.Quartic{1: 2 * quadratic * s.Scale, 3: 4 * f.lambda * s.Scale}, own)
	k.Axpy(shift, -2*s.kappa*s.Scale, sums)
	coreShift := times(g, shift)
	k.Axpy(coreShift, 2, times(y, times(g, g)))
	stretch := times(y, shift)
	k.Shift(stretch, -1, stretch)
	coreStretch := times(y, coreShift)
	k.Axpy(coreStretch, -1, g)

	u, q := rows(), rows()
	for i, sum := range kernels.Flat(sums) {
		kernels.Flat(u)[i] = min(max(sum*s.SumScale, -fused.SaturationLimit), fused.SaturationLimit)
	}
	k.Poly(u, &kernels.Quartic{1: 1, 3: fused.SaturationCubic}, u)
	k.NeighbourSums(rows(), q, smooth, b.sites, fused.Stencil{})
	uu, qu := times(u, u), times(q, u)
	odd := [fused.ShiftTerms][]kernels.Row{u, q, times(qu, u), times(q, times(q, q))}

	for _, change := range [...][]kernels.Row{shift, coreShift} {
		for i, term := range odd {
			k.SumProducts(&slopes[i], s.size, change, term)
		}
		slopes = slopes[fused.ShiftTerms:]
	}
	for _, change := range [...][]kernels.Row{stretch, coreStretch} {
		k.Sum(&slopes[0], s.size, change)
		k.SumProducts(&slopes[1], s.size, change, uu)
		k.SumProducts(&slopes[2], s.size, change, qu)
		slopes = slopes[fused.StretchTerms:]
	}
}

// addFilterSlopes adds that change for each linear filter, from the modes of the field. It overwrites the force.
func (f *fieldTransport) addFilterSlopes(t *phase.Tile, s *transportStep, modes, force []kernels.Row) {
	f.hartley.transform(&t.Tape, force, force)
	slopes, size := s.slopes[fused.SiteMapTerms:], s.size
	if isLarge(f.sites) {
		t.ShareRows(f.sites, 1, slopes, func(t *phase.Tile, first, end int, slopes []kernels.Row) {
			f.addFiltered(t, slopes, -size, modes[first:end], force[first:end], first)
		})
	} else {
		f.addFiltered(t, slopes, -size, modes, force, 0)
	}
	for i, trace := range f.traces {
		t.Kernels.Shift(slopes[i].One(), -size*trace, slopes[i].One())
	}
}

// addFiltered adds for each filter h times its sum over the products of some modes and their forces.
func (f *fieldTransport) addFiltered(
	t *phase.Tile, sums []kernels.Row, h float64, modes, force []kernels.Row, first int,
) {
	defer t.Arena.Release(t.Arena.Mark())
	filtered := t.Arena.Rows(len(modes))
	t.Kernels.Mul(force, force, modes)
	for i, filter := range f.filters {
		t.Kernels.Filter(filtered, kernels.Flat(filter)[first:], force)
		t.Kernels.Sum(&sums[i], h, filtered)
	}
}
