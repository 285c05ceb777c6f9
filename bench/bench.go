// Package bench times the kernels on the machine that it runs on.
package bench

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Report is the timings of every kernel in every set that the CPU has.
type Report struct {
	CPU     string             `json:"cpu"`
	Peak    map[string]float64 `json:"peak_gflops"` // by set
	Timings []Timing           `json:"timings"`
}

// Timing is one kernel of one set, on operands of one size. An element is one result for one path.
type Timing struct {
	Kernel    string  `json:"kernel"`
	Set       string  `json:"set"`
	Place     string  `json:"place"` // of the operands: "cache", "memory", or the lattice of a sweep
	Nanos     float64 `json:"ns_per_element"`
	GFLOPS    float64 `json:"gflops,omitempty"`
	GBPS      float64 `json:"gb_per_s"`
	PeakShare float64 `json:"peak_share,omitempty"` // of the set's own FMA peak
	SpeedUp   float64 `json:"speed_up"`             // over plain Go; 0 for sweeps
}

// place is a size of all operands together, in rows.
type place struct {
	name string
	rows int
}

const (
	cacheRows  = 384     // 24 KiB, which fits every L1 cache
	memoryRows = 1 << 21 // 128 MiB, which is more than one core's share of any cache
)

var places = []place{{"cache", cacheRows}, {"memory", memoryRows}}

// elements returns how many elements per lane fill a place: a power of two, so that every shape divides it.
func (c kernelCase) elements(p place) int {
	powerOfTwo := 1 << (bits.Len(uint(p.rows/c.rows)) - 1)
	return max(c.minElements, powerOfTwo)
}

// suits reports whether the case is timed in a place. Those of one size are timed only in cache: they do so much
// arithmetic per byte that the place makes no difference.
func (c kernelCase) suits(p place) bool { return p.rows == cacheRows || c.rows != oneSize }

// fastest times calls in turns for about budget each, and returns the minimum seconds that each took. Taking turns
// and minima makes ratios hold on a machine that is busy with other things.
func fastest(budget time.Duration, calls ...func()) []float64 {
	// A call is repeated until its turn is this long, so that reading the clock costs nothing beside it.
	const minTurn = 500 * time.Microsecond
	best := slices.Repeat([]float64{math.Inf(1)}, len(calls))
	repeats := slices.Repeat([]int{1}, len(calls))
	spent := make([]time.Duration, len(calls))
	for slices.Min(spent) <= budget {
		for i, call := range calls {
			if spent[i] > budget {
				continue
			}
			start := time.Now()
			for range repeats[i] {
				call()
			}
			took := time.Since(start)
			best[i] = min(best[i], took.Seconds()/float64(repeats[i]))
			spent[i] += took
			if took < minTurn {
				repeats[i] *= 2
			}
		}
	}
	return best
}

// peakCall returns a call that runs at the peak rate of fused multiply-adds, and its floating-point operations.
func peakCall(k fused.Set) (call func(), flops float64) {
	const rounds = 2000 // enough to hide the cost of the call
	total := new(kernels.Row)
	return func() { k.Peak(total, 0.5, rounds) }, float64(k.Peak(total, 0.5, rounds))
}

// Kernels times the kernels with these names, or all if there are none. It skips unknown names. Each gets about the
// budget for each set and each place.
func Kernels(budget time.Duration, names ...string) Report {
	r := Report{CPU: cpuid.CPU.BrandName, Peak: map[string]float64{}}
	sets := fused.Available()
	for _, p := range places {
		for _, c := range cases {
			if c.suits(p) && (len(names) == 0 || slices.Contains(names, c.name)) {
				r.time(budget, sets, c, p)
			}
		}
	}
	r.timeSweeps(budget, names)
	return r
}

// time adds the timings of one case in one place. The first of the sets is plain Go.
func (r *Report) time(budget time.Duration, sets []fused.Set, c kernelCase, p place) {
	n := c.elements(p)
	var calls []func()
	for _, k := range sets {
		calls = append(calls, c.prepare(k, n))
	}
	var peakFlops float64
	if c.flops > 0 {
		// The peak is measured in turns with the kernel, so that both see the same clock rate.
		for _, k := range sets {
			var call func()
			call, peakFlops = peakCall(k)
			calls = append(calls, call)
		}
	}
	seconds := fastest(budget, calls...)
	for i, k := range sets {
		nanos := 1e9 * seconds[i] / float64(n*kernels.Lanes)
		t := Timing{
			Kernel:  c.name,
			Set:     k.Name(),
			Place:   p.name,
			Nanos:   nanos,
			GFLOPS:  c.flops / nanos,
			GBPS:    c.bytes / nanos,
			SpeedUp: seconds[0] / seconds[i],
		}
		if c.flops > 0 {
			peak := peakFlops / seconds[len(sets)+i] / 1e9
			t.PeakShare = t.GFLOPS / peak
			r.Peak[t.Set] = max(r.Peak[t.Set], peak)
		}
		r.Timings = append(r.Timings, t)
	}
}

// String returns the report as a table.
func (r Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, one core. FMA peak in GFLOP/s:", r.CPU)
	for _, k := range fused.Available() {
		if peak, measured := r.Peak[k.Name()]; measured {
			fmt.Fprintf(&b, " %s %.1f", k.Name(), peak)
		}
	}
	fmt.Fprintf(&b, "\n\n%-20s %-7s %-7s %10s %16s %8s %8s\n",
		"kernel", "in", "set", "ns/element", "rate", "of peak", "over go")
	for _, t := range r.Timings {
		rate := fmt.Sprintf("%.1f GB/s   ", t.GBPS)
		var share, speedUp string
		if t.SpeedUp > 0 {
			speedUp = fmt.Sprintf("%.1fx", t.SpeedUp)
		}
		if t.GFLOPS > 0 {
			rate = fmt.Sprintf("%.1f GFLOP/s", t.GFLOPS)
			share = fmt.Sprintf("%.0f %%", 100*t.PeakShare)
		}
		fmt.Fprintf(&b, "%-20s %-7s %-7s %10.3f %16s %8s %8s\n", t.Kernel, t.Place, t.Set, t.Nanos, rate, share,
			speedUp)
	}
	return b.String()
}
