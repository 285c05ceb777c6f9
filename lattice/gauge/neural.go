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

const (
	timeInputs = 128
	forceScale = 0.3 // a force that training moves faster can make the paths chaotic, and their gradients noise
)

// neuralFamily is the paper's proposal: leapfrog on the group from Haar, with gauge-equivariant networks for the force and
// the two momentum means, and invariant ones for the two widths.
func (h theory) neuralFamily() system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		if len(h.shape) != 2 {
			t.Fail("family", "neural is for two dimensions, where a site has one plaquette")
		}
		step := [...]float64{0.05, 0.2, 0.1}[h.N-1] // U(1) turns chaotic with longer steps
		n, batch := neural.Read(t, neural.Architecture{Stages: 10, Substeps: 5, Width: 48, Depth: 2, Step: step}), 16
		if h.N == 3 {
			batch = 8
		}
		size := n.Size(h.links()*h.Rows(), h.shape, 5, float64(n.Substeps+4))
		size.Scratch += 40 * float64(n.Substeps+4) * float64(size.State)
		return system.Recipe{
			Train: neural.Training(train.Options{Steps: 8000, Batch: batch, Rate: 1e-3, FinalRate: 5e-5, Variance: 0.01}), Size: size,
			Build: func(_ int, s *system.System) system.Design { return family.Learned(neuralPath(s.Target.(*wilson), n)) },
		}
	}}
}

// equivariant is what the networks of a model share.
type equivariant struct {
	*features
	spread [basisCount]autodiff.Routing // output channel 2*i + mu of a site, to the generators of its link mu
	widths autodiff.Routing             // a number for each link, to its generators
}

func neuralPath(w *wilson, n neural.Architecture) *paths.Path {
	b, box, e := nn.Builder{Layout: &autodiff.Layout{}}, nn.NewBox(w.shape), &equivariant{features: newFeatures(w.geometry)}
	for row := range w.Tangents() {
		for i, link := 0, row/w.Link.Generators(); i < basisCount; i++ {
			e.spread[i].Route(row, link/2*2*basisCount+2*i+link%2)
		}
		e.widths.Route(row, row/w.Link.Generators())
	}
	vectorNet := func() *nn.Network { return b.CNN(box, timeInputs, n.Channels(e.channels, 2*basisCount)...) }
	force, shallow := vectorNet(), n
	shallow.Depth--
	laws := n.Momenta(w.Tangents(), func() neural.StageMoments {
		mean, width := vectorNet(), b.CNN(box, timeInputs, shallow.Channels(e.channels, 2)...)
		return func(time nn.Embedding) moves.Moments { return neural.Damped{Net: &netMoments{e, mean, width, time}} }
	})
	p := &paths.Path{Target: w, Base: base{w}, Layout: b.Layout}
	for i := range n.Stages {
		time, step := n.Time(i, timeInputs), n.StepSize(b.Layout, w.Tangents())
		stage := &moves.Leapfrog{Kick: &netKick{e, force, time, step}, Drift: &groupDrift{w.geometry, step}, Steps: n.Substeps}
		stage.ForwardMomenta, stage.ReverseMomenta = laws(time)
		p.Moves = append(p.Moves, stage)
	}
	return p
}

// combine adds to y the bases, weighted by a network's output.
func (e *equivariant) combine(t *phase.Tile, y, weights autodiff.Var, bases *[basisCount]autodiff.Var) {
	for i, basis := range bases {
		term := t.Zeros(y.Len())
		e.spread[i].Add(&t.Tape, term, weights)
		t.Mul(term, term, basis)
		t.Axpy(y, 1, term)
	}
}

type netKick struct {
	*equivariant
	net  *nn.Network
	time nn.Embedding
	step autodiff.Param
}

func (k *netKick) Add(t *phase.Tile, p autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	t.Forces++
	scalars, bases := k.of(t)
	force := t.Zeros(p.Len())
	k.combine(t, force, k.net.Apply(&t.Tape, scalars, k.time), &bases)
	t.AddFilter(p, forceScale*h, k.step, force)
}

type netMoments struct {
	*equivariant
	mean, logWidth *nn.Network
	time           nn.Embedding
}

func (m *netMoments) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	t.Forces += 2
	mean, logWidth = t.Zeros(m.Tangents()), t.Zeros(m.Tangents())
	defer t.Release(t.Arena.Mark())
	scalars, bases := m.of(t)
	m.combine(t, mean, m.mean.Apply(&t.Tape, scalars, m.time), &bases)
	m.widths.Add(&t.Tape, logWidth, m.logWidth.Apply(&t.Tape, scalars, m.time))
	return mean, logWidth
}
