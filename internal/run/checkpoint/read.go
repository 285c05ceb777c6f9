package checkpoint

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/nhmc-batch/nhmc/internal/files/store"
)

// read merges the folder's checkpoints into a new ledger. The first of them gives the job its defaults and its columns.
func (f *Folder) read() error {
	slots, err := slotsIn(f.dir)
	if err != nil {
		return err
	}
	if len(slots) == 0 {
		f.Ledger = NewLedger(f.Job)
		return nil
	}
	if err := f.continueFrom(slots[0]); err != nil {
		return err
	}
	for i, s := range slots {
		// The other shards of the same split have none of this shard's units.
		sibling := s.shard.Count > 0 && s.shard.Count == f.Own.shard.Count && s.scope != f.Own.scope
		if i > 0 && sibling {
			continue
		}
		if err := f.mergeSlot(s, f.Own.isWhole() || s.scope == f.Own.scope); err != nil {
			return err
		}
	}
	if !f.Own.isWhole() {
		return nil
	}
	for _, s := range f.Ledger.shards(slots) {
		if !s.Steps.Complete() {
			f.warn(fmt.Sprintf("shard %v is not finished (%d of %d steps), so this run computes the rest of it",
				s.Shard, s.Steps.Done, s.Steps.Total))
		}
	}
	return nil
}

// continueFrom starts an empty ledger for the run that a slot belongs to.
func (f *Folder) continueFrom(s Slot) error {
	first, err := s.load(f.dir, headerOnly)
	if err != nil {
		return err
	}
	f.Job = continuing(f.Job, first.Settings)
	if _, err := compare(f.dir, f.Job.Settings, first.Settings); err != nil {
		return err
	}
	first.migrate(f.Job)
	f.Ledger = NewLedger(f.Job)
	if err := keepNames(&f.Ledger.Plan, first.Plan); err != nil {
		return fmt.Errorf("%s: %w", first.name, err)
	}
	return nil
}

// mergeSlot adds a slot's work to the ledger. If this process may write the slot, a damaged newest version is moved
// aside, so that the next checkpoint does not push it over the sound one.
func (f *Folder) mergeSlot(s Slot, writable bool) error {
	l := f.Ledger
	got, err := s.load(f.dir, func(record string) bool {
		id, training, ok := l.parse(record)
		return !ok || training || l.Plan.Owns(f.Own.shard, id)
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if _, err := compare(f.dir, l.Settings, got.Settings); err != nil {
		return err
	}
	got.migrate(f.Job)
	if !sameNames(l.Plan, got.Plan) {
		return fmt.Errorf("%s: its columns are not those of the folder's other checkpoints", got.name)
	}
	err = l.merge(got.records, f.Own.shard)
	if err == nil && s.point == noPoint {
		err = l.checkWidths()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", got.name, err)
	}
	if got.skipped == nil {
		return nil
	}
	f.warn(fmt.Sprintf("%v; going on from %s", got.skipped, got.name))
	if name := f.path(s.file()); writable {
		if err := os.Rename(name, name+damagedEnding); err != nil {
			return store.WriteError(name, err)
		}
	}
	return nil
}
