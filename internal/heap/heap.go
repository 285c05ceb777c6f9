// Package heap keeps the garbage of large arrays from adding to the memory of a process. Left alone, Go's collector
// lets garbage grow to a share of all that is in use, and hands pages back to the system only slowly.
package heap

import "runtime/debug"

// minRows is 64 MiB, from which a tile is worth a collection. That takes some milliseconds, which is less than it takes
// to fill the tile.
const minRows = 1 << 20

// Trim hands unused memory back to the system, after work on tiles of so many rows. For small ones it does nothing.
func Trim(rows int) {
	if rows >= minRows {
		debug.FreeOSMemory()
	}
}
