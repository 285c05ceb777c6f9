package gaugefile

import (
	"errors"
	"fmt"
	"io"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/lattice"
)

// Identify returns the keys of the target that a file of gauge fields belongs to, with beta = 0. It may be a .npy file
// too, and only its headers are read.
func Identify(file *io.SectionReader) ([]string, error) {
	n, shape, err := groupAndShape(file)
	if err != nil {
		return nil, err
	}
	kind := [...]string{1: "u1", 2: "su2", 3: "su3"}[n]
	return []string{"target.kind=" + kind, "target.shape='" + shape.String() + "'", "target.beta=0"}, nil
}

// groupAndShape returns the size N of the matrices in a file, and the shape of its lattice.
func groupAndShape(file *io.SectionReader) (n int, shape lattice.Shape, err error) {
	switch head := ensemble.Head(file); {
	case Is(head):
		stored, err := Open(file, nil)
		if err != nil {
			return 0, nil, err
		}
		return stored.N, stored.Shape, nil
	case npy.Is(head):
		array, err := npy.Open(file)
		if err != nil {
			return 0, nil, err
		}
		return groupAndShapeOfArray(array.Format)
	default:
		return 0, nil, errors.New("it is not a NERSC, an ILDG, a SciDAC or a .npy file")
	}
}

// groupAndShapeOfArray tells those of a complex N x N matrix for each site and direction. A list of configurations has
// one more axis in front.
func groupAndShapeOfArray(format npy.Format) (n int, shape lattice.Shape, err error) {
	const linkAxes = 3 // the direction, and the row and the column of the matrix
	leading := len(format.Shape) - linkAxes
	if format.Complex && leading >= 2 {
		dimensions := format.Shape[leading]
		n = format.Shape[leading+2]
		if 1 <= n && n <= 3 && (leading == dimensions || leading == dimensions+1) {
			return n, format.Shape[leading-dimensions : leading], nil
		}
	}
	return 0, nil, fmt.Errorf("an array of the shape %v is no gauge field, so give its target with --job", format)
}
