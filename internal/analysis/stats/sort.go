package stats

import (
	"cmp"
	"slices"

	"github.com/nhmc-batch/nhmc/sched"
)

// indexedValue is a value with the index that it had before sorting.
type indexedValue struct {
	value float64
	index int
}

func compareValues(a, b indexedValue) int { return cmp.Compare(a.value, b.value) }

// sampleSort returns the values in ascending order, with their indices. It is a parallel sample sort (Frazer and
// McKellar 1970): the values are dealt into one bucket for each task, and the buckets are sorted independently.
func sampleSort(w *sched.Worker, values []float64) []indexedValue {
	tasks := taskCount(len(values))
	buckets := tasks
	splitters := chooseSplitters(values, buckets)

	// Each task finds the buckets of its values, and counts how many it has for each bucket.
	bucketOf := make([]uint8, len(values))
	counts := make([][maxTasks]int, tasks)
	Each(w, tasks, func(_ *sched.Worker, task int) {
		counts[task] = [maxTasks]int{} // the task may be run twice
		first, end := taskRange(task, tasks, len(values))
		for i := first; i < end; i++ {
			bucket, _ := slices.BinarySearch(splitters, values[i])
			bucketOf[i] = uint8(bucket)
			counts[task][bucket]++
		}
	})

	// A running sum turns each count, in place, into the offset at which that task writes into that bucket.
	offsets := counts
	bucketStart := make([]int, buckets+1)
	offset := 0
	for bucket := range buckets {
		for task := range tasks {
			count := counts[task][bucket]
			offsets[task][bucket] = offset
			offset += count
		}
		bucketStart[bucket+1] = offset
	}

	sorted := make([]indexedValue, len(values))
	Each(w, tasks, func(_ *sched.Worker, task int) {
		next := offsets[task] // a copy, as the task may be run twice
		first, end := taskRange(task, tasks, len(values))
		for i := first; i < end; i++ {
			bucket := bucketOf[i]
			sorted[next[bucket]] = indexedValue{values[i], i}
			next[bucket]++
		}
	})
	Each(w, buckets, func(_ *sched.Worker, bucket int) {
		slices.SortFunc(sorted[bucketStart[bucket]:bucketStart[bucket+1]], compareValues)
	})
	return sorted
}

// chooseSplitters returns the boundaries between buckets of about equal size: the quantiles of an evenly spaced sample.
func chooseSplitters(values []float64, buckets int) []float64 {
	const samplesPerBucket = 16 // by convention; it affects only how even the buckets are
	sample := make([]float64, buckets*samplesPerBucket)
	for i := range sample {
		sample[i] = values[i*len(values)/len(sample)]
	}
	slices.Sort(sample)
	splitters := make([]float64, buckets-1)
	for i := range splitters {
		splitters[i] = sample[(i+1)*samplesPerBucket]
	}
	return splitters
}
