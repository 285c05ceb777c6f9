package run

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
)

// Nothing in this file writes, so it works on read-only folders and beside a run.

// finished returns the stored outcome if the folder holds the job with all its outputs, and otherwise nil.
func (f *folder) finished(j *job.Job) *report.Run {
	got, err := loadFile(f.path(checkpointName), headerOnly)
	if err != nil || got.Files == nil {
		return nil
	}
	if extended, err := compare(f.dir, continuing(j, got.Settings).Settings, got.Settings); err != nil || extended {
		return nil
	}
	for name := range got.Files {
		if _, err := os.Stat(f.path(name)); err != nil {
			return nil
		}
	}
	outcome, _ := readOutcome(f.dir, got.Files) // damaged outputs are written again
	return outcome
}

func verifyOutput(dir, name, want string) error {
	got, err := store.HashFile(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: missing", filepath.Join(dir, name))
	} else if err == nil && got != want {
		return fmt.Errorf("%s: changed or damaged since the run wrote it", filepath.Join(dir, name))
	}
	return err
}

func runSlots(dir string) ([]slot, error) {
	slots, err := slotsIn(dir)
	if err == nil && len(slots) == 0 {
		err = errors.New("there is no checkpoint in it, so it is not the folder of a run")
	}
	return slots, fault.InFile(dir, err)
}

// Verify checks every hash in a run's folder. It returns how many files it checked, and what is wrong with them.
func Verify(dir string) (checked int, faults []error, err error) {
	slots, err := runSlots(dir)
	var outputs map[string]string
	for _, s := range slots {
		for _, name := range []string{s.file(), s.file() + store.Previous} {
			got, err := loadFile(filepath.Join(dir, name), headerOnly)
			if errors.Is(err, fs.ErrNotExist) {
				continue
			}
			if checked++; err != nil {
				faults = append(faults, err)
			} else if name == checkpointName {
				outputs = got.Files
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(outputs)) {
		if err := verifyOutput(dir, name, outputs[name]); err != nil {
			faults = append(faults, err)
		}
	}
	return checked + len(outputs), faults, err
}

// Status is how far a folder's run has got, as of its last checkpoints.
type Status struct {
	Finished bool
	Active   []store.BusyError // the processes that work on it
	Points   []PointStatus
	Shards   []ShardStatus
	Warnings []string
}

// PointStatus is the progress of a point.
type PointStatus struct {
	Name, Label string
	Training    Count
	Methods     map[string]Count
}

// ShardStatus is the progress of a shard's sampling.
type ShardStatus struct {
	Shard  Shard
	Steps  Count
	Active bool
}

// Inspect returns the status of a run's folder.
func Inspect(dir string) (*Status, error) {
	slots, err := runSlots(dir)
	if err != nil {
		return nil, err
	}
	status := &Status{Active: store.Holders(dir)}
	l, err := status.merge(dir, slots)
	if err != nil {
		return nil, err
	}
	status.Finished, status.Shards = l.Files != nil, l.shards(slots)
	for i, s := range status.Shards {
		status.Shards[i].Active = slices.ContainsFunc(status.Active, func(b store.BusyError) bool { return b.Scope == shardSlot(s.Shard).scope })
	}
	for point, label := range l.Plan.Labels {
		status.Points = append(status.Points, PointStatus{pointName(point), label, Count{l.trainingSteps(point), l.Plan.TrainSteps}, map[string]Count{}})
	}
	l.Plan.each(Shard{}, func(id unitID, s series) {
		c := status.Points[id.point].Methods[s.Method]
		c.add(l.unit(id).done, s.steps(id.unit))
		status.Points[id.point].Methods[s.Method] = c
	})
	return status, nil
}

// merge reads the counters of every slot into the plan of the job that asks for most.
func (status *Status) merge(dir string, slots []slot) (*ledger, error) {
	var all []*loaded
	var largest header
	for _, s := range slots {
		got, err := s.load(dir, func(string) bool { return true })
		if errors.Is(err, fs.ErrNotExist) {
			continue // it was merged just now
		} else if err != nil {
			return nil, err
		}
		if got.skipped != nil {
			status.Warnings = append(status.Warnings, got.skipped.Error())
		}
		for i, r := range got.records {
			if strings.Count(r.Name, "/") == 3 { // a unit's arrays
				got.records[i].Numbers = nil
			}
		}
		if extended, _ := compare(dir, got.Settings, largest.Settings); all == nil || extended {
			largest = got.header
		}
		all = append(all, got)
	}
	l := newLedger(largest)
	for _, got := range all {
		if err := l.merge(got.records, Shard{}); err != nil {
			return nil, fmt.Errorf("%s: %w", got.name, err)
		}
	}
	return l, nil
}

// shards returns the progress of every shard of each split that has a slot.
func (l *ledger) shards(slots []slot) (shards []ShardStatus) {
	counts := map[int]bool{}
	for _, s := range slots {
		counts[s.shard.Count] = true
	}
	for _, n := range slices.Sorted(maps.Keys(counts)) {
		split := make([]ShardStatus, n)
		for i := range split {
			split[i].Shard = Shard{i, n}
		}
		l.Plan.each(Shard{}, func(id unitID, s series) {
			if n > 0 {
				split[l.Plan.turn(id)%n].Steps.add(l.unit(id).done, s.steps(id.unit))
			}
		})
		shards = append(shards, split...)
	}
	return shards
}
