// Package gaugefile reads and writes SU(2) and SU(3) gauge fields in four dimensions, in the NERSC and the ILDG format.
// It also reads the plain SciDAC files of the library QIO.
package gaugefile

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/lattice"
)

// Field is a gauge field with the axes x, y, z, t.
type Field struct {
	N     int // of SU(N)
	Shape lattice.Shape

	// Links has an N x N matrix for each site in C order, and within a site for each direction. A matrix is in
	// row-major order, with the real and then the imaginary part of each entry.
	Links []float64

	Warnings []string // about the file that the field was read from
}

const (
	directions = 4
	planes     = directions * (directions - 1) / 2
)

// Is reports whether data starts like a file in one of the formats.
func Is(data []byte) bool { return isNERSC(data) || isLIME(data) }

// File is a file of which only the headers have been read.
type File struct {
	*Field // without its links

	readLinks func() error // checks them, and decodes them into the field
}

// Open reads the headers of a file in any of the formats. If expected is not nil, the field must have its N and its
// shape, and an ILDG file need not state them.
func Open(file *io.SectionReader, expected *Field) (f *File, err error) {
	head, err := readUpTo(file, headerEndsWithin)
	if err != nil {
		return nil, err
	}
	if isNERSC(head) {
		f, err = openNERSC(file, head)
	} else {
		f, err = openILDG(file, expected)
	}
	if err != nil {
		return nil, err
	}
	if expected != nil && (f.N != expected.N || !slices.Equal(f.Shape, expected.Shape)) {
		return nil, fmt.Errorf("it holds SU(%d) on %v, which is not the job's target", f.N, f.Shape)
	}
	return f, nil
}

// Read is [Open], and then reads the links. It takes memory only for the field, and only once the checksum is right.
func Read(file *io.SectionReader, expected *Field) (*Field, error) {
	f, err := Open(file, expected)
	if err == nil {
		err = f.readLinks()
	}
	if err != nil {
		return nil, err
	}
	return f.Field, nil
}

// readUpTo returns the first bytes of a file, or all if it is shorter.
func readUpTo(file *io.SectionReader, limit int64) ([]byte, error) {
	data := make([]byte, min(file.Size(), limit))
	_, err := io.ReadFull(io.NewSectionReader(file, 0, limit), data)
	return data, err
}

// ensembleName is what a file calls the ensemble of its field.
func (f *Field) ensembleName() string { return fmt.Sprintf("su%d-%v", f.N, f.Shape) }

// numbersPerLink returns how many real numbers a matrix has.
func (f *Field) numbersPerLink() int { return 2 * f.N * f.N }

// link returns the numbers of the matrix U_mu(site).
func (f *Field) link(site, mu int) []float64 {
	size := f.numbersPerLink()
	return f.Links[(site*directions+mu)*size:][:size]
}

// entry returns one entry of a link's matrix.
func (f *Field) entry(link []float64, row, column int) complex128 {
	i := 2 * (row*f.N + column)
	return complex(link[i], link[i+1])
}

func (f *Field) setEntry(link []float64, row, column int, z complex128) {
	i := 2 * (row*f.N + column)
	link[i], link[i+1] = real(z), imag(z)
}

// linkTrace returns the mean of Re tr U / N over the links. Without gauge fixing the terms all but cancel, and readers
// compare the mean to a relative 1e-9, so this uses Neumaier's compensated summation.
func (f *Field) linkTrace() float64 {
	var sum, lost float64
	for link := range slices.Chunk(f.Links, f.numbersPerLink()) {
		for i := range f.N {
			larger, smaller := sum, real(f.entry(link, i, i))
			if math.Abs(larger) < math.Abs(smaller) {
				larger, smaller = smaller, larger
			}
			sum = larger + smaller
			lost += (larger - sum) + smaller
		}
	}
	return (sum + lost) / float64(directions*f.Shape.Sites()*f.N)
}

// Determinant returns that of a 2 x 2 or a 3 x 3 matrix, which is laid out as in [Field.Links].
func Determinant(n int, link []float64) (determinant complex128) {
	f := Field{N: n}
	if n == 2 {
		return f.entry(link, 0, 0)*f.entry(link, 1, 1) - f.entry(link, 0, 1)*f.entry(link, 1, 0)
	}
	for column := range 3 {
		determinant += f.entry(link, 2, column) * f.crossProduct(link, column)
	}
	return determinant
}

// crossProduct returns one component of the cross product of the first two rows of a 3 x 3 matrix.
func (f *Field) crossProduct(link []float64, column int) complex128 {
	j, k := (column+1)%3, (column+2)%3
	return f.entry(link, 0, j)*f.entry(link, 1, k) - f.entry(link, 0, k)*f.entry(link, 1, j)
}

// Tolerance is how far a link may be from its group. It allows for links that were once stored in 32 bits.
const Tolerance = 1e-4

// PhaseRemedy says how links come to have a determinant other than 1, and what to do about it.
const PhaseRemedy = "if the phases of a fermion's boundary condition or staggered phases were multiplied in, " +
	"write the field without them"

// countNegativeDeterminants returns how many links have the determinant -1.
func (f *Field) countNegativeDeterminants() (count int) {
	for link := range slices.Chunk(f.Links, f.numbersPerLink()) {
		if cmplx.Abs(Determinant(f.N, link)+1) <= Tolerance {
			count++
		}
	}
	return count
}

// plaquette returns the mean of Re tr U_p / N over the plaquettes. With A = U_mu(x) U_nu(x + mu) and
// B = U_nu(x) U_mu(x + nu) the two ways round one, tr U_p is the sum over the entries of A conj(B).
func (f *Field) plaquette() float64 {
	var sum float64
	var a, b matrix
	for site := range f.Shape.Sites() {
		var next [directions]int
		for mu := range directions {
			next[mu] = f.Shape.Shift(site, mu, 1)
		}
		for mu := range directions {
			for nu := range mu {
				f.multiply(&a, f.link(site, mu), f.link(next[mu], nu))
				f.multiply(&b, f.link(site, nu), f.link(next[nu], mu))
				for i := range f.N * f.N {
					sum += real(a[i] * cmplx.Conj(b[i]))
				}
			}
		}
	}
	return sum / float64(planes*f.Shape.Sites()*f.N)
}

// matrix has room for the entries of an N x N matrix, in row-major order.
type matrix [3 * 3]complex128

// multiply sets product to the product of two links.
func (f *Field) multiply(product *matrix, left, right []float64) {
	for row := range f.N {
		for column := range f.N {
			var sum complex128
			for k := range f.N {
				sum += f.entry(left, row, k) * f.entry(right, k, column)
			}
			product[row*f.N+column] = sum
		}
	}
}
