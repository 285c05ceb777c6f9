package job

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// PlainAnnealing returns the target's family "anneal" with all its defaults, by which the job's own proposal is
// checked. It is nil if either starts from an equilibrium base, because their weights then have no common unit.
func (j *Job) PlainAnnealing() *system.Construction {
	i := slices.IndexFunc(j.Study.Families, func(f system.Family) bool { return f.Name == "anneal" })
	if i < 0 || j.Recipe.EquilibriumBase {
		return nil
	}
	noKeys, _ := keys.Parse("", nil, "") // an empty text is sound
	recipe := j.Study.Families[i].Read(noKeys.Table("proposal"))
	if recipe.EquilibriumBase {
		return nil
	}
	return &recipe.Constructions[0]
}
