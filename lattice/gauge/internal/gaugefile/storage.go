package gaugefile

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
)

// All the formats store the links alike: site by site with x the fastest, and within a site by direction.

// storage is how a file holds each matrix. A size that is 0 is not known yet.
type storage struct {
	rows        int              // all N, or all but the last
	numberBytes int              // of a real number
	order       binary.ByteOrder // nil if it is not known yet
}

const (
	float32Bytes = 4
	float64Bytes = 8
)

// resolve fills in the sizes that are not known, so that the links of a field take dataBytes. It is an error if no
// sizes do.
func (s storage) resolve(f *Field, dataBytes int) (storage, error) {
	links := float64(directions) // a float, because the extents in a damaged header could overflow an int
	for _, extent := range f.Shape {
		links *= float64(extent)
	}
	var neededBytes float64
	for _, rows := range knownOr(s.rows, 2, f.N) {
		for _, numberBytes := range knownOr(s.numberBytes, float32Bytes, float64Bytes) {
			neededBytes = links * float64(rows*f.N*2*numberBytes)
			if neededBytes == float64(dataBytes) {
				return storage{rows: rows, numberBytes: numberBytes, order: s.order}, nil
			}
		}
	}
	return s, fmt.Errorf("SU(%d) on %v takes %.0f bytes, but the file has %d: it is cut, or its header is wrong",
		f.N, f.Shape, neededBytes, dataBytes)
}

// knownOr returns a size alone if it is known, and else the sizes that it could be.
func knownOr(size int, candidates ...int) []int {
	if size != 0 {
		return []int{size}
	}
	return candidates
}

// readNumbers fills numbers from the start of data, and returns the rest of the data.
func (s storage) readNumbers(numbers []float64, data []byte) (rest []byte) {
	for i := range numbers {
		if s.numberBytes == float32Bytes {
			numbers[i] = float64(math.Float32frombits(s.order.Uint32(data)))
		} else {
			numbers[i] = math.Float64frombits(s.order.Uint64(data))
		}
		data = data[s.numberBytes:]
	}
	return data
}

// startsWithUnitRow reports whether the first row of the first matrix in some data has the norm 1.
func (s storage) startsWithUnitRow(n int, data []byte) bool {
	row := make([]float64, 2*n)
	s.readNumbers(row, data)
	var squaredNorm float64
	for _, v := range row {
		squaredNorm += v * v
	}
	return math.Abs(squaredNorm-1) <= Tolerance
}

// parseExtent reads the extent of an axis from a header, and reports whether it is one: from 1 to 65535.
func parseExtent(word string) (extent int, ok bool) {
	n, err := strconv.ParseUint(word, 10, 16)
	return int(n), err == nil && n > 0
}

// linksInFileOrder yields the numbers of each link, in the order in which a file has the links.
func (f *Field) linksInFileOrder(yield func(link []float64) bool) {
	for fileIndex := range f.Shape.Sites() {
		site := 0
		rest := fileIndex
		for _, extent := range f.Shape {
			site = site*extent + rest%extent
			rest /= extent
		}
		for mu := range directions {
			if !yield(f.link(site, mu)) {
				return
			}
		}
	}
}

// decode sets the links from a file's data, for whose length the storage has been resolved.
func (f *Field) decode(data []byte, s storage) {
	f.Links = make([]float64, f.Shape.Sites()*directions*f.numbersPerLink())
	for link := range f.linksInFileOrder {
		data = s.readNumbers(link[:2*s.rows*f.N], data)
		if s.rows < f.N {
			f.reconstructLastRow(link)
		}
	}
}

// reconstructLastRow completes a matrix of SU(N). Each entry of its last row is the complex conjugate of its own
// cofactor.
func (f *Field) reconstructLastRow(link []float64) {
	if f.N == 2 {
		f.setEntry(link, 1, 0, -cmplx.Conj(f.entry(link, 0, 1)))
		f.setEntry(link, 1, 1, cmplx.Conj(f.entry(link, 0, 0)))
		return
	}
	for column := range 3 {
		f.setEntry(link, 2, column, cmplx.Conj(f.crossProduct(link, column)))
	}
}

// encode returns the links with all their rows, as big-endian numbers of 64 bits.
func (f *Field) encode() []byte {
	data := make([]byte, 0, float64Bytes*len(f.Links))
	for link := range f.linksInFileOrder {
		for _, v := range link {
			data = binary.BigEndian.AppendUint64(data, math.Float64bits(v))
		}
	}
	return data
}
