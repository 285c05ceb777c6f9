package pilot

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// windows cuts the intervals of a path into equal groups, each of which gets one fit, and those into windows, each of
// which gives a path one sample of the work.
type windows struct {
	intervals, groups, perGroup int
}

const (
	// maxGroups is the resolution of the curves. They are smooth in thermodynamic length, and more groups add noise.
	maxGroups = 10

	// minWindows is how many samples a path gives each group, if that has the stages for them.
	minWindows = 4

	// maxWindow is in stages. Work that is summed over a window gives most weight to what relaxes slowly, which is what
	// adds up along a path. This spans the memory of good relax moves several times.
	maxWindow = 24
)

func cut(stages int) windows {
	w := windows{intervals: stages + 1, groups: min(stages+1, maxGroups)}
	w.perGroup = max(min(minWindows, w.intervals/w.groups), w.intervals/(w.groups*maxWindow))
	return w
}

func (w windows) count() int { return w.groups * w.perGroup }

// first returns the first interval of a window.
func (w windows) first(window int) int { return window * w.intervals / w.count() }

// group returns the first interval of a group, and that of the next.
func (w windows) group(g int) (first, end int) {
	return w.first(g * w.perGroup), w.first((g + 1) * w.perGroup)
}

// The numbers that a batch keeps of a path in a window.
const (
	excessColumn = iota
	workColumn
	firstSlopeColumn
)

// batch is what a round measures.
type batch struct {
	windows
	path         *moves.Annealing
	tiles, width int
	found        []kernels.Row // by tile, window and column
	work         []kernels.Row // by tile
	usable       []float64     // the work again, with NaN for paths that the fits leave out
}

func newBatch(path *moves.Annealing, paths int) *batch {
	b := &batch{windows: cut(path.Stages), path: path, width: firstSlopeColumn + path.Rates}
	b.tiles = kernels.Padded(paths) / kernels.Lanes
	b.found = make([]kernels.Row, b.tiles*b.count()*b.width)
	b.work = make([]kernels.Row, b.tiles)
	return b
}

// KeptRows returns how many rows a round keeps of each tile.
func KeptRows(stages, rates int) int { return cut(stages).count() * (firstSlopeColumn + rates) }

func (b *batch) at(tile, window int) []kernels.Row {
	return b.found[(tile*b.count()+window)*b.width:][:b.width]
}

// measure runs one tile of paths from their starts.
func (b *batch) measure(t *phase.Tile, p *paths.Proposal, start []kernels.Row, tile int, withSlopes bool) {
	defer t.Arena.Release(t.Arena.Mark())
	p.Begin(t)
	t.Copy(t.X.Value, start)
	p.Base.AddLogDensity(t)
	before := b.path.WorkUpTo(t, 0)
	for window := range b.count() {
		rows := b.at(tile, window)
		var slopes []kernels.Row
		if withSlopes {
			slopes = rows[firstSlopeColumn:]
		}
		for interval := b.first(window); interval < b.first(window+1); interval++ {
			if t.Stopped() {
				return
			}
			excess := b.path.Cross(t, interval, slopes)
			t.Kernels.Axpy(rows[excessColumn].One(), 1, excess.One())
		}
		after := b.path.WorkUpTo(t, b.first(window+1))
		for l := range after {
			rows[workColumn][l] = after[l] - before[l]
		}
		before = after
	}
	b.work[tile] = before
}

// fit is what a batch says about a group.
type fit struct {
	excess   float64   // the mean of a stage's acceptance over its goal
	variance float64   // of the group's share of the work
	change   []float64 // of the rates, which would make that share vary least
}

// fit regresses the samples of a group. Paths that are not usable count as ones without any work.
func (b *batch) fit(arena *sched.Arena, group int) (f fit) {
	columns := make([][]kernels.Row, b.width)
	for c := range columns {
		columns[c] = arena.Rows(b.perGroup * b.tiles)
	}
	for i := range b.perGroup {
		for tile := range b.tiles {
			for c, row := range b.smoothed(arena, tile, group*b.perGroup+i) {
				columns[c][i*b.tiles+tile] = row
			}
		}
		for c, column := range columns {
			mean := centre(kernels.Flat(column[i*b.tiles:][:b.tiles]), b.usable)
			if c == excessColumn {
				f.excess += mean
			}
		}
	}
	first, end := b.group(group)
	f.excess /= float64(end - first)
	work := columns[workColumn]
	f.variance = dot(work, work) / float64(b.tiles*kernels.Lanes-1)
	f.change = regress(work, columns[firstSlopeColumn:])
	return f
}

// smoothed returns the sample of a window. On a long path half of each neighbouring window is added, which catches what
// the work remembers across the window's ends. It keeps the variance of work that has no memory.
func (b *batch) smoothed(arena *sched.Arena, tile, window int) []kernels.Row {
	const neighbour = 0.5
	own := b.at(tile, window)
	if b.perGroup < minWindows { // the neighbours would be of other groups, whose rates differ
		return own
	}
	k, sum := kernels.Best(), arena.Rows(b.width)
	copy(sum, own)
	squares := 1.0
	for _, near := range []int{window - 1, window + 1} {
		if 0 <= near && near < b.count() {
			k.Axpy(sum, neighbour, b.at(tile, near))
			squares += neighbour * neighbour
		}
	}
	k.Scale(sum, 1/math.Sqrt(squares), sum)
	sum[excessColumn] = own[excessColumn]
	return sum
}

// centre subtracts from the values their mean over the paths of finite work, and returns it. The others become 0.
func centre(values, work []float64) float64 {
	var sum, count float64
	for i, v := range values {
		if stats.Finite(work[i] + v) {
			sum += v
			count++
		}
	}
	mean := sum / max(1, count)
	for i, v := range values {
		values[i] = 0
		if stats.Finite(work[i] + v) {
			values[i] = v - mean
		}
	}
	return mean
}
