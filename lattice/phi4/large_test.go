package phi4

import (
	"context"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// largeShapes are just large enough to be shared. The second has three colours, an extent of 1 and a thin last slab,
// and the third is a single slab, whose two faces meet.
var largeShapes = []lattice.Shape{{320, 320}, {47, 1, 45, 48}, {2, 224, 224}}

// onWorkers runs some work on a tile that so many workers share. The work may stop the run.
func onWorkers(t *testing.T, workers int, work func(tile *phase.Tile, stop func())) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := sched.New(workers).Run(ctx, func(w *sched.Worker) error {
		tile := phase.NewTiles(kernels.Best(), workers).On(w, kernels.Stream{Key: 1})
		work(tile, func() {
			cancel()
			for !tile.Stopped() {
				runtime.Gosched()
			}
		})
		return nil
	})
	if ctx.Err() == nil {
		testkit.Must(t, err)
	}
}

// The reference is the action's kernel on the whole lattice at once.
func TestTheSharedActionIsThatOfTheWholeLattice(t *testing.T) {
	for _, shape := range largeShapes {
		c, tile := couplings{shape, 0.2, 0.7}, testkit.Tile(t, 1)
		s, each := c.newTarget(), 2*len(shape)
		neighbours := fused.NewStencil(s.sites*each, func(i int) int { return shape.Shift(i/each, i%each/2, 1-i%2*2) })
		phi := tile.Normal(s.sites).Value
		force, wantForce := tile.Arena.Rows(s.sites), tile.Arena.Rows(s.sites)
		var energy, alone, want, free kernels.Row
		tile.Kernels.Phi4(wantForce, &free, phi, 0, neighbours, 0, c.lambda)
		tile.Kernels.Phi4(wantForce, &want, phi, 0, neighbours, c.kappa, c.lambda)
		s.Energy(tile, phi, &energy, force)
		s.Energy(tile, phi, &alone, nil)
		if !slices.Equal(force, wantForce) || alone != energy || !(testkit.Distance(energy.One(), want.One()) < 1e-7) {
			t.Errorf("%v: the force differs, or the actions %v and %v are not %v", shape, energy, alone, want)
		}
		hopping := s.hoppingTerm(tile, phi)
		tile.Kernels.Axpy(free.One(), -c.kappa, hopping.One())
		if !(testkit.Distance(free.One(), want.One()) < 1e-7) {
			t.Errorf("%v: the hopping term makes the action %v, and not %v", shape, free, want)
		}
	}
}

func TestSharedSumsOverWavesAreThoseOfOneWorker(t *testing.T) {
	for _, shape := range slices.Concat(largeShapes, []lattice.Shape{{1, 26, 4096}}) {
		tile, h := testkit.Tile(t, 1), newHartley(shape)
		phi := tile.Normal(shape.Sites()).Value
		got, want := tile.Arena.Rows(len(phi)), tile.Arena.Rows(len(phi))
		h.transform(&tile.Tape, got, phi)
		h.transformInCache(&tile.Tape, want, phi)
		if !slices.Equal(got, want) {
			t.Errorf("%v: the Hartley transforms are %v apart", shape, testkit.Distance(got, want))
		}
		matrix := newLongestWaves(shape).matrices[0]
		summed, amplitudes := sumOutShared(tile, phi, matrix)
		wantSummed, wantAmplitudes := sumOut(tile, phi, matrix)
		if d := testkit.Distance(summed, wantSummed) + testkit.Distance(amplitudes, wantAmplitudes); !(d < 1e-9) {
			t.Errorf("%v: the sums along the first axis are %v apart", shape, d)
		}
	}
}

func TestTheFoldedSpectrumSumsAllModes(t *testing.T) {
	for _, shape := range largeShapes {
		var got, want float64
		folded := newSpectrum(shape)
		for i, k2 := range folded.k2 {
			got += float64(folded.modes[i]) / (k2 + 0.01)
		}
		for _, k2 := range momenta(shape) {
			want += 1 / (k2 + 0.01)
		}
		if !(math.Abs(got/want-1) < 1e-11) {
			t.Errorf("%v: the sum of the propagator is %v, and not %v", shape, got, want)
		}
	}
}

// domainsOf returns for each site the lowest one that it is connected to by neighbours of its own sign.
func domainsOf(shape lattice.Shape, phi []float64) []int {
	lowest := slices.Repeat([]int{-1}, len(phi))
	var neighbours []int
	for seed := range phi {
		if lowest[seed] >= 0 {
			continue
		}
		lowest[seed] = seed
		for queue := []int{seed}; len(queue) > 0; queue = queue[1:] {
			neighbours = appendNeighbours(neighbours[:0], shape, queue[0])
			for _, site := range neighbours {
				if lowest[site] < 0 && phi[site] == phi[seed] {
					lowest[site] = seed
					queue = append(queue, site)
				}
			}
		}
	}
	return lowest
}

// At a huge kappa the clusters are the domains of one sign, and these are near percolation. Even and odd lanes have a
// field each. Two sites must flip together in all updates and lanes if they are in one domain, and only then.
func TestSlabsFindTheClustersOfTheWholeLattice(t *testing.T) {
	const updates, fields = 12, 2 // give each site 48 coins
	for i, shape := range largeShapes {
		g, tile := newGeometry(shape), testkit.Tile(t, 1)
		positive := []float64{0.59, 0.31, 0.47}[i]
		start, phi := tile.Uniform(g.sites), tile.Arena.Rows(g.sites)
		for site, u := range start {
			for l := range u {
				start[site][l] = math.Copysign(1, positive-u[l%fields])
			}
		}
		coins := make([][fields]uint64, g.sites)
		for range updates {
			copy(phi, start)
			g.swendsenWang(tile, phi, 1000)
			for site := range phi {
				for l, v := range &phi[site] {
					coins[site][l%fields] = coins[site][l%fields]<<1 | math.Float64bits(v*start[site][l])>>63
				}
			}
		}
		for field := range fields {
			owners := map[uint64]int{}
			for site, lowest := range domainsOf(shape, testkit.Lane(start, field)) {
				if site == lowest && owners[coins[site][field]] == 0 {
					owners[coins[site][field]] = 1 + site
				}
				if owners[coins[site][field]] != 1+lowest {
					t.Fatalf("%v: site %d does not flip with its domain alone", shape, site)
				}
			}
		}
	}
}

// The field starts as independent sites, whose hopping term is 0. That is the control.
func TestSharedUpdatesReachTheFreeField(t *testing.T) {
	c, tile := couplings{largeShapes[0], 0.1, 0}, testkit.Tile(t, 1)
	s, exact := c.newTarget(), c.exact()
	phi, measured := tile.Arena.Rows(s.sites), tile.Arena.Rows(len(columns))
	measure := func(column int) stats.Value {
		var energy kernels.Row
		s.Energy(tile, phi, &energy, nil)
		s.Measure(tile, phi, &energy, measured)
		return stats.Mean(measured[column][:], nil, kernels.Lanes)
	}
	newSingleSite(c.lambda).draw(tile, phi)
	testkit.Within(t, "action of independent sites", measure(actionDensity), 0.5, 0.003)
	testkit.Within(t, "hopping of independent sites", measure(hoppingDensity), 0, 0.005)
	for range 25 {
		s.localSweeps(tile, phi, c.kappa, c.lambda, initialStep(c.lambda), 2, false)
		s.swendsenWang(tile, phi, c.kappa)
	}
	testkit.Within(t, "action", measure(actionDensity), *exact.actionDensity, 0.003)
	testkit.Within(t, "hopping", measure(hoppingDensity), *exact.hopping, 0.005)
}

// A transport commutes with translations. So on a field that repeats a small lattice's, it repeats that one's image.
func TestASharedTransportRepeatsThatOfASmallLattice(t *testing.T) {
	const period, extent, copies = 40, 320, 64
	small := newTransportBench(t, couplings{lattice.Shape{period, period}, 0.34, 1}, 0.7, 0.9)
	large := newTransportBench(t, couplings{lattice.Shape{extent, extent}, 0.34, 1}, 0.7, 0.9)
	repeat := func(phi []kernels.Row) (repeated []kernels.Row) {
		for site := range large.sites {
			repeated = append(repeated, phi[site/extent%period*period+site%period])
		}
		return repeated
	}
	rates := make([]float64, transportRates)
	for i := range rates {
		rates[i] = 0.1 * math.Sin(float64(1+i))
	}
	slopes, smallSlopes := make([]kernels.Row, transportRates), make([]kernels.Row, transportRates)
	start := repeat(small.start)
	smallImage, smallJacobian := small.apply(small.start, rates, smallSlopes)
	image, logJacobian := large.apply(start, rates, slopes)
	if d := testkit.Distance(image, repeat(smallImage)); !(d < 1e-11) || testkit.Distance(image, start) < 0.01 {
		t.Errorf("the images are %v apart, or nothing has moved", d)
	}

	// The filters' traces are sums over all modes, which do not repeat. They are the same in all lanes.
	extensive := slices.Concat(slopes, logJacobian.One())
	large.tile.Kernels.Axpy(extensive, -copies, slices.Concat(smallSlopes, smallJacobian.One()))
	for term, rest := range extensive {
		if spread := slices.Max(rest[:]) - slices.Min(rest[:]); !(spread < 1e-6) {
			t.Errorf("term %d differs from that of the small lattice by %v", term, rest)
		}
	}

	large.Transport(large.tile, large.from, large.to, rates, true, 1, nil)
	d, work := testkit.Distance(large.tile.X.Value, start), large.tile.Work.Value
	if !(d < 1e-11) || !(testkit.Distance(work, make([]kernels.Row, 1)) < 1e-7) {
		t.Errorf("the inverse misses the start by %v, and leaves the work %v", d, work)
	}
}

// largeSamplers are the baselines and a path from each base.
func largeSamplers() (*system.System, map[string]paths.Sampler) {
	points := []couplings{{largeShapes[0], 0.2, 0.02}}
	s := points[0].open()
	independent := func(c system.Construction) paths.Sampler {
		path := c.Build(0, s, 1).Path
		return paths.Independent(path.Freeze(path.Layout.Initial()))
	}
	return s, map[string]paths.Sampler{
		"cluster":   s.Cluster(s.Start, s.Observer, 0),
		"hmc":       paths.HMC(s.Target, s.Start, 3, s.Observer, 0),
		"sites":     independent(sitesConstruction(points, 2, true)),
		"meanfield": independent(meanFieldConstruction(points, 2)),
	}
}

// With three workers, the run is stopped after the first step. The next must then change nothing.
func TestSharedStepsDependOnNeitherWorkersNorStops(t *testing.T) {
	s, samplers := largeSamplers()
	for name, sampler := range samplers {
		step := func(workers int, stops bool) (all []kernels.Row) {
			onWorkers(t, workers, func(tile *phase.Tile, stop func()) {
				state, records := make([]kernels.Row, sampler.StateRows()), make([]kernels.Row, len(sampler.Records()))
				sampler.Start(tile, state)
				end, _ := sampler.Step(tile, state, 0, records)
				measured := make([]kernels.Row, len(columns))
				s.Measure(tile, end.X, end.Energy, measured)
				all = slices.Concat(end.X, records, measured)
				if stops {
					stop()
					if _, ok := sampler.Step(tile, state, 1, records); ok {
						t.Errorf("%s: a step was made after the stop", name)
					}
				}
				all = append(all, state...)
			})
			return all
		}
		if !slices.Equal(step(1, false), step(3, true)) {
			t.Errorf("%s: one worker and three differ", name)
		}
	}
}
