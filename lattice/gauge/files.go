package gauge

import (
	"fmt"
	"io"
	"math/cmplx"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/gaugefile"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// arrayFormat is that of a configuration in a .npy file: a complex N x N matrix for each site and direction.
func (th theory) arrayFormat() npy.Format {
	return npy.Format{Shape: slices.Concat(th.shape, []int{th.dimensions(), th.N, th.N}), Complex: true}
}

func (th theory) numbersPerMatrix() int { return 2 * th.N * th.N }

// storesMatrices reports whether the rows of a link are the numbers of its matrix, so that files need no converted
// copy.
func (th theory) storesMatrices() bool { return th.Rows() == th.numbersPerMatrix() }

func (th theory) files() system.Files {
	files := system.Files{
		Array:  th.arrayFormat(),
		Forces: slices.Concat(th.shape, []int{th.dimensions(), th.Link.Generators()}),
		Import: th.importFile,
	}
	if !th.storesMatrices() {
		files.ToArray = th.Matrices
	}
	if th.dimensions() == 4 && th.N > 1 { // the formats of lattice QCD are for SU(N) in four dimensions
		files.Exports = []system.Export{
			th.export("nersc", gaugefile.WriteNERSC),
			th.export("ildg", gaugefile.WriteILDG),
		}
	}
	return files
}

// export returns a format that has one file for each configuration.
func (th theory) export(format string, write func(io.Writer, *gaugefile.Field, int) error) system.Export {
	files := func(count int, configuration func(int) []float64) map[string]store.Content {
		byName := map[string]store.Content{}
		for i := range count {
			name := fmt.Sprintf("configurations/%06d.%s", i, format)
			byName[name] = func(w io.Writer) error {
				field := &gaugefile.Field{N: th.N, Shape: th.shape, Links: configuration(i)}
				if !th.storesMatrices() {
					field.Links = th.Matrices(make([]float64, 0, th.links()*th.numbersPerMatrix()), field.Links)
				}
				return write(w, field, i+1)
			}
		}
		return byName
	}
	return system.Export{Name: format, Files: files}
}

// Identify returns the keys of the target that a file of gauge fields belongs to, with beta = 0.
func Identify(data []byte) ([]string, error) { return gaugefile.Identify(text.Section(data)) }

// importFile opens the configurations in a NERSC, an ILDG, a SciDAC or a .npy file. Reading a link that is not in the
// group is an error.
func (th theory) importFile(file *io.SectionReader) (system.Imported, error) {
	matrices, warnings, err := th.openMatrices(file)
	read := func(x []float64, i, firstRow int) error {
		firstLink, piece := firstRow/th.Rows(), x
		if !th.storesMatrices() {
			piece = make([]float64, len(x)/th.Rows()*th.numbersPerMatrix())
		}
		if err := matrices.Read(piece, i, firstLink*th.numbersPerMatrix()); err != nil {
			return err
		}
		err := th.checkInGroup(piece, i*th.links()+firstLink)
		th.FromMatrices(x[:0], piece)
		return err
	}
	return system.Imported{
		Stored:   ensemble.Stored{Count: matrices.Count, Read: read},
		Label:    fmt.Sprintf("%s %v", th.Name, th.shape),
		Warnings: warnings,
	}, err
}

// openMatrices returns a file's configurations, with the numbers of their matrices in the place of their rows.
func (th theory) openMatrices(file *io.SectionReader) (matrices ensemble.Stored, warnings []string, err error) {
	if !gaugefile.Is(ensemble.Head(file)) {
		matrices, err = ensemble.OpenArray(file, th.arrayFormat())
		return matrices, nil, err
	}
	field, err := gaugefile.Read(file, &gaugefile.Field{N: th.N, Shape: th.shape})
	if err != nil {
		return matrices, nil, err
	}
	read := func(x []float64, _, first int) error {
		copy(x, field.Links[first:])
		return nil
	}
	return ensemble.Stored{Count: 1, Read: read}, field.Warnings, nil
}

// checkInGroup returns an error that names the first matrix that is not in the group. They are those of a list of
// configurations, from the link first on.
func (th theory) checkInGroup(matrices []float64, first int) error {
	link := first
	for matrix := range slices.Chunk(matrices, th.numbersPerMatrix()) {
		if !(th.Defect(matrix) <= gaugefile.Tolerance) { // a NaN fails too
			site, mu := th.siteAndDirection(link % th.links())
			return fmt.Errorf("the link in direction %d at site %d of configuration %d is not in %s: %s",
				mu, site, link/th.links(), th.Name, th.describeDefect(matrix))
		}
		link++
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
