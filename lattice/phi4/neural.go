package phi4

import (
	"cmp"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family"
	"github.com/nhmc-batch/nhmc/internal/family/neural"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// The sizes of the embeddings are the paper's.
const (
	timeInputs, kappaInputs = 32, 16
	kappaFrequency          = 8 // radians over the range of kappa, in the fastest component

	networkCount = 5 // the kick, and a mean and a width in each direction
)

// neuralFamily is the paper's proposal: in each stage a global flip, and leapfrog with a learned kick between momentum
// distributions that have a network each for their mean and their widths. One model serves a range of kappa.
func neuralFamily(points []couplings) system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		n := neural.Read(t, neural.Architecture{Stages: 16, Substeps: 5, Width: 32, Depth: 2, Step: 0.05})
		low, high := readKappaRange(t, points)
		shape := points[0].shape
		size := n.Size(shape.Sites(), shape, networkCount, float64(n.Substeps+networkCount))
		size.Moves += n.Stages // the flips
		budget := train.Options{Steps: 20000, Batch: 64, Rate: 1e-3, FinalRate: 1e-5, Variance: 0.01}
		return system.Recipe{
			Train: neural.Training(budget), Shared: true,
			Stages: n.Stages,
			Constructions: family.Fixed(size, func(point int, s *system.System) system.Design {
				at := newNetworks(n, s.Target.(*target), low, high).path
				p := at(points[point].kappa)
				if high > low {
					p.At = func(u float64) *paths.Path {
						return at(low + u*(high-low))
					}
				}
				return system.Design{Path: p}
			}),
		}
	}}
}

// readKappaRange reads the range that the model is trained on. By default that is the scan's.
func readKappaRange(t keys.Table, points []couplings) (low, high float64) {
	byKappa := func(a, b couplings) int { return cmp.Compare(a.kappa, b.kappa) }
	first, last := slices.MinFunc(points, byKappa), slices.MaxFunc(points, byKappa)
	from := keys.Optional("kappa_from", "the range of kappa that the one model is trained on")
	low = t.Float(from, first.kappa, 0, maxCoupling)
	high = t.Float(keys.Optional("kappa_to", "its upper end"), max(low, last.kappa), low, maxCoupling)
	last.kappa = high
	if !last.normalisable() {
		t.Fail("kappa_to", "is so large that the target cannot be normalised")
	}
	return low, high
}

// networks is the model, for any kappa.
type networks struct {
	neural.Architecture
	target    *target
	low, high float64
	layout    *autodiff.Layout
	base      paths.Base
	kick      *nn.Network
	momenta   neural.StageMomenta
	steps     []autodiff.Param
	flips     []*moves.Flip
}

func newNetworks(n neural.Architecture, t *target, low, high float64) *networks {
	b := nn.Builder{Layout: &autodiff.Layout{}}
	box, sites := nn.NewBox(t.shape), t.Rows()
	net := func() *nn.Network { return b.CNN(box, timeInputs+kappaInputs, n.Channels(1, 1)...) }
	m := &networks{Architecture: n, target: t, low: low, high: high, layout: b.Layout}
	m.base = moves.StandardBase(b.Layout, sites)
	m.kick = net()
	m.momenta = n.Momenta(sites, func() neural.StageMoments {
		mean, width := net(), net()
		return func(e nn.Embedding) moves.Moments { return neural.Damped{Net: &netMoments{mean, width, e}} }
	})
	for range n.Stages {
		m.steps = append(m.steps, n.StepSize(b.Layout, sites))
		m.flips = append(m.flips, neural.StageFlip(b.Layout, sites, 1, 0))
	}
	return m
}

func (m *networks) path(kappa float64) *paths.Path {
	t, place := *m.target, 0.5
	t.kappa = kappa
	if m.high > m.low {
		place = (kappa - m.low) / (m.high - m.low)
	}
	p := &paths.Path{Target: &t, Base: m.base, Layout: m.layout}
	for i, step := range m.steps {
		e := slices.Concat(m.Time(i, timeInputs), nn.Sinusoidal(place, kappaInputs, kappaFrequency))
		stage := &moves.Leapfrog{Kick: &netKick{m.kick, e, step}, Drift: &moves.ScaledDrift{Step: step}}
		stage.Steps = m.Substeps
		stage.ForwardMomenta, stage.ReverseMomenta = m.momenta(e)
		p.Moves = append(p.Moves, m.flips[i], stage)
	}
	return p
}

type netMoments struct {
	mean, logWidth *nn.Network
	embedding      nn.Embedding
}

func (m *netMoments) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	t.Forces += 2
	return m.mean.Apply(&t.Tape, t.X, m.embedding), m.logWidth.Apply(&t.Tape, t.X, m.embedding)
}

type netKick struct {
	net       *nn.Network
	embedding nn.Embedding
	step      autodiff.Param
}

func (k *netKick) Add(t *phase.Tile, p autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	t.AddFilter(p, h, k.step, k.net.Apply(&t.Tape, t.X, k.embedding))
}
