// Package fused has the kernels of particular targets and layers. They follow the rules of package kernels.
package fused

import (
	"sync"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

const rowBytes = 8 * kernels.Lanes

// Set is a set of kernels, with those of this package too.
type Set struct {
	kernels.Set
	native *abi.Entries
}

// Of extends a set.
func Of(k kernels.Set) Set {
	if entries, ok := asm.Sets()[k.Name()]; ok {
		return Set{k, &entries}
	}
	return Set{Set: k}
}

// Best is [kernels.Best], extended.
func Best() Set { return best() }

var best = sync.OnceValue(func() Set { return Of(kernels.Best()) })

// Available is [kernels.Available], extended.
func Available() (sets []Set) {
	for _, k := range kernels.Available() {
		sets = append(sets, Of(k))
	}
	return sets
}

// plain reports whether work on n rows is left to Go. Assembly loops run at least once.
func (s Set) plain(n int) bool { return s.native == nil || n == 0 }
