package gauge

import (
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

// Stored models depend on both of these.
const (
	// embeddingSize is how many numbers tell a network its stage.
	embeddingSize = 128

	// forceDamping scales the learned force down, by a factor that was found by trial. A force that training moves
	// faster can make the paths chaotic, and their gradients noise.
	forceDamping = 0.3
)

// neuralFamily is the proposal of arXiv:2607.15682: leapfrog on the group, from the Haar measure. Gauge-equivariant
// networks give the force and the means of the two momentum distributions, and invariant ones give their widths.
func (th theory) neuralFamily() system.Family {
	return system.Family{Name: "neural", Read: th.readNeural}
}

func (th theory) readNeural(t keys.Table) system.Recipe {
	if th.dimensions() != 2 {
		t.Fail("family", "neural is for two dimensions, where a site has one plaquette")
	}

	// The paper gives no step sizes, so these, by N, were found by trial. U(1) turns chaotic from 0.1.
	step := [...]float64{1: 0.05, 2: 0.2, 3: 0.1}[th.N]
	arch := neural.Read(t, neural.Architecture{Stages: 10, Substeps: 5, Width: 48, Depth: 2, Step: step})

	// These are the paper's budgets for SU(2) and SU(3) from the Haar measure. U(1) gets that of SU(2).
	budget := train.Options{Steps: 8000, Batch: 16, Rate: 1e-3, FinalRate: 5e-5, Variance: 0.01}
	if th.N == 3 {
		budget.Batch = 8
	}
	return system.Recipe{
		Train:  neural.Training(budget),
		Stages: arch.Stages,
		Constructions: family.Fixed(th.neuralSize(arch), func(_ int, s *system.System) system.Design {
			return system.Design{Path: neuralPath(s.Target.(*wilsonAction), arch)}
		}),
	}
}

func (th theory) neuralSize(arch neural.Architecture) system.Size {
	const (
		momentumNetworks    = 4  // a mean and a width, forward and in reverse
		fieldsPerEvaluation = 40 // roughly, the temporaries of the features, each as large as a configuration
	)
	evaluations := float64(arch.Substeps + momentumNetworks)
	size := arch.Size(th.links()*th.Rows(), th.shape, 1+momentumNetworks, evaluations)
	size.Scratch += fieldsPerEvaluation * evaluations * float64(size.State)
	return size
}

// neuralPath builds the networks and the stages. The order in which it adds parameters is that of stored models.
func neuralPath(action *wilsonAction, arch neural.Architecture) *paths.Path {
	layout := &autodiff.Layout{}
	builder := nn.Builder{Layout: layout}
	box := nn.NewBox(action.shape)
	features := newLoopFeatures(action.geometry)
	readout := newLinkReadout(action.geometry)
	newNetwork := func(arch neural.Architecture, outputsPerLink int) *nn.Network {
		return builder.CNN(box, embeddingSize, arch.Channels(features.channels, linksPerSite*outputsPerLink)...)
	}

	forceNet := newNetwork(arch, basisSize)
	shallower := arch
	shallower.Depth--
	momenta := arch.Momenta(action.Tangents(), func() neural.StageMoments {
		meanNet := newNetwork(arch, basisSize)
		logWidthNet := newNetwork(shallower, 1)
		return func(stage nn.Embedding) moves.Moments {
			return neural.Damped{Net: &equivariantMoments{
				features: features, readout: readout, meanNet: meanNet, logWidthNet: logWidthNet, stage: stage,
			}}
		}
	})

	path := &paths.Path{Target: action, Base: wilsonBase{action}, Layout: layout}
	for i := range arch.Stages {
		stage := arch.Time(i, embeddingSize)
		step := arch.StepSize(layout, action.Tangents())
		move := &moves.Leapfrog{
			Kick:  &equivariantKick{features: features, readout: readout, net: forceNet, stage: stage, step: step},
			Drift: &groupDrift{geometry: action.geometry, step: step},
			Steps: arch.Substeps,
		}
		move.ForwardMomenta, move.ReverseMomenta = momenta(stage)
		path.Moves = append(path.Moves, move)
	}
	return path
}

// linkReadout spreads the outputs of a network, which belong to sites, over the generators of the sites' links.
type linkReadout struct {
	coefficients [basisSize]autodiff.Routing // channel 2*i + mu is the coefficient of basis element i on the link mu
	logWidths    autodiff.Routing            // channel mu is the log width on the link mu
}

func newLinkReadout(g *geometry) *linkReadout {
	r := &linkReadout{}
	for row := range g.Tangents() {
		link := row / g.Link.Generators()
		site, mu := g.siteAndDirection(link)
		for i := range basisSize {
			r.coefficients[i].Route(row, (site*basisSize+i)*linksPerSite+mu)
		}
		r.logWidths.Route(row, link)
	}
	return r
}

// addCombination adds to y the sum of the basis with a network's outputs as coefficients. Those are gauge-invariant, so
// the sum is equivariant.
func (r *linkReadout) addCombination(t *phase.Tile, y, outputs autodiff.Var, basis *covariantBasis) {
	for i, element := range basis {
		term := t.Zeros(y.Len())
		r.coefficients[i].Add(&t.Tape, term, outputs)
		t.Mul(term, term, element)
		t.Axpy(y, 1, term)
	}
}

// equivariantKick is the learned force of a stage, times its step size.
type equivariantKick struct {
	features *loopFeatures
	readout  *linkReadout
	net      *nn.Network
	stage    nn.Embedding
	step     autodiff.Param
}

// Add implements [moves.Field].
func (k *equivariantKick) Add(t *phase.Tile, p autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	scalars, basis := k.features.evaluate(t)
	force := t.Zeros(p.Len())
	k.readout.addCombination(t, force, k.net.Apply(&t.Tape, scalars, k.stage), &basis)
	t.AddFilter(p, forceDamping*h, k.step, force)
}

// equivariantMoments gives a stage's momentum an equivariant mean, and on each link one invariant width.
type equivariantMoments struct {
	features             *loopFeatures
	readout              *linkReadout
	meanNet, logWidthNet *nn.Network
	stage                nn.Embedding
}

// Moments implements [moves.Moments].
func (m *equivariantMoments) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	t.Forces += 2 // each network counts as a force
	mean = t.Zeros(m.features.Tangents())
	logWidth = t.Zeros(m.features.Tangents())
	defer t.Release(t.Arena.Mark())
	scalars, basis := m.features.evaluate(t)
	m.readout.addCombination(t, mean, m.meanNet.Apply(&t.Tape, scalars, m.stage), &basis)
	m.readout.logWidths.Add(&t.Tape, logWidth, m.logWidthNet.Apply(&t.Tape, scalars, m.stage))
	return mean, logWidth
}
