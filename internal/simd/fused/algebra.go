package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/kernels"
)

// The kernels in this file convert between two forms of an element of the Lie algebra: its components p_a, and the sum
// of p_a T_a, held like a link.

// Generators returns the dimension of the group.
func (link Link) Generators() int {
	if link == Matrix {
		return 8
	}
	return int(link) - 1
}

// generator returns one row of the link that holds the generator T_a. That is i for U(1). For SU(N), the generators are
// anti-Hermitian with tr T_a T_b = -1/2 if a = b, and 0 if not: i/2 times the Pauli or Gell-Mann matrices, in an
// order of their own.
func (link Link) generator(row, a int) float64 {
	if link != Matrix {
		if row != a+1 {
			return 0
		}
		return link.generatorLength()
	}

	// The generators 0 to 5 are a real and an imaginary one for each of the entries (0, 1), (0, 2) and (1, 2).
	// The generators 6 and 7 are diagonal.
	i, j := row/vectorRows, row/complexRows%3
	imaginary := row%2 == 1
	switch {
	case i == j && imaginary && a == 6:
		return [...]float64{0.5, -0.5, 0}[i]
	case i == j && imaginary && a == 7:
		return [...]float64{0.5, 0.5, -1}[i] / math.Sqrt(3)
	case i == j || a != 2*(i+j-1)+row%2:
		return 0
	case imaginary || i < j:
		return 0.5
	default:
		return -0.5
	}
}

// generatorLength returns the length of a generator as a complex number, 1, or as a quaternion, 1/2.
func (link Link) generatorLength() float64 { return 2 / float64(link) }

// embeddings and projections are the maps of [Set.Embed] and [Set.Project], by kind of link.
var embeddings, projections = func() (embed, project [Matrix + 1]*sparse) {
	for _, link := range []Link{Complex, Quaternion, Matrix} {
		transposed := func(a, row int) float64 { return link.generator(row, a) }
		embed[link] = newSparse(int(link), link.Generators(), link.generator)
		project[link] = newSparse(link.Generators(), int(link), transposed)
	}
	return embed, project
}()

// Embed sets each link of y to h times the sum of p_a T_a.
func (s Set) Embed(link Link, y []kernels.Row, h float64, p []kernels.Row) {
	s.mapSparse(y, h, embeddings[link], p)
}

// Project is the transpose of [Set.Embed]: p_a is h times the sum over the rows of a link of x times those of T_a.
func (s Set) Project(link Link, p []kernels.Row, h float64, x []kernels.Row) {
	s.mapSparse(p, h, projections[link], x)
}
