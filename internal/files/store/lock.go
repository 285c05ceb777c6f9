package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// A lock is a file with a name of its own. A claimant makes its file and then looks for rivals, so of two claimants
// at least one sees the other. That needs no flock, which Lustre and NFS may lack, and anyone may delete a dead
// owner's file without a race. The owner rewrites its file as a sign of life, for rivals on other nodes.

const lockPrefix = "lock."

// Lease says how often an owner shows life, and how long a rival waits to see it.
type Lease struct {
	Beat, Patience time.Duration
}

// DefaultLease outlasts the usual stalls of a shared file system.
var DefaultLease = Lease{Beat: time.Second, Patience: 30 * time.Second}

// BusyError says who holds a lock.
type BusyError struct {
	Scope, Host string
	PID         int
}

func (e *BusyError) Error() string {
	return fmt.Sprintf("it is in use by process %d on %s (%s)", e.PID, e.Host, e.Scope)
}

// owner is the content of a lock file.
type owner struct {
	Host    string `json:"host"`
	PID     int    `json:"pid"`
	Machine string `json:"machine"` // equal where process numbers mean the same
	Born    string `json:"born"`    // tells the process from a later one with its number
	Beat    int    `json:"beat"`
}

// Lock is a claim on a part of a folder.
type Lock struct {
	name string
	stop chan struct{}
	done sync.WaitGroup
}

// IsLock reports whether a file in a folder is a lock.
func IsLock(name string) bool {
	_, ok := scopeOf(name)
	return ok
}

func scopeOf(name string) (string, bool) {
	rest, ok := strings.CutPrefix(name, lockPrefix)
	scope, token, _ := strings.Cut(rest, ".")
	return scope, ok && len(token) == 12 && token == strings.ToUpper(token)
}

// Acquire claims a scope of a folder. It returns a [BusyError] if a living process holds a scope that conflicts.
func (lease Lease) Acquire(ctx context.Context, dir, scope string, conflicts func(scope string) bool) (*Lock, error) {
	for attempt := 1; ; attempt++ {
		l, err := lease.announce(dir, scope)
		if err != nil {
			return nil, err
		}
		if err = lease.outlastRivals(ctx, l.name, conflicts); err == nil {
			return l, nil
		}
		l.Release()
		if _, busy := errors.AsType[*BusyError](err); !busy || attempt == 4 {
			return nil, err
		}

		// The rival may be a claimant too, and have stepped back as well.
		if err := Sleep(ctx, mathrand.N(lease.Beat/10)); err != nil {
			return nil, err
		}
	}
}

// Sleep waits, unless the context ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

func (lease Lease) announce(dir, scope string) (*Lock, error) {
	host, _ := os.Hostname() // only for messages
	me := owner{Host: host, PID: os.Getpid(), Machine: machine(), Born: birth(os.Getpid())}
	l := &Lock{name: filepath.Join(dir, lockPrefix+scope+"."+rand.Text()[:12]), stop: make(chan struct{})}
	if err := me.write(l.name, os.O_CREATE|os.O_EXCL); err != nil {
		_ = os.Remove(l.name) // it may never have been made
		return nil, WriteError(dir, err)
	}
	l.done.Go(func() {
		for {
			select {
			case <-l.stop:
				return
			case <-time.After(lease.Beat):
				me.Beat++
				_ = me.write(l.name, 0) // a lock that was lost shows in Held
			}
		}
	})
	return l, nil
}

func (o owner) write(name string, flags int) error {
	f, err := os.OpenFile(name, os.O_WRONLY|flags, 0o666)
	if err != nil {
		return err
	}
	if err := json.NewEncoder(f).Encode(o); err != nil {
		_ = f.Close() // the first error is the cause
		return err
	}
	return f.Close()
}

// outlastRivals returns nil once every rival has proved dead, and has deleted their files.
func (lease Lease) outlastRivals(ctx context.Context, mine string, conflicts func(string) bool) error {
	dir := filepath.Dir(mine)
	files, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	first := map[string]owner{}
	for _, f := range files {
		if scope, ok := scopeOf(f.Name()); ok && f.Name() != filepath.Base(mine) && conflicts(scope) {
			first[f.Name()], _ = readOwner(filepath.Join(dir, f.Name())) // the loop below looks again
		}
	}
	for start := time.Now(); ; {
		for name, before := range first {
			now, err := readOwner(filepath.Join(dir, name))
			alive, known := now.alive()
			if scope, _ := scopeOf(name); err == nil && (alive || !known && now != before) {
				return &BusyError{scope, now.Host, now.PID}
			}

			// An empty file belongs to a claimant that was killed at once, unless it fills within a beat.
			waited := time.Since(start)
			if errors.Is(err, fs.ErrNotExist) || known || waited > lease.Patience || errors.Is(err, errEmpty) && waited > lease.Beat {
				_ = os.Remove(filepath.Join(dir, name)) // another claimant may have been quicker
				delete(first, name)
			}
		}
		if len(first) == 0 {
			return nil
		}
		if err := Sleep(ctx, lease.Beat/5); err != nil {
			return err
		}
	}
}

var errEmpty = errors.New("empty lock")

func readOwner(name string) (o owner, err error) {
	data, err := os.ReadFile(name)
	if err == nil && len(data) == 0 {
		return o, errEmpty
	}
	if err == nil {
		err = json.Unmarshal(data, &o)
	}
	return o, err
}

// alive asks the system about the owner, which it can only do on the owner's own machine.
func (o owner) alive() (alive, known bool) {
	known = o.Machine != "" && o.Machine == machine()
	return known && birth(o.PID) == o.Born, known
}

// Held returns an error if a rival has taken the owner for dead, as it may after the owner was suspended.
func (l *Lock) Held() error {
	if _, err := os.Stat(l.name); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the lock on %s is gone: another run has taken over, or the folder was moved", filepath.Dir(l.name))
	}
	return nil
}

// Release gives the claim up.
func (l *Lock) Release() {
	close(l.stop)
	l.done.Wait()
	_ = os.Remove(l.name) // a file left behind belongs to a dead owner
}

// Holders lists the scopes that are claimed in a folder, less those of owners that are known to be dead.
func Holders(dir string) (holders []BusyError) {
	files, _ := os.ReadDir(dir) // a folder that cannot be read shows none
	for _, f := range files {
		scope, ok := scopeOf(f.Name())
		if !ok {
			continue
		}
		o, err := readOwner(filepath.Join(dir, f.Name()))
		info, statErr := f.Info()
		alive, known := o.alive()
		if err == nil && statErr == nil && (alive || !known && time.Since(info.ModTime()) < DefaultLease.Patience) {
			holders = append(holders, BusyError{scope, o.Host, o.PID})
		}
	}
	return holders
}
