package molecule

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

const timeInputs = 16

// neuralFamily is the paper's proposal: from a frame of the prior, a few leapfrog stages whose kick and momentum laws are
// MLPs. They see the torsions through sines and cosines, so the map is one of the torus, and the weights are exact.
func (m *molecule) neuralFamily(temperature float64) system.Family {
	return system.Family{Name: "neural", Read: func(t keys.Table) system.Recipe {
		from, rows := m.readPriorTemperature(t, temperature, temperature), len(m.kinds)
		n := neural.Read(t, neural.Architecture{Stages: 3, Substeps: 1, Width: 256, Depth: 2, Step: 0.1})
		size := n.Size(rows, nil, 3, float64(n.Substeps+3))
		size.Nanos, size.Scratch, size.Coefficients = size.Nanos+30*m.nanos(), size.Scratch+2*float64(m.Atoms*m.Atoms), size.Coefficients+float64(20*rows*n.Width)
		return system.Recipe{
			Train: neural.Training(train.Options{Steps: 5000, Batch: 16, Rate: 5e-4, FinalRate: 1e-5, Variance: 0.01}), Size: size, EquilibriumBase: true,
			Build: func(_ int, s *system.System) system.Design {
				p := newPrior(m.between(from, temperature), s.Observer)
				d := family.Learned(neuralPath(p, n))
				d.Prior = &system.Prior{Chain: p.chain}
				return d
			},
		}
	}}
}

// inputs makes a network's input: the stiff coordinates, and the torsions' sines and cosines.
type inputs struct {
	rows, torsions        int
	stiff, angles, phases autodiff.Routing
}

func neuralPath(p *prior, n neural.Architecture) *paths.Path {
	b, in, rows := nn.Builder{Layout: &autodiff.Layout{}}, &inputs{}, p.Rows()
	for row, k := range p.kinds {
		if k != torsionKind {
			in.stiff.Route(row, row)
			continue
		}
		in.angles.Route(in.torsions, row)
		in.phases.Route(row, in.torsions)
		in.torsions++
	}
	in.rows = rows + in.torsions
	net := func(outputs int) *nn.Network { return b.MLP(1, timeInputs, n.Channels(in.rows, outputs)...) }
	force := net(rows)
	laws := n.Momenta(rows, func() neural.StageMoments {
		net := net(2 * rows)
		return func(time nn.Embedding) moves.Moments {
			return neural.Damped{Net: &timed{inputs: in, net: net, time: time}}
		}
	})
	path := &paths.Path{Target: p.target, Base: base{p}, Layout: b.Layout}
	for i := range n.Stages {
		time, step := n.Time(i, timeInputs), n.StepSize(b.Layout, rows)
		stage := &moves.Leapfrog{Kick: &timed{in, force, time, step}, Drift: &moves.ScaledDrift{Step: step}, Steps: n.Substeps}
		stage.ForwardMomenta, stage.ReverseMomenta = laws(time)
		path.Moves = append(path.Moves, stage)
	}
	return path
}

// timed is a network at one stage: a kick, or the moments of a law.
type timed struct {
	*inputs
	net  *nn.Network
	time nn.Embedding
	step autodiff.Param
}

func (n *timed) apply(tile *phase.Tile) autodiff.Var {
	tile.Forces++
	t, rows := &tile.Tape, tile.X.Len()
	in, angles, sines := t.Zeros(n.rows), t.Zeros(n.torsions), t.New(n.torsions)
	n.stiff.Add(t, in, tile.X)
	n.angles.Add(t, angles, tile.X)
	t.Scale(angles, scales[torsionKind], angles)
	t.SinCos(sines, in.Slice(rows, rows+n.torsions), angles)
	n.phases.Add(t, in, sines)
	return n.net.Apply(t, in, n.time)
}

func (n *timed) Add(t *phase.Tile, p autodiff.Var, h float64) {
	defer t.Release(t.Arena.Mark())
	t.AddFilter(p, h, n.step, n.apply(t))
}

func (n *timed) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	out, rows := n.apply(t), t.X.Len()
	return out.Slice(0, rows), out.Slice(rows, 2*rows)
}
