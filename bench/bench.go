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
	Place     string  `json:"place"` // of the operands: "cache" or "memory"
	Nanos     float64 `json:"ns_per_element"`
	GFLOPS    float64 `json:"gflops,omitempty"`
	GBPS      float64 `json:"gb_per_s"`
	PeakShare float64 `json:"peak_share,omitempty"` // of the set's own FMA peak
	SpeedUp   float64 `json:"speed_up"`             // over plain Go
}

// place is a size of all operands together, in rows.
type place struct {
	name string
	rows int
}

const inCache = 384

// The first fits every first-level cache. The second, 128 MiB, is beyond the last-level cache of one core.
var places = []place{{"cache", inCache}, {"memory", 1 << 21}}

// elements returns how many elements per lane fill a place: a power of two, so that every shape divides it.
func (c kernelCase) elements(p place) int { return max(c.least, 1<<(bits.Len(uint(p.rows/c.rows))-1)) }

// suits leaves out of memory the cases of one size. They do so much arithmetic per byte that it makes no difference.
func (c kernelCase) suits(p place) bool { return p.rows == inCache || c.rows < inCache }

// fastest times calls in turns for about budget each, and returns the least seconds that each took. Taking turns
// and minima makes ratios hold on a machine that is busy with other things.
func fastest(budget time.Duration, calls ...func()) []float64 {
	const slice = 500 * time.Microsecond
	best, repeats := make([]float64, len(calls)), make([]int, len(calls))
	spent := make([]time.Duration, len(calls))
	for i := range calls {
		best[i], repeats[i] = math.Inf(1), 1
	}
	for busy := true; busy; {
		busy = false
		for i, call := range calls {
			if spent[i] > budget {
				continue
			}
			start := time.Now()
			for range repeats[i] {
				call()
			}
			took := time.Since(start)
			best[i], spent[i], busy = min(best[i], took.Seconds()/float64(repeats[i])), spent[i]+took, true
			if took < slice {
				repeats[i] *= 2
			}
		}
	}
	return best
}

// peakCall returns a call that runs at the FMA peak, and its work.
func peakCall(k fused.Set) (call func(), flops float64) {
	const rounds = 2000
	total := new(kernels.Row)
	return func() { k.Peak(total, 0.5, rounds) }, float64(k.Peak(total, 0.5, rounds))
}

// Kernels times each variant for about the given time: of the kernels with these names, or of all. It skips unknown names.
func Kernels(budget time.Duration, names ...string) Report {
	r, sets := Report{CPU: cpuid.CPU.BrandName, Peak: map[string]float64{}}, fused.Available()
	for _, p := range places {
		for _, c := range cases {
			if c.suits(p) && (len(names) == 0 || slices.Contains(names, c.name)) {
				r.time(budget, sets, c, p)
			}
		}
	}
	return r
}

func (r *Report) time(budget time.Duration, sets []fused.Set, c kernelCase, p place) {
	n := c.elements(p)
	var calls []func()
	var peakFlops float64
	for _, k := range sets {
		calls = append(calls, c.prepare(k, n))
	}
	for i := 0; c.flops > 0 && i < len(sets); i++ { // the peak is measured beside the kernel, at the same clock
		var call func()
		call, peakFlops = peakCall(sets[i])
		calls = append(calls, call)
	}
	seconds := fastest(budget, calls...)
	for i, k := range sets {
		nanos := 1e9 * seconds[i] / float64(n*kernels.Lanes)
		t := Timing{c.name, k.Name(), p.name, nanos, c.flops / nanos, c.bytes / nanos, 0, seconds[0] / seconds[i]}
		if c.flops > 0 {
			peak := peakFlops / seconds[len(sets)+i] / 1e9
			t.PeakShare, r.Peak[t.Set] = t.GFLOPS/peak, max(r.Peak[t.Set], peak)
		}
		r.Timings = append(r.Timings, t)
	}
}

// String returns the report as a table.
func (r Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, one core. FMA peak in GFLOP/s:", r.CPU)
	for _, k := range fused.Available() {
		fmt.Fprintf(&b, " %s %.1f", k.Name(), r.Peak[k.Name()])
	}
	fmt.Fprintf(&b, "\n\n%-20s %-7s %-7s %10s %16s %8s %8s\n", "kernel", "in", "set", "ns/element", "rate", "of peak", "over go")
	for _, t := range r.Timings {
		rate, share := fmt.Sprintf("%.1f GB/s   ", t.GBPS), ""
		if t.GFLOPS > 0 {
			rate, share = fmt.Sprintf("%.1f GFLOP/s", t.GFLOPS), fmt.Sprintf("%.0f %%", 100*t.PeakShare)
		}
		fmt.Fprintf(&b, "%-20s %-7s %-7s %10.3f %16s %8s %7.1fx\n", t.Kernel, t.Place, t.Set, t.Nanos, rate, share, t.SpeedUp)
	}
	return b.String()
}
