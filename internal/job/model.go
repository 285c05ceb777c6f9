package job

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/system"
)

const modelRecord = "model"

// model is trained parameters, and the settings that give them their meaning.
type model struct {
	settings []keys.Setting
	params   []float64
}

// shapesModel reports whether a model fits only jobs that agree with it on a key. Sizes and couplings are free.
func shapesModel(key string) bool {
	return key == "target.kind" || strings.HasPrefix(key, "proposal.") && key != "proposal.model"
}

// Model is the content of the file that holds parameters trained for this job.
func (j *Job) Model(params []float64) (store.Content, error) {
	var settings []keys.Setting
	for _, s := range j.Settings {
		if shapesModel(s.Key) {
			settings = append(settings, keys.Setting{Key: s.Key, Value: s.Value})
		}
	}
	text, err := json.Marshal(settings)
	return store.Records([]store.Record{{Name: modelRecord, Text: string(text), Numbers: params}}), err
}

func readModel(data []byte) (*model, error) {
	wanted := func(record string) bool { return record == modelRecord }
	records, err := store.Read(bytes.NewReader(data), int64(len(data)), wanted)
	if err != nil {
		return nil, err
	}
	m := &model{}
	if len(records) != 1 || json.Unmarshal([]byte(records[0].Text), &m.settings) != nil ||
		slices.ContainsFunc(records[0].Numbers, func(v float64) bool { return !stats.Finite(v) }) {
		return nil, errors.New("it is not a model")
	}
	m.params = records[0].Numbers
	return m, nil
}

// check fails if one of the settings so far differs from the model's.
func (m *model) check(t keys.Table, settings []keys.Setting) {
	for _, trained := range m.settings {
		for _, s := range settings {
			if s.Key == trained.Key && s.Value != trained.Value {
				t.Fail("model",
					fmt.Sprintf("was trained with %s = %s, but this job has %s", s.Key, trained.Value, s.Value))
			}
		}
	}
}

// Design builds the proposal of a point, and returns it with the parameters that training starts from.
func (j *Job) Design(point int, s *system.System) (system.Design, []float64, error) {
	d := j.Recipe.Build(point, s)
	params := d.Path.Layout.Initial()
	if j.model == nil {
		return d, params, nil
	}
	if len(params) != len(j.model.params) {
		return d, nil, fault.InFile(j.Definition.Name,
			fmt.Errorf("proposal.model has %d parameters, but this target needs %d", len(j.model.params), len(params)))
	}
	return d, j.model.params, nil
}

// CheckModel returns an error if the job starts from a model that does not fit its target.
func (j *Job) CheckModel() (err error) {
	if j.model != nil {
		_, _, err = j.Design(0, j.Study.Points[0].Open())
	}
	return err
}
