package store

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var quick = Lease{Beat: 10 * time.Millisecond, Patience: 700 * time.Millisecond}

func all(string) bool { return true }

func isBusy(err error) bool {
	_, busy := errors.AsType[*BusyError](err)
	return busy
}

func TestOnlyOneClaimantHoldsALock(t *testing.T) {
	dir, lease := t.TempDir(), Lease{Beat: 100 * time.Millisecond, Patience: time.Minute}
	var holders, wins atomic.Int32
	var claimants sync.WaitGroup
	for range 8 {
		claimants.Go(func() {
			for range 10 {
				lock, err := lease.Acquire(t.Context(), dir, "run", all)
				if err != nil {
					if !isBusy(err) {
						t.Error(err)
					}
					continue
				}
				if wins.Add(1); holders.Add(1) > 1 {
					t.Error("two holders")
				}
				time.Sleep(time.Millisecond)
				holders.Add(-1)
				lock.Release()
			}
		})
	}
	claimants.Wait()
	if files, _ := os.ReadDir(dir); wins.Load() == 0 || len(files) > 0 {
		t.Errorf("%d wins, and %v left", wins.Load(), files)
	}
}

func TestDeadOwnersDoNotBlock(t *testing.T) {
	for name, o := range map[string]owner{
		"an ended process":   {PID: 1 << 30, Machine: machine(), Born: "5"},
		"a reused number":    {PID: os.Getpid(), Machine: machine(), Born: "0"},
		"silent, other node": {PID: 1, Machine: "elsewhere"},
	} {
		dir := t.TempDir()
		if err := o.write(filepath.Join(dir, "lock.run.AAAAAAAAAAAA"), os.O_CREATE); err != nil {
			t.Fatal(err)
		}
		lock, err := quick.Acquire(t.Context(), dir, "run", all)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if err := os.Remove(lock.name); err != nil || lock.Held() == nil {
			t.Errorf("a lock that is gone counts as held: %v", err)
		}
		lock.Release()
	}
}

func TestALivingOwnerOnAnotherNodeBlocks(t *testing.T) {
	dir, done := t.TempDir(), make(chan struct{})
	o, name := owner{Host: "node7", Machine: "elsewhere"}, filepath.Join(dir, "lock.run.AAAAAAAAAAAA")
	if err := o.write(name, os.O_CREATE); err != nil {
		t.Fatal(err)
	}
	var beating sync.WaitGroup
	beating.Go(func() {
		for o.Beat++; o.write(name, 0) == nil; o.Beat++ {
			select {
			case <-done:
				return
			case <-time.After(quick.Beat):
			}
		}
	})
	_, err := Lease{Beat: quick.Beat, Patience: time.Minute}.Acquire(t.Context(), dir, "run", all)
	other, otherErr := quick.Acquire(t.Context(), dir, "shard", func(scope string) bool { return scope == "shard" })
	close(done)
	beating.Wait()
	if !isBusy(err) || otherErr != nil {
		t.Fatalf("the same scope gave %v, and another %v", err, otherErr)
	}
	other.Release()
}
