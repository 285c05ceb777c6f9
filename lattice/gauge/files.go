package gauge

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/lattice/gauge/internal/gaugefile"
)

// arrayFormat is that of a configuration in a .npy file: a complex N x N matrix for each site and direction.
func (th theory) arrayFormat() npy.Format {
	return npy.Format{Shape: slices.Concat(th.shape, []int{th.dimensions(), th.N, th.N}), Complex: true}
}

func (th theory) files() system.Files {
	files := system.Files{
		Array:   th.arrayFormat(),
		Forces:  slices.Concat(th.shape, []int{th.dimensions(), th.Link.Generators()}),
		ToArray: th.Matrices,
		Import:  th.importFile,
	}
	if th.dimensions() == 4 && th.N > 1 { // the formats of lattice QCD are for SU(N) in four dimensions
		files.Exports = []system.Export{th.export("nersc", gaugefile.NERSC), th.export("ildg", gaugefile.ILDG)}
	}
	return files
}

// export returns a format that has one file for each configuration.
func (th theory) export(format string, encode func(f *gaugefile.Field, sequenceNumber int) []byte) system.Export {
	files := func(count int, configuration func(int) []float64) map[string]store.Content {
		byName := map[string]store.Content{}
		for i := range count {
			name := fmt.Sprintf("configurations/%06d.%s", i, format)
			byName[name] = store.Lazy(func() []byte {
				field := &gaugefile.Field{N: th.N, Shape: th.shape, Links: th.Matrices(nil, configuration(i))}
				return encode(field, i+1)
			})
		}
		return byName
	}
	return system.Export{Name: format, Files: files}
}

// Identify returns the keys of the target that a file of gauge fields belongs to, with beta = 0.
func Identify(data []byte) ([]string, error) {
	n, shape, err := groupAndShape(data)
	if err != nil {
		return nil, err
	}
	kind := [...]string{1: "u1", 2: "su2", 3: "su3"}[n]
	return []string{"target.kind=" + kind, "target.shape='" + shape.String() + "'", "target.beta=0"}, nil
}

// groupAndShape returns the size N of the matrices in a file, and the shape of its lattice.
func groupAndShape(data []byte) (n int, shape lattice.Shape, err error) {
	switch {
	case gaugefile.Is(data):
		field, err := gaugefile.Read(data, nil)
		if err != nil {
			return 0, nil, err
		}
		return field.N, field.Shape, nil
	case npy.Is(data):
		array, err := npy.Parse(data)
		if err != nil {
			return 0, nil, err
		}
		return groupAndShapeOfArray(array.Format)
	default:
		return 0, nil, errors.New("it is not a NERSC, an ILDG, a SciDAC or a .npy file")
	}
}

// groupAndShapeOfArray inverts [theory.arrayFormat]. A list of configurations has one more axis in front.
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

// importFile returns the configurations in a NERSC, an ILDG, a SciDAC or a .npy file.
func (th theory) importFile(data []byte) (system.Imported, error) {
	imported := system.Imported{Label: fmt.Sprintf("%s %v", th.Name, th.shape)}
	matrices, warnings, err := th.readMatrices(data)
	if err != nil {
		return imported, err
	}
	imported.Warnings = warnings
	if err := th.checkInGroup(matrices); err != nil {
		return imported, err
	}
	imported.Values = th.FromMatrices(nil, matrices)
	return imported, nil
}

func (th theory) readMatrices(data []byte) (matrices []float64, warnings []string, err error) {
	if !gaugefile.Is(data) {
		matrices, err = ensemble.ReadArray(data, th.arrayFormat())
		return matrices, nil, err
	}
	field, err := gaugefile.Read(data, &gaugefile.Field{N: th.N, Shape: th.shape})
	if err != nil {
		return nil, nil, err
	}
	return field.Links, field.Warnings, nil
}

// checkInGroup returns an error that names the first matrix of some configurations that is not in the group.
func (th theory) checkInGroup(matrices []float64) error {
	numbersPerMatrix := 2 * th.N * th.N
	for i := range len(matrices) / numbersPerMatrix {
		matrix := matrices[i*numbersPerMatrix:][:numbersPerMatrix]
		if !(th.Defect(matrix) <= gaugefile.Tolerance) { // a NaN fails too
			site, mu := th.siteAndDirection(i % th.links())
			return fmt.Errorf("the link in direction %d at site %d of configuration %d is not in %s: %s",
				mu, site, i/th.links(), th.Name, th.describeDefect(matrix))
		}
	}
	return nil
}

// describeDefect says what keeps a matrix out of the group.
func (th theory) describeDefect(matrix []float64) string {
	if th.N > 1 {
		determinant := gaugefile.Determinant(th.N, matrix)
		angle := cmplx.Phase(determinant)
		unitary := th.Defect(th.withFirstRowRotated(matrix, -angle)) <= gaugefile.Tolerance
		switch {
		case unitary && cmplx.Abs(determinant+1) <= gaugefile.Tolerance:
			return "it is unitary, but has the determinant -1; " + gaugefile.PhaseRemedy
		case unitary:
			return fmt.Sprintf("it is unitary, but has the determinant exp(%.3gi); %s", angle, gaugefile.PhaseRemedy)
		}
	}
	return fmt.Sprintf("it is off by %.2g", th.Defect(matrix))
}

// withFirstRowRotated returns a matrix with its first row, and so its determinant, multiplied by exp(i angle).
func (th theory) withFirstRowRotated(matrix []float64, angle float64) []float64 {
	rotated := slices.Clone(matrix)
	for entry := range slices.Chunk(rotated[:2*th.N], 2) {
		z := complex(entry[0], entry[1]) * cmplx.Rect(1, angle)
		entry[0], entry[1] = real(z), imag(z)
	}
	return rotated
}
