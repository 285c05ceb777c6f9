package run

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

func tinyCheckpoint(t testing.TB) string {
	t.Helper()
	j, err := job.Definition{Sets: strings.Fields(`target.kind=manywell target.dim=2 proposal.family=anneal proposal.stages=2 train.steps=1
		sample.methods=snis,imh sample.paths=8 sample.chains=1 sample.transitions=4 sample.burn_in=0`)}.Resolve(nil)
	testkit.Must(t, err)
	dir := t.TempDir()
	_, err = Run(t.Context(), j, Options{Dir: dir})
	testkit.Must(t, err)
	return filepath.Join(dir, checkpointName)
}

func TestEveryCutAndEveryFlippedBitIsDetected(t *testing.T) {
	data, err := os.ReadFile(tinyCheckpoint(t))
	testkit.Must(t, err)
	read := func(n int) error {
		_, err := store.Read(bytes.NewReader(data[:n]), int64(n), nil)
		return err
	}
	testkit.Must(t, read(len(data)))
	for i := range data {
		if err := read(i); !errors.Is(err, store.ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", i, err)
		}
		for bit := range 8 {
			data[i] ^= 1 << bit
			if err := read(len(data)); !errors.Is(err, store.ErrDamaged) {
				t.Fatalf("bit %d of byte %d: %v", bit, i, err)
			}
			data[i] ^= 1 << bit
		}
	}
}

func TestEveryMethodHasItsDraws(t *testing.T) {
	for _, name := range job.Methods {
		if len(methods[name].draws) == 0 || len(methods) != len(job.Methods) {
			t.Errorf("%s is not in the table, or the table has more", name)
		}
	}
}

// FuzzMerge changes one record of a checkpoint behind its hash.
func FuzzMerge(f *testing.F) {
	sound, err := store.ReadFile(tinyCheckpoint(f), nil)
	testkit.Must(f, err)
	for i, r := range sound {
		f.Add(uint8(i), r.Name, r.Text, uint8(len(r.Numbers)), 1.0)
	}
	f.Fuzz(func(t *testing.T, index uint8, name, text string, count uint8, number float64) {
		records := slices.Clone(sound)
		records[int(index)%len(records)] = store.Record{Name: name, Text: text, Numbers: slices.Repeat([]float64{number}, int(count))}
		h, err := decodeHeader(records)
		if err != nil {
			return
		}
		if l := newLedger(h); l.merge(records, Shard{}) == nil {
			if p := l.progress(Shard{}); p.Sampling.Done > p.Sampling.Total || p.Sampling.Done < 0 {
				t.Errorf("%+v", p)
			}
		}
	})
}
