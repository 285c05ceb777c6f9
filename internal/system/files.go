package system

import (
	"io"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
)

// Files says how a target's configurations are written and read. Outside a tile, a configuration is one number for
// each row.
type Files struct {
	Array   npy.Format // of one configuration
	Forces  []int      // the shape of its force, if that is not the array's
	Exports []Export

	// ToArray appends the numbers of a configuration's array to out. If it is nil, they are the rows.
	ToArray func(out, x []float64) []float64
	// Import opens a file from elsewhere. If it is nil, the file must be an array of one configuration, or of many.
	Import func(file *io.SectionReader) (Imported, error)
	// Foreign opens the target that measures such a file, if its coordinates are not those that are sampled.
	Foreign func() *System
}

// Export is a format of other programs.
type Export struct {
	Name string
	// Files returns, by name, the files that hold n configurations. It may ask for them from many goroutines, and must
	// not change them.
	Files func(n int, configuration func(i int) []float64) map[string]store.Content
}

// Imported is the content of a file of configurations.
type Imported struct {
	ensemble.Stored
	Label    string
	Warnings []string
}

// ForceShape returns the shape in which the force on a configuration is shown.
func (f Files) ForceShape() []int {
	if f.Forces != nil {
		return f.Forces
	}
	return f.Array.Shape
}

// Open returns the configurations in a file, which must stay open while they are read.
func (f Files) Open(file *io.SectionReader) (Imported, error) {
	if f.Import != nil {
		return f.Import(file)
	}
	stored, err := ensemble.OpenArray(file, f.Array)
	return Imported{Stored: stored}, err
}
