package stats

import (
	"cmp"
	"slices"

	"github.com/nhmc-batch/nhmc/sched"
)

// Each runs n tasks on a worker and its pool, or in turn if the worker is nil. If the pool's run is cancelled, they
// are all run again here: a task must give the same result the second time.
func Each(w *sched.Worker, n int, task func(w *sched.Worker, i int)) {
	if w != nil && w.For(n, func(w *sched.Worker, i int) error { task(w, i); return nil }) == nil {
		return
	}
	for i := range n {
		task(nil, i)
	}
}

const maxPieces = 256

// pieces returns how many tasks so many values are worth. It does not depend on the workers, as it orders sums.
func pieces(values int) int { return min(maxPieces, 1+values>>13) }

// part returns piece i of n.
func part[T float64 | ranked](x []T, i, n int) (first int, piece []T) {
	return i * len(x) / n, x[i*len(x)/n : (i+1)*len(x)/n]
}

type ranked struct {
	value float64
	index int
}

// sorted returns the values in rising order, with their indices. It deals them into buckets, and sorts each.
func sorted(w *sched.Worker, values []float64) []ranked {
	n := pieces(len(values))
	const perBucket = 16
	sample := make([]float64, n*perBucket)
	for i := range sample {
		sample[i] = values[i*len(values)/len(sample)]
	}
	slices.Sort(sample)
	bounds := make([]float64, n-1)
	for i := range bounds {
		bounds[i] = sample[(i+1)*perBucket]
	}
	buckets, places := make([]uint8, len(values)), make([][maxPieces]int, n)
	Each(w, n, func(_ *sched.Worker, p int) {
		places[p] = [maxPieces]int{}
		first, piece := part(values, p, n)
		for i, v := range piece {
			bucket, _ := slices.BinarySearch(bounds, v)
			buckets[first+i] = uint8(bucket)
			places[p][bucket]++
		}
	})
	ends := make([]int, n+1)
	for bucket := range n {
		ends[bucket+1] = ends[bucket]
		for p := range places {
			places[p][bucket], ends[bucket+1] = ends[bucket+1], ends[bucket+1]+places[p][bucket]
		}
	}
	order := make([]ranked, len(values))
	Each(w, n, func(_ *sched.Worker, p int) {
		next := places[p]
		first, piece := part(values, p, n)
		for i, v := range piece {
			order[next[buckets[first+i]]] = ranked{v, first + i}
			next[buckets[first+i]]++
		}
	})
	Each(w, n, func(_ *sched.Worker, bucket int) {
		slices.SortFunc(order[ends[bucket]:ends[bucket+1]], func(a, b ranked) int { return cmp.Compare(a.value, b.value) })
	})
	return order
}
