package job

import (
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

func TestEachFamilyOfFormat1KeepsItsBase(t *testing.T) {
	const target = "target.kind=phi4 target.shape=2x2 target.kappa=0.2 target.lambda=0.02"
	for family, want := range map[string]string{"guided": "meanfield", "anneal": "gaussian"} {
		earlier := Migrate([]keys.Setting{
			{Key: "target.kind", Value: `"phi4"`, Given: true},
			{Key: "proposal.family", Value: keys.Quote(family)},
		})
		j, err := Definition{Sets: strings.Fields(target)}.Resolve(earlier)
		testkit.Must(t, err)
		if all := j.Recipe.Constructions; len(all) != 1 || all[0].Base != want {
			t.Errorf("%s has %d constructions, the first on the base %s", family, len(all), all[0].Base)
		}
	}
}
