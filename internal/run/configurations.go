package run

import (
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/npy"
	"github.com/nhmc-batch/nhmc/internal/store"
	"github.com/nhmc-batch/nhmc/kernels"
)

// configurationFiles returns the files of a sample's kept configurations. Weighted ones come with their weights, and
// are resampled for a format that has no place for those.
func (p *point) configurationFiles(s *sample) map[string]store.Content {
	n, rows, format := s.kept(), p.system.Rows(), p.job.Study.Files
	var weights []float64
	if s.Method == job.SNIS {
		weights = s.keptWeights()
	}
	files := map[string]store.Content{}
	if export := p.job.Output.Export; export != nil {
		chosen := resample(n, weights, p.key("resample"))
		files = export.Files(n, func(i int) []float64 { return s.configuration(make([]float64, rows), chosen[i]) })
	}
	if weights != nil {
		files["weights.npy"] = npy.Array{Format: npy.Format{Shape: []int{n}}, Values: weights}.Content()
	}
	format.Array.Shape = append([]int{n}, format.Array.Shape...)
	files["configurations.npy"] = format.Array.Content(func(yield func([]float64) bool) {
		x, converted := make([]float64, rows), []float64(nil)
		for i := range n {
			piece := s.configuration(x, i)
			if format.ToArray != nil {
				converted = format.ToArray(converted[:0], x)
				piece = converted
			}
			if !yield(piece) {
				return
			}
		}
	})
	return files
}

// resample chooses n of n items by systematic resampling. Without weights it chooses each once.
func resample(n int, weights []float64, key uint64) []int {
	var offset kernels.Row
	kernels.Go().Uniform(offset.One(), &kernels.Stream{Key: key})
	chosen, item, below := make([]int, n), 0, 0.0
	for i := range chosen {
		if weights == nil {
			item = i
		}
		for weights != nil && item < n-1 && below+weights[item] < (float64(i)+offset[0])/float64(n) {
			item, below = item+1, below+weights[item]
		}
		chosen[i] = item
	}
	return chosen
}
