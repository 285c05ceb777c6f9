package job

import (
	"io"

	"github.com/nhmc-batch/nhmc/continuum/cluster"
	"github.com/nhmc-batch/nhmc/continuum/manywell"
	"github.com/nhmc-batch/nhmc/continuum/molecule"
	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/gaugefile"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice/gauge"
	"github.com/nhmc-batch/nhmc/lattice/phi4"
)

// Kind is a value of target.kind, and the function that reads the rest of that table.
type Kind struct {
	Name string
	Read func(target keys.Table) system.Study
}

// kinds is the only place that knows every built-in target.
var kinds = []Kind{
	{"phi4", phi4.Read},
	{"manywell", manywell.Read},
	{"u1", gauge.Reader(groups.U1())},
	{"su2", gauge.Reader(groups.SU2())},
	{"su3", gauge.Reader(groups.SU3())},
	{"lj", cluster.Read},
	{"molecule", molecule.Read},
}

// ForFile returns the job of a file of configurations that says what it holds. Its coupling is 0.
func ForFile(name string, file *io.SectionReader) (Definition, error) {
	sets, err := gaugefile.Identify(file)
	return Definition{Name: name, Sets: sets}, fault.InFile(name, err)
}
