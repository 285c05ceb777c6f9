package run

import (
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/kernels"
)

// configurationFiles returns the files of a sample's kept configurations. Weighted ones come with their weights, and
// are resampled for a format that has no place for those.
func (p *point) configurationFiles(s *sample) map[string]store.Content {
	kept, format := p.keptOf(s), p.job.Study.Files
	n, files := kept.Count, map[string]store.Content{}
	if export := p.job.Output.Export; export != nil {
		var offset kernels.Row
		kernels.Go().Uniform(offset.One(), &kernels.Stream{Key: p.key("resample")})
		chosen := kept.Resample(n, offset[0])
		files = export.Files(n, func(i int) []float64 { return kept.Configuration(chosen[i]) })
	}
	if kept.Weights != nil {
		files["weights.npy"] = npy.Array{Format: npy.Format{Shape: []int{n}}, Values: kept.Weights}.Content()
	}
	format.Array.Shape = append([]int{n}, format.Array.Shape...)
	files["configurations.npy"] = format.Array.Content(func(yield func([]float64) bool) {
		x, converted := make([]float64, p.system.Rows()), []float64(nil)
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

func (p *point) keptOf(s *sample) ensemble.Kept {
	kept := ensemble.Kept{Count: s.kept(), Configuration: func(i int) []float64 { return s.configuration(make([]float64, p.system.Rows()), i) }}
	if s.Method == job.SNIS {
		kept.Weights = s.keptWeights()
	}
	return kept
}
