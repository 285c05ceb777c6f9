package store

import (
	"context"
	"crypto/rand"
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

// A lock claims a scope, which is a part of the work in a folder. It is a file "lock.SCOPE.TOKEN", where the token is
// random. A claimant first makes its own file and then looks for those of rivals, so of two claimants at least one sees
// the other. That needs no flock, which Lustre and NFS may lack. And as no name is used twice, anyone may delete a dead
// owner's file without a race.
//
// A rival on the same machine asks the operating system whether the owner lives. For rivals on other nodes, the owner
// keeps rewriting its file as a heartbeat.
const (
	lockPrefix      = "lock."
	lockTokenLength = 12
)

// Lease is the timing of locks.
type Lease struct {
	Beat     time.Duration // between an owner's heartbeats
	Patience time.Duration // how long a rival waits for a heartbeat before it takes the owner for dead
}

// DefaultLease outlasts the usual stalls of a shared file system.
var DefaultLease = Lease{Beat: time.Second, Patience: 30 * time.Second}

// These are conventions.
const (
	maxClaims       = 4  // how often a claimant tries before it reports that a scope is busy
	backoffsPerBeat = 10 // between tries it waits for a random time, of up to a heartbeat divided by this
	pollsPerBeat    = 5  // how often it reads the files of rivals while it waits for their heartbeats
)

// BusyError says who holds a lock.
type BusyError struct {
	Scope, Host string
	PID         int
}

func (e *BusyError) Error() string {
	return fmt.Sprintf("it is in use by process %d on %s (%s)", e.PID, e.Host, e.Scope)
}

// Lock is a claim on a scope of a folder.
type Lock struct {
	name      string        // of its file
	stop      chan struct{} // closed to end the heartbeat
	heartbeat sync.WaitGroup
}

// IsLock reports whether a file in a folder is a lock.
func IsLock(name string) bool {
	_, isLock := scopeOf(name)
	return isLock
}

func scopeOf(name string) (scope string, isLock bool) {
	rest, hasPrefix := strings.CutPrefix(name, lockPrefix)
	scope, token, _ := strings.Cut(rest, ".")
	return scope, hasPrefix && len(token) == lockTokenLength && token == strings.ToUpper(token)
}

// Acquire claims a scope of a folder. It returns a [BusyError] if a living process holds a scope that conflicts.
func (lease Lease) Acquire(ctx context.Context, dir, scope string, conflicts func(scope string) bool) (*Lock, error) {
	for claims := 1; ; claims++ {
		l, err := lease.claim(dir, scope)
		if err != nil {
			return nil, err
		}
		err = lease.outlastRivals(ctx, l.name, conflicts)
		if err == nil {
			return l, nil
		}
		l.Release()
		_, busy := errors.AsType[*BusyError](err)
		if !busy || claims == maxClaims {
			return nil, err
		}

		// The rival may be only a claimant too, and have stepped back as well. A random wait lets one of them go first.
		if err := Sleep(ctx, mathrand.N(lease.Beat/backoffsPerBeat)); err != nil {
			return nil, err
		}
	}
}

// claim makes a lock file and starts its heartbeat.
func (lease Lease) claim(dir, scope string) (*Lock, error) {
	token := rand.Text()[:lockTokenLength]
	l := &Lock{name: filepath.Join(dir, lockPrefix+scope+"."+token), stop: make(chan struct{})}
	me := thisProcess()
	if err := me.write(l.name, os.O_CREATE|os.O_EXCL); err != nil {
		_ = os.Remove(l.name) // it may never have been made
		return nil, WriteError(dir, err)
	}
	l.heartbeat.Go(func() {
		for {
			select {
			case <-l.stop:
				return
			case <-time.After(lease.Beat):
				me.Beat++
				_ = me.write(l.name, 0) // a file that a rival deleted is not made again, and Held reports that
			}
		}
	})
	return l, nil
}

// outlastRivals returns nil once every rival of a lock file has proved dead or has left, and deletes their files. It
// returns a [BusyError] as soon as one proves alive.
func (lease Lease) outlastRivals(ctx context.Context, ownFile string, conflicts func(scope string) bool) error {
	rivals, err := findRivals(ownFile, conflicts)
	if err != nil {
		return err
	}
	start := time.Now()
	for {
		for file, firstSeen := range rivals {
			gone, err := lease.checkRival(file, firstSeen, start)
			if err != nil {
				return err
			}
			if gone {
				_ = os.Remove(file) // another claimant may have been quicker
				delete(rivals, file)
			}
		}
		if len(rivals) == 0 {
			return nil
		}
		if err := Sleep(ctx, lease.Beat/pollsPerBeat); err != nil {
			return err
		}
	}
}

// findRivals returns the other lock files in the folder whose scopes conflict, with their present content.
func findRivals(ownFile string, conflicts func(scope string) bool) (map[string]owner, error) {
	dir := filepath.Dir(ownFile)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	rivals := map[string]owner{}
	for _, entry := range entries {
		scope, isLock := scopeOf(entry.Name())
		if isLock && entry.Name() != filepath.Base(ownFile) && conflicts(scope) {
			file := filepath.Join(dir, entry.Name())
			rivals[file], _ = readOwner(file) // checkRival reads it again, and handles the errors
		}
	}
	return rivals, nil
}

// checkRival reads the file of a rival that has been watched since start. It returns a [BusyError] if the rival is
// alive. Otherwise it reports whether the rival can be taken to be gone, or must be watched further.
func (lease Lease) checkRival(file string, firstSeen owner, start time.Time) (gone bool, err error) {
	rival, readErr := readOwner(file)
	liveness := rival.liveness()
	heartbeatSeen := liveness == ownerElsewhere && rival != firstSeen
	if readErr == nil && (liveness == ownerAlive || heartbeatSeen) {
		scope, _ := scopeOf(filepath.Base(file))
		return false, &BusyError{Scope: scope, Host: rival.Host, PID: rival.PID}
	}
	if errors.Is(readErr, fs.ErrNotExist) || liveness != ownerElsewhere {
		return true, nil
	}

	// A file that stays empty for a heartbeat belongs to a claimant that was killed before it could write.
	waited := time.Since(start)
	return waited > lease.Patience || errors.Is(readErr, errEmptyLock) && waited > lease.Beat, nil
}

// Held returns an error if a rival has taken the owner for dead, as it may after the owner was suspended.
func (l *Lock) Held() error {
	_, err := os.Stat(l.name)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the lock on %s is gone: another run has taken over, or the folder was moved",
			filepath.Dir(l.name))
	}
	return nil
}

// Release gives the claim up.
func (l *Lock) Release() {
	close(l.stop)
	l.heartbeat.Wait()
	_ = os.Remove(l.name) // a file that is left behind will count as that of a dead owner
}

// Holders lists the locks in a folder whose owners seem to be alive. It does not wait for a heartbeat: an owner on
// another node counts if its file was written recently.
func Holders(dir string) (holders []BusyError) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read shows none
	for _, entry := range entries {
		scope, isLock := scopeOf(entry.Name())
		if !isLock {
			continue
		}
		o, readErr := readOwner(filepath.Join(dir, entry.Name()))
		info, statErr := entry.Info()
		if readErr != nil || statErr != nil {
			continue
		}
		liveness := o.liveness()
		recent := time.Since(info.ModTime()) < DefaultLease.Patience
		if liveness == ownerAlive || liveness == ownerElsewhere && recent {
			holders = append(holders, BusyError{Scope: scope, Host: o.Host, PID: o.PID})
		}
	}
	return holders
}

// Sleep waits for a time. If the context ends first, it returns the cause.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}
