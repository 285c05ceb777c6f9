// Package gaugefile reads and writes SU(N) gauge fields in four dimensions, in the NERSC and the ILDG format.
package gaugefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/lattice"
)

// Field is a gauge field with the axes x, y, z, t.
type Field struct {
	N        int
	Shape    lattice.Shape
	Links    []float64 // complex N x N matrices, by site in C order and then by direction
	Warnings []string
}

const directions = 4

// Is reports whether data starts like a file in one of the two formats.
func Is(data []byte) bool { return isNERSC(data) || bytes.HasPrefix(data, limeMagic) }

// Read reads a file in either format. If expected is not nil, the file must have its N and its shape, and need not
// state them.
func Read(data []byte, expected *Field) (f *Field, err error) {
	if isNERSC(data) {
		f, err = readNERSC(data)
	} else {
		f, err = readILDG(data, expected)
	}
	if err == nil && expected != nil && (f.N != expected.N || !slices.Equal(f.Shape, expected.Shape)) {
		return nil, fmt.Errorf("it holds SU(%d) on %v, which is not the job's target", f.N, f.Shape)
	}
	return f, err
}

// storage is how a file holds each matrix.
type storage struct {
	rows  int // 2 of 3, or all
	bytes int // of a number
	order binary.ByteOrder
}

// fit finds the storage that explains the length of the data. What is 0 in s is not known.
func (s *storage) fit(f *Field, length int) error {
	links := float64(directions)
	for _, extent := range f.Shape {
		links *= float64(extent)
	}
	var usual float64
	for _, rows := range []int{2, f.N} {
		for _, size := range []int{4, 8} {
			if s.rows != 0 && s.rows != rows || s.bytes != 0 && s.bytes != size {
				continue
			}
			if usual = links * float64(rows*f.N*2*size); usual == float64(length) {
				s.rows, s.bytes = rows, size
				return nil
			}
		}
	}
	return fmt.Errorf("SU(%d) on %v takes %.0f bytes, but the file has %d: it is cut, or its header is wrong", f.N, f.Shape, usual, length)
}

// sites yields, for each site in a file's order, where x is the fastest, its number in C order.
func (f *Field) sites(yield func(int) bool) {
	for i := range f.Shape.Sites() {
		site := 0
		for _, extent := range f.Shape {
			site, i = site*extent+i%extent, i/extent
		}
		if !yield(site) {
			return
		}
	}
}

func (f *Field) link(site, mu int) []float64 {
	size := 2 * f.N * f.N
	return f.Links[(site*directions+mu)*size:][:size]
}

func (f *Field) decode(data []byte, s storage) {
	f.Links = make([]float64, f.Shape.Sites()*directions*2*f.N*f.N)
	for site := range f.sites {
		for mu := range directions {
			m := f.link(site, mu)
			for i := range 2 * s.rows * f.N {
				if s.bytes == 4 {
					m[i] = float64(math.Float32frombits(s.order.Uint32(data)))
				} else {
					m[i] = math.Float64frombits(s.order.Uint64(data))
				}
				data = data[s.bytes:]
			}
			for j := 0; s.rows < f.N && j < 3; j++ {
				a, b := (j+1)%3, (j+2)%3
				z := cmplx.Conj(entry(m, a)*entry(m, 3+b) - entry(m, b)*entry(m, 3+a))
				m[12+2*j], m[13+2*j] = real(z), imag(z)
			}
		}
	}
}

// encode returns all rows, as big-endian numbers of 64 bits.
func (f *Field) encode() []byte {
	data := make([]byte, 0, 8*len(f.Links))
	for site := range f.sites {
		for mu := range directions {
			for _, v := range f.link(site, mu) {
				data = binary.BigEndian.AppendUint64(data, math.Float64bits(v))
			}
		}
	}
	return data
}

func entry(m []float64, i int) complex128 { return complex(m[2*i], m[2*i+1]) }

// summary returns the two means of Re tr / N that a NERSC header states: of the links and of the plaquettes.
func (f *Field) summary() (linkTrace, plaquette float64) {
	n, sites := f.N, f.Shape.Sites()
	for site := range sites {
		for mu := range directions {
			for i := range n {
				linkTrace += f.link(site, mu)[2*i*(n+1)]
			}
			for nu := range mu {
				a, b := f.link(site, mu), f.link(f.Shape.Shift(site, mu, 1), nu)
				c, d := f.link(site, nu), f.link(f.Shape.Shift(site, nu, 1), mu)
				for e := range n * n {
					var one, other complex128
					for k := range n {
						one += entry(a, e/n*n+k) * entry(b, k*n+e%n)
						other += entry(c, e/n*n+k) * entry(d, k*n+e%n)
					}
					plaquette += real(one * cmplx.Conj(other))
				}
			}
		}
	}
	return linkTrace / float64(directions*sites*n), plaquette / float64(6*sites*n)
}
