package phi4

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// fieldTransport carries the field along as kappa rises. It is a trivializing map (Luescher, arXiv:0907.5491) to first
// order, whose velocity is a sum of fixed terms with fitted rates. It implements [moves.TransportFamily].
//
// First each colour of sites moves by a [fused.SiteMap], which depends on the other colours through the sum of a site's
// neighbours and through a smoothed field. That draws a site towards its surroundings, most of all where it lies
// between the two wells, and its Jacobian is diagonal. Then a linear filter amplifies the long waves, whose Jacobian is
// diagonal in the modes. Neither depends on the size of the lattice.
type fieldTransport struct {
	*risingKappa
	hartley hartley

	others    [][]float64                      // for each colour: 0 at its sites, and 1 at the others
	smoothing []kernels.Row                    // by mode, eight to a row
	filters   [len(filterMasses)][]kernels.Row // likewise
	traces    [len(filterMasses)]float64
}

// Each filter is m / (k^2 + m), for a squared mass m. The three reach over about 1, 2 and 5 sites.
var filterMasses = [...]float64{2, 0.3, 0.04}

// smoothingMass reaches over two sites. The variance that is left hardly changes within a factor of two of it.
const smoothingMass = 0.25

const transportRates = fused.SiteMapTerms + len(filterMasses)

func newFieldTransport(line *risingKappa) *fieldTransport {
	f := &fieldTransport{risingKappa: line, hartley: newHartley(line.shape)}
	k2 := momenta(line.shape)
	lowPass := func(mass float64) (filter []kernels.Row, trace float64) {
		filter = make([]kernels.Row, kernels.Padded(len(k2))/kernels.Lanes)
		for mode, square := range k2 {
			kernels.Flat(filter)[mode] = mass / (square + mass)
			trace += mass / (square + mass)
		}
		return filter, trace
	}
	f.smoothing, _ = lowPass(smoothingMass)
	for i, mass := range filterMasses {
		f.filters[i], f.traces[i] = lowPass(mass)
	}
	for _, colour := range f.colours {
		others := slices.Repeat([]float64{1}, f.sites)
		for _, b := range colour {
			for i := range b.sites.Len() {
				others[b.origin+b.sites.Row(i)] = 0
			}
		}
		f.others = append(f.others, others)
	}
	return f
}

// Rates starts from no transport at all.
func (*fieldTransport) Rates(float64) []float64 { return make([]float64, transportRates) }

// transportStep is one transport in the making.
type transportStep struct {
	fused.SiteMap
	kappa   float64 // in the middle of the interval
	size    float64 // that every rate is multiplied by
	inverse bool
	h       float64
	slopes  []kernels.Row // may be nil
}

// Transport implements [moves.TransportFamily].
func (f *fieldTransport) Transport(
	t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row,
) {
	axes := float64(len(f.shape))
	s := transportStep{kappa: (from + to) / 2 * f.kappa, inverse: inverse, h: h, slopes: slopes}

	// A rate of 1 should move the field by about its size over the whole path, for that is what the pilot takes it to
	// do. The terms are typically a fifth of their largest values. At large kappa the field grows as its root, so rates
	// are per unit of log kappa there.
	const overTypicalTerm = 5
	s.size = overTypicalTerm * (to - from) * f.kappa / (s.kappa + 0.5/axes)
	for i := range s.Weights {
		s.Weights[i] = s.size * rates[i]
	}

	// The scale is the size of the field: that of a free site, or else that of the classical minimum.
	s.Scale = math.Sqrt(f.site.meanSquare)
	if f.lambda > 0 {
		s.Scale = math.Sqrt(max(f.site.meanSquare, (2*axes*s.kappa-1+2*f.lambda)/(2*f.lambda)))
	}
	const saturation = 0.75 // u saturates where all neighbours have the same sign and the field's full size
	s.SumScale = saturation / (float64(max(1, f.pairs)) * s.Scale)

	if inverse {
		f.filter(t, &s, rates[fused.SiteMapTerms:])
	}
	for colour := range f.colours {
		if t.Stopped() {
			return
		}
		if inverse {
			colour = len(f.colours) - 1 - colour
		}
		f.moveColour(t, &s, colour)
	}
	if !inverse {
		f.filter(t, &s, rates[fused.SiteMapTerms:])
	}
}

func (f *fieldTransport) moveColour(t *phase.Tile, s *transportStep, colour int) {
	defer t.Arena.Release(t.Arena.Mark())
	phi, blocks := t.X.Value, f.colours[colour]
	smooth := f.smoothOthers(t, phi, colour, s.Scale)
	if !isLarge(f.sites) {
		f.moveBlocks(t, s, phi, smooth, blocks, &t.Work.Value[0], s.slopes)
		return
	}
	step := *s // so that the step of a small lattice can stay on the stack
	sums := t.Arena.Zeros(1 + len(s.slopes))
	t.Share(partsOf(blocks), sums, func(t *phase.Tile, part int, sums []kernels.Row) {
		f.moveBlocks(t, &step, phi, smooth, blocksOfPart(blocks, part), &sums[0], sums[1:])
	})
	t.Kernels.Axpy(t.Work.Value, 1, sums)
	t.Kernels.Axpy(s.slopes, 1, sums[1:])
}

// smoothOthers returns the smoothed field of the sites that do not have a colour, in units of a scale.
func (f *fieldTransport) smoothOthers(t *phase.Tile, phi []kernels.Row, colour int, scale float64) []kernels.Row {
	smooth := t.Arena.Rows(f.sites)
	t.Shared().Filter(smooth, f.others[colour], phi)
	f.hartley.transform(&t.Tape, smooth, smooth)
	gain := 2 / scale // the 2 makes up for the sites that are left out
	if isLarge(f.sites) {
		t.ShareRows(f.sites, kernels.Lanes, nil, func(t *phase.Tile, first, end int, _ []kernels.Row) {
			f.smoothModes(t, smooth[first:end], first, gain)
		})
	} else {
		f.smoothModes(t, smooth, 0, gain)
	}
	f.hartley.transform(&t.Tape, smooth, smooth)
	return smooth
}

// smoothModes multiplies some modes by a gain and by the smoothing filter. The first is a multiple of the lanes.
func (f *fieldTransport) smoothModes(t *phase.Tile, modes []kernels.Row, first int, gain float64) {
	defer t.Arena.Release(t.Arena.Mark())
	weights := t.Arena.Rows(ceilDiv(len(modes), kernels.Lanes))
	t.Kernels.Scale(weights, gain, f.smoothing[first/kernels.Lanes:])
	t.Kernels.Filter(modes, kernels.Flat(weights), modes)
}

// moveBlocks applies the site map to some blocks of one colour. It adds to the work, and to the slopes if there are
// any.
func (f *fieldTransport) moveBlocks(
	t *phase.Tile, s *transportStep, phi, smooth []kernels.Row, blocks []siteBlock,
	work *kernels.Row, slopes []kernels.Row,
) {
	k := t.Kernels
	sums, own := t.Arena.Rows(maxBlockSites), t.Arena.Rows(maxBlockSites)
	jacobians := t.Arena.Rows(len(blocks))
	for i, b := range blocks {
		k.NeighbourSums(sums, own, phi[b.origin:], b.sites, b.neighbours)
		if len(slopes) > 0 {
			n := b.sites.Len()
			f.addSiteSlopes(t, slopes, s, b, sums[:n], own[:n], smooth[b.origin:])
		}
		jacobians[i] = kernels.Fill(1)
		k.SiteMap(phi[b.origin:], &jacobians[i], &s.SiteMap, s.inverse, b.sites, sums, smooth[b.origin:])
	}
	k.Log(jacobians, jacobians)
	k.Sum(work, s.h*s.sign(), jacobians)
}

// sign is that of the log Jacobian of what is applied, over that of the forward map.
func (s *transportStep) sign() float64 {
	if s.inverse {
		return -1
	}
	return 1
}

// filter multiplies each mode by the exponential of a sum of the filters.
func (f *fieldTransport) filter(t *phase.Tile, s *transportStep, rates []float64) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	phi := t.X.Value
	var weights [len(filterMasses)]float64
	var logDet float64
	for i, rate := range rates {
		weights[i] = s.sign() * s.size * rate
		logDet += float64(weights[i] * f.traces[i])
	}
	var force []kernels.Row
	if s.slopes != nil {
		force = t.Arena.Rows(f.sites)
		f.action(t, s.kappa, phi, nil, force)
	}
	f.hartley.transform(&t.Tape, phi, phi)
	if s.slopes != nil {
		f.addFilterSlopes(t, s, phi, force)
	}
	if isLarge(f.sites) {
		t.ShareRows(f.sites, kernels.Lanes, nil, func(t *phase.Tile, first, end int, _ []kernels.Row) {
			f.amplifyModes(t, phi[first:end], first, weights)
		})
	} else {
		f.amplifyModes(t, phi, 0, weights)
	}
	f.hartley.transform(&t.Tape, phi, phi)
	t.Kernels.Shift(t.Work.Value, s.h*logDet, t.Work.Value)
}

// amplifyModes multiplies some modes by the exponential of a weighted sum of the filters. The first is a multiple of
// the lanes.
func (f *fieldTransport) amplifyModes(
	t *phase.Tile, modes []kernels.Row, first int, weights [len(filterMasses)]float64,
) {
	defer t.Arena.Release(t.Arena.Mark())
	gains := t.Arena.Zeros(ceilDiv(len(modes), kernels.Lanes))
	for i, weight := range weights {
		t.Kernels.Axpy(gains, weight, f.filters[i][first/kernels.Lanes:])
	}
	t.Kernels.Exp(gains, gains)
	t.Kernels.Filter(modes, kernels.Flat(gains), modes)
}
