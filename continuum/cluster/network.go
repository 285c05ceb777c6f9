package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

const (
	radialCount = 24
	radialReach = 4.0
	forceScale  = 10 // larger forces are squashed before the network sees them
)

// network passes messages between particles, through filters of their distances. Its features are scalars, and its mean
// is a sum of displacements, forces and positions, so it turns with the cluster and is blind to the particles' order.
type network struct {
	*graph
	width int

	embed                *nn.Network
	layers               []layer
	filter, byPair, head *nn.Network
	gather, scatter      [2]autodiff.Routing // of features, at each end of the pairs
	repeat               autodiff.Routing    // a pair's distance, to its radial channels
	centres              autodiff.Param
}

type layer struct {
	filter, send, mix, update *nn.Network
}

func newNetwork(b *nn.Builder, g *graph, width, depth int) *network {
	particles, pairs := g.particles(), len(g.pairs)
	dense := func(sites, in, out int, gain float64) *nn.Network {
		return b.Linear(sites, timeInputs, in, out, gain)
	}
	n := &network{
		graph: g, width: width, embed: dense(particles, 3, width, 1),
		filter: dense(pairs, radialCount, width, 1), byPair: dense(pairs, width, 1, 0), head: dense(particles, width, 3, 0),
		centres: b.Layout.Filter(radialCount*len(g.pairs), autodiff.Filter{Start: func(i int) float64 { return float64(i % radialCount) }}),
	}
	for range depth {
		n.layers = append(n.layers, layer{
			dense(pairs, radialCount, width, 0.5), dense(particles, width, width, 1), dense(particles, width, width, 0.5), dense(particles, width, width, 1),
		})
	}
	n.gather, n.scatter = g.ends(width)
	for i := range radialCount * len(g.pairs) {
		n.repeat.Route(i, i/radialCount)
	}
	return n
}

// radial returns Gaussians of each pair's distance, at evenly spaced centres.
func (n *network) radial(t *phase.Tile, squares autodiff.Var) autodiff.Var {
	distances, basis := t.New(squares.Len()), t.Zeros(radialCount*squares.Len())
	t.Power(distances, squares, 0.5)
	t.Scale(distances, radialCount/radialReach, distances)
	n.repeat.Add(&t.Tape, basis, distances)
	t.AddParam(basis, -1, n.centres)
	t.Poly(basis, &kernels.Quartic{2: -0.5}, basis)
	t.Exp(basis, basis)
	return basis
}

// inputs returns the squashed forces, and the scalar products of each particle's force and position.
func (n *network) inputs(t *phase.Tile, force autodiff.Var) (squashed, scalars autodiff.Var) {
	size := dots(t, force, force)
	t.Shift(size, forceScale*forceScale, size)
	t.Power(size, size, -0.5)
	squashed, scalars = times(t, size, 1, force), t.Zeros(3*n.particles())
	for c, pair := range [...][2]autodiff.Var{{t.X, t.X}, {t.X, squashed}, {squashed, squashed}} {
		t.AddStrided(scalars.Slice(c, scalars.Len()), 3, dots(t, pair[0], pair[1]), 1, n.particles())
	}
	return squashed, scalars
}

// pass returns the features after one layer.
func (n *network) pass(t *autodiff.Tape, l layer, features, radial autodiff.Var, time nn.Embedding) autodiff.Var {
	filter, sent, received := l.filter.Apply(t, radial, time), l.send.Apply(t, features, time), t.Zeros(features.Len())
	for end := range 2 {
		message := t.Zeros(filter.Len())
		n.gather[end].Add(t, message, sent)
		t.Mul(message, message, filter)
		n.scatter[1-end].Add(t, received, message)
	}
	mixed := l.mix.Apply(t, received, time)
	t.SiLU(mixed, mixed)
	next := l.update.Apply(t, mixed, time)
	t.Axpy(next, 1, features)
	return next
}

// timed is a network at one stage.
type timed struct {
	*network
	time nn.Embedding
}

func (n *timed) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	mean, logWidth = t.Zeros(n.Rows()), t.Zeros(n.Rows())
	defer t.Release(t.Arena.Mark())
	tape, time := &t.Tape, n.time
	displacements, squares := n.separations(t)
	force, scalars := n.inputs(t, n.force(t, 1, displacements, squares))
	radial, features := n.radial(t, squares), n.embed.Apply(tape, scalars, time)
	for _, l := range n.layers {
		features = n.pass(tape, l, features, radial, time)
	}
	t.SiLU(features, features)

	joint := t.Zeros(n.width * len(n.pairs))
	n.gather[0].Add(tape, joint, features)
	n.gather[1].Add(tape, joint, features)
	t.Mul(joint, joint, n.filter.Apply(tape, radial, time))
	n.push(t, mean, times(t, n.byPair.Apply(tape, joint, time), 1, displacements))
	head := n.head.Apply(tape, features, time)
	t.Axpy(mean, 1, times(t, head, 3, force))
	t.Axpy(mean, 1, times(t, head.Slice(1, head.Len()), 3, t.X))
	t.Axpy(logWidth, 1, spread(t, head.Slice(2, head.Len()), 3, n.particles()))
	return mean, logWidth
}
