package npy

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// File is an array whose numbers stay in their file until they are asked for.
type File struct {
	header
	body *io.SectionReader

	reordered func() ([]float64, error) // all the numbers of an array in Fortran order, which are read only once
}

const (
	maxHeaderBytes = 1 << 20 // a convention. NumPy itself refuses headers of more than 10000 bytes by default

	// maxFortranBytes limits an array that must be read whole, because its items are spread all over the file.
	maxFortranBytes = 1 << 30
)

// Open reads the header of an array, as [Parse] does.
func Open(file *io.SectionReader) (*File, error) {
	head := make([]byte, min(file.Size(), maxHeaderBytes))
	if _, err := file.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	h, start, err := readHeader(head, file.Size())
	if err != nil {
		return nil, err
	}
	body := io.NewSectionReader(file, int64(start), file.Size()-int64(start))
	if h.fortranOrder && body.Size() > maxFortranBytes {
		return nil, fmt.Errorf("an array in Fortran order may have up to %s: save numpy.ascontiguousarray of it",
			text.Bytes(maxFortranBytes))
	}
	f := &File{header: h, body: body}
	f.reordered = sync.OnceValues(f.readReordered)
	return f, nil
}

// Numbers returns how many real numbers the array has.
func (f *File) Numbers() int { return f.Size() * f.numbersPerElement() }

// Read fills values with the numbers from first on, in C order. Many goroutines may call it at once.
func (f *File) Read(values []float64, first int) error {
	if !f.fortranOrder {
		return f.readAsStored(values, first)
	}
	all, err := f.reordered()
	if err == nil {
		copy(values, all[first:])
	}
	return err
}

func (f *File) readAsStored(values []float64, first int) error {
	const maxPiece = 1 << 13 // numbers: 64 KiB, by convention
	size := f.numberBytes()
	buffer := make([]byte, min(len(values), maxPiece)*size)
	for piece := range slices.Chunk(values, maxPiece) {
		stored := buffer[:len(piece)*size]
		if _, err := f.body.ReadAt(stored, int64(first*size)); err != nil {
			return err
		}
		f.decode(piece, stored)
		first += len(piece)
	}
	return nil
}

func (f *File) readReordered() ([]float64, error) {
	values := make([]float64, f.Numbers())
	if err := f.readAsStored(values, 0); err != nil {
		return nil, err
	}
	return f.toCOrder(values), nil
}
