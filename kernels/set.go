// Package kernels does arithmetic on tiles, in assembly or in plain Go, with the same bits either way.
//
// A tile is a slice of [Row] that holds eight paths: a row is one coordinate of them all, and a SIMD lane is one path.
// Every kernel is a method of [Set]. The method either hands its operands to the assembly or runs its twin, a loop in
// plain Go that defines what the kernel computes.
//
// Kernels check their lengths and panic if they do not fit. Unless a kernel says otherwise, its output may be one of
// its inputs, but must not overlap one in part.
package kernels

import (
	"fmt"
	"runtime"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Set is one implementation of all kernels. The zero value is [Go].
type Set struct {
	native *nativeSet // nil for plain Go
}

// nativeSet is the assembly kernels of one instruction set.
type nativeSet struct {
	abi.Entries
	name string
}

// instructionSet is a set of assembly kernels and what it asks of the CPU.
type instructionSet struct {
	name  string
	needs []cpuid.FeatureID
}

// instructionSets is ordered from slowest to fastest.
var instructionSets = []instructionSet{
	{"neon", nil}, // every arm64 CPU has it
	{"avx2", []cpuid.FeatureID{cpuid.AVX2, cpuid.FMA3}},
	{"avx512", []cpuid.FeatureID{cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ}},
}

// Go returns the plain Go kernels, which run on any CPU.
func Go() Set { return Set{} }

// Available lists the sets that this CPU can run, from slowest to fastest.
func Available() []Set {
	sets := []Set{Go()}
	built := asm.Sets()
	for _, candidate := range instructionSets {
		if entries, ok := built[candidate.name]; ok && cpuid.CPU.Supports(candidate.needs...) {
			sets = append(sets, Set{&nativeSet{entries, candidate.name}})
		}
	}
	return sets
}

// Best returns the fastest set that this CPU can run.
func Best() Set { return best() }

var best = sync.OnceValue(func() Set {
	sets := Available()
	return sets[len(sets)-1]
})

// Choose returns the set with the given name: "go", "avx2", "avx512" or "neon". "auto" and "" mean [Best].
func Choose(name string) (Set, error) {
	if name == "auto" || name == "" {
		return Best(), nil
	}
	var names []string
	for _, s := range Available() {
		if s.Name() == name {
			return s, nil
		}
		names = append(names, s.Name())
	}
	have := strings.Join(names, ", ")
	for _, known := range instructionSets {
		if known.name == name {
			return Set{}, fmt.Errorf("this %s CPU cannot run the %s kernels; it can run: %s",
				runtime.GOARCH, name, have)
		}
	}
	return Set{}, fmt.Errorf("unknown kernel set %q; this CPU can run: auto, %s", name, have)
}

// Name returns the name that [Choose] knows the set by.
func (s Set) Name() string {
	if s.native == nil {
		return "go"
	}
	return s.native.name
}

// plain reports whether a kernel on n rows runs in plain Go. The loops of the assembly run at least once, so it must
// never be given zero rows.
func (s Set) plain(n int) bool { return s.native == nil || n == 0 }
