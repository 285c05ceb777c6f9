package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var (
	impatientLease = Lease{Beat: 10 * time.Millisecond, Patience: 700 * time.Millisecond}
	patientLease   = Lease{Beat: 10 * time.Millisecond, Patience: time.Hour}
)

// rivalLock is the name of a lock on the scope "run" that a test writes by hand.
const rivalLock = "lock.run.AAAAAAAAAAAA"

func anyScope(string) bool { return true }

func isBusy(err error) bool {
	_, busy := errors.AsType[*BusyError](err)
	return busy
}

func TestOnlyOneClaimantHoldsALock(t *testing.T) {
	dir := t.TempDir()
	lease := Lease{Beat: 100 * time.Millisecond, Patience: time.Minute}
	var holders, wins atomic.Int32
	claim := func() {
		lock, err := lease.Acquire(t.Context(), dir, "run", anyScope)
		if isBusy(err) {
			return
		}
		if err != nil {
			t.Error(err)
			return
		}
		wins.Add(1)
		holding := holders.Add(1)
		if holding > 1 {
			t.Errorf("%d claimants hold the lock at once", holding)
		}
		time.Sleep(time.Millisecond)
		holders.Add(-1)
		lock.Release()
	}
	var claimants sync.WaitGroup
	for range 8 {
		claimants.Go(func() {
			for range 10 {
				claim()
			}
		})
	}
	claimants.Wait()
	left, err := os.ReadDir(dir)
	if err != nil || wins.Load() == 0 || len(left) > 0 {
		t.Errorf("the lock was won %d times, and these files are left: %v, %v", wins.Load(), left, err)
	}
}

// checkTakesOver checks that the lock of a dead owner is acquired, and its file deleted.
func checkTakesOver(t *testing.T, lease Lease, dead owner) {
	t.Helper()
	dir := t.TempDir()
	if err := dead.write(filepath.Join(dir, rivalLock), os.O_CREATE); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	lock, err := lease.Acquire(ctx, dir, "run", anyScope)
	if err != nil {
		t.Fatalf("%+v blocks: %v", dead, err)
	}
	lock.Release()
	left, err := os.ReadDir(dir)
	if err != nil || len(left) > 0 {
		t.Errorf("%+v leaves %v, %v", dead, left, err)
	}
}

// The lease is patient, so only the operating system can show in time that these owners are dead.
func TestDeadOwnersOnThisMachineDoNotBlock(t *testing.T) {
	if machineID() == "" {
		t.Skip("there is no /proc")
	}
	ended := owner{PID: 1 << 30, Machine: machineID(), Born: "5"}
	checkTakesOver(t, patientLease, ended)
	withReusedPID := owner{PID: os.Getpid(), Machine: machineID(), Born: "0"}
	checkTakesOver(t, patientLease, withReusedPID)
}

func TestASilentOwnerOnAnotherNodeDoesNotBlock(t *testing.T) {
	checkTakesOver(t, impatientLease, owner{PID: 1, Machine: "elsewhere"})
}

func TestALockIsHeldUntilItsFileIsGone(t *testing.T) {
	lock, err := patientLease.Acquire(t.Context(), t.TempDir(), "run", anyScope)
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Release()
	if err := lock.Held(); err != nil {
		t.Errorf("a new lock is not held: %v", err)
	}
	if err := os.Remove(lock.name); err != nil {
		t.Fatal(err)
	}
	if lock.Held() == nil {
		t.Error("a lock that is gone counts as held")
	}
}

func TestALivingOwnerOnAnotherNodeBlocksOnlyItsScope(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, rivalLock)
	rival := owner{Host: "node7", Machine: "elsewhere"}
	if err := rival.write(file, os.O_CREATE); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	var heartbeat sync.WaitGroup
	defer heartbeat.Wait()
	defer stop()
	heartbeat.Go(func() {
		for Sleep(ctx, patientLease.Beat) == nil {
			rival.Beat++
			if err := rival.write(file, 0); err != nil {
				t.Errorf("the living owner has lost its file: %v", err)
				return
			}
		}
	})

	if _, err := patientLease.Acquire(ctx, dir, "run", anyScope); !isBusy(err) {
		t.Errorf("the same scope gave %v, want a BusyError", err)
	}
	other, err := patientLease.Acquire(ctx, dir, "shard", func(scope string) bool { return scope == "shard" })
	if err != nil {
		t.Fatalf("another scope gave %v", err)
	}
	other.Release()
}
