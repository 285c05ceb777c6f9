// Package molecule is a molecule in implicit solvent or in vacuum, from the files that describe it to OpenMM, and its
// proposals. It is sampled in internal coordinates, and every path starts from an equilibrium prior.
package molecule

import (
	"fmt"
	"sync"

	"github.com/nhmc-batch/nhmc/continuum/molecule/internal/openmm"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/sched"
)

const (
	minTemperature, maxTemperature = 1, 5000
	maxInputBytes                  = 16 << 20
	minFrames                      = 32
)

// molecule is what the input files hold.
type molecule struct {
	*field
	*tree
	*observer
	structure        *openmm.Structure
	prior, reference []float64 // Cartesian frames; may be nil
}

// Read reads the keys of a target of kind "molecule".
func Read(t keys.Table) system.Study {
	xml := t.Content(keys.Required("system", "a System that OpenMM has serialised as XML"), maxInputBytes)
	pdb := t.Content(keys.Required("coordinates", "a PDB file of the same atoms"), maxInputBytes)
	temperature := t.Float(keys.Optional("temperature", "in K"), 300, minTemperature, maxTemperature)
	if t.Failed() {
		return system.Study{}
	}
	m, key, err := load(xml, pdb)
	if err != nil {
		t.Fail(key, "cannot be used: "+err.Error())
		return system.Study{}
	}
	format := npy.Format{Shape: []int{m.Atoms, 3}}
	m.prior = ensemble.ReadFrames(t, keys.Optional("prior", "a .npy file of equilibrium frames in nm, for paths to start from; by default HMC makes them"), format, minFrames)
	m.reference = ensemble.ReadFrames(t, keys.Optional("reference", "a .npy file of frames in nm to compare with"), format, minFrames)
	return system.Study{
		Rows: len(m.kinds), Columns: m.columns,
		Files: system.Files{
			Array: format, ToArray: m.positions,
			Exports: []system.Export{m.export("pdb", m.structure.PDB), m.export("xyz", m.structure.XYZ)},
			Foreign: func() *system.System {
				return &system.System{Target: m.cartesianAt(temperature), Observer: m.cartesianAt(temperature)}
			},
		},
		Points:   []system.ScanPoint{{Label: fmt.Sprintf("a molecule of %d atoms, %g K", m.Atoms, temperature), Open: m.between(temperature, temperature).open}},
		Families: []system.Family{m.annealingFamily("guided", temperature, true), m.neuralFamily(temperature), m.annealingFamily("anneal", temperature, false)},
	}
}

// load returns, with an error, the key of the file that is to blame.
func load(xml, pdb []byte) (m *molecule, key string, err error) {
	s, err := openmm.ParseSystem(xml)
	if err != nil {
		return nil, "system", err
	}
	m = &molecule{}
	if m.structure, err = openmm.ParsePDB(pdb); err == nil && len(m.structure.Atoms) != s.Atoms {
		err = fmt.Errorf("it has %d atoms, and the system has %d", len(m.structure.Atoms), s.Atoms)
	}
	if err != nil {
		return nil, "coordinates", err
	}
	if m.tree, err = newTree(s, m.structure.Positions); err != nil {
		return nil, "system", err
	}
	m.field, m.observer = newField(s), newObserver(m.structure, m.neighbours)
	return m, "", nil
}

var arenas = sync.Pool{New: func() any { return new(sched.Arena) }}

// positions appends the Cartesian coordinates of a configuration to out.
func (m *molecule) positions(out, z []float64) []float64 {
	arena := arenas.Get().(*sched.Arena)
	defer arenas.Put(arena)
	defer arena.Release(arena.Mark())
	tile := arena.Rows(len(z))
	ensemble.Load(tile, z, 0)
	for _, row := range m.build(fused.Best(), arena, tile).x {
		out = append(out, row[0])
	}
	return out
}

func (m *molecule) export(name string, write func(int, func(int) []float64) []byte) system.Export {
	return system.Export{Name: name, Files: func(n int, configuration func(int) []float64) map[string]store.Content {
		return map[string]store.Content{"configurations." + name: store.Lazy(func() []byte {
			return write(n, func(i int) []float64 { return m.positions(nil, configuration(i)) })
		})}
	}}
}
