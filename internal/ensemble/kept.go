package ensemble

// Kept is the configurations that a method kept.
type Kept struct {
	Count         int
	Configuration func(i int) []float64
	Weights       []float64 // with the sum 1; nil if they are equal
}

// Resample returns the numbers of n configurations by systematic resampling (Kitagawa, 1996): it cuts the cumulative
// weight at n equal distances, the first at an offset between 0 and 1.
func (k Kept) Resample(n int, offset float64) []int {
	chosen := make([]int, n)
	if k.Weights == nil {
		for i := range chosen {
			chosen[i] = i * k.Count / n
		}
		return chosen
	}
	item, below := 0, 0.0
	for i := range chosen {
		cut := (float64(i) + offset) / float64(n)
		for item < k.Count-1 && below+k.Weights[item] < cut {
			below += k.Weights[item]
			item++
		}
		chosen[i] = item
	}
	return chosen
}

// Unweighted returns n configurations of equal weight.
func (k Kept) Unweighted(n int) (configurations [][]float64) {
	for _, i := range k.Resample(n, 0.5) {
		configurations = append(configurations, k.Configuration(i))
	}
	return configurations
}
