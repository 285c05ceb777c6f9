package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/nn"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The paper leaves these open, so the values are our choice.
const (
	radialFunctions = 24  // Gaussians in which a distance is expanded
	radialRange     = 4.0 // the distances from 0 to this are covered by their centres
	forceScale      = 10  // a force much larger than this reaches the network as a unit vector
)

// scalarInputs is the number of a particle's inputs: x . x, x . f and f . f, for its position x and squashed force f.
const scalarInputs = 3

// The outputs of the network for each particle.
const (
	forceWeightOutput    = iota // how much of its squashed force goes into the mean
	positionWeightOutput        // how much of its position does
	logWidthOutput              // which all three axes share
	particleOutputs
)

// messageNetwork gives the mean and the widths of a momentum distribution. It passes messages between the particles by
// the continuous-filter convolutions of SchNet (Schuett et al. 2017, arXiv:1706.08566).
//
// Its features are scalars, and the mean is a sum of displacements, forces and positions with those scalars as weights.
// So it is equivariant: if the cluster is rotated or its particles are permuted, the same happens to the output.
type messageNetwork struct {
	*pairGraph
	width    int // the number of features of a particle
	features pairRouting

	embed        *nn.Network // from a particle's inputs to its first features
	interactions []interaction
	pairFilter   *nn.Network // from a pair's radial functions to a factor for each feature of its two particles
	pairHead     *nn.Network // from those filtered features to the weight of the pair's displacement in the mean
	particleHead *nn.Network // from a particle's last features to its outputs

	toRadial      autodiff.Routing // repeats a pair's distance for each of its radial functions
	radialCentres autodiff.Param   // in units of their spacing; they are not learned
}

// interaction is one round of messages, which SchNet calls an interaction block.
type interaction struct {
	filter *nn.Network // from a pair's radial functions to a factor for each feature
	send   *nn.Network // from a particle's features to what it sends

	// mix and update, with SiLU between them, turn what a particle received into the change of its features.
	mix, update *nn.Network
}

// newMessageNetwork adds a network with depth interactions to a layout. The order in which the layers are added is part
// of the format of stored models.
func newMessageNetwork(b *nn.Builder, g *pairGraph, width, depth int) *messageNetwork {
	// The gain scales a layer's first weights. The heads have none, so that training starts from a standard Gaussian.
	const fullGain, halfGain, noGain = 1, 0.5, 0
	onParticles := func(in, out int, gain float64) *nn.Network {
		return b.Linear(g.particles(), timeInputs, in, out, gain)
	}
	onPairs := func(in, out int, gain float64) *nn.Network {
		return b.Linear(len(g.pairs), timeInputs, in, out, gain)
	}

	n := &messageNetwork{pairGraph: g, width: width, features: g.routing(width)}
	n.embed = onParticles(scalarInputs, width, fullGain)
	n.pairFilter = onPairs(radialFunctions, width, fullGain)
	n.pairHead = onPairs(width, 1, noGain)
	n.particleHead = onParticles(width, particleOutputs, noGain)

	radialRows := radialFunctions * len(g.pairs)
	centre := func(row int) float64 { return float64(row % radialFunctions) }
	n.radialCentres = b.Layout.Filter(radialRows, autodiff.Filter{Start: centre})
	for row := range radialRows {
		n.toRadial.Route(row, row/radialFunctions)
	}

	for range depth {
		n.interactions = append(n.interactions, interaction{
			filter: onPairs(radialFunctions, width, halfGain),
			send:   onParticles(width, width, fullGain),
			mix:    onParticles(width, width, halfGain),
			update: onParticles(width, width, fullGain),
		})
	}
	return n
}

// radialBasis expands each pair's distance in Gaussians. Their centres are evenly spaced, and their width is that
// spacing.
func (n *messageNetwork) radialBasis(t *phase.Tile, squares autodiff.Var) autodiff.Var {
	distances := t.New(squares.Len())
	basis := t.Zeros(radialFunctions * squares.Len())
	t.Power(distances, squares, 0.5)
	t.Scale(distances, radialFunctions/radialRange, distances)
	n.toRadial.Add(&t.Tape, basis, distances)
	t.AddParam(basis, -1, n.radialCentres)
	t.Poly(basis, &kernels.Quartic{2: -0.5}, basis)
	t.Exp(basis, basis)
	return basis
}

// inputs returns each particle's squashed force, f / sqrt(f^2 + forceScale^2), and its scalar inputs.
func (n *messageNetwork) inputs(t *phase.Tile, force autodiff.Var) (squashed, scalars autodiff.Var) {
	factor := dotProducts(t, force, force)
	t.Shift(factor, forceScale*forceScale, factor)
	t.Power(factor, factor, -0.5)
	squashed = scaleVectors(t, factor, 1, force)

	scalars = t.Zeros(scalarInputs * n.particles())
	for input, vectors := range [scalarInputs][2]autodiff.Var{{t.X, t.X}, {t.X, squashed}, {squashed, squashed}} {
		products := dotProducts(t, vectors[0], vectors[1])
		t.AddStrided(scalars.Slice(input, scalars.Len()), scalarInputs, products, 1, n.particles())
	}
	return squashed, scalars
}

// stageNetwork is a network at one stage of the path. All stages share its weights, and differ by their embedding.
type stageNetwork struct {
	*messageNetwork
	time nn.Embedding
}

// interact returns the features after one round of messages.
func (n *stageNetwork) interact(t *autodiff.Tape, block interaction, features, radial autodiff.Var) autodiff.Var {
	filter := block.filter.Apply(t, radial, n.time)
	sent := block.send.Apply(t, features, n.time)
	received := t.Zeros(features.Len())
	for sender := range 2 {
		message := t.Zeros(filter.Len())
		n.features.gather[sender].Add(t, message, sent)
		t.Mul(message, message, filter)
		n.features.scatter[1-sender].Add(t, received, message)
	}
	mixed := block.mix.Apply(t, received, n.time)
	t.SiLU(mixed, mixed)
	next := block.update.Apply(t, mixed, n.time)
	t.Axpy(next, 1, features)
	return next
}

// Moments implements moves.Moments.
func (n *stageNetwork) Moments(t *phase.Tile) (mean, logWidth autodiff.Var) {
	mean, logWidth = t.Zeros(n.Rows()), t.Zeros(n.Rows())
	defer t.Release(t.Arena.Mark())
	tape := &t.Tape

	displacements, squares := n.separations(t)
	force, scalars := n.inputs(t, n.proposalForce(t, 1, displacements, squares))
	radial := n.radialBasis(t, squares)
	features := n.embed.Apply(tape, scalars, n.time)
	for _, block := range n.interactions {
		features = n.interact(tape, block, features, radial)
	}
	t.SiLU(features, features)

	// Each pair pushes its particles apart or together. The sum of their features does not depend on which is first.
	pairFeatures := t.Zeros(n.width * len(n.pairs))
	n.features.gather[0].Add(tape, pairFeatures, features)
	n.features.gather[1].Add(tape, pairFeatures, features)
	t.Mul(pairFeatures, pairFeatures, n.pairFilter.Apply(tape, radial, n.time))
	pairWeights := n.pairHead.Apply(tape, pairFeatures, n.time)
	n.addOpposite(t, mean, scaleVectors(t, pairWeights, 1, displacements))

	// Each particle adds multiples of its own force and position, and sets its own width.
	outputs := n.particleHead.Apply(tape, features, n.time)
	forceWeights := outputs.Slice(forceWeightOutput, outputs.Len())
	positionWeights := outputs.Slice(positionWeightOutput, outputs.Len())
	logWidths := outputs.Slice(logWidthOutput, outputs.Len())
	t.Axpy(mean, 1, scaleVectors(t, forceWeights, particleOutputs, force))
	t.Axpy(mean, 1, scaleVectors(t, positionWeights, particleOutputs, t.X))
	t.Axpy(logWidth, 1, repeatForAxes(t, logWidths, particleOutputs, n.particles()))
	return mean, logWidth
}
