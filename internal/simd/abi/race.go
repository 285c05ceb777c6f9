//go:build race

package abi

import (
	"runtime"
	"unsafe"
)

const racing = true

// The race detector cannot see into assembly, so it is told what a kernel touches.

func raceRead(p unsafe.Pointer, bytes int)  { runtime.RaceReadRange(p, bytes) }
func raceWrite(p unsafe.Pointer, bytes int) { runtime.RaceWriteRange(p, bytes) }
