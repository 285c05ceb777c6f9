package run

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/store"
)

const (
	checkpointName = "checkpoint"
	damagedEnding  = ".damaged"
)

// slot is a checkpoint file with its previous version. One process at a time writes it. The whole run has one, each
// shard has one for its units, and shards share one for the training of each point.
type slot struct {
	scope string // the name of its lock
	shard Shard
	point int // whose training it holds, or -1
	lock  *store.Lock
}

const wholeScope = "run"

func shardSlot(s Shard) slot {
	if s.Count == 0 {
		return slot{scope: wholeScope, point: -1}
	}
	return slot{scope: fmt.Sprintf("shard-%d-of-%d", s.Index, s.Count), shard: s, point: -1}
}

func trainingSlot(point int) slot { return slot{scope: pointName(point), point: point} }

func (s slot) file() string {
	if s.scope == wholeScope {
		return checkpointName
	}
	return checkpointName + "." + s.scope
}

// slotOf returns the slot that a file is a version of.
func slotOf(file string) (slot, bool) {
	file = strings.TrimSuffix(file, store.Previous)
	s := shardSlot(Shard{})
	var a, b int
	if _, err := fmt.Sscanf(file, checkpointName+".shard-%d-of-%d", &a, &b); err == nil && 0 <= a && a < b && b <= MaxShards {
		s = shardSlot(Shard{a, b})
	} else if _, err := fmt.Sscanf(file, checkpointName+".point-%d", &a); err == nil && a >= 0 {
		s = trainingSlot(a)
	}
	return s, s.file() == file
}

// MaxShards is the largest number of shards of a run.
const MaxShards = 4096

// slotsIn lists the slots that have a file in a folder, the whole run's first.
func slotsIn(dir string) (slots []slot, err error) {
	files, err := os.ReadDir(dir)
	for _, f := range files {
		if s, ok := slotOf(f.Name()); ok && !slices.Contains(slots, s) {
			slots = append(slots, s)
		}
	}
	return slots, err
}

// records returns what the slot holds of a ledger.
func (s slot) records(l *ledger) ([]store.Record, error) {
	first, err := l.encodeHeader()
	records := []store.Record{first}
	for point := range l.training {
		if s.scope == wholeScope || s.point == point {
			records = append(records, l.encodeTraining(point)...)
		}
	}
	if s.point < 0 {
		records = append(records, l.encodeUnits(s.shard)...)
	}
	return records, err
}

// loaded is the newest sound version of a slot.
type loaded struct {
	header
	name    string
	records []store.Record
	skipped error // why the newest version was not used, if it exists
}

// load reads the wanted records of a slot, beside its header. It returns fs.ErrNotExist if the slot has no file.
func (s slot) load(dir string, wanted func(record string) bool) (*loaded, error) {
	name := filepath.Join(dir, s.file())
	l, err := loadFile(name, wanted)
	if !errors.Is(err, store.ErrDamaged) && !errors.Is(err, fs.ErrNotExist) {
		return l, err
	}
	previous, previousErr := loadFile(name+store.Previous, wanted)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case previousErr == nil && missing:
		return previous, nil
	case previousErr == nil:
		previous.skipped = err
		return previous, nil
	case missing && errors.Is(previousErr, fs.ErrNotExist):
		return nil, err
	default:
		return nil, errors.New("no sound checkpoint: " + err.Error() + "; " + previousErr.Error() +
			". Nothing was changed: restore one of the two, or run the job in another folder")
	}
}

func loadFile(name string, wanted func(string) bool) (*loaded, error) {
	records, err := store.ReadFile(name, func(record string) bool { return record == headerRecord || wanted(record) })
	l := &loaded{name: name, records: records}
	if err == nil {
		l.header, err = decodeHeader(records)
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

func headerOnly(string) bool { return false }
