// Package job reads a job: its file or preset, its overrides, and the defaults that suit its target.
package job

import (
	"cmp"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/train"
)

// Job is a job with every key settled. It has taken no memory for its target yet.
type Job struct {
	Definition Definition
	Settings   []keys.Setting

	Seed     uint64
	Study    system.Study
	Family   string
	Recipe   system.Recipe
	Train    train.Options
	Sampling Sampling
	Output   Output

	model *model // to start from; may be nil
}

// Output is the table [output].
type Output struct {
	Configurations, Every int
	Export                *system.Export // beside the array; may be nil
}

// Resolve reads the job. Earlier holds the settings of a run that it continues, or nil: the defaults of that run
// stay its defaults, whatever this release would choose.
func (s Definition) Resolve(earlier []keys.Setting) (*Job, error) {
	doc, err := keys.Parse(s.Name, s.Text, s.Dir)
	for i := 0; err == nil && i < len(s.Sets); i++ {
		err = doc.Set(s.Sets[i])
	}
	if err != nil {
		return nil, err
	}
	doc.Builtin, _ = fs.Sub(presets, "presets/inputs") // the name is sound
	doc.Prefer(slices.DeleteFunc(slices.Clone(earlier), func(s keys.Setting) bool { return s.Given }), "the run's checkpoint")

	j := &Job{Definition: s}
	j.Seed = uint64(doc.Table("").Int(keys.Optional("seed", "of all random numbers"), 1, 0, math.MaxInt))
	target, proposal, training, sample, output := doc.Table("target"), doc.Table("proposal"), doc.Table("train"), doc.Table("sample"), doc.Table("output")
	j.readTarget(target)
	if !doc.Failed() {
		j.readProposal(doc, proposal)
		j.readTrain(training)
		j.readSample(sample)
		j.readOutput(output)
	}
	j.Settings = doc.Settings()
	if err := doc.Err(); err != nil {
		return nil, err
	}
	return j, nil
}

func (j *Job) readTarget(t keys.Table) {
	kinds := kinds
	if j.Definition.Kind != nil {
		kinds = []Kind{*j.Definition.Kind}
	}
	var names []string
	for _, k := range kinds {
		names = append(names, k.Name)
	}
	if _, i := t.Choice(keys.Required("kind", "one of "+strings.Join(names, ", ")), names...); !t.Failed() {
		j.Study = kinds[i].Read(t)
	}
}

func (j *Job) readProposal(doc *keys.Document, t keys.Table) {
	if data := t.Content(keys.Optional("model", "start from this model.nhmc; with train.steps = 0, use it as it is"), ensemble.MaxFileBytes); data != nil {
		var err error
		if j.model, err = readModel(data); err != nil {
			t.Fail("model", "cannot be used: "+err.Error())
			return
		}
		if j.model.check(t, doc.Settings()); !t.Failed() {
			doc.Prefer(j.model.settings, "proposal.model")
		}
	}
	var names []string
	for _, f := range j.Study.Families {
		names = append(names, f.Name)
	}
	name, i := t.Choice(keys.Optional("family", "one of "+strings.Join(names, ", ")), names...)
	j.Family, j.Recipe = name, j.Study.Families[i].Read(t)
	if j.model != nil {
		j.model.check(t, doc.Settings())
	}
}

func (j *Job) readTrain(t keys.Table) {
	o := j.Recipe.Train
	o.Steps = t.Int(keys.Optional("steps", "of training or tuning; 0 keeps the starting parameters"), o.Steps, 0, 1e8)
	o.Batch = t.Int(keys.Optional("batch", "paths in a step"), o.Batch, 2, 1<<20)
	if o.Rate > 0 { // a family that is only tuned has no use for the rest
		o.Rate = t.Float(keys.Optional("learning_rate", "of Adam at the first step"), o.Rate, 1e-12, 10)
		o.FinalRate = t.Float(keys.Optional("final_learning_rate", "at the last step, after a cosine decay"), min(o.FinalRate, o.Rate), 0, 10)
		o.Variance = t.Float(keys.Optional("variance_weight", "the objective is mean W + this * Var W"), o.Variance, 0, 1e6)
		o.Reverse = t.Float(keys.Optional("reverse_weight", "of the mean work of reverse paths, which guards against missing weight"), o.Reverse, 0, 1e6)
		o.Clip = t.Float(keys.Optional("clip", "the largest norm of a gradient"), o.Clip, 1e-12, 1e12)
		if o.Curriculum > 0 {
			o.Curriculum = t.Int(keys.Optional("curriculum", "steps in which the target turns into its final form"), min(o.Curriculum, max(1, o.Steps/2)), 1, 1e8)
		}
		o.Validation = t.Int(keys.Optional("validation_paths", "fixed paths on which the best model is chosen"), o.Validation, 2, 1<<24)
	}
	j.Train = o
}

func (j *Job) readOutput(t keys.Table) {
	const usualNumbers = 1 << 20 // 8 MiB for each method
	usual := min(cmp.Or(j.Study.Configurations, 1000), max(1, usualNumbers/j.Study.Rows))
	j.Output.Configurations = t.Int(keys.Optional("configurations", "how many to keep per method"), usual, 0, 1e9)
	j.Output.Every = t.Int(keys.Optional("every", "transitions between the kept configurations of a chain"), 10, 1, 1e9)
	names := []string{"npy"}
	for _, e := range j.Study.Files.Exports {
		names = append(names, e.Name)
	}
	if _, i := t.Choice(keys.Optional("format", "write them in this format too: "+strings.Join(names, ", ")), names...); i > 0 {
		j.Output.Export = &j.Study.Files.Exports[i-1]
	}
}
