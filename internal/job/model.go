package job

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/custom"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/system"
)

// The records of a model. Only that of an explored target has the second.
const modelRecord, explorationRecord = "model", "exploration"

// surveySetting holds, in the model of a user's target, the key of its survey. It is no key of a job.
const surveySetting = "survey"

// model is trained parameters, and the settings that give them their meaning.
type model struct {
	settings  []keys.Setting
	params    []float64
	surveyKey uint64

	exploration []float64 // the record of a [system.Explorer], with the base that was fitted; may be nil
}

// shapesModel reports whether a model fits only jobs that agree with it on a key. Sizes and couplings are free.
func shapesModel(key string) bool {
	return key == "target.kind" || strings.HasPrefix(key, "proposal.") && key != "proposal.model"
}

// ModelFile is the content of the file that holds parameters trained for this job. It has the choices that tuning made
// in the place of "auto".
func (j *Job) ModelFile(c *system.Construction, stages int, params, exploration []float64) (store.Content, error) {
	chosen := map[string]string{BaseKey: keys.Quote(c.Base), "proposal.stages": strconv.Itoa(stages)}
	for _, s := range c.Fixed {
		chosen[s.Key] = s.Value
	}
	var settings []keys.Setting
	for _, s := range j.Settings {
		if s.Value == keys.AutoText {
			s.Value = chosen[s.Key]
		}
		if shapesModel(s.Key) {
			settings = append(settings, keys.Setting{Key: s.Key, Value: s.Value})
		}
	}
	if j.Definition.Custom != nil || j.formula != nil {
		settings = append(settings, keys.Setting{Key: surveySetting, Value: strconv.FormatUint(j.surveyKey, 10)})
	}
	text, err := json.Marshal(settings)
	records := []store.Record{{Name: modelRecord, Text: string(text), Numbers: params}}
	if exploration != nil {
		records = append(records, store.Record{Name: explorationRecord, Numbers: exploration})
	}
	return store.Records(records), err
}

func readModel(data []byte) (*model, error) {
	wanted := func(record string) bool { return record == modelRecord || record == explorationRecord }
	records, err := store.Read(bytes.NewReader(data), int64(len(data)), wanted)
	if err != nil {
		return nil, err
	}
	m := &model{surveyKey: custom.FixedKey}
	if len(records) == 2 && records[1].Name == explorationRecord {
		m.exploration, records = records[1].Numbers, records[:1]
	}
	if len(records) != 1 || json.Unmarshal([]byte(records[0].Text), &m.settings) != nil ||
		slices.ContainsFunc(records[0].Numbers, func(v float64) bool { return !stats.Finite(v) }) {
		return nil, errors.New("it is not a model")
	}
	if i := slices.IndexFunc(m.settings, func(s keys.Setting) bool { return s.Key == surveySetting }); i >= 0 {
		m.surveyKey, err = strconv.ParseUint(m.settings[i].Value, 10, 64)
		if err != nil {
			return nil, errors.New("it does not say which survey it was trained on")
		}
		m.settings = slices.Delete(m.settings, i, i+1)
	}
	m.settings = Migrate(m.settings)
	m.params = records[0].Numbers
	return m, nil
}

// fromBetaKey is a coupling, which a model brings along but does not hold a job to: its rates are per unit of beta.
const fromBetaKey = "proposal.from_beta"

// check fails if one of the settings so far differs from the model's.
func (m *model) check(t keys.Table, settings []keys.Setting) {
	for _, trained := range m.settings {
		for _, s := range settings {
			if s.Key == trained.Key && s.Value != trained.Value && s.Key != fromBetaKey {
				t.Fail("model",
					fmt.Sprintf("was trained with %s = %s, but this job has %s", s.Key, trained.Value, s.Value))
			}
		}
	}
}

// ModelParams returns the parameters that training starts from, or nil if the job names no model.
func (j *Job) ModelParams() []float64 {
	if j.model == nil {
		return nil
	}
	return j.model.params
}

// ModelExploration returns the exploration that the job's model was made with, or nil.
func (j *Job) ModelExploration() []float64 {
	if j.model == nil {
		return nil
	}
	return j.model.exploration
}

// CheckModel returns an error if the job starts from a model that does not fit its target.
func (j *Job) CheckModel() error {
	if j.model == nil {
		return nil
	}
	if len(j.Recipe.Constructions) > 1 || j.Recipe.Stages == keys.Auto {
		return fault.InFile(j.Definition.Name, errors.New("proposal.model does not say its base and its stages"))
	}
	if err := j.Study.Points[0].Ready(); err != nil {
		return err
	}
	if j.Recipe.Explorer != nil {
		if found, _ := j.Recipe.Explorer(0).Findings(j.model.exploration); found == nil {
			return fault.InFile(j.Definition.Name,
				errors.New("proposal.model was fitted to a target with other variables"))
		}
	}
	design := j.Recipe.Constructions[0].Build(0, j.Study.Points[0].Open(), j.Recipe.Stages)
	if want := len(design.Path.Layout.Initial()); want != len(j.model.params) {
		return fault.InFile(j.Definition.Name,
			fmt.Errorf("proposal.model has %d parameters, but this target needs %d", len(j.model.params), want))
	}
	return nil
}
