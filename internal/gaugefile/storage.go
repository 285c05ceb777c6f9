package gaugefile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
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

// siteAt returns the site that has a place in a file.
func (f *Field) siteAt(place int) (site int) {
	for _, extent := range f.Shape {
		site = site*extent + place%extent
		place /= extent
	}
	return site
}

// bufferBytes is the size of the buffers for reading and writing, by convention.
const bufferBytes = 1 << 16

// siteBytes goes through the stored links of a field site by site, in the order of the file. The bytes are valid only
// during a visit.
type siteBytes func(visit func(place int, stored []byte)) error

// storedSites returns the sites in a file's data, whose length a storage has been resolved for.
func (f *Field) storedSites(data *io.SectionReader) siteBytes {
	return func(visit func(int, []byte)) error {
		r := bufio.NewReaderSize(io.NewSectionReader(data, 0, data.Size()), bufferBytes)
		stored := make([]byte, int(data.Size())/f.Shape.Sites())
		for place := range f.Shape.Sites() {
			if _, err := io.ReadFull(r, stored); err != nil {
				return err
			}
			visit(place, stored)
		}
		return nil
	}
}

// decode sets the links from a file's sites.
func (f *Field) decode(sites siteBytes, s storage) error {
	f.Links = make([]float64, f.Shape.Sites()*directions*f.numbersPerLink())
	return sites(func(place int, stored []byte) {
		for mu := range directions {
			link := f.link(f.siteAt(place), mu)
			stored = s.readNumbers(link[:2*s.rows*f.N], stored)
			if s.rows < f.N {
				f.reconstructLastRow(link)
			}
		}
	})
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

// encodedSites is the [siteBytes] of the links with all their rows, as big-endian numbers of 64 bits. It never fails.
func (f *Field) encodedSites(visit func(place int, stored []byte)) error {
	var stored []byte
	size := directions * f.numbersPerLink()
	for place := range f.Shape.Sites() {
		stored = stored[:0]
		for _, v := range f.Links[f.siteAt(place)*size:][:size] {
			stored = binary.BigEndian.AppendUint64(stored, math.Float64bits(v))
		}
		visit(place, stored)
	}
	return nil
}

// writeBetween writes the encoded links, with what comes before and after them.
func (f *Field) writeBetween(file io.Writer, before, after []byte) error {
	w := bufio.NewWriterSize(file, bufferBytes) // keeps its first error for Flush
	_, _ = w.Write(before)
	_ = f.encodedSites(func(_ int, stored []byte) { _, _ = w.Write(stored) })
	_, _ = w.Write(after)
	return w.Flush()
}
