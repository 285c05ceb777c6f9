package text

// EditDistance returns the Levenshtein distance: the fewest insertions, deletions and substitutions of bytes that turn
// a into b. It is the algorithm of Wagner and Fischer (1974), with one row of its matrix in memory.
func EditDistance(a, b string) int {
	// After i turns of the outer loop, row[j] is the distance between a[:i] and b[:j].
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			substitution := diagonal
			if a[i] != b[j] {
				substitution++
			}
			insertion, deletion := row[j]+1, row[j+1]+1
			diagonal = row[j+1]
			row[j+1] = min(substitution, insertion, deletion)
		}
	}
	return row[len(b)]
}
