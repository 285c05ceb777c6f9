package neural

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// StageFlip returns the paper's flip: each of some blocks of rows changes its sign with a learned probability that
// depends on the stage alone. That starts from a logit.
func StageFlip(l *autodiff.Layout, rows, blocks int, logit float64) *moves.Flip {
	learnedLogit := func() moves.Field {
		return &constantField{l.Filter(blocks, autodiff.Filter{
			Start: autodiff.Constant(logit),
			Unit:  autodiff.Constant(1),
			Shift: l.Curve(autodiff.Shared(blocks)),
		})}
	}
	return &moves.Flip{
		ForwardLogit: learnedLogit(), ReverseLogit: learnedLogit(), Rows: rows, Choices: blocks, Held: true,
	}
}

type constantField struct{ value autodiff.Param }

func (f *constantField) Add(t *phase.Tile, y autodiff.Var, h float64) { t.AddParam(y, h, f.value) }
