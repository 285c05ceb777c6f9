package run

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
)

// The files at the top of a run's folder, beside its checkpoints.
const (
	JobFile     = "job.toml"
	resultsFile = "results.json"
	csvFile     = "results.csv"
	timingFile  = "timing.json"
	plotsFile   = "plots.json"
)

const jobHeading = "# The job of this folder, as nhmc-batch resolved it.\n"

// folder is a run's folder, as the process that writes one of its slots sees it.
type folder struct {
	dir  string
	warn func(string)
	own  slot
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

// open claims the shard's slot, and reads all that the folder holds of the shard's work. It returns the job with the
// defaults that the folder was started with. Unless it fails, the folder must be closed.
func (f *folder) open(ctx context.Context, j *job.Job, shard Shard) (*job.Job, *ledger, error) {
	if err := f.checkOurs(); err != nil {
		return nil, nil, err
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return nil, nil, store.WriteError(f.dir, err)
	}
	f.own = shardSlot(shard)
	lock, err := store.DefaultLease.Acquire(ctx, f.dir, f.own.scope, func(scope string) bool {
		return scope == f.own.scope || scope == wholeScope || f.own.scope == wholeScope
	})
	if _, busy := errors.AsType[*store.BusyError](err); busy {
		err = fmt.Errorf("another run has the folder %s: %w", f.dir, err)
	}
	if err != nil {
		return nil, nil, err
	}
	f.own.lock = lock
	j, l, err := f.read(j)
	if err == nil {
		err = f.begin(j, l)
	}
	if err != nil {
		f.close()
	}
	return j, l, err
}

func (f *folder) close() { f.own.lock.Release() }

// checkOurs refuses a folder that holds anything but a run.
func (f *folder) checkOurs() error {
	files, err := os.ReadDir(f.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fault.InFile(f.dir, err)
	}
	var other string
	for _, file := range files {
		name, temporary := store.Unfinished(file.Name())
		_, checkpoint := slotOf(name)
		if checkpoint && !temporary {
			return nil
		}
		if !checkpoint && !store.IsLock(name) && (name != JobFile || !temporary && !f.wroteJob()) {
			other = file.Name()
		}
	}
	if other != "" {
		return fault.InFile(f.dir, fmt.Errorf("the folder holds %q but no checkpoint, so nothing is written to it: use a new or an empty folder", other))
	}
	return nil
}

func (f *folder) wroteJob() bool {
	file, err := os.Open(f.path(JobFile))
	if err != nil {
		return false
	}
	head := make([]byte, len(jobHeading))
	_, err = file.Read(head)
	return errors.Join(err, file.Close()) == nil && string(head) == jobHeading
}

// read merges the folder's checkpoints. Of other shards' it reads only the first, to make sure of the job: their
// units are not this shard's.
func (f *folder) read(j *job.Job) (*job.Job, *ledger, error) {
	slots, err := slotsIn(f.dir)
	if err != nil {
		return nil, nil, err
	}
	var l *ledger
	for _, s := range slots {
		if l != nil && s.point < 0 && s.scope != f.own.scope && s.shard.Count > 0 && s.shard.Count == f.own.shard.Count {
			continue
		}
		if l == nil {
			first, err := s.load(f.dir, headerOnly)
			if err != nil {
				return nil, nil, err
			}
			j = continuing(j, first.Settings)
			l = newLedger(header{Settings: j.Settings, Plan: newPlan(j)})
		}
		if err := f.mergeSlot(s, l, f.own.scope == wholeScope || s.scope == f.own.scope); err != nil {
			return nil, nil, err
		}
	}
	if l == nil {
		l = newLedger(header{Settings: j.Settings, Plan: newPlan(j)})
	}
	if f.own.scope == wholeScope {
		for _, s := range l.shards(slots) {
			if !s.Steps.Complete() {
				f.warn(fmt.Sprintf("shard %v is not finished (%d of %d steps), so this run computes the rest of it", s.Shard, s.Steps.Done, s.Steps.Total))
			}
		}
	}
	return j, l, nil
}

// mergeSlot adds a slot's work to the ledger. If this process may write the slot, a damaged newest version is moved
// aside, so that the next checkpoint does not push it over the sound one.
func (f *folder) mergeSlot(s slot, l *ledger, writable bool) error {
	got, err := s.load(f.dir, func(record string) bool {
		id, training, ok := l.Plan.parse(record)
		return !ok || training || f.own.shard.owns(&l.Plan, id)
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if _, err := compare(f.dir, l.Settings, got.Settings); err != nil {
		return err
	}
	if err := l.merge(got.records, f.own.shard); err != nil {
		return fmt.Errorf("%s: %w", got.name, err)
	}
	if got.skipped != nil {
		f.warn(fmt.Sprintf("%v; going on from %s", got.skipped, got.name))
		if name := f.path(s.file()); writable {
			if err := os.Rename(name, name+damagedEnding); err != nil {
				return store.WriteError(name, err)
			}
		}
	}
	return nil
}

// begin marks a new folder as a run's with a first checkpoint, writes the job, and clears up after a killed run.
func (f *folder) begin(j *job.Job, l *ledger) error {
	f.removeUnfinished()
	if _, err := os.Stat(f.path(f.own.file())); err != nil {
		if err := f.save(f.own, l); err != nil {
			return err
		}
	}
	source, _ := os.Stat(j.Definition.Name)
	if written, err := os.Stat(f.path(JobFile)); err == nil && os.SameFile(source, written) && len(j.Definition.Sets) == 0 {
		return nil // the user runs this very file, and may have commented it
	}
	_, err := store.Write(f.path(JobFile), store.Bytes([]byte(jobHeading+keys.Format(j.Settings))))
	return err
}

// removeUnfinished deletes the temporary files of writers that the lock has shown to be dead.
func (f *folder) removeUnfinished() {
	_ = filepath.WalkDir(f.dir, func(path string, d fs.DirEntry, err error) error { // what is left does no harm
		if err != nil || d.IsDir() && filepath.Dir(path) == filepath.Clean(f.dir) && !strings.HasPrefix(d.Name(), "point-") {
			return fs.SkipDir
		}
		if name, ok := store.Unfinished(d.Name()); ok && (f.own.scope == wholeScope || name == f.own.file()) {
			_ = os.Remove(path)
		}
		return nil
	})
}

// claim locks a point's training for a shard, and reads how far others have got with it.
func (f *folder) claim(ctx context.Context, s slot, l *ledger) (*store.Lock, error) {
	lock, err := store.DefaultLease.Acquire(ctx, f.dir, s.scope, func(scope string) bool { return scope == s.scope })
	if err != nil {
		return nil, err
	}
	if err := f.mergeSlot(s, l, true); err != nil {
		lock.Release()
		return nil, err
	}
	return lock, nil
}

func (f *folder) save(s slot, l *ledger) error {
	records, err := s.records(l)
	if err == nil {
		err = s.lock.Held()
	}
	if err != nil {
		return err
	}
	return store.Rotate(f.path(s.file()), store.Records(records))
}

// removeMerged deletes the shards' checkpoints, once the finished run's own holds all that they do.
func (f *folder) removeMerged() {
	slots, _ := slotsIn(f.dir) // what is left does no harm
	for _, s := range slots {
		if s.scope != wholeScope {
			_ = os.Remove(f.path(s.file() + store.Previous))
			_ = os.Remove(f.path(s.file()))
		}
	}
}

// Prepare makes a folder ready for the given number of shards, each with a first checkpoint, so that a shard that
// never starts is missed. It returns an error if the folder is in use, or holds another job.
func Prepare(ctx context.Context, j *job.Job, dir string, shards int, warn func(string)) error {
	f := &folder{dir: dir, warn: func(string) {}}
	if f.finished(j) != nil {
		warn(dir + " holds this job already finished")
		return nil
	}
	_, l, err := f.open(ctx, j, Shard{})
	if err != nil {
		return err
	}
	defer f.close()
	empty := newLedger(l.header)
	for i := range shards {
		s := shardSlot(Shard{i, shards})
		if _, err := os.Stat(f.path(s.file())); err != nil {
			s.lock = f.own.lock
			if err := f.save(s, empty); err != nil {
				return err
			}
		}
	}
	return nil
}
