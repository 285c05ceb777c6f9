package job

import (
	"github.com/nhmc-batch/nhmc/continuum/manywell"
	"github.com/nhmc-batch/nhmc/internal/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice/phi4"
)

// Kind is a value of target.kind, and the function that reads the rest of that table.
type Kind struct {
	Name string
	Read func(target keys.Table) system.Study
}

// kinds is the only place that knows every target.
var kinds = []Kind{
	{"phi4", phi4.Read},
	{"manywell", manywell.Read},
}
