package ensemble

import "slices"

// firstOccurrences returns, for each configuration of so many rows, the number of the first that equals it.
func firstOccurrences(configurations []float64, rows int) (first []int, distinct int) {
	at := func(i int) []float64 { return configurations[i*rows:][:rows] }
	order := numbers(len(configurations) / rows)
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(at(a), at(b)) })
	first = make([]int, len(order))
	for place, i := range order {
		if place > 0 && slices.Equal(at(i), at(order[place-1])) {
			first[i] = first[order[place-1]]
			continue
		}
		first[i] = i
		distinct++
	}
	return first, distinct
}

// numbers returns 0, 1 and so on up to n - 1.
func numbers(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// CountDistinct returns the number of different configurations of so many rows.
func CountDistinct(configurations []float64, rows int) int {
	_, distinct := firstOccurrences(configurations, rows)
	return distinct
}

// GroupRepeats returns the configurations with each repeat moved up to its first occurrence, where errors from blocks
// see that it is nothing new. Repeats are not dropped, because those of a Metropolis chain or of resampling are
// weights.
func GroupRepeats(configurations []float64, rows int) (grouped []float64, distinct int) {
	first, distinct := firstOccurrences(configurations, rows)
	if slices.IsSorted(first) {
		return configurations, distinct
	}
	slices.Sort(first)
	grouped = make([]float64, 0, len(configurations))
	for _, i := range first {
		grouped = append(grouped, configurations[i*rows:][:rows]...)
	}
	return grouped, distinct
}
