package custom

import (
	"fmt"
	"slices"
	"sync"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Kind is the value of target.kind.
const Kind = "custom"

// FixedKey is the key of the random numbers that follow no seed. The points of the fingerprint have it, because they
// must be the same in every job. So has the survey of a stored run or model that names no other.
const FixedKey = 0

// The fingerprint of a new run ends in exploredEnding. A stored run without that builds its proposals on the survey
// alone, which follows its seed if it has seededEnding.
const exploredEnding, seededEnding = "-explored", "-seeded"

// Fingerprinted is a valid spec that a folder can tell from any other.
type Fingerprinted struct {
	spec        Spec
	fingerprint string

	mu      sync.Mutex
	surveys map[uint64]*Surveyed // by the key of their random numbers
}

// Fingerprint validates the spec, and evaluates it at fixed points.
func (s Spec) Fingerprint() (*Fingerprinted, error) {
	f := &Fingerprinted{spec: s, surveys: map[uint64]*Surveyed{}}
	err := s.try(FixedKey, func(t *phase.Tile, s *target) (err error) {
		f.fingerprint, err = s.hashAt(t, s.fixedPoints(t))
		return err
	})
	return f, err
}

// Keys returns the table [target] that Read expects. The fingerprint is left as a default, so that a stored run keeps
// its own form of it.
func (f *Fingerprinted) Keys() string {
	return fmt.Sprintf("[target]\nkind = %q\nname = %s\ndim = %d\n", Kind, keys.Quote(f.spec.Name), f.spec.Dim)
}

// Read reads the keys beside the kind, which are there for a run's folder to refuse another target. It returns the key
// of the job's survey, and whether the target is explored beyond that.
func (f *Fingerprinted) Read(t keys.Table, seed uint64) (surveyKey uint64, explored bool) {
	dim := f.spec.Dim
	t.Choice(keys.Required("name", "of a target that a Go program supplies"), f.spec.Name)
	t.Int(keys.Required("dim", "number of coordinates"), dim, dim, dim)
	fingerprint := keys.Optional("fingerprint", "of its energy and its observables")
	form, _ := t.Choice(fingerprint, f.fingerprint+exploredEnding, f.fingerprint+seededEnding, f.fingerprint)
	if form == f.fingerprint {
		return FixedKey, false
	}
	return SurveyKey(seed), form == f.fingerprint+exploredEnding
}

// SurveyKey returns the key of the survey that follows a seed.
func SurveyKey(seed uint64) uint64 {
	const purpose = 1 << 32 // beyond the points of a scan, which number the seed's other sub-keys
	return kernels.SubKey(seed, purpose)
}

// fixedPoints returns the standard normal points of the fingerprint, one for each chain of a survey.
func (s *target) fixedPoints(t *phase.Tile) []kernels.Row {
	x := t.Arena.Rows(surveyTiles * s.Rows())
	t.Kernels.Normal(x, &kernels.Stream{Key: FixedKey})
	return x
}

// hashAt returns a hash of the energies and the observables at fixed points, by which a folder knows its target. It
// leaves out the last digits, which may depend on the CPU.
func (s *target) hashAt(t *phase.Tile, points []kernels.Row) (string, error) {
	const hexDigits = 16 // 64 bits
	var text []byte
	o := s.observer()
	for x := range slices.Chunk(points, s.Rows()) {
		energy, force := s.evaluate(&t.Tape, x)
		if i := slices.IndexFunc(energy[:], notFinite); i >= 0 {
			return "", fmt.Errorf(
				"its energy is %v at a standard normal point: map bounded coordinates to the whole line", energy[i])
		}
		if i := slices.IndexFunc(kernels.Flat(force), notFinite); i >= 0 {
			return "", fmt.Errorf(
				"its force on coordinate %d is %v at a standard normal point", i/kernels.Lanes, kernels.Flat(force)[i])
		}
		values := t.Arena.Rows(len(o.columns))
		o.Measure(t, x, energy, values)
		for i, c := range o.columns {
			text = fmt.Appendf(text, "%s %.7g\n", c.Name, values[i])
		}
	}
	return store.Hash(text)[:hexDigits], nil
}

func notFinite(v float64) bool { return !stats.Finite(v) }
