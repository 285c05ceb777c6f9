package prior

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Product is the joint prior of all coordinates of a target. The zero value has no prior for any coordinate.
type Product struct {
	blocks []block
}

// block is a run of coordinates with the same prior, which one call of a kernel serves.
type block struct {
	Prior
	first, end int
}

// Append adds count coordinates with one prior.
func (p *Product) Append(prior Prior, count int) {
	first := 0
	if n := len(p.blocks); n > 0 {
		last := &p.blocks[n-1]
		if last.Prior == prior {
			last.end += count
			return
		}
		first = last.end
	}
	p.blocks = append(p.blocks, block{prior, first, first + count})
}

// Of returns the prior of a coordinate.
func (p Product) Of(coordinate int) Prior {
	i, _ := slices.BinarySearchFunc(p.blocks, coordinate+1, func(b block, end int) int { return b.end - end })
	if i == len(p.blocks) {
		return Prior{}
	}
	return p.blocks[i].Prior
}

// Any tells whether some coordinate has a prior.
func (p Product) Any() bool { return slices.ContainsFunc(p.blocks, block.Proper) }

// All tells whether every coordinate has a prior.
func (p Product) All() bool {
	return p.Any() && !slices.ContainsFunc(p.blocks, func(b block) bool { return !b.Proper() })
}

// Draw draws the coordinates that have a prior, and leaves the others alone.
func (p Product) Draw(t *phase.Tile, z []kernels.Row) {
	for _, b := range p.blocks {
		b.Draw(t, z[b.first:b.end])
	}
}

// AddEnergy adds minus the log of the normalised density of z to energy, and minus its gradient to force.
func (p Product) AddEnergy(t *autodiff.Tape, z []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	for _, b := range p.blocks {
		b.AddEnergy(t, z[b.first:b.end], energy, force[b.first:b.end])
	}
}

// Map returns the variables at the coordinates z, and dx/dz, in rows of the arena. It needs [Product.Any].
func (p Product) Map(t *autodiff.Tape, z []kernels.Row) (x, slope []kernels.Row) {
	x, slope = t.Arena.Rows(len(z)), t.Arena.Rows(len(z))
	for _, b := range p.blocks {
		b.Map(t.Kernels, z[b.first:b.end], x[b.first:b.end], slope[b.first:b.end])
	}
	return x, slope
}

// AppendMapped appends the variables at the coordinates of one configuration. It needs [Product.Any].
func (p Product) AppendMapped(out, z []float64) []float64 {
	for _, b := range p.blocks {
		count := b.end - b.first
		rows := kernels.Padded(count) / kernels.Lanes // the maps go number by number, so the lanes may be coordinates
		scratch := make([]kernels.Row, 3*rows)
		from, x, slope := scratch[:rows], scratch[rows:2*rows], scratch[2*rows:]
		copy(kernels.Flat(from), z[b.first:b.end])
		b.Map(fused.Set{}, from, x, slope)
		out = append(out, kernels.Flat(x)[:count]...)
	}
	return out
}

// Nanos is roughly the time of [Product.Map] and [Product.AddEnergy] for each path of a tile.
func (p Product) Nanos() (nanos float64) {
	const perBlock, perRow, perFunction = 10, 1, 1 // the calls of the kernels, the arithmetic, and an exp or a log
	functions := map[standard]float64{logistic: 4, logHalfNormal: 2, logExponential: 2}
	for _, b := range p.blocks {
		if b.Proper() {
			nanos += perBlock + float64(b.end-b.first)*(perRow+perFunction*functions[b.standard])
		}
	}
	return nanos
}
